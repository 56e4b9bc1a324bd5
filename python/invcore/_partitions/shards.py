"""Order lines arranged by item."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from invcore import _core
from invcore._common.buffers import Floats, Integers, PeriodBuffers, SalesBuffers
from invcore._partitions.engines import Engine
from invcore._tables.distinct import numbered
from invcore._tables.keys import KEYS
from invcore._tables.marks import KIND
from invcore._tables.sales import SalesLines
from invcore._tables.set_aside import lines_by_day


class Marks(NamedTuple):
    """By item, and then by day."""

    #: Since 1970.
    day: NDArray[np.int32]
    kind: NDArray[np.uint8]
    value: Floats


@dataclass(frozen=True)
class Shard:
    """The lines of some SKUs, in the order of replay."""

    #: Since 1970.
    days: NDArray[np.int32]
    quantities: NDArray[np.uint32]
    #: Days until each is due. Empty where due dates are not used.
    windows: NDArray[np.uint16]
    marks: Marks


@dataclass(frozen=True)
class Layout:
    """What the whole catalogue adds to a shard: day 0, and the items that have no lines."""

    origin: int
    sku_offsets: Integers
    item_offsets: Integers
    mark_offsets: Integers
    periods: PeriodBuffers | None
    calendars: list[list[tuple[int, int]]]
    calendar_of_item: NDArray[np.uint32]

    def buffers(self, shard: Shard) -> SalesBuffers:
        lines = (shard.days - self.origin, shard.quantities, shard.windows)
        periods = (self.periods, self.calendars, self.calendar_of_item)
        return SalesBuffers(self.sku_offsets, self.item_offsets, *lines, *periods)


@dataclass(frozen=True)
class Sold:
    #: Its frame has a row per item: `sku`, any `location`, its `lines`, `marks` and `shard`.
    sales: SalesLines
    #: As `rows_by_day` gives it.
    by_day: pl.DataFrame
    has_due_dates: bool
    engine: Engine
    #: The engine's handles.
    shards: list[Any]


def arrange(sales: SalesLines) -> Sold:
    """In memory, as one shard."""
    shard, items = shard_of(sales.frame, sales.marks)
    by_item = replace(sales, frame=items.with_columns(shard=0), marks=sales.marks.clear())
    by_day = rows_by_day(shard, items, sales.marks)
    return Sold(by_item, by_day, "due_date" in sales.frame.columns, Engine(), [shard])


def shard_of(
    lines: pl.DataFrame, marks: pl.DataFrame, *, every_mark: bool = False
) -> tuple[Shard, pl.DataFrame]:
    """With its items, sorted and each with the number of its `lines` and `marks`. An item that has
    marks but no lines is among them only with `every_mark`."""
    keys = [name for name in KEYS if name in lines.columns]
    items, places = numbered(lines.select(keys))
    items = items.with_row_index("place")
    if every_mark:
        unsold = marks.select(keys).unique().join(items, on=keys, how="anti")
        items = pl.concat([items, unsold], how="diagonal")
    items = items.sort(keys).with_row_index("item")
    sold = items.drop_nulls("place")
    numbers = np.empty(sold.height, np.uint32)
    numbers[sold["place"].to_numpy()] = sold["item"].to_numpy()
    times = lines["date"].to_physical().cast(pl.Int64).to_numpy()
    order, counts = _core.replay_order(numbers.take(places), times, items.height)
    days, windows = lines["date"].cast(pl.Date), np.empty(0, np.uint16)
    if "due_date" in lines.columns:
        ahead = (lines["due_date"] - days).dt.total_days().fill_null(0).clip(0, _core.MAX_DAYS)
        windows = ahead.cast(pl.UInt16).to_numpy()[order]
    quantities = lines["quantity"].clip(upper_bound=_core.MAX_LINE_SIZE).cast(pl.UInt32)
    marks = marks.join(items, on=keys).sort("item", "date", "kind", "value")
    arrays = Marks(*(marks[name].to_physical().to_numpy() for name in ("date", "kind", "value")))
    in_order = pl.DataFrame([days.to_physical(), quantities]).rechunk()[order]
    shard = Shard(in_order["date"].to_numpy(), in_order["quantity"].to_numpy(), windows, arrays)
    marked = np.bincount(marks["item"].to_numpy(), minlength=items.height)
    return shard, items.select(*keys, lines=counts, marks=marked)


def rows_by_day(shard: Shard, items: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
    """For each `day` since 1970 that has any: its `lines` and their `units`; its rows of 0
    (`zeros`); the items whose first row it has (`starts`); and the lines that are not their item's
    first of the day (`repeats`). The tables of several shards add up."""
    keys, day = [name for name in KEYS if name in items.columns], pl.col("date").to_physical()
    first_lines = (items["lines"].cum_sum() - items["lines"]).to_numpy()
    zeros = marks.filter(pl.col("kind") == KIND["zero"]).select(*keys, day=day)
    firsts = pl.concat([items.select(*keys, day=pl.Series(shard.days[first_lines])), zeros])
    repeated = np.append(False, np.diff(shard.days) == 0)[: len(shard.days)]
    repeated[first_lines] = False
    counted = lines_by_day(pl.Series(shard.days).cast(pl.Date)).cast({"day": pl.Int32})
    places = shard.days - shard.days.min(initial=2**31 - 1)
    sold = (counted["day"] - (counted["day"].min() or 0)).to_numpy()
    parts = [
        counted.with_columns(
            units=np.bincount(places, shard.quantities)[sold].astype(np.int64),
            repeats=np.bincount(places, repeated)[sold].astype(np.int64),
        ),
        zeros.group_by("day").agg(zeros=pl.len()),
        firsts.group_by(keys).agg(pl.min("day")).group_by("day").agg(starts=pl.len()),
    ]
    return summed_by_day(parts)


def summed_by_day(tables: list[pl.DataFrame]) -> pl.DataFrame:
    rows = pl.concat(tables, how="diagonal_relaxed")
    return rows.group_by("day").agg(pl.all().cast(pl.Int64).sum()).sort("day")
