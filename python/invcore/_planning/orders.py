"""What to order today, given the stock."""

from datetime import date
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.buffers import Partition, offsets
from invcore._common.errors import InputError, counted
from invcore._common.notes import log
from invcore._partitions.all_reduce import Table, as_arguments
from invcore._planning.cover import deliveries, late_note, split_by_cover, within_cover
from invcore._planning.depots import IS_SENT
from invcore._planning.items import Items
from invcore._planning.job import Job
from invcore._planning.matching import for_one_item
from invcore._planning.policies import ORDER_WINDOW
from invcore._planning.suppliers import refuse_unpriced
from invcore._tables.keys import KEYS
from invcore._tables.open_orders import read_open_orders

ORDER_COLUMNS = ("order_now", "min", "max", "position", "committed")
#: What `least_cost` orders by besides its reorder point, as the kernels name it.
COST_RULE = ("quantity", "ample", "sold_out_level", "lead_mean", "lead_variance")
#: What a joint order and a budget weigh, as the kernels name it.
OUTLOOK = (
    "demand",
    "variance",
    "own_demand",
    "own_variance",
    "price",
    "days_to_review",
    "days_between_reviews",
)


def order_columns(
    items: Items,
    plan: pl.DataFrame,
    open_orders: Any,
    today: date,
    method: str = "current",
    budget: float | None = None,
) -> pl.DataFrame | None:
    """Each item's `ORDER_COLUMNS` and `note`; and what its checks rest on: `net_stock`,
    `days_to_delivery`, the units on order that have `lapsed`, and `overdue_since`. Before
    the budget its order was `order_planned`, and before its supplier's terms `order_needed`.
    None with no stock given."""
    if "on_hand" not in items.columns:
        if open_orders is not None:
            raise InputError("open orders need an items table with an on_hand column")
        if budget is not None:
            raise InputError("a budget needs an items table with an on_hand column")
        if items.columns & {"on_order", "backorders"}:
            log.warning("the items table gives no on_hand, so the plan has no order_now")
        return None
    policy = items.policy
    if "days_to_review" not in plan.columns:
        plan = plan.with_columns(
            days_to_review=0, days_between_reviews=items.settings["review_period"]
        )
    # An open order counts if it comes before the order after this one would.
    wait = plan["days_to_review"]
    items = items.with_settings(review_period=wait + plan["days_between_reviews"])
    committed = (
        [_committed(items, today)] if isinstance(items, Job) and policy is ORDER_WINDOW else []
    )
    owed = pl.sum_horizontal("backorders", *committed)
    is_expired = (pl.col("days_since_delivery") >= pl.col("shelf_life")).fill_null(False)
    expired = (
        pl.when(is_expired)
        .then(pl.col("on_hand").clip(0))
        .otherwise(_in_expired_lots(items, today))
    )
    stock, counting = _with_cover(items, open_orders, today)
    stock = stock.with_columns(
        *plan.select("reorder_point", *policy.parameters),
        expired=expired,
        net_stock=pl.col("on_hand") - expired - owed,
        free_stock=pl.col("on_hand") - expired - owed,
    )
    stock = _with_predecessors(stock).with_columns(
        position=pl.col("net_stock") + pl.col("cover"), on_order=pl.col("cover")
    )
    rule = plan.select(name for name in COST_RULE if name in plan.columns)
    projected = pl.col("ample").is_not_null() if rule.width else pl.lit(False)
    # What is left of a retired item is not made up, even where it is owed.
    retired = pl.col("is_retired") if "is_retired" in stock.columns else pl.lit(False)
    stock = stock.with_columns(
        *rule, *plan.select(name for name in OUTLOOK if name in plan.columns)
    )
    stock = stock.with_columns(can_be_ordered=(~retired & (wait == 0)).cast(pl.Int8))
    due = deliveries(stock.filter(projected, pl.col("position").is_not_null()), counting)
    arguments = (
        as_arguments(items.under(policy, stock).with_columns(*rule)),
        offsets(np.bincount(due["item"].to_numpy(), minlength=stock.height)),
        as_arguments(due),
    )
    orders = pl.DataFrame(_core.orders(*arguments, method, budget), nan_to_null=True)
    if budget is not None:
        refuse_unpriced(stock.filter(orders["order_planned"] > 0, ~IS_SENT), "a budget")
    untimed = pl.col("days_since_delivery").is_null() & (
        pl.col("on_hand") > pl.col("reorder_point")
    )
    notes = [
        pl.when(pl.col("position").is_null()).then(pl.lit("no on_hand given, so no order")),
        pl.when(pl.col("on_hand") < 0).then(pl.lit("negative stock on hand counts as owed")),
        late_note(),
        pl.when(projected, pl.col("position").is_not_null()).then(
            pl.lit("min and max give today's order, and only approximate later ones")
        ),
        pl.when(pl.col("expired") > 0).then(
            pl.format(
                "the {} on hand are past their shelf life, so not cover",
                pl.col("expired").cast(pl.Int64),
            )
        ),
        pl.when(pl.col("inherited") != 0).then(
            pl.format(
                "its position counts {} of the item that it replaces",
                pl.col("inherited").cast(pl.Int64),
            )
        ),
        pl.when(untimed, pl.col("timer").is_not_null(), pl.col("on_order") == 0).then(
            pl.lit("no days_since_delivery given, so the timer was not checked")
        ),
    ]
    is_held = (pl.col("order_planned") == 0) & (pl.col("order_needed") > 0)
    next_order = pl.when(is_held).then("review_period").otherwise("days_to_review")
    return stock.with_columns(*orders).select(
        pl.col("order_now", "min", "max", "order_needed", "order_planned").cast(pl.Int64),
        "is_out_of_reach",
        "shortfall_by_cut",
        pl.coalesce("pooled_position", "position").cast(pl.Int64).alias("position"),
        *committed,
        # A depot's customers are also served from what its shops hold.
        (pl.col("net_stock") + (pl.col("pooled_position") - pl.col("position")).fill_null(0)),
        "free_stock",
        "lapsed",
        "overdue_since",
        days_to_delivery=pl.min_horizontal("first_due", next_order + pl.col("lead_time")),
        note=pl.concat_str(notes, separator="; ", ignore_nulls=True).replace("", None),
    )


