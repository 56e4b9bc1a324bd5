"""What to order today, given the stock."""

from datetime import date
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from invcore import _core
from invcore._buffers import Arguments, SalesBuffers
from invcore._catalogue import KEYS
from invcore._errors import InputError, counted, listed
from invcore._notes import log
from invcore._planning.job import Job
from invcore._planning.policies import ORDER_WINDOW, min_and_max
from invcore._planning.rounds import Table
from invcore._planning.settings import as_arguments, refuse_without_location
from invcore._tables.side_tables import read_open_orders


def order_columns(
    job: Job, method: str, plan: pl.DataFrame, open_orders: Any, today: date
) -> pl.DataFrame | None:
    """Each item's `order_now`, `min`, `max`, `position` and `note`. None with no stock given."""
    if "on_hand" not in job.columns:
        if open_orders is not None:
            raise InputError("open orders need an items table with an on_hand column")
        if job.columns & {"on_order", "backorders"}:
            log.warning("the items table gives no on_hand, so the plan has no order_now")
        return None
    policy = job.policy_of(method)
    committed = [_committed(job, today)] if policy is ORDER_WINDOW else []
    owed = pl.sum_horizontal("backorders", *committed)
    stock = _with_cover(job, open_orders, today).with_columns(
        *plan.select("reorder_point", *policy.parameters),
        position=pl.col("on_hand") + pl.col("cover") - owed,
        on_order=pl.col("cover"),
    )
    orders = _core.orders(as_arguments(job.under(method, stock)))
    late = pl.col("late").cast(pl.Int64)
    untimed = pl.col("days_since_delivery").is_null() & (
        pl.col("on_hand") > pl.col("reorder_point")
    )
    notes = [
        pl.when(pl.col("on_hand").is_null()).then(pl.lit("no on_hand given, so no order")),
        pl.when(pl.col("on_hand") < 0).then(pl.lit("negative stock on hand counts as owed")),
        pl.when(late > 0).then(pl.format("{} on order are due too late to count as cover", late)),
        pl.when(untimed, pl.col("timer").is_not_null(), pl.col("on_order") == 0).then(
            pl.lit("no days_since_delivery given, so the timer was not checked")
        ),
    ]
    return stock.with_columns(**policy.held_as).select(
        pl.Series("order_now", orders, nan_to_null=True).cast(pl.Int64),
        *min_and_max(),
        position=pl.col("position").cast(pl.Int64),
        **{units.name: units for units in committed},
        note=pl.concat_str(notes, separator="; ", ignore_nulls=True).replace("", None),
    )


def _committed(job: Job, today: date) -> pl.Series:
    """Units of the sales that are still to ship, and due before the next review's order arrives."""
    found = job.run("auto", partial(_due_within_cover, job.catalogue.day_of(today)))
    return pl.Series("committed", found["units"]).cast(pl.Int64)


def _due_within_cover(today: int, sales: SalesBuffers, settings: Arguments, *_: object) -> Table:
    days_left, count = sales.days + sales.windows - today, len(sales.calendar_of_item)
    lines = np.flatnonzero(days_left >= 0)
    items = np.searchsorted(sales.item_offsets, lines, side="right") - 1
    cover = np.broadcast_to(settings[1]["lead_time"] + settings[1]["review_period"], count)
    return {
        "units": np.bincount(
            items, sales.quantities[lines] * (days_left[lines] < cover[items]), count
        )
    }


def _with_cover(job: Job, open_orders: Any, today: date) -> pl.DataFrame:
    """Splits the units on order into `cover` and those that come `late`: on or after the day
    on which the next review's order would arrive."""
    settings = job.settings.with_row_index("item")
    orders = settings.select(
        "item", quantity="on_order", due_date=pl.col("due_date").cast(pl.Int32).cast(pl.Date)
    )
    if open_orders is not None:
        lines = _order_lines(job, settings, open_orders)
        totals = orders.join(lines.group_by("item").agg(listed=pl.sum("quantity")), on="item")
        if differing := totals.filter(pl.col("quantity") != pl.col("listed")).height:
            log.warning(
                f"the open orders replace a different on_order for {counted(differing, 'item')}"
            )
        orders = pl.concat([orders.join(lines, on="item", how="anti"), lines])
    if overdue := orders.filter(pl.col("due_date") < today, pl.col("quantity") > 0).height:
        log.warning(f"{counted(overdue, 'open order')} overdue, and counted as cover all the same")
    days_left = (pl.col("due_date") - today).dt.total_days()
    is_late = (days_left >= pl.col("lead_time") + pl.col("review_period")).fill_null(False)
    sums = (
        orders.join(settings.select("item", "lead_time", "review_period"), on="item")
        .group_by("item")
        .agg(
            cover=pl.col("quantity").filter(~is_late).sum(),
            late=pl.col("quantity").filter(is_late).sum(),
        )
    )
    return settings.join(sums, on="item", how="left", maintain_order="left")


def _order_lines(job: Job, settings: pl.DataFrame, source: Any) -> pl.DataFrame:
    table = read_open_orders(source, job.sales, job.options)
    refuse_without_location(job.catalogue, table.name, table.frame, "an open order")
    items = settings.select("item", *KEYS)
    only_place = items.unique("sku", keep="none").select("sku", only_location="location")
    lines = (
        table.frame.join(only_place, on="sku", how="left")
        .with_columns(pl.col("location").fill_null(pl.col("only_location")))
        .join(items, on=KEYS, how="left")
        .sort("row")
    )
    if (unmatched := lines.filter(pl.col("item").is_null())).height:
        log.warning(
            f"{table.name}: {counted(unmatched.height, 'row')} unmatched by any item: "
            f"{listed(unmatched['sku'])}"
        )
    return lines.drop_nulls("item").select("item", "quantity", "due_date")
