"""The rival of `auto`: s = ceil(2m + k sqrt(2v)), with one k tuned in hindsight.

m and v are the exponentially weighted mean and variance of weekly demand since the item first
sold. Review and lead time are a week. Its levels are back-tested by invcore, as `Levels`.
"""

import invcore
import numpy as np
import polars as pl

HALF_LIFE_WEEKS = 4


class SmoothedRule:
    def __init__(self, sales: pl.DataFrame, pack: int, *, totals: bool = False) -> None:
        self.sales, self.options = sales, {"moq": pack, "ioq": pack, "totals": totals}
        day = pl.col("date").cast(pl.Date)
        keys = [name for name in ("sku", "location") if name in sales.columns]
        item, week, quantity = (
            sales.select(
                pl.struct(keys).rank("dense").cast(pl.Int64).alias("item") - 1,
                (day - day.min()).dt.total_days() // 7,
                pl.col("quantity").cast(pl.Int64),
            )
            .to_numpy()
            .T
        )
        weekly = np.zeros((item.max() + 1, week.max() + 1))
        np.add.at(weekly, (item, week), quantity)
        launched = np.maximum.accumulate(weekly > 0, axis=1)
        moments, sums = np.zeros((2, *weekly.shape)), np.zeros((3, len(weekly)))
        for number, units in enumerate(weekly.T):
            moments[:, :, number] = sums[1:] / np.maximum(sums[0], 1e-12)
            sums = sums * 0.5 ** (1 / HALF_LIFE_WEEKS) + [launched[:, number], units, units**2]
        self.mean = moments[0].ravel()
        self.variance = np.maximum(moments[1] - moments[0] ** 2, 0).ravel()
        first = np.datetime64(sales.select(day.min()).item())
        weeks = pl.DataFrame({"date": first + 7 * np.arange(weekly.shape[1])})
        items = sales.select(keys).unique().sort(keys)
        self.rows = items.join(weeks, how="cross", maintain_order="left_right")

    def levels(self, k: float) -> invcore.Levels:
        points = np.maximum(0, np.ceil(2 * self.mean + k * np.sqrt(2 * self.variance)))
        return invcore.Levels("smoothed", self.rows.with_columns(reorder_point=points))

    def delivered(self, k: float) -> tuple[float, float]:
        """Its fill rate and mean stock."""
        result = invcore.backtest(self.sales, methods=self.levels(k), levels=False, **self.options)
        return result.summary["fill_rate", "mean_stock"].row(0)

    def stock_for(self, fill_rate: float) -> float:
        """The stock at the k that delivers this fill rate, between the nearest two tried."""
        bounds = [(k, *self.delivered(k)) for k in (-3.0, 61.0)]
        for _ in range(14):
            k = (bounds[0][0] + bounds[1][0]) / 2
            tried = (k, *self.delivered(k))
            bounds[int(tried[1] >= fill_rate)] = tried
        _, fill_rates, stocks = zip(*bounds, strict=True)
        return float(np.interp(fill_rate, fill_rates, stocks))