def _in_expired_lots(items: Items, today: date) -> pl.Expr:
    """A lot can still be sold on the day of its expiry."""
    if items.lots is None:
        return pl.lit(0)
    lots = for_one_item(items.lots, items.settings.with_row_index("item"), "a lot")
    lots = lots.filter(pl.col("expiry") < today, pl.col("on_hand") > 0)
    units = np.bincount(lots["item"].to_numpy(), lots["on_hand"].to_numpy(), items.settings.height)
    return pl.lit(pl.Series(units))


def _with_predecessors(stock: pl.DataFrame) -> pl.DataFrame:
    """Adds the stock and open orders of replaced items to those of their successors."""
    if "successor" not in stock.columns:
        return stock.with_columns(inherited=0)
    old = stock.drop_nulls(["successor", "net_stock"]).group_by("successor", "location")
    sums = old.agg(old_stock=pl.sum("net_stock"), old_cover=pl.sum("cover")).rename(
        {"successor": "sku"}
    )
    old_stock, old_cover = pl.col("old_stock"), pl.col("old_cover").fill_null(0)
    return stock.join(sums, on=KEYS, how="left", maintain_order="left").with_columns(
        net_stock=pl.coalesce(pl.col("net_stock") + old_stock, "net_stock", old_stock),
        cover=pl.col("cover") + old_cover,
        inherited=(old_stock + old_cover).fill_null(0),
    )


def _committed(job: Job, today: date) -> pl.Series:
    """Units of the sales that are still to ship, and due before the next review's order arrives."""
    found = job.run("promised", partial(_due_within_cover, job.catalogue.day_of(today)))
    return pl.Series("committed", found["units"]).cast(pl.Int64)


def _due_within_cover(today: int, partition: Partition, *_: object) -> Table:
    sales = partition.sales
    days_left, count = sales.days + sales.windows - today, len(sales.calendar_of_item)
    lines = np.flatnonzero(days_left >= 0)
    items = np.searchsorted(sales.item_offsets, lines, side="right") - 1
    terms = (partition.column(name)[items] for name in ("lead_time", "review_period"))
    units = sales.quantities[lines] * within_cover(days_left[lines], *terms)
    return {"units": np.bincount(items, units, count)}


def _with_cover(items: Items, open_orders: Any, today: date) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The settings, with the units on order that count as `cover` and those that come `late`; and
    the orders that count."""
    settings = items.settings.with_row_index("item")
    orders = settings.select(
        "item", units="on_order", due_date=pl.col("due_date").cast(pl.Int32).cast(pl.Date)
    )
    if open_orders is not None:
        table = read_open_orders(open_orders, items.known, items.options)
        lines = for_one_item(table, settings, "an open order").select(
            "item", units="quantity", due_date="due_date"
        )
        totals = orders.join(lines.group_by("item").agg(listed=pl.sum("units")), on="item")
        if differing := totals.filter(pl.col("units") != pl.col("listed")).height:
            log.warning(
                f"the open orders replace a different on_order for {counted(differing, 'item')}"
            )
        orders = pl.concat([orders.join(lines, on="item", how="anti"), lines])
    orders = orders.filter(pl.col("units") > 0).with_columns(
        day=(pl.col("due_date") - today).dt.total_days()
    )
    settings, counting = split_by_cover(settings, orders, ["item"])
    overdue = orders.filter(pl.col("day") < 0)
    if still_counted := counting.filter(pl.col("day") < 0).height:
        log.warning(
            f"{counted(still_counted, 'open order')} overdue, and counted as cover all the same"
        )
    if lapsed := overdue.height - still_counted:
        log.warning(f"{counted(lapsed, 'open order')} long overdue, and not counted as cover")
    # An order that is overdue, or has no date, may come any day.
    first_due = counting.group_by("item").agg(first_due=pl.col("day").fill_null(0).clip(0).min())
    for dates in (first_due, overdue.group_by("item").agg(overdue_since=pl.min("due_date"))):
        settings = settings.join(dates, on="item", how="left", maintain_order="left")
    return settings, counting
