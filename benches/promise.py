"""Do `auto` and `pooled` deliver their target, and with how much stock?

Prints the tables of docs/calibration.md. Usage: python benches/promise.py [FOLDER OF REAL SALES]
"""

import logging
import sys
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean

import invcore
import numpy as np
import polars as pl
import retailers
from retailers import Retailer, is_present

METHODS = ["auto", "pooled"]
TARGETS = (0.90, 0.95, 0.98)


def curve(retailer: Retailer, methods: list[str], targets: tuple[float, ...]) -> pl.DataFrame:
    return invcore.tradeoff(retailer.sales, methods=methods, fill_rates=targets, **retailer.options)


def stock_ratios(retailer: Retailer, results: pl.DataFrame) -> list[float]:
    """For each row: its mean stock over that of the hindsight rule at the same fill rate."""
    rule = retailer.hindsight_rule()
    return [
        stock / rule.stock_for(share) for share, stock in results["fill_rate", "mean_stock"].rows()
    ]


def percentages(shares: Iterable[float]) -> str:
    return " / ".join(f"{100 * share:.1f}" for share in shares)


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def head(*names: str) -> None:
    print()
    row(*names)
    row("---", *["---:"] * (len(names) - 1))


def against_hindsight(catalogues: Iterable[Retailer]) -> None:
    head("Sales", "`auto`", "Its mean over items", "`pooled`", "`auto` stock", "`pooled` stock")
    ratios = []
    for retailer in catalogues:
        both = curve(retailer, METHODS, TARGETS)
        auto, pooled = both.partition_by("method")
        ratios.append(stock_ratios(retailer, both.filter(target_fill_rate=0.95)))
        delivered = auto["fill_rate"], auto["item_fill_rate"], pooled["fill_rate"]
        row(retailer.name, *map(percentages, delivered), *(f"{one:.2f}" for one in ratios[-1]))
    others = np.delete(ratios, np.argmin(ratios, axis=0)[0], axis=0)
    for name, rows in (("Geometric mean", ratios), ("The same, without the best set", others)):
        means = (f"{geometric_mean(of_method):.2f}" for of_method in zip(*rows, strict=True))
        row(name, "", "", "", *means)


def against_exact(catalogues: Iterable[Retailer]) -> None:
    head("Sales", "`auto` / `exact` deliver", "`auto` stock", "At equal fill rate")
    for retailer in catalogues:
        both = curve(retailer, ["exact", "auto"], (0.9, 0.95, 0.98, 0.995))
        exact, auto = both.filter(target_fill_rate=0.95).rows(named=True)
        row(
            retailer.name,
            percentages([auto["fill_rate"], exact["fill_rate"]]),
            f"{auto['mean_stock'] / exact['mean_stock']:.2f}",
            f"{auto['relative_stock']:.2f}",
        )


def on_other_terms(folder: Path) -> None:
    gifts = retailers.online_retail(folder / "online_retail.csv.gz")
    parts = folder / "spare_parts.parquet", folder / "spare_parts_items.csv"
    head("Case", "`auto` / `pooled` deliver")
    for name, tables, options in (
        ("Online Retail, a refit every 28 days", [gifts.sales], gifts.options | {"refit": 28}),
        ("Online Retail, a lead time of 45 days", [gifts.sales], gifts.options | {"lead_time": 45}),
        ("Spare parts, with their own lead times, minimums and costs", parts, {}),
    ):
        result = invcore.backtest(*tables, methods=METHODS, levels=False, **options)
        row(name, percentages(result.summary["fill_rate"]))
    auto, standard = curve(gifts, ["auto", "standard"], (0.95,)).rows(named=True)
    print(
        f"\nOnline Retail: `standard` delivers {standard['fill_rate']:.1%}, and `auto` holds "
        f"{auto['mean_stock'] / standard['mean_stock']:.2f} times its stock"
    )


def main(folder: Path) -> None:
    logging.disable()
    if is_present(folder):
        against_hindsight(retailers.real(folder))
        on_other_terms(folder)
    simulated = list(retailers.synthetic())
    against_hindsight(simulated)
    against_exact(retailer for retailer in simulated if retailer.steady)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared/data")
