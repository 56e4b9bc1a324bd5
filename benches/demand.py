"""What the demand stage is worth. Prints the figures of docs/demand.md.

Usage: python benches/demand.py [FOLDER OF REAL SALES]
"""

import logging
import sys
from pathlib import Path

import closed_loop
import invcore
import numpy as np
import polars as pl
from retailers import MONTHLY, is_present

TARGETS = (0.85, 0.9, 0.93, 0.95, 0.97, 0.98)


def promotions(path: Path) -> None:
    sales = pl.read_parquet(path)
    start = pl.col("date").cast(pl.Date)
    announced = sales.filter(pl.col("promo").cast(pl.Float64) > 0).select(
        "sku", "location", start=start, end=start + pl.duration(days=6)
    )
    for name, table, coming in (
        ("no promotion known", sales.drop("promo", "price"), None),
        ("past ones known", sales, None),
        ("coming ones known too", sales, announced),
    ):
        curve = invcore.tradeoff(table, methods=["auto"], fill_rates=TARGETS, promotions=coming)
        stock = np.interp(0.95, curve["fill_rate"], curve["mean_stock"], np.nan, np.nan)
        at_95 = curve.filter(target_fill_rate=0.95)["fill_rate"].item()
        print(f"orange juice, {name}: {at_95:.1%} for 95%; stock at a delivered 95%: {stock:,.0f}")


def main(folder: Path) -> None:
    logging.disable()
    for known in (True, False):
        share = closed_loop.delivered(with_history=known, items=100, weeks=104, target=0.95)
        print(f"closed loop, {'with' if known else 'without'} stock history: {share:.1%}")
    if is_present(path := folder / "orange_juice.parquet"):
        promotions(path)
    for name in ("car_parts", "clinics"):
        if is_present(path := folder / f"{name}.parquet"):
            result = invcore.backtest(path, levels=False, **MONTHLY)
            print(f"{name}, monthly: {result.summary['fill_rate'].item():.1%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared/data")
