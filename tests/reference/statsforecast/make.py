"""Writes made-up sales, and what statsforecast makes of them. It needs that library and pandas."""

from pathlib import Path

import numpy as np
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import AutoETS, CrostonClassic

HERE = Path(__file__).parent
days = pd.date_range("2026-01-05", periods=7 * 30)
random = np.random.default_rng(0)
sales = pd.concat(
    pd.DataFrame(
        {"sku": "mug", "location": place, "date": days, "quantity": random.poisson(rate, len(days))}
    )
    for place, rate in (("north", 6), ("south", 2))
)
sales.to_csv(HERE / "sales.csv", index=False)
series = sales.assign(unique_id=sales["sku"] + "_" + sales["location"])
# As pandas sums weeks by default: from Monday to Sunday, and dated with the Sunday.
weekly = series.groupby("unique_id").resample("W", on="date")["quantity"].sum().reset_index()
weekly = weekly.rename(columns={"date": "ds", "quantity": "y"})
one = StatsForecast([AutoETS()], freq="W")
one.cross_validation(df=weekly, h=2, n_windows=18, level=[80, 95]).to_parquet(HERE / "past.parquet")
one.forecast(df=weekly, h=2, level=[80, 95]).to_csv(HERE / "coming.csv")
two = StatsForecast([AutoETS(), CrostonClassic()], freq="W")
two.forecast(df=weekly, h=1).to_csv(HERE / "two_models.csv", index=False)
