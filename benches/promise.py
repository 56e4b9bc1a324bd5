"""Do `auto` and `pooled` deliver their target, and with how much stock?

Prints the tables of docs/calibration.md. Usage: python benches/promise.py [FOLDER OF REAL SALES]
"""

import logging
import sys
from pathlib import Path

import invcore
import polars as pl
import retailers
from smoothed_rule import SmoothedRule

TARGETS = (0.90, 0.95, 0.98)


def curve(
    retailer: retailers.Retailer, methods: list[str], targets: tuple[float, ...]
) -> pl.DataFrame:
    terms = {"moq": retailer.pack, "ioq": retailer.pack, "totals": retailer.totals}
    return invcore.tradeoff(retailer.sales, methods=methods, fill_rates=targets, **terms)


def percentages(shares: pl.Series) -> str:
    return " / ".join(f"{100 * share:.1f}" for share in shares)


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main(folder: Path) -> None:
    logging.disable()
    catalogues = [*retailers.real(folder), *retailers.synthetic()]
    row("Sales", "`auto`", "Its mean over items", "`pooled`", "`auto` stock", "`pooled` stock")
    row("---", *["---:"] * 5)
    for retailer in catalogues:
        auto, pooled = curve(retailer, ["auto", "pooled"], TARGETS).partition_by("method")
        rule = SmoothedRule(retailer.sales, retailer.pack, totals=retailer.totals)
        at_95 = [
            method.filter(target_fill_rate=0.95).row(0, named=True) for method in (auto, pooled)
        ]
        stocks = [f"{one['mean_stock'] / rule.stock_for(one['fill_rate']):.2f}" for one in at_95]
        delivered = auto["fill_rate"], auto["item_fill_rate"], pooled["fill_rate"]
        row(retailer.name, *map(percentages, delivered), *stocks)

    print()
    row("Sales", "`auto` / `exact` deliver", "`auto` stock", "At equal fill rate")
    row("---", *["---:"] * 3)
    for retailer in (retailer for retailer in catalogues if retailer.steady):
        both = curve(retailer, ["exact", "auto"], (0.9, 0.95, 0.98, 0.995))
        exact, auto = both.filter(target_fill_rate=0.95).rows(named=True)
        delivered = percentages(pl.Series([auto["fill_rate"], exact["fill_rate"]]))
        row(
            retailer.name,
            delivered,
            f"{auto['mean_stock'] / exact['mean_stock']:.2f}",
            f"{auto['relative_stock']:.2f}",
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared/data")
