"""Which open orders, and which promises to customers, count towards the inventory position."""

from typing import Any

import polars as pl


def within_cover(days_left: Any, lead_time: Any, review_period: Any) -> Any:
    """Whether something is due before the day on which the next review's order would arrive.
    What is due later can be left to that review. It takes arrays or expressions."""
    return days_left < lead_time + review_period


def split_by_cover(
    items: pl.DataFrame, orders: pl.DataFrame, keys: list[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Adds to `items` the units on order that count as `cover`, and those that come too `late`.
    Also returns the orders that count.

    `orders` have `units` and the `day` on which they are due, from today. One with no day counts.
    """
    orders = orders.join(items.select(*keys, "lead_time", "review_period"), on=keys)
    counts = within_cover(*map(pl.col, ("day", "lead_time", "review_period"))).fill_null(True)
    units = pl.col("units")
    sums = orders.group_by(keys).agg(
        cover=units.filter(counts).sum(), late=units.filter(~counts).sum()
    )
    items = items.join(sums, on=keys, how="left", maintain_order="left")
    return items.with_columns(pl.col("cover", "late").fill_null(0)), orders.filter(counts)


def late_note() -> pl.Expr:
    late = pl.col("late").cast(pl.Int64)
    return pl.when(late > 0).then(pl.format("{} on order are due too late to count as cover", late))
