"""From a sales export to clean order lines."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Unpack

import polars as pl

from invcore._common.arguments import check_keywords
from invcore._common.errors import InputError, counted, shown
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._tables import set_aside, wide
from invcore._tables.cells import Cells
from invcore._tables.cleaning import Cleaned, clean
from invcore._tables.frames import PolarsSource, TableT, like
from invcore._tables.headers import NO_COLUMN, Layout, Matches
from invcore._tables.marks import MARKED_ROLES
from invcore._tables.names import key
from invcore._tables.options import FormatOptions, ReadOptions, check_options
from invcore._tables.raw import RawTable
from invcore._tables.source import open_table
from invcore._tables.write import check_outputs, write_table

FilePath = str | os.PathLike[str]

_OPTIONAL = (
    "quantity",
    "location",
    "time",
    "due_date",
    "region",
    "order",
    "is_period_total",
    *MARKED_ROLES,
)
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
    #: The rows set aside, and their count by reason.
    rejects: pl.DataFrame
    set_aside: pl.DataFrame
    #: As `marks_of` gives them.
    marks: pl.DataFrame
    #: The file has later lines, which were left out.
    goes_on: bool = False

    def write_rejects(self, path: FilePath | None) -> None:
        if path is not None:
            write_table(set_aside.as_written(self.rejects), path)

    def before(self, as_of: date) -> "SalesLines":
        day = pl.col("date").cast(pl.Date)
        earlier = self.frame.filter(day < as_of)
        check_cut(
            self.name,
            as_of,
            self.frame.select(day.min()).item(),
            self.frame.height - earlier.height,
        )
        marks, goes_on = self.marks.filter(day < as_of), earlier.height < self.frame.height
        return replace(self, frame=earlier, marks=marks, goes_on=goes_on)


def check_cut(name: str, as_of: date, first: date, later_lines: int) -> None:
    if as_of <= first:
        raise InputError(f"as_of must be after the first sale in {name}, {first}; got {as_of}")
    if later_lines:
        log.info(f"{name}: {counted(later_lines, 'line')} dated {as_of} or later not used")


def read_sales(
    path: TableT | PolarsSource,
    columns: Mapping[str, str] | None = None,
    *,
    rejects: FilePath | None = None,
    **options: Unpack[FormatOptions],
) -> TableT:
    """Read a sales export into clean order lines.

    Returns `sku`, `date` and `quantity` (whole units), with `location`, `due_date`, `region`,
    `in_stock`, `promo` and `price` where given, in file order. Rows that are no demand are set
    aside, and a warning on the `invcore` logger says how many and why.

    Args:
        path: A file (CSV, TSV, gzip, zip, Parquet, xlsx, xls), a folder or pattern of Parquet
            files, "-" for standard input, or a pandas, Polars or PyArrow table.
        columns: Column names by role, where they are not recognised: `{"date": "TransDate"}`.
        rejects: A file to list the rows set aside in, with row number and reason.
        totals: Each row is a period's total, and not an order line. A plan or a back-test
            recognises weekly and monthly totals by itself, unless this is False.
        bulk_lines: Lines of so many units or more are bought in specially, and set aside.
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
    check_keywords(read_sales, options)
    check_outputs([rejects], [path])
    sales = open_sales(path, check_options({**options, "columns": columns}), due_dates=True).load()
    sales.write_rejects(rejects)
    marker = {"is_period_total": True} if sales.totals else {}
    lines = sales.frame.with_columns(**marker)
    return like(
        path,
        lines.select(
            pl.exclude(MARKED_ROLES), *(role for role in MARKED_ROLES if role in lines.columns)
        ),
    )


@dataclass(frozen=True)
class SalesTable:
    """Opened and understood, but not yet read."""

    table: RawTable
    columns: Mapping[str, str]
    options: ReadOptions
    #: A wide table is read at once.
    lengthened: Cells | None

    def cells(self) -> Cells:
        return self.lengthened or Cells.load(self.table, self.columns, self.options)

    def require_rows(self, rows: int) -> None:
        if not rows:
            raise self.table.error("there are no rows under the header, so no sales")

    def concluded(self, frame: pl.DataFrame, parts: Sequence[Cleaned], rows: int) -> SalesLines:
        """Accounts for the rows of all parts."""
        tally = set_aside.merged(part.tally for part in parts)
        set_aside.report(self.table, self.columns, tally, rows)
        marked = any(part.marked for part in parts)
        totals = bool(self.lengthened or marked or self.options.get("totals"))
        if totals:
            log.warning(
                f"{self.table.name}: these are period totals, so line sizes are unknown and lines "
                "are split"
            )
        rejects = pl.concat([part.rejects for part in parts], how="vertical_relaxed").sort(
            "row", maintain_order=True
        )
        marks = pl.concat(part.marks for part in parts)
        return SalesLines(self.table.name, frame, totals, rejects, tally, marks)

    def load(self) -> SalesLines:
        cells = self.cells()
        self.require_rows(cells.frame.height)
        cleaned = clean(cells, is_wide=self.lengthened is not None)
        return self.concluded(cleaned.lines, [cleaned], cells.frame.height)


def open_sales(source: Any, options: ReadOptions, *, due_dates: bool) -> SalesTable:
    """Work that has no use for `due_dates` must not lose a line for a wrong one."""
    layout = Layout(("sku", "date"), _OPTIONAL, options.get("columns") or {}, insist=True)
    table = open_table("sales", source, layout, options)
    matches = layout.match(table.columns)
    if (cells := wide.lengthen(table, matches, options)) is not None:
        return SalesTable(table, cells.columns, options, cells)
    columns = _long_columns(table, layout, matches)
    if not due_dates:
        columns.pop("due_date", None)
    return SalesTable(table, columns, options, None)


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
    for role in ("time", "due_date", "region", "order", *MARKED_ROLES):
        matches.rivals.pop(role, None)
    uncounted = not ({"quantity"} & (found.keys() | matches.rivals.keys() | chosen.keys()))
    complete = {"sku", "date"} <= found.keys() | matches.rivals.keys()
    if uncounted and complete and (counts := _possible_counts(table, matches)):
        matches.rivals["quantity"] = [*counts, NO_COLUMN]
    columns = layout.require(table.name, table.columns, matches)
    order = columns.get("order") if "order" in chosen else columns.pop("order", None)
    if "quantity" not in columns:
        merging = (
            f" To add up each order's units, say {column_option('order', order)}"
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
