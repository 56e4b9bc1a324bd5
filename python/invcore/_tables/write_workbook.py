"""Writes a table as a workbook that is fit to read. Purchase orders get a sheet per supplier."""

import io
import re
import tempfile
from itertools import chain, count
from typing import IO, Any

import polars as pl

from invcore._common.display import is_share
from invcore._common.errors import InputError
from invcore._common.extras import require_extra

_SHEET_ROWS = 1_048_575
_CELL_LENGTH = 32_767
_WIDEST = 60
#: Of a sheet's name, in which a character beyond the basic plane would count twice.
_NAME_LENGTH = 31
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\'\x00-\x1f\U00010000-\U0010ffff]")
#: It lacks the levels, so that the whole plan is the sheet that is read back as an items table.
_ORDERS = (
    "location",
    "sku",
    "description",
    "order_now",
    "order_value",
    "forecast",
    "days_of_cover",
    "check",
    "note",
)


def write_workbook(table: pl.DataFrame, file: IO[bytes], summary: pl.DataFrame | None) -> None:
    """A `summary` marks the table as purchase orders."""
    if table.height > _SHEET_ROWS:
        raise InputError(
            f"an xlsx sheet holds {_SHEET_ROWS:,} rows, not {table.height:,}. Use CSV or Parquet."
        )
    if any(
        (texts.str.len_chars() > _CELL_LENGTH).any() for texts in table.select(pl.col(pl.String))
    ):
        raise InputError(f"an xlsx cell holds {_CELL_LENGTH:,} characters. Use CSV or Parquet.")
    xlsxwriter = require_extra("xlsxwriter", "excel", "Writing xlsx")
    # A spreadsheet has no number for these.
    number = pl.col(pl.Float64)
    table = table.with_columns(pl.when(number.is_finite()).then(number))
    # The library leaves its own files behind when it fails, and an archive that is still open.
    with tempfile.TemporaryDirectory(prefix="invcore-") as folder:
        packed = io.BytesIO()
        # In constant memory each sheet keeps a file open, and suppliers may be thousands.
        book = xlsxwriter.Workbook(packed, {"constant_memory": summary is None, "tmpdir": folder})
        if summary is None:
            _add_table(book, table)
        else:
            _add_purchase_orders(book, table, summary)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    file.write(packed.getbuffer())


def _add_table(book: Any, table: pl.DataFrame) -> None:
    # Programs read the first sheet, so the whole table stays there. A plan opens on today's orders.
    _fill(book, book.add_worksheet(), table)
    if {"order_now", "check"} <= set(table.columns):
        is_sent = pl.col("source").is_not_null() if "source" in table.columns else pl.lit(False)
        orders = book.add_worksheet("Orders")
        _fill(book, orders, _todays_orders(table.filter(~is_sent), "supplier"))
        orders.activate()
        if (sent := table.filter(is_sent)).height:
            _fill(book, book.add_worksheet("Transfers"), _todays_orders(sent, "source"))


def _add_purchase_orders(book: Any, lines: pl.DataFrame, summary: pl.DataFrame) -> None:
    _fill(book, book.add_worksheet("Summary"), summary)
    # Excel keeps the second name for itself.
    taken = {"summary", "history"}
    for (supplier,), own in lines.group_by("supplier", maintain_order=True):
        plain = _NOT_IN_A_NAME.sub(" ", str(supplier or "")).strip() or "No supplier"
        endings = chain([""], (f" ({number})" for number in count(2)))
        names = (plain[: _NAME_LENGTH - len(ending)].strip() + ending for ending in endings)
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        _fill(book, book.add_worksheet(name), own)


def _todays_orders(plan: pl.DataFrame, sender: str) -> pl.DataFrame:
    """By the column `sender`, with the dearest first."""
    names = (name for name in (sender, *_ORDERS) if name in plan)
    rows = plan.filter(pl.col("order_now") > 0).select(names)
    by = [name for name in (sender, "order_value", "order_now") if name in rows]
    rows = rows.sort(
        by, descending=[name != sender for name in by], nulls_last=True, maintain_order=True
    )
    return rows if (plan["location"] != "").any() else rows.drop("location")


def _fill(book: Any, sheet: Any, table: pl.DataFrame) -> None:
    # Left alone, the library takes text such as {=1+1} for a formula, whatever its options.
    sheet.add_write_handler(str, lambda to, *cell: to.write_string(*cell) if cell[2] else 0)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, table.height, table.width - 1)
    for place, column in enumerate(table):
        style = book.add_format({"num_format": _number_format(column)})
        sheet.set_column(place, place, _width(column), style)
    sheet.write_row(0, 0, table.columns, book.add_format({"bold": True}))
    for number, row in enumerate(table.iter_rows(), start=1):
        sheet.write_row(number, 0, row)


def _number_format(column: pl.Series) -> str:
    if column.dtype.is_float():
        return "0.0%" if is_share(column.name) else "#,##0.00"
    if column.dtype.is_integer():
        return "#,##0"
    return "yyyy-mm-dd" if column.dtype.is_temporal() else "General"


def _width(column: pl.Series) -> int:
    """In characters, with room for the filter's button."""
    is_text = column.dtype == pl.String
    longest = int(column.str.len_chars().fill_null(0).to_numpy().max(initial=0)) if is_text else 12
    return min(_WIDEST, max(len(column.name) + 4, longest + 2))
