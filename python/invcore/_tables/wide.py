"""Period totals laid out wide, with a column per date or per product."""

import re
from collections.abc import Mapping

import polars as pl

from invcore._common.errors import listed
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._tables import dates
from invcore._tables.cells import Cells
from invcore._tables.headers import Matches
from invcore._tables.names import TOTAL_WORDS, key
from invcore._tables.options import ReadOptions
from invcore._tables.raw import OVERFLOW, ROW, RawTable
from invcore._tables.text import as_text, is_blank

#: Columns that describe a row, and count nothing that was sold.
_BOOKKEEPING = re.compile(
    r"unnamed\d*|index|row|column\d+|x?|year|month|week|weekday|weekdayname|day|dayofweek|hour|"
    r"jahr|monat|woche|kw|annee|mois|semaine|ano|mes|semana|jaar|maand"
)


def is_bookkeeping(column: str) -> bool:
    return bool(_BOOKKEEPING.fullmatch(key(column)))


def holds_numbers(values: pl.Series, pattern: str = r"^[-+(]?[\d.,' \u00a0]*\d[-)]?$") -> bool:
    """Whether most of the filled cells of a sample are numbers."""
    if values.dtype.is_nested() or values.dtype in (pl.Object, pl.Binary):
        return False
    text = as_text(values)
    filled = text.filter(~is_blank(text))
    return bool(2 * filled.str.contains(pattern).sum() >= filled.len())


def lengthen(table: RawTable, matches: Matches, options: ReadOptions) -> Cells | None:
    """One row for each cell of a wide table. None if the table is not wide."""
    found = matches.found
    chosen = options.get("columns") or {}
    if "quantity" in chosen:
        return None
    keys: dict[str, str] = {role: found[role] for role in ("location", "region") if role in found}
    others = [column for column in table.columns if column not in keys.values()]
    date_columns = [
        c for c, is_date in zip(others, dates.are_dates(others), strict=True) if is_date
    ]
    if "date" not in found and len(date_columns) > 1:
        labels = [column for column in others if column not in date_columns]
        named = [column for column in labels if not is_bookkeeping(column)] or labels
        sku = found.get("sku") or (named[0] if len(named) == 1 else None)
        if sku is None or ("sku" in chosen and "sku" not in found):
            raise table.error(
                f"there is a column per date; name the SKU's with {column_option('sku')}: "
                f"{listed(labels)}"
            )
        return _melt(table, keys | {"sku": sku}, "date", date_columns, options)
    if "sku" in chosen or "quantity" in found or "quantity" in matches.rivals:
        return None
    day = found.get("date") or next((c for c in others[:1] if _holds_dates(table.sample[c])), None)
    if day is None or ("sku" in found and not holds_numbers(table.sample[found["sku"]])):
        return None
    keys["date"] = day
    products = [column for column in others if column != day and not is_bookkeeping(column)]
    rows = table.sample.select(pl.nth([table.columns.index(column) for column in keys.values()]))
    rows = rows.filter(~is_blank(as_text(table.sample[day])))
    # A long table with unusual names repeats its dates; a wide one does not.
    if (
        len(products) < 2
        or key(found.get("sku", ""))
        in ("sku", "stockcode", "item", "product", "itemid", "productid")
        or rows.is_duplicated().any()
        or not all(holds_numbers(table.sample[column]) for column in products)
    ):
        return None
    return _melt(table, keys, "sku", products, options)


def _holds_dates(values: pl.Series) -> bool:
    if values.dtype != pl.String:
        return values.dtype in (pl.Date, pl.Datetime)
    return 2 * sum(dates.are_dates(values.fill_null("").to_list())) > values.len()


def _melt(
    table: RawTable, keys: Mapping[str, str], across: str, columns: list[str], options: ReadOptions
) -> Cells:
    if sums := [column for column in columns if re.fullmatch(TOTAL_WORDS + r"\W*", column)]:
        log.warning(f"{table.name}: left out the totals in {listed(sums)}")
    columns = [column for column in columns if column not in sums]
    places = {f"cell {place}": column for place, column in enumerate(columns)}
    frame = Cells.load(table, {**keys, **places}, options).frame
    if len({frame[name].dtype for name in places}) > 1:
        frame = frame.with_columns(as_text(frame[name]) for name in places)
    kept = [name for name in (ROW, OVERFLOW, *keys) if name in frame.columns]
    long = frame.unpivot(list(places), index=kept, variable_name=across, value_name="quantity")
    long = long.with_columns(pl.col(across).replace_strict(places)).sort(ROW, maintain_order=True)
    layout = "date" if across == "date" else "product"
    log.info(f"{table.name}: read as a wide table with a column per {layout}; each cell is a line")
    return Cells(
        table, {**keys, across: f"the {layout} headers", "quantity": "the totals"}, long, options
    )
