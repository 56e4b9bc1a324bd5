"""Order lines arranged by item, as the kernels take them."""

import zlib
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from invcore import _core
from invcore._buffers import SalesBuffers, offsets
from invcore._errors import InputError
from invcore._notes import log
from invcore._tables.sales import SalesLines

KEYS = ["sku", "location"]
#: A longer silence before the day of the plan is likelier a stale file than a closed shop.
_STALE_DAYS = 7


@dataclass(frozen=True)
class Catalogue:
    #: `sku` and `location`, sorted. The location is empty where the sales have none.
    items: pl.DataFrame
    buffers: SalesBuffers
    #: Day 0.
    first_date: date
    last_day: int

    def day_of(self, when: date) -> int:
        return (when - self.first_date).days

    def date_of(self, day: int) -> date:
        return self.first_date + timedelta(day)

    def day_of_plan(self, today: date | None, name: str) -> int:
        if today is None:
            return self.last_day + 1
        day = self.day_of(today)
        if day > _core.MAX_DAYS + 1:
            raise InputError(
                f"as_of must be within {_core.MAX_DAYS:,} days of the first sale, got {today}"
            )
        if day - self.last_day > _STALE_DAYS:
            log.warning(
                f"{name}: the last sale is of {self.date_of(self.last_day)}, so the days from then "
                f"until {today} count as days with no demand. If they were not, name them with "
                "--exclude"
            )
        return day

    def excluding(self, periods: pl.DataFrame) -> "Catalogue":
        """Leaves periods out of fitting. A null `sku` or `location` stands for all of them."""
        limit = 2 * _core.MAX_DAYS
        day = (pl.col("start", "end") - self.first_date).dt.total_days().clip(-1, limit)
        periods = periods.with_columns(day).with_columns(pl.col("end") + 1)
        everywhere = pl.col("sku").is_null() & pl.col("location").is_null()
        common = periods.filter(everywhere).select("start", "end").rows()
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
        return replace(
            self, buffers=self.buffers._replace(calendars=listed, calendar_of_item=of_item)
        )


def seeds_by_key(keys: pl.DataFrame, seed: int) -> pl.Series:
    """So that what is drawn for an item does not depend on the other items."""
    texts = keys.select(pl.concat_str(pl.all(), separator="\n")).to_series()
    return pl.Series("seed", [zlib.crc32(f"{seed}\n{key}".encode()) for key in texts], pl.Float64)


def only_by(keys: list[str]) -> pl.Expr:
    """The rows of a side table that fill in just these keys."""
    return pl.all_horizontal(pl.col(name).is_not_null() == (name in keys) for name in KEYS)


def arrange(sales: SalesLines, listed_items: pl.DataFrame | None = None) -> Catalogue:
    """`listed_items` are in the catalogue whether or not they have sold."""
    lines = sales.frame
    keys = [name for name in KEYS if name in lines.columns]
    items = lines.select(keys).unique()
    items = items if "location" in keys else items.with_columns(location=pl.lit(""))
    if listed_items is not None:
        # A row for all locations of a SKU that has none is an item of its own.
        located = listed_items.filter(pl.col("location").is_not_null())
        unsold = listed_items.join(pl.concat([items, located]), on="sku", how="anti")
        items = pl.concat([items, located, unsold.fill_null("")]).unique()
    items = items.sort(KEYS)
    day = pl.col("date").cast(pl.Date)
    first_date, last_date = lines.select(first=day.min(), last=day.max()).row(0)
    if (last_date - first_date).days > _core.MAX_DAYS:
        raise InputError(
            f"{sales.name}: the dates run from {first_date} to {last_date}, "
            f"beyond the limit of {_core.MAX_DAYS:,} days"
        )
    numbered = items.select(keys).with_row_index("item")
    due = ["due_date"] if "due_date" in lines.columns else []
    window = (pl.col("due_date") - day).dt.total_days().fill_null(0).clip(0, _core.MAX_DAYS)
    lines = (
        lines.lazy()
        .join(numbered.lazy(), on=keys, maintain_order="left")
        .select("item", "date", "quantity", *due)
        .sort("item", "date", maintain_order=True)
        .select(
            "item",
            *(window.cast(pl.UInt16) for _ in due),
            day=(day - first_date).dt.total_days().cast(pl.Int32),
            quantity=pl.col("quantity").clip(upper_bound=_core.MAX_LINE_SIZE).cast(pl.UInt32),
        )
        .collect()
    )
    buffers = SalesBuffers(
        sku_offsets=offsets(items["sku"].rle().struct["len"].to_numpy()),
        item_offsets=offsets(np.bincount(lines["item"].to_numpy(), minlength=items.height)),
        days=lines["day"].to_numpy(),
        quantities=lines["quantity"].to_numpy(),
        windows=lines["due_date"].to_numpy() if due else np.empty(0, np.uint16),
        period_days=lines["day"].unique().sort().to_numpy() if sales.totals else None,
        calendars=[[]],
        calendar_of_item=np.zeros(items.height, np.uint32),
    )
    return Catalogue(items, buffers, first_date, (last_date - first_date).days)
