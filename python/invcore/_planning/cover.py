"""Which open orders, and which promises to customers, count towards the inventory position."""

from typing import Any

import polars as pl

#: An order has lapsed once it is overdue by more than so many days, and more than its lead time.
_DAYS_OF_GRACE = 30


def within_cover(days_left: Any, lead_time: Any, review_period: Any) -> Any:
    """Whether something is due before the day on which the next review's order would arrive.
    What is due later can be left to that review. It takes arrays or expressions."""
    return days_left < lead_time + review_period


def split_by_cover(
    items: pl.DataFrame, orders: pl.DataFrame, keys: list[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Adds to `items` the units on order that count as `cover`, those that come too `late`, and
    those so long overdue that they have `lapsed`. Also returns the orders that count.

    `orders` have `units` and the `day` on which they are due, from today. One with no day counts.
    """
    orders = orders.join(items.select(*keys, "lead_time", "review_period"), on=keys)
    day, lead_time, units = pl.col("day"), pl.col("lead_time"), pl.col("units")
    late = ~within_cover(day, lead_time, pl.col("review_period")).fill_null(True)
    lapsed = (-day > lead_time.clip(_DAYS_OF_GRACE)).fill_null(False)
    kinds = {"cover": ~late & ~lapsed, "late": late, "lapsed": lapsed}
    sums = orders.group_by(keys).agg(
        **{name: units.filter(test).sum() for name, test in kinds.items()}
    )
    items = items.join(sums, on=keys, how="left", maintain_order="left")
    return items.with_columns(pl.col(*kinds).fill_null(0)), orders.filter(kinds["cover"])


def late_note() -> pl.Expr:
    late = pl.col("late").cast(pl.Int64)
    return pl.when(late > 0).then(pl.format("{} on order are due too late to count as cover", late))
