"""From a sales export to clean order lines."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Unpack

import polars as pl

from invcore._common.arguments import check_keywords
from invcore._common.errors import InputError, counted, listed, shown
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._tables import filters, set_aside, wide
from invcore._tables.cells import Cells
from invcore._tables.cleaning import Cleaned, Treatment, clean
from invcore._tables.frames import PolarsSource, TableT, like
from invcore._tables.keys import report_doubtful_codes
from invcore._tables.marks import MARKED_ROLES
from invcore._tables.options import FormatOptions, ReadOptions, check_options
from invcore._tables.order_rows import AIDS, Completion
from invcore._tables.raw import RawTable
from invcore._tables.sales_columns import long_columns, sales_layout
from invcore._tables.source import open_table
from invcore._tables.write import check_outputs, write_table

FilePath = str | os.PathLike[str]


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
            A role such as "items.sku" holds for one table, and a name such as "3" is a position.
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
        where: Keeps some rows: "Channel=web" or "Status!=Lost", or a list of such.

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
    treatment: Treatment
    #: A wide table is read at once.
    lengthened: Cells | None

    def cells(self) -> Cells:
        completion = self.treatment.completion
        if self.lengthened is not None:
            return completion.applied(self.lengthened)
        main = {role: name for role, name in self.columns.items() if role not in AIDS}
        cells = Cells.load(self.table, main, self.options)
        if self.columns.keys() & completion.aids_needed(cells.frame):
            cells = Cells.load(self.table, self.columns, self.options)
        return completion.applied(cells)

    def require_rows(self, rows: int) -> None:
        if not rows:
            raise self.table.error("there are no rows under the header, so no sales")

    def concluded(self, frame: pl.DataFrame, parts: Sequence[Cleaned], rows: int) -> SalesLines:
        """Accounts for the rows of all parts."""
        tally = set_aside.merged(part.tally for part in parts)
        values = [part.filtered_values for part in parts]
        filters.report(self.table.name, self.treatment.filters, values, has_where=True)
        set_aside.report(self.table, self.columns, tally, rows)
        self._report_on_items(parts)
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

    def _report_on_items(self, parts: Sequence[Cleaned]) -> None:
        name = self.table.name
        if by_name := sum(part.by_name for part in parts):
            log.warning(
                f"{name}: the name in {shown(self.columns['item_name'])} stands in for a blank SKU "
                f"on {counted(by_name, 'line')}. To set those aside, say "
                f"{column_option('item_name', 'none')}"
            )
        if mixed := sorted(sku for part in parts for sku in part.in_several_units):
            log.warning(
                f"{name}: {shown(self.columns['unit'])} gives several units for "
                f"{counted(len(mixed), 'SKU')} ({listed(mixed)}), which are added up as they "
                f"stand. Name a column of conversion factors with {column_option('unit_factor')}"
            )

    def load(self) -> SalesLines:
        sales = self.cleaned()
        report_doubtful_codes(sales.name, sales.frame)
        return sales

    def cleaned(self) -> SalesLines:
        """For a caller that finds the distinct codes anyway, and reports on them itself."""
        cells = self.cells()
        self.require_rows(cells.frame.height)
        cleaned = clean(cells, self.treatment)
        return self.concluded(cleaned.lines, [cleaned], cells.frame.height)


def open_sales(source: Any, options: ReadOptions, *, due_dates: bool) -> SalesTable:
    """Work that has no use for `due_dates` must not lose a line for a wrong one."""
    layout = sales_layout(options)
    table = open_table(source, layout, options)
    matches = layout.match(table.columns)
    found = filters.find_filters(table, layout, matches, options.get("where"))
    filtered = {role: one.column for role, one in found.items()}
    if (cells := wide.lengthen(table, layout, matches, filtered, options)) is not None:
        return SalesTable(table, cells.columns, options, Treatment(True, filters=found), cells)
    columns = long_columns(table, layout, matches, filtered)
    if not due_dates:
        columns.pop("due_date", None)
    export = matches.export
    pattern = export.code_pattern if export else None
    completion = Completion.of(table, columns, ["due_date", *found], pattern)
    treatment = Treatment(False, completion, found, bool(export and export.sales_are_negative))
    return SalesTable(table, columns, options, treatment, None)
