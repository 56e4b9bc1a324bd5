"""What to order today, given the stock."""

from datetime import date
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.buffers import Partition
from invcore._common.errors import InputError, counted, listed
from invcore._common.notes import log
from invcore._partitions.all_reduce import Table, as_arguments
from invcore._planning.cover import late_note, split_by_cover, within_cover
from invcore._planning.items import Items
from invcore._planning.job import Job
from invcore._planning.policies import ORDER_WINDOW
from invcore._planning.settings import refuse_without_location
from invcore._tables.keys import KEYS
from invcore._tables.side_tables import read_open_orders


def order_columns(
    items: Items, plan: pl.DataFrame, open_orders: Any, today: date
) -> pl.DataFrame | None:
    """Each item's `order_now`, `min`, `max`, `position` and `note`. None with no stock given."""
    if "on_hand" not in items.columns:
        if open_orders is not None:
            raise InputError("open orders need an items table with an on_hand column")
        if items.columns & {"on_order", "backorders"}:
            log.warning("the items table gives no on_hand, so the plan has no order_now")
        return None
    policy = items.policy
    committed = (
        [_committed(items, today)] if isinstance(items, Job) and policy is ORDER_WINDOW else []
    )
    owed = pl.sum_horizontal("backorders", *committed)
    stock = _with_cover(items, open_orders, today).with_columns(
        *plan.select("reorder_point", *policy.parameters),
        position=pl.col("on_hand") + pl.col("cover") - owed,
        on_order=pl.col("cover"),
    )
    orders = _core.orders(as_arguments(items.under(policy, stock)))
    untimed = pl.col("days_since_delivery").is_null() & (
        pl.col("on_hand") > pl.col("reorder_point")
    )
    notes = [
        pl.when(pl.col("on_hand").is_null()).then(pl.lit("no on_hand given, so no order")),
        pl.when(pl.col("on_hand") < 0).then(pl.lit("negative stock on hand counts as owed")),
        late_note(),
        pl.when(untimed, pl.col("timer").is_not_null(), pl.col("on_order") == 0).then(
            pl.lit("no days_since_delivery given, so the timer was not checked")
        ),
    ]
    return stock.select(
        *pl.DataFrame(orders, nan_to_null=True).cast(pl.Int64),
        position=pl.col("position").cast(pl.Int64),
        **{units.name: units for units in committed},
        note=pl.concat_str(notes, separator="; ", ignore_nulls=True).replace("", None),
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


def _with_cover(items: Items, open_orders: Any, today: date) -> pl.DataFrame:
    """The settings, with the units on order that count as `cover` and those that come `late`."""
    settings = items.settings.with_row_index("item")
    orders = settings.select(
        "item", units="on_order", due_date=pl.col("due_date").cast(pl.Int32).cast(pl.Date)
    )
    if open_orders is not None:
        lines = _order_lines(items, settings.select("item", *KEYS), open_orders)
        totals = orders.join(lines.group_by("item").agg(listed=pl.sum("units")), on="item")
        if differing := totals.filter(pl.col("units") != pl.col("listed")).height:
            log.warning(
                f"the open orders replace a different on_order for {counted(differing, 'item')}"
            )
        orders = pl.concat([orders.join(lines, on="item", how="anti"), lines])
    if overdue := orders.filter(pl.col("due_date") < today, pl.col("units") > 0).height:
        log.warning(f"{counted(overdue, 'open order')} overdue, and counted as cover all the same")
    orders = orders.with_columns(day=(pl.col("due_date") - today).dt.total_days())
    return split_by_cover(settings, orders, ["item"])[0]


def _order_lines(items: Items, keys: pl.DataFrame, source: Any) -> pl.DataFrame:
    table = read_open_orders(source, items.known, items.options)
    refuse_without_location(keys, table.name, table.frame, "an open order")
    only_place = keys.unique("sku", keep="none").select("sku", only_location="location")
    lines = (
        table.frame.join(only_place, on="sku", how="left")
        .with_columns(pl.col("location").fill_null(pl.col("only_location")))
        .join(keys, on=KEYS, how="left")
        .sort("row")
    )
    if (unmatched := lines.filter(pl.col("item").is_null())).height:
        log.warning(
            f"{table.name}: {counted(unmatched.height, 'row')} unmatched by any item: "
            f"{listed(unmatched['sku'])}"
        )
    return lines.drop_nulls("item").select("item", units="quantity", due_date="due_date")
