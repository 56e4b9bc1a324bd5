"""What a sales file says of an item's days besides its lines: zeros, stock-outs, promotions,
prices, credits and bulk lines."""

import polars as pl

from invcore import _core
from invcore._tables.cells import Cells
from invcore._tables.keys import KEYS
from invcore._tables.set_aside import Reason

#: The roles that are read into marks, and that `read_sales` passes on.
MARKED_ROLES = ("in_stock", "promo", "price")
KIND = {name: pl.lit(code, pl.UInt8) for code, name in enumerate(_core.MARKS)}
_FAR_APART = 0.85
_NO = r"^(|false|f|no|n|nein|non|nee|none|off|-|-?0+([.,]0*)?|-\d+([.,]\d*)?)$"


def marked_columns(cells: Cells) -> dict[str, pl.Series]:
    """Any text but a word for no counts as yes, so that a promotion's name or a stock count does.
    A blank says that there was stock, and no promotion."""
    columns = {}
    for role in ("in_stock", "promo"):
        if role in cells:
            yes = ~cells.codes(role).str.to_lowercase().str.contains(_NO)
            columns[role] = (
                (yes | cells.blank(role)) if role == "in_stock" else yes & ~cells.blank(role)
            )
    if "price" in cells:
        columns["price"] = cells.numbers_if_clear("price")
    return columns


def marks_of(rows: pl.DataFrame, reasons: pl.Series) -> pl.DataFrame:
    """The keys of `rows`, with `date`, `kind` and `value`. `reasons` say which are set aside."""
    keys, reason = [name for name in KEYS if name in rows.columns], pl.col("reason")
    used = reason.is_null() | reason.is_in([Reason.ZERO, Reason.RETURN, Reason.BULK])
    if not set(MARKED_ROLES) & set(rows.columns):
        used &= reason.is_not_null()
    rows = rows.with_columns(reasons, pl.col("date").cast(pl.Date)).filter(used)
    quantity, days = pl.col("quantity").cast(pl.Float64), [*keys, "date"]

    def once_a_day(test: pl.Expr) -> pl.DataFrame:
        return rows.filter(test).select(days).unique().with_columns(value=0.0)

    kinds = {
        "zero": once_a_day(reason == Reason.ZERO),
        "credit": rows.filter(reason == Reason.RETURN).select(*days, value=-quantity),
        "bulk": rows.filter(reason == Reason.BULK).select(*days, value=quantity),
    }
    if "in_stock" in rows.columns:
        kinds["out_of_stock"] = once_a_day(~pl.col("in_stock"))
    if "promo" in rows.columns:
        kinds["promotion"] = once_a_day(pl.col("promo"))
    if "price" in rows.columns:
        priced = rows.filter(pl.col("price") > 0, quantity >= 0)
        mixed = pl.min("price") < _FAR_APART * pl.max("price")
        by_day = priced.group_by(days).agg(value=pl.median("price"), mixed=mixed)
        kinds["price"] = by_day.drop("mixed")
        kinds["mixed_prices"] = by_day.filter("mixed").drop("mixed")
    return pl.concat(table.with_columns(kind=KIND[name]) for name, table in kinds.items())
