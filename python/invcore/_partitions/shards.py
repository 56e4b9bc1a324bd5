"""Order lines arranged by item."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from invcore import _core
from invcore._common.buffers import Integers, SalesBuffers
from invcore._partitions.engines import Engine
from invcore._tables.sales import SalesLines
from invcore._tables.set_aside import lines_by_day


@dataclass(frozen=True)
class Shard:
    """The lines of some SKUs, in the order of replay."""

    #: Since 1970.
    days: NDArray[np.int32]
    quantities: NDArray[np.uint32]
    #: Days until each is due. Empty where due dates are not used.
    windows: NDArray[np.uint16]


@dataclass(frozen=True)
class Layout:
    """What the whole catalogue adds to a shard: day 0, and the items that have no lines."""

    origin: int
    sku_offsets: Integers
    item_offsets: Integers
    period_days: NDArray[np.int32] | None
    calendars: list[list[tuple[int, int]]]
    calendar_of_item: NDArray[np.uint32]

    def buffers(self, shard: Shard) -> SalesBuffers:
        lines = (shard.days - self.origin, shard.quantities, shard.windows)
        periods = (self.period_days, self.calendars, self.calendar_of_item)
        return SalesBuffers(self.sku_offsets, self.item_offsets, *lines, *periods)


@dataclass(frozen=True)
class Sold:
    #: Its frame has a row per item: `sku`, any `location`, its `lines` and its `shard`.
    sales: SalesLines
    #: The days that have lines, in order.
    days: NDArray[np.int32]
    has_due_dates: bool
    engine: Engine
    #: The engine's handles.
    shards: list[Any]


def arrange(sales: SalesLines) -> Sold:
    """In memory, as one shard."""
    shard, items, days = shard_of(sales.frame)
    by_item = replace(sales, frame=items.with_columns(shard=0))
    return Sold(by_item, days, "due_date" in sales.frame.columns, Engine(), [shard])


def shard_of(lines: pl.DataFrame) -> tuple[Shard, pl.DataFrame, NDArray[np.int32]]:
    """With its items, sorted and each with the number of its `lines`; and its days."""
    keys = [name for name in ("sku", "location") if name in lines.columns]
    # Looking codes up is expensive, so it is done once: for the first line of each item.
    places = lines.select(keys).with_row_index("place")
    firsts = places.select(pl.first("place").over(keys)).to_series().to_numpy()
    leading = np.flatnonzero(firsts == np.arange(len(firsts), dtype=np.uint32))
    items = lines.select(keys)[leading].with_columns(first=leading).sort(keys)
    numbers = np.empty(len(firsts), np.uint32)
    numbers[items["first"].to_numpy()] = np.arange(items.height)
    times = lines["date"].to_physical().cast(pl.Int64).to_numpy()
    order, counts = _core.replay_order(numbers[firsts], times, items.height)
    days, windows = lines["date"].cast(pl.Date), np.empty(0, np.uint16)
    if "due_date" in lines.columns:
        ahead = (lines["due_date"] - days).dt.total_days().fill_null(0).clip(0, _core.MAX_DAYS)
        windows = ahead.cast(pl.UInt16).to_numpy()[order]
    quantities = lines["quantity"].clip(upper_bound=_core.MAX_LINE_SIZE).cast(pl.UInt32)
    shard = Shard(days.to_physical().to_numpy()[order], quantities.to_numpy()[order], windows)
    return (
        shard,
        items.drop("first").with_columns(lines=counts),
        lines_by_day(days)["day"].to_physical().to_numpy(),
    )
