"""The rival of `auto`: s = ceil(2m + k sqrt(2v)), with one k tuned in hindsight.

m and v are the exponentially weighted mean and variance of weekly demand since the item first
sold. Review and lead time are a week, and whole lines are lost. It has its own replay, in NumPy.
"""

import numpy as np
import polars as pl

HALF_LIFE_WEEKS = 4
WARMUP_WEEKS = 8


class SmoothedRule:
    def __init__(self, sales: pl.DataFrame, pack: int, *, split: bool = False) -> None:
        day = pl.col("date").cast(pl.Date)
        keys = [name for name in ("sku", "location") if name in sales.columns]
        lines = sales.sort("date", maintain_order=True).select(
            "quantity",
            item=pl.struct(keys).rank("dense").cast(pl.Int64) - 1,
            day=(day - day.min()).dt.total_days(),
        )
        self.pack, self.split, self.days = pack, split, lines["day"].max() + 1
        lines = lines.with_columns(week=pl.col("day") // 7)
        self.first_week = lines.group_by("item").agg(pl.min("week")).sort("item")["week"].to_numpy()
        self.weekly = np.zeros((self.first_week.size, (self.days + 6) // 7))
        item, week, quantity = lines.select("item", "week", "quantity").to_numpy().T
        np.add.at(self.weekly, (item, week), quantity)
        # Each round of a week holds at most one line of any item, so it can be served at once.
        rounds = lines.with_columns(turn=pl.int_range(pl.len()).over("item", "week"))
        self.rounds: dict[int, list[np.ndarray]] = {}
        for (week, _), part in rounds.sort("week", "turn").group_by(
            "week", "turn", maintain_order=True
        ):
            self.rounds.setdefault(week, []).append(
                part.select("item", "day", "quantity").to_numpy().T
            )

    def levels(self, k: float) -> np.ndarray:
        levels, sums = np.zeros(self.weekly.shape, int), np.zeros((3, self.first_week.size))
        for week, units in enumerate(self.weekly.T):
            mean, square = sums[1:] / np.maximum(sums[0], 1e-12)
            deviation = np.sqrt(2 * np.maximum(square - mean**2, 0))
            levels[:, week] = np.maximum(0, np.ceil(2 * mean + k * deviation))
            sums = sums * 0.5 ** (1 / HALF_LIFE_WEEKS) + [week >= self.first_week, units, units**2]
        return levels

    def replay(self, levels: np.ndarray) -> tuple[float, float]:
        """Fill rate and mean stock of an items-by-weeks array of levels, by invcore's protocol."""
        start = np.maximum(WARMUP_WEEKS, self.first_week + 1)
        on_hand, on_order = np.zeros((2, start.size), int)
        demanded = served = stock_days = 0
        for week in range(WARMUP_WEEKS, levels.shape[1]):
            level, scored, end = levels[:, week], start <= week, min(7 * week + 7, self.days)
            on_hand = np.where(start == week, level + self.pack, on_hand + on_order)
            on_order = scored * np.maximum(0, (level - on_hand) // self.pack + 1) * self.pack
            stock_days += on_hand.sum() * (end - 7 * week)
            for item, day, quantity in self.rounds.get(week, []):
                taken = np.where(quantity <= on_hand[item], quantity, on_hand[item] * self.split)
                on_hand[item] -= taken
                demanded += quantity @ scored[item]
                served += taken.sum()
                stock_days -= taken @ (end - day)
        return served / demanded, stock_days / (self.days - 7 * WARMUP_WEEKS)

    def stock_for(self, fill_rate: float) -> float:
        """The stock at the k that delivers this fill rate, between the nearest two tried."""
        bounds = [(k, *self.replay(self.levels(k))) for k in (-3.0, 61.0)]
        for _ in range(14):
            k = (bounds[0][0] + bounds[1][0]) / 2
            tried = (k, *self.replay(self.levels(k)))
            bounds[int(tried[1] >= fill_rate)] = tried
        _, fill_rates, stocks = zip(*bounds, strict=True)
        return float(np.interp(fill_rate, fill_rates, stocks))
