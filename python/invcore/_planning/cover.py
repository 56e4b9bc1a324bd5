"""Which open orders, and which promises to customers, count towards the inventory position."""

from typing import Any

import polars as pl

from invcore._common.errors import counted
from invcore._common.notes import log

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


def deliveries(items: pl.DataFrame, counting: pl.DataFrame) -> pl.DataFrame:
    """The `item`, `day` and `units` by which the items' `cover` arrives, in that order.

    What is overdue comes today. What has no date is taken to be from the latest reviews, in equal
    parts.
    """
    dated = counting.join(items, on="item", how="semi").drop_nulls("day")
    dated = dated.select("item", pl.col("day").clip(0), "units")
    lead_time, period, review = pl.col("lead_time"), pl.col("review_period"), pl.col("review")
    units, reviews = pl.col("units"), pl.col("reviews")
    undated = (
        items.join(dated.group_by("item").agg(dated=pl.sum("units")), on="item", how="left")
        .select(
            "item",
            lead_time,
            period,
            units=pl.col("cover") - pl.col("dated").fill_null(0),
            reviews=((lead_time - 1) // period).clip(1).cast(pl.Int64),
        )
        .filter(units > 0)
    )
    if guessed := undated.filter(lead_time > period).height:
        log.warning(
            f"no due date for what is on order of {counted(guessed, 'item')}, so it is taken to "
            "arrive evenly over the lead time"
        )
    parts = undated.with_columns(review=pl.int_ranges(1, reviews + 1)).explode(
        "review", empty_as_null=False
    )
    parts = parts.select(
        "item",
        day=(lead_time.ceil() - review * period).clip(0).cast(pl.Int64),
        units=units * review // reviews - units * (review - 1) // reviews,
    )
    return pl.concat([dated, parts], how="vertical_relaxed").sort("item", "day")


def late_note() -> pl.Expr:
    late = pl.col("late").cast(pl.Int64)
    return pl.when(late > 0).then(pl.format("{} on order are due too late to count as cover", late))
