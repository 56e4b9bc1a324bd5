"""The items to plan, and where their order lines are."""

import zlib
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from invcore import _core
from invcore._common.buffers import Integers, SalesBuffers, offsets
from invcore._common.errors import InputError
from invcore._common.notes import log
from invcore._common.spelling import option
from invcore._partitions.shards import Layout, Sold
from invcore._partitions.timeline import Timeline, timeline_of
from invcore._tables.keys import KEYS, only_by

#: A longer silence before the day of the plan is likelier a stale file than a closed shop.
_STALE_DAYS = 7


@dataclass(frozen=True)
class Catalogue:
    #: `sku` and `location`, sorted. The location is empty where the sales have none.
    items: pl.DataFrame
    #: By item.
    line_counts: Integers
    mark_counts: Integers
    shard_of_item: Integers
    sold: Sold
    timeline: Timeline
    #: The last that a back-test scores.
    last_day: int
    #: Each a list of `(first day, day after the last)` to leave out.
    calendars: list[list[tuple[int, int]]]
    calendar_of_item: NDArray[np.uint32]

    @classmethod
    def of(
        cls, sold: Sold, keys: pl.DataFrame | None = None, as_of: date | None = None
    ) -> "Catalogue":
        """`keys` are those of all items, where some have not sold."""
        timeline = timeline_of(sold, as_of)
        if (
            span := max(
                timeline.end - 1,
                sold.by_day.filter(pl.col("lines") > 0)["day"][-1] - timeline.origin,
            )
        ) > _core.MAX_DAYS:
            first_date, last_date = map(timeline.date_of, (0, span))
            raise InputError(
                f"{sold.sales.name}: the dates run from {first_date} to {last_date}, "
                f"beyond the limit of {_core.MAX_DAYS:,} days"
            )
        items = sold.sales.frame
        items = items if "location" in items.columns else items.with_columns(location=pl.lit(""))
        if keys is not None and keys.height > items.height:
            shards = items.select("sku", "shard").unique()
            items = keys.join(items.drop("shard"), on=KEYS, how="left").join(
                shards, on="sku", how="left"
            )
        items = items.sort(KEYS)
        lines, marks, shard = (
            items[name].fill_null(0).to_numpy() for name in ("lines", "marks", "shard")
        )
        calendar = np.zeros(items.height, np.uint32)
        return cls(
            items.select(KEYS),
            lines,
            marks,
            shard,
            sold,
            timeline,
            timeline.end - 1,
            [_unreported(timeline, as_of)],
            calendar,
        )

    @property
    def first_date(self) -> date:
        """Day 0."""
        return self.timeline.date_of(0)

    def known_until(self, day: int) -> int:
        """The day up to which demand is known on `day`: for totals, the start of its period."""
        periods = self.timeline.periods
        if periods is None or not 0 <= day < periods.bounds[-1]:
            return day
        return int(periods.bounds[np.searchsorted(periods.bounds, day, "right") - 1])

    def layout(self, items: Integers) -> Layout:
        """Of one shard, given its items."""
        return Layout(
            self.timeline.origin,
            offsets(self.items["sku"].gather(items).rle().struct["len"].to_numpy()),
            offsets(self.line_counts[items]),
            offsets(self.mark_counts[items]),
            self.timeline.periods,
            self.calendars,
            self.calendar_of_item[items],
        )

    @property
    def buffers(self) -> SalesBuffers:
        """Of a catalogue that is in memory."""
        (shard,) = self.sold.shards
        return self.layout(np.arange(self.items.height)).buffers(shard)

    def day_of(self, when: date) -> int:
        return (when - self.first_date).days

    def date_of(self, day: int) -> date:
        return self.first_date + timedelta(day)

    def day_of_plan(self, today: date | None, name: str) -> int:
        if today is None:
            return self.timeline.end
        day = self.day_of(today)
        if day > _core.MAX_DAYS + 1:
            raise InputError(
                f"as_of must be within {_core.MAX_DAYS:,} days of the first sale, got {today}"
            )
        if day - self.timeline.end >= max(_STALE_DAYS, self.timeline.period):
            log.warning(
                f"{name}: the sales end on {self.date_of(self.timeline.end - 1)}, so the days "
                f"from then until {today} count as days with no demand. If they were not, name "
                f"them with {option('exclude')}"
            )
        return day

    def excluding(self, periods: pl.DataFrame) -> "Catalogue":
        """Leaves periods out of fitting. A null `sku` or `location` stands for all of them."""
        limit = 2 * _core.MAX_DAYS
        day = (pl.col("start", "end") - self.first_date).dt.total_days().clip(-1, limit)
        periods = periods.with_columns(day).with_columns(pl.col("end") + 1)
        everywhere = pl.col("sku").is_null() & pl.col("location").is_null()
        common = [*self.calendars[0], *periods.filter(everywhere).select("start", "end").rows()]
        items = self.items.with_row_index("item")
        own = pl.concat(
            items.join(periods.filter(only_by(keys)), on=keys).select("item", "start", "end")
            for keys in (["sku"], ["location"], KEYS)
        )
        calendars: dict[tuple[tuple[int, int], ...], int] = {(): 0}
        of_item = np.zeros(items.height, np.uint32)
        for item, starts, ends in (
            own.sort("start", "end").group_by("item").all().sort("item").iter_rows()
        ):
            of_item[item] = calendars.setdefault(
                tuple(zip(starts, ends, strict=True)), len(calendars)
            )
        listed = [[*common, *extra] for extra in calendars]
        return replace(self, calendars=listed, calendar_of_item=of_item)


def _unreported(timeline: Timeline, as_of: date | None) -> list[tuple[int, int]]:
    """The days before `as_of` of a period that has no row yet. Nothing is known of them."""
    today = timeline.end if as_of is None else (as_of - timeline.date_of(0)).days
    days = (today - timeline.end) % timeline.period if today > timeline.end else 0
    return [(today - days, today)] if days else []


def seeds_by_key(keys: pl.DataFrame, seed: int) -> pl.Series:
    """So that what is drawn for an item does not depend on the other items."""
    texts = pl.concat_str(pl.lit(str(seed)), pl.all(), separator="\n").cast(pl.Binary)
    seeds = map(zlib.crc32, keys.select(texts).to_series().to_list())
    return pl.Series("seed", np.fromiter(seeds, np.float64, keys.height))
