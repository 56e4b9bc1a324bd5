"""What better forecasts save, and whether poor ones still deliver the target.

Prints the table of docs/own_parts.md. Usage: python benches/own_forecasts.py
"""

import logging
import sys
from pathlib import Path

import invcore
import numpy as np
import polars as pl

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from builders import swinging_sales


def main() -> None:
    logging.disable()
    sales, truth = swinging_sales(items=200, weeks=104)
    forecast, noise = pl.col("forecast"), np.random.default_rng(1).lognormal(0, 0.5, truth.height)
    cases = {
        "Built in": None,
        "The true rates": truth,
        "The same, times 0.7": truth.with_columns(forecast * 0.7),
        "The same, off by half at random, and claiming no error": truth.with_columns(
            forecast * noise, sd=0
        ),
    }
    results = [invcore.backtest(sales, forecasts=one).summary for one in cases.values()]
    print("| Forecast | Fill rate | Stock |\n| --- | ---: | ---: |")
    for name, result in zip(cases, results, strict=True):
        stock = result["mean_stock"][0] / results[0]["mean_stock"][0]
        print(f"| {name} | {result['fill_rate'][0]:.1%} | {stock:.2f} |")


if __name__ == "__main__":
    main()
