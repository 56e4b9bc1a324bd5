"""From a sales export to clean order lines."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, Unpack

import polars as pl

from invcore import _core
from invcore._errors import InputError, counted, listed, shown
from invcore._notes import log
from invcore._tables import dates, set_aside, wide
from invcore._tables.cells import Cells
from invcore._tables.frames import like
from invcore._tables.headers import NO_COLUMN, Layout, Matches
from invcore._tables.names import TOTAL_WORDS, key
from invcore._tables.options import FormatOptions, ReadOptions, check_options
from invcore._tables.raw import RawTable
from invcore._tables.set_aside import Reason
from invcore._tables.source import open_table
from invcore._tables.write import check_outputs, write_table

FilePath = str | os.PathLike[str]

_OPTIONAL = ("quantity", "location", "time", "due_date", "region", "order", "is_period_total")
#: Whole numbers under these names are no quantity.
_NO_QUANTITY = re.compile(
    r".*(id|no|nr|num|number|nummer|code|price|preis|prix|precio|prijs|cost|total|revenue|"
    r"customer|member|zip|line)"
)


@dataclass(frozen=True)
class SalesLines:
    name: str
    #: `sku`, `date` and `quantity`, and the optional columns that were given, in file order.
    frame: pl.DataFrame
    totals: bool
    rejects: pl.DataFrame
    #: What messages call the lines, where they stand for something else.
    content: str = "sales"

    @cached_property
    def skus(self) -> pl.Series:
        return self.frame["sku"].unique()

    def before(self, as_of: date) -> "SalesLines":
        day = pl.col("date").cast(pl.Date)
        earlier = self.frame.filter(day < as_of)
        if earlier.is_empty():
            first = self.frame.select(day.min()).item()
            raise InputError(
                f"as_of must be after the first sale in {self.name}, {first}; got {as_of}"
            )
        if later := self.frame.height - earlier.height:
            log.info(f"{self.name}: {counted(later, 'line')} dated {as_of} or later not used")
        return replace(self, frame=earlier)


def read_sales(
    path: Any,
    columns: Mapping[str, str] | None = None,
    *,
    rejects: FilePath | None = None,
    **options: Unpack[FormatOptions],
) -> Any:
    """Read a sales export into clean order lines.

    Returns `sku`, `date` and `quantity` (whole units), with `location`, `due_date` and `region`
    where given, in file order. Rows that are no demand are set aside, and a warning on the
    `invcore` logger says how many and why.

    Args:
        path: A file (CSV, TSV, gzip, zip, Parquet, xlsx, xls), a folder or pattern of Parquet
            files, "-" for standard input, or a pandas, Polars or PyArrow table.
        columns: Column names by role, where they are not recognised: `{"date": "TransDate"}`.
        rejects: A file to list the rows set aside in, with row number and reason.
        totals: Each row is a period's total, and not an order line.
        encoding: The code page of a text file that is not Unicode, such as "cp1252".
        date_order: "dmy", "mdy" or "ymd", for dates that do not show their order.
        decimal: The decimal mark, "." or ",", for numbers that do not show it.
        timezone: The shop's zone, such as "Europe/Paris", for times that are given in another.
        quantity_scale: Multiplies quantities before rounding them: 1000 counts kilos in grams.
        sheet: The sheet of a workbook, where several could hold the table.

    >>> import polars as pl
    >>> export = pl.DataFrame({"Item": ["007"], "Order Date": ["31/01/2026"], "Qty": ["2.0"]})
    >>> read_sales(export).rows()
    [('007', datetime.date(2026, 1, 31), 2)]
    """
    check_outputs([rejects], [path])
    sales = load_sales(path, check_options({**options, "columns": columns}), due_dates=True)
    if rejects is not None:
        write_table(sales.rejects, rejects)
    marker = {"is_period_total": True} if sales.totals else {}
    return like(path, sales.frame.with_columns(**marker))


def load_sales(source: Any, options: ReadOptions, *, due_dates: bool) -> SalesLines:
    """Work that has no use for `due_dates` must not lose a line for a wrong one."""
    layout = Layout(("sku", "date"), _OPTIONAL, options.get("columns") or {}, insist=True)
    table = open_table("sales", source, layout, options)
    matches = layout.match(table.columns)
    cells = wide.lengthen(table, matches, options)
    is_wide = cells is not None
    if cells is None:
        columns = _long_columns(table, layout, matches)
        if not due_dates:
            columns.pop("due_date", None)
        cells = Cells.load(table, columns, options)
    if cells.frame.is_empty():
        raise table.error("there are no rows under the header, so no sales")
    lines = _parse(cells)
    reasons = set_aside.first_reasons(cells, lines)
    if is_wide:
        sums = lines["sku"].str.contains(TOTAL_WORDS + r"\W*$")
        reasons = set_aside.mark(reasons, sums.arg_true(), Reason.TOTALS)
    set_aside.refuse_if_unreadable(cells, reasons)
    lines, reasons = _in_whole_units(cells, lines, reasons)
    if "due_date" in cells:
        reasons = _check_due_dates(cells, lines, reasons)
    rejects = set_aside.rejects_table(cells, reasons)
    if rejects.height == lines.height:
        raise table.error(f"no sales are left; set aside {set_aside.describe(cells, rejects)}")
    set_aside.report(cells, rejects)
    if rejects.height:
        lines = lines.filter(reasons.is_null())
    lines = lines.with_columns(pl.col("quantity").cast(pl.Int64))
    if "order" in lines.columns:
        lines = _merge_orders(lines)
    marked = (
        "is_period_total" in cells and cells.codes("is_period_total").str.contains("(?i)true").any()
    )
    totals = bool(is_wide or marked or options.get("totals"))
    if totals:
        log.warning(
            f"{table.name}: these are period totals, so line sizes are unknown and lines are split"
        )
    return SalesLines(table.name, lines, totals, rejects)


def _long_columns(table: RawTable, layout: Layout, matches: Matches) -> dict[str, str]:
    """The columns to read, by role."""
    found, chosen = matches.found, layout.chosen
    if (
        "date" not in found
        and "date" not in matches.rivals
        and "date" not in chosen
        and "time" in found
    ):
        found["date"] = found.pop("time")
    # These refine the result when they are clear, and are never worth stopping for.
    for role in ("time", "due_date", "region", "order"):
        matches.rivals.pop(role, None)
    uncounted = not ({"quantity"} & (found.keys() | matches.rivals.keys() | chosen.keys()))
    complete = {"sku", "date"} <= found.keys() | matches.rivals.keys()
    if uncounted and complete and (counts := _possible_counts(table, matches)):
        matches.rivals["quantity"] = [*counts, NO_COLUMN]
    columns = layout.require(table.name, table.columns, matches)
    order = columns.get("order") if "order" in chosen else columns.pop("order", None)
    if "quantity" not in columns:
        merging = (
            f" To add up each order's units, say --column order={order}"
            if order and "order" not in chosen
            else ""
        )
        log.warning(
            f"{table.name}: there is no quantity column, so each row counts as one unit.{merging}"
        )
    if renamed := [
        f"{role} is {shown(name)}" for role, name in columns.items() if key(name) != key(role)
    ]:
        log.info(f"{table.name}: {', '.join(renamed)}")
    return columns


def _possible_counts(table: RawTable, matches: Matches) -> list[str]:
    """Unrecognised columns that could be the quantity, which one unit a row would pass over."""
    taken = {
        *matches.found.values(),
        *(name for names in matches.rivals.values() for name in names),
    }
    return [
        column
        for column in table.columns
        if column not in taken
        and not wide.is_bookkeeping(column)
        and not _NO_QUANTITY.fullmatch(key(column))
        and table.sample[column].null_count() < table.sample.height
        and wide.holds_numbers(table.sample[column], r"^-?\d{1,5}([.,]\d+)?$")
    ]


def _parse(cells: Cells) -> pl.DataFrame:
    day, *due = cells.moments(*(role for role in ("date", "due_date") if role in cells))
    if "time" in cells:
        day = _with_time(cells, day)
    ones = pl.repeat(1.0, day.len(), eager=True)
    quantity = cells.numbers("quantity", counts=True) if "quantity" in cells else ones
    columns = {role: cells.codes(role) for role in ("sku", "location") if role in cells}
    columns |= {
        "date": day,
        "quantity": quantity.set(quantity.is_infinite().fill_null(False), None),
    }
    columns |= {"due_date": due[0].cast(pl.Date)} if due else {}
    return pl.DataFrame(
        columns | {role: cells.codes(role) for role in ("region", "order") if role in cells}
    )


def _with_time(cells: Cells, day: pl.Series) -> pl.Series:
    times = dates.times_of_day(cells.frame["time"])
    unreadable = cells.frame["time"].filter(
        times.is_null() & ~cells.blank("time") & day.is_not_null()
    )
    if unreadable.len():
        log.warning(
            f"{cells.table.name}: {unreadable.len():,} times cannot be read, such as "
            f"{listed(unreadable.head(1))}; those lines keep their day"
        )
    moments = day.cast(pl.Datetime("us"))
    return (moments.dt.truncate("1d") + times).fill_null(moments).alias("date")


def _in_whole_units(
    cells: Cells, lines: pl.DataFrame, reasons: pl.Series
) -> tuple[pl.DataFrame, pl.Series]:
    """Scales the quantities, and sets aside what cannot be replayed."""
    scale = cells.options.get("quantity_scale")
    exact = lines["quantity"] if scale is None else lines["quantity"] * scale
    rounded = exact.round(mode="half_away_from_zero")
    if scale is None:
        expected = (
            "whole units. For weighed goods, --quantity-scale 1000 counts kilos in grams and "
            "--quantity-scale 1 rounds; if the mark parts thousands, "
            "name the decimal one with --decimal"
        )
        weighed = ((exact - rounded).abs() > 1e-6) & (exact > 0) & reasons.is_null()
        if weighed.any():
            index = weighed.arg_true()[0]
            found = shown(cells.frame["quantity"][index])
            raise cells.error("quantity", index, f"found {found}, but expected {expected}")
    else:
        log.info(
            f"{cells.table.name}: quantities, stock and packs count in 1/{scale:g} of its unit"
        )
        reasons = set_aside.mark(
            reasons, ((rounded == 0) & reasons.is_null()).arg_true(), Reason.ZERO
        )
    lines = lines.with_columns(
        quantity=rounded.zip_with((exact > 0).fill_null(True) | (scale is not None), exact)
    )
    reasons = set_aside.mark_returns(lines, reasons)
    huge = (rounded > _core.MAX_LINE_SIZE) & reasons.is_null()
    reasons = set_aside.mark(reasons, huge.arg_true(), Reason.HUGE)
    return lines, set_aside.mark_wild_dates(lines["date"], reasons)


def _check_due_dates(cells: Cells, lines: pl.DataFrame, reasons: pl.Series) -> pl.Series:
    missing = lines["due_date"].is_null() & reasons.is_null()
    if missing.any():
        unreadable = cells.frame["due_date"].filter(missing & ~cells.blank("due_date"))
        example = f" ({unreadable.len():,} unreadable, such as {listed(unreadable.head(1))})"
        log.warning(
            f"{cells.table.name}: {counted(int(missing.sum()), 'line')} with no due date"
            f"{example if unreadable.len() else ''}, taken as due at once"
        )
    early = (lines["due_date"] < lines["date"].cast(pl.Date)) & reasons.is_null()
    return set_aside.mark(reasons, early.arg_true(), Reason.DUE_EARLY)


def _merge_orders(lines: pl.DataFrame) -> pl.DataFrame:
    """Rows of one order, item and day become one line. A row with no order stays by itself."""
    alone = pl.when(pl.col("order") == "").then(pl.int_range(pl.len())).alias("alone")
    keys = [name for name in lines.columns if name not in ("date", "quantity")]
    groups = lines.group_by(
        *keys, alone, pl.col("date").cast(pl.Date).alias("day"), maintain_order=True
    )
    merged = groups.agg(pl.col("date").first(), pl.col("quantity").sum())
    return merged.select(name for name in lines.columns if name != "order")
