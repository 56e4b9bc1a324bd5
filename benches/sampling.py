"""Prints how far calibrating on a sample moves a large back-test: `python benches/sampling.py`."""

import logging

import invcore
import numpy as np
import polars as pl
from promise import head, row


def swinging_catalogue(items: int, weeks: int) -> pl.DataFrame:
    """Rates that differ a thousandfold and swing from week to week, and lines with a long tail."""
    random = np.random.default_rng(0)
    rates = random.lognormal(-0.7, 1.4, (items, 1)) * random.lognormal(0, 0.6, (items, weeks))
    counts = random.poisson(rates).ravel()
    item, week = np.divmod(np.repeat(np.arange(counts.size), counts), weeks)
    lines = {
        "sku": pl.Series(item).cast(pl.String),
        "date": np.datetime64("2025-01-06") + 7 * week + random.integers(0, 7, week.size),
        "quantity": np.ceil(random.lognormal(0.3, 0.9, week.size)).astype(int),
    }
    return pl.DataFrame(lines).sort("date", maintain_order=True)


def unsampled(sales: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Items with a supplier's minimum are never sampled, and one this low changes no order."""
    items = sales.select(pl.col("sku").unique()).with_columns(supplier="sku", unit_cost=1.0)
    return {"items": items, "suppliers": items.select("supplier", min_order_value=0.01)}


def main() -> None:
    logging.disable()
    sales = swinging_catalogue(100_000, 52)
    whole = invcore.backtest(sales, **unsampled(sales), levels=False).summary
    head("Calibrated on", "Fill rate", "Stock")
    row("Every item", f"{whole['fill_rate'][0]:.2%}", "1.000")
    samples = pl.concat(
        invcore.backtest(sales, seed=seed, levels=False).summary for seed in range(5)
    )
    filled, stock = (
        samples["fill_rate"].sort(),
        samples["mean_stock"].sort() / whole["mean_stock"][0],
    )
    row(
        "A sample, under five seeds",
        f"{filled[0]:.2%} to {filled[-1]:.2%}",
        f"{stock[0]:.3f} to {stock[-1]:.3f}",
    )


if __name__ == "__main__":
    main()
