"""The tables about suppliers: their terms, and the orders that they have delivered."""

from typing import Any

import polars as pl

from invcore._common.errors import counted, listed
from invcore._common.notes import log
from invcore._tables.cells import Cells
from invcore._tables.fields import FIELDS
from invcore._tables.keys import KnownItems
from invcore._tables.options import ReadOptions
from invcore._tables.side_tables import SideTable, filled_rows, keyed, open_rows, skus_in
from invcore._tables.weekdays import weekday_bits

#: Each term that is a number, with the setting whose values it allows.
_AMOUNTS = {
    "lead_time": "lead_time",
    "lead_time_sd": "lead_time_sd",
    "min_order_value": "unit_cost",
    "order_cost": "order_cost",
}
TERMS = (*_AMOUNTS, "order_days")
_CLOSURE = ("closed_from", "closed_to")


def read_suppliers(source: Any, known: KnownItems, options: ReadOptions) -> SideTable:
    """Every row has each of the `TERMS` and a closure, null where it gives none."""
    opened = open_rows("suppliers", source, ["supplier"], ["location", *TERMS, *_CLOSURE], options)
    cells = filled_rows(opened.load(), "supplier")
    cells.refuse("supplier", cells.codes("supplier") == "", "the name of a supplier")
    values = {"supplier": cells.texts("supplier")}
    values |= {
        role: FIELDS[like].read(cells, role) for role, like in _AMOUNTS.items() if role in cells
    }
    if "order_days" in cells:
        values["order_days"] = _order_days(cells)
    if any(role in cells for role in _CLOSURE):
        for role in (role for role in _CLOSURE if role not in cells):
            raise opened.lacks(role)
        values |= _closures(cells)
    kinds = dict.fromkeys(TERMS, pl.Float64()) | dict.fromkeys(_CLOSURE, pl.Date())
    empty = {
        role: pl.Series(dtype=kind).extend_constant(None, cells.frame.height)
        for role, kind in kinds.items()
    }
    table = keyed(
        cells, known, values | {role: one for role, one in empty.items() if role not in values}
    )
    return SideTable(table.name, table.frame.drop("sku"), table.columns)


def _order_days(cells: Cells) -> pl.Series:
    texts = cells.texts("order_days")
    readings = {text: weekday_bits(text) for text in texts.unique()}
    bits = texts.replace_strict(readings, default=None, return_dtype=pl.Float64)
    # A word such as "none" is no blank here: it would be a calendar with no order day.
    cells.refuse(
        "order_days",
        bits.is_null() & (texts != ""),
        "at least one order day, such as Mon Thu or Mon-Fri",
    )
    return bits


def _closures(cells: Cells) -> dict[str, pl.Series]:
    start, end = cells.days(*_CLOSURE)
    cells.refuse("closed_from", start.is_null() & end.is_not_null(), "the closure's first day")
    cells.refuse("closed_to", end.is_null() & start.is_not_null(), "the closure's last day")
    cells.refuse("closed_to", (end < start).fill_null(False), "a date on or after closed_from")
    return {"closed_from": start, "closed_to": end}


def read_receipts(source: Any, known: KnownItems, options: ReadOptions) -> SideTable:
    """`supplier`, `sku`, `ordered` and `received`. A wrong row is set aside, as in the sales."""
    opened = open_rows("receipts", source, ["ordered", "received_on"], ["supplier", "sku"], options)
    if not {"supplier", "sku"} & opened.columns.keys():
        raise opened.lacks("supplier")
    cells = filled_rows(opened.load(), "ordered", known.skus)
    ordered, received = (one.cast(pl.Date) for one in cells.moments("ordered", "received_on"))
    blank = pl.repeat("", cells.frame.height, eager=True)
    frame = pl.DataFrame(
        {
            "row": cells.rows,
            "supplier": (cells.texts("supplier") if "supplier" in cells else blank).replace(
                "", None
            ),
            "sku": (skus_in(cells, "sku", known) if "sku" in cells else blank).replace("", None),
            "ordered": ordered,
            "received": received,
        }
    )
    return SideTable(cells.table.name, _possible(cells.table.name, frame), cells.columns)


def _possible(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    days = (pl.col("received") - pl.col("ordered")).dt.total_days()
    usual = days.filter(days > 0).median().over("supplier")
    reasons = {
        "with a date that is missing or unreadable": days.is_null(),
        "with no supplier or SKU": pl.col("supplier").is_null() & pl.col("sku").is_null(),
        "received before they were ordered": days < 0,
        # Such an order was entered when its goods came.
        "received on the day of the order, where that usually takes days": (days == 0)
        & (usual > 3),
    }
    why = pl.coalesce(pl.when(test).then(pl.lit(words)) for words, test in reasons.items())
    frame = frame.with_columns(why=why)
    if (wrong := frame.drop_nulls("why")).height:
        each = "; ".join(
            f"{rows.height:,} {words} (row {listed(rows['row'])})"
            for words in reasons
            if (rows := wrong.filter(why=words)).height
        )
        log.warning(f"{name}: set aside {counted(wrong.height, 'row')}: {each}")
    frame = frame.filter(pl.col("why").is_null()).drop("why")
    is_far_out = (days > 10 * usual.fill_null(0)) & (days > usual.fill_null(0) + 300)
    if (slips := frame.filter(is_far_out)["row"]).len():
        log.warning(
            f"{name}: also set aside {counted(slips.len(), 'row')} that took ten times as long as "
            f"usual, and over 300 days more, as with a slip in the year: {listed(slips)}"
        )
    return frame.filter(~is_far_out)
