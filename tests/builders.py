"""Small sales tables for tests."""

from datetime import date, timedelta

import numpy as np
import polars as pl

DAY_ZERO = date(2026, 1, 5)
#: The mug of Veldhuizen's equation 4.3, and a plate sold in sets.
MUG = {1: 37, 2: 53, 3: 4, 4: 14, 5: 3, 6: 11, 8: 3, 10: 1, 24: 1}
PLATE = {1: 2, 2: 5, 6: 3}


def on_day(day):
    return DAY_ZERO + timedelta(int(day))


def sales_of(lines, sku="A", location=None):
    """From (day, quantity) pairs."""
    days, quantities = zip(*lines, strict=True)
    place = {} if location is None else {"location": location}
    dates = np.datetime64(DAY_ZERO) + np.array(days)
    return pl.DataFrame({"sku": sku, **place, "date": dates, "quantity": np.array(quantities)})


def drawn_sales(daily_rates, sizes, seed=0):
    """Poisson lines at the rates of an items-by-days array, with SKUs named by row."""
    random = np.random.default_rng(seed)
    counts = random.poisson(daily_rates)
    items, days = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    weights = np.array(list(sizes.values()), float)
    return pl.DataFrame(
        {
            "sku": pl.Series(items).cast(pl.String).str.zfill(4),
            "date": np.datetime64(DAY_ZERO) + days,
            "quantity": random.choice(list(sizes), days.size, p=weights / weights.sum()),
        }
    )


def shop(items=30, days=140, seed=0):
    """Slow and fast movers in two locations, some of them launched late."""
    random = np.random.default_rng(seed)
    rates = random.lognormal(-1, 1.3, (items, 1)) * np.ones(days)
    rates[::5, : days // 2] = 0
    rates[1, 0] = 30
    north, south = drawn_sales(rates, MUG, seed), drawn_sales(rates / 8, PLATE, seed + 1)
    both = [
        north.with_columns(location=pl.lit("north")),
        south.with_columns(location=pl.lit("south")),
    ]
    return pl.concat(both).sort("date", maintain_order=True)


def swinging_sales(items, weeks, seed=0):
    """Sales whose rate swings from week to week, and forecasts that know the true rates."""
    random = np.random.default_rng(seed)
    rates = random.lognormal(0, 1, (items, 1)) * random.lognormal(0, 0.8, (items, weeks + 3))
    rates[0, 0] = 20
    item, made, ahead = np.indices((items, weeks + 1, 3)).reshape(3, -1)
    truth = pl.DataFrame(
        {
            "sku": pl.Series(item).cast(pl.String).str.zfill(4),
            "cutoff": np.datetime64(DAY_ZERO) + 7 * (made - 1),
            "date": np.datetime64(DAY_ZERO) + 7 * (made + ahead),
            "forecast": 7 * rates[item, made + ahead] * np.average([*MUG], weights=[*MUG.values()]),
        }
    )
    sales = drawn_sales(np.repeat(rates[:, :weeks], 7, axis=1), MUG, seed)
    return sales.with_columns(due_date=pl.col("date") + pl.duration(days=2)), truth


def by_day(table, *columns):
    """The rows of one item's table, gathered by their day's number."""
    gathered = {}
    for when, *values in table.select("date", *columns).rows():
        gathered.setdefault((when - DAY_ZERO).days, []).append(
            values[0] if len(values) == 1 else tuple(values)
        )
    return gathered


def steady(rate, days=364, sku="A", seed=0, until=None):
    """Single units at `rate` a day, with none from the day `until`."""
    rates = np.where(np.arange(days) < (until or days), float(rate), 0)[None]
    return drawn_sales(rates, {1: 1}, seed).with_columns(sku=pl.lit(sku))


def as_totals(lines, period):
    """Each item's sum by "1d", "1w" or "1mo", dated with the period's first day."""
    sums = lines.group_by("sku", pl.col("date").dt.truncate(period)).agg(pl.sum("quantity"))
    return sums.sort("date", "sku")


def row_of(table, sku="A"):
    return table.filter(sku=sku).row(0, named=True)
