"""The tables that go with the sales: items, open orders, stock history, promotions and more.

A wrong cell in one of these stops the run. Unlike a sales line, it cannot be done without.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from invcore._common.errors import counted, listed
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._tables.cells import Cells
from invcore._tables.fields import FIELDS, Amount
from invcore._tables.headers import Layout
from invcore._tables.keys import KnownItems
from invcore._tables.names import TOTAL_WORDS, key
from invcore._tables.options import ReadOptions
from invcore._tables.raw import OVERFLOW, ROW
from invcore._tables.source import open_table
from invcore._tables.wide import is_bookkeeping
from invcore._tables.write import FORMULA

#: A plan can be read back as an items table; these columns of it are results.
_PLAN_RESULTS = (
    "pattern method safetystock fillrate meanstock status note ordernow min max position "
    "wasterate committed forecast daysofcover ordervalue check"
)
#: The columns of an items table that hold text.
TEXTS = ("description", "supplier", "replaced_by", "like", "components")
#: One part of a kit, as in "2 x PART" or "PART".
_COMPONENT = r"^(?:(?<quantity>\d{1,9})\s*[x\u00d7*]\s+)?(?<part>.+)$"


@dataclass(frozen=True)
class SideTable:
    name: str
    #: `row`, `sku`, `location` (null for every location), and the table's own columns.
    frame: pl.DataFrame


def read_items(
    source: Any, known: KnownItems, options: ReadOptions, unread: Collection[str] = ()
) -> SideTable:
    """The settings in `unread` are another policy's, so such a column may mean anything."""
    roles = [role for role in FIELDS if role not in unread]
    cells = load_rows("items", source, ["sku"], ["location", *roles, *TEXTS], options, known.skus)
    _report_unused(cells)
    values = {role: field.read(cells, role) for role, field in FIELDS.items() if role in cells}
    for role in (role for role in TEXTS if role in cells):
        names_a_sku = role in ("replaced_by", "like")
        texts = _skus(cells, role, known) if names_a_sku else cells.texts(role)
        values[role] = texts.replace("", None)
    return keyed(cells, known, values)


def read_stock_history(source: Any, known: KnownItems, options: ReadOptions) -> SideTable:
    optional = ["location", "on_hand", "quantity"]
    cells = load_rows("stock history", source, ["sku", "date"], optional, options, known.skus)
    if (role := next((role for role in optional[1:] if role in cells), None)) is None:
        raise cells.table.error(
            f"no column for on_hand was recognised among {listed(cells.table.columns, 30)}. "
            f"Name it with {column_option('on_hand')}"
        )
    on_hand, (day,) = Amount(-1e12, 1e12, is_whole=False).read(cells, role), cells.days("date")
    cells.refuse(role, on_hand.is_null(), "the units on hand")
    cells.refuse("date", day.is_null(), "a date")
    return keyed(cells, known, {"date": day, "on_hand": on_hand})


def read_promotions(source: Any, known: KnownItems, options: ReadOptions) -> SideTable:
    """From `start` to `end`, both included. With no SKU, one holds for every item."""
    optional = ["end", "sku", "location", "uplift"]
    cells = load_rows("promotions", source, ["start"], optional, options, known.skus)
    uplift = pl.repeat(None, cells.frame.height, dtype=pl.Float64, eager=True)
    if "uplift" in cells:
        uplift = cells.numbers("uplift", shares=True)
        fits = uplift.is_between(0, 1000, closed="right").fill_null(False)
        cells.refuse(
            "uplift", ~fits & ~cells.blank("uplift"), "a multiple of usual sales, such as 2.5"
        )
        if (lower := cells.frame[ROW].filter(uplift < 1)).len():
            log.warning(
                f"{cells.table.name}: an uplift below 1 lowers the forecast (row {listed(lower)}). "
                "For half as much again, write 1.5"
            )
    return keyed(cells, known, _periods(cells) | {"uplift": uplift})


def read_kits(source: Any, known: KnownItems, options: ReadOptions) -> SideTable:
    """The `quantity` of each `part` in a kit."""
    cells = load_rows("kits", source, ["part", "sku"], ["quantity"], options, known.skus)
    for role in ("sku", "part"):
        cells.refuse(role, cells.codes(role) == "", "a SKU")
    ones = pl.repeat(1.0, cells.frame.height, eager=True)
    units = FIELDS["moq"].read(cells, "quantity") if "quantity" in cells else ones
    cells.refuse("quantity", units.is_null(), "the units of the part in the kit")
    return keyed(cells, known, {"part": _skus(cells, "part", known), "quantity": units})


def kits_among(items: SideTable) -> SideTable:
    """From a `components` column such as "2 x LID; JAR", in the form of `read_kits`."""
    parts = pl.col("components").str.split(";").list.eval(pl.element().str.strip_chars())
    rows = items.frame.select("row", "sku", parts).explode("components", empty_as_null=False)
    fields = pl.col("components").str.extract_groups(_COMPONENT).struct.unnest()
    units = pl.col("quantity").cast(pl.Int64).fill_null(1)
    rows = rows.select("row", "sku", fields).drop_nulls("part").with_columns(units)
    return SideTable(items.name, rows.filter(pl.col("quantity") > 0))


def read_open_orders(source: Any, known: KnownItems, options: ReadOptions) -> SideTable:
    optional = ["location", "due_date", "on_order", "quantity", "date"]
    cells = load_rows("open orders", source, ["sku"], optional, options, known.skus)
    amount = next((role for role in ("on_order", "quantity") if role in cells), None)
    due = (
        "due_date"
        if "due_date" in cells
        else "date"
        if key(cells.columns.get("date", "")) == "date"
        else None
    )
    if amount is None or due is None:
        role = "quantity" if amount is None else "due_date"
        raise cells.table.error(
            f"no column for the {role} was recognised among {listed(cells.table.columns, 30)}"
        )
    quantity = FIELDS["on_order"].read(cells, amount)
    cells.refuse(amount, quantity.is_null(), "a quantity")
    (due_date,) = cells.days(due)
    return keyed(cells, known, {"quantity": quantity, "due_date": due_date})


def read_exclusions(source: Any, known: KnownItems, options: ReadOptions) -> SideTable:
    """Periods from `start` to `end`, both included. With no SKU, one holds for every item."""
    cells = load_rows("exclude", source, ["start"], ["end", "sku", "location"], options, known.skus)
    return keyed(cells, known, _periods(cells))


def _periods(cells: Cells) -> dict[str, pl.Series]:
    start, *ends = cells.days(*(role for role in ("start", "end") if role in cells))
    cells.refuse("start", start.is_null(), "a date")
    end = ends[0].fill_null(start) if ends else start
    cells.refuse("end", end < start, "a date on or after the start")
    return {"start": start, "end": end}


def read_levels(
    source: Any, known: KnownItems, options: ReadOptions, parameters: Sequence[str]
) -> SideTable:
    """Whichever of a policy's `parameters` it has, each row with the `date` from which it holds."""
    optional = ["location", "date", *parameters]
    cells = load_rows("levels", source, ["sku"], optional, options, known.skus)
    _report_unused(cells)
    values = {role: FIELDS[role].read(cells, role) for role in parameters if role in cells}
    undated = pl.repeat(None, cells.frame.height, dtype=pl.Date, eager=True)
    return keyed(
        cells, known, values | {"date": cells.days("date")[0] if "date" in cells else undated}
    )


def _report_unused(cells: Cells) -> None:
    unused = [
        column
        for column in cells.table.columns
        if column not in cells.columns.values()
        and not is_bookkeeping(column)
        and key(column) not in _PLAN_RESULTS.split()
    ]
    if unused:
        log.warning(f"{cells.table.name}: columns not used: {listed(unused, 12)}")


def load_rows(
    kind: str,
    source: Any,
    required: Sequence[str],
    optional: Sequence[str],
    options: ReadOptions,
    known: pl.Series | None = None,
) -> Cells:
    """The rows that hold something, with the others counted. A `known` code is never a total."""
    layout = Layout(required, optional, options.get("columns") or {})
    table = open_table(kind, source, layout, options)
    matches = layout.match(table.columns)
    for role in ("description", "supplier"):
        # These are only carried through, so the first of several will do.
        if role in matches.rivals:
            matches.found[role] = matches.rivals.pop(role)[0]
    columns = layout.require(table.name, table.columns, matches)
    for role in FIELDS.keys() & layout.chosen.keys() - columns.keys():
        if kind == "items" and layout.chosen[role].lower() != "none":
            raise table.error(f"there is no column {layout.chosen[role]!r} for the {role}")
    return filled_rows(Cells.load(table, columns, options), required[0], known)


def filled_rows(cells: Cells, role: str, known: pl.Series | None = None) -> Cells:
    cells.refuse(OVERFLOW, cells.overflowing(), "no more cells than the header has")
    first = cells.codes(role)
    strange = True if known is None else ~first.is_in(known.implode())
    skipped = {
        "empty": pl.select(
            pl.all_horizontal(cells.codes(role) == "" for role in cells.columns)
        ).to_series(),
        "without a SKU": (first == "") & (role == "sku"),
        "repeating the header": (first == cells.columns[role]) & strange,
        "of totals": first.str.contains(TOTAL_WORDS + r"\W*$") & strange,
    }
    keep = pl.repeat(True, first.len(), eager=True)
    for why, rows in skipped.items():
        if (numbers := cells.frame[ROW].filter(rows & keep)).len():
            count = counted(numbers.len(), "row")
            log.warning(f"{cells.table.name}: set aside {count} {why}: {listed(numbers)}")
        keep &= ~rows
    return Cells(cells.table, cells.columns, cells.frame.filter(keep), cells.options)


def keyed(cells: Cells, known: KnownItems, values: dict[str, pl.Series]) -> SideTable:
    keys = {"row": cells.frame[ROW]}
    for role in ("sku", "location"):
        codes = (
            cells.codes(role) if role in cells else pl.repeat("", cells.frame.height, eager=True)
        )
        if codes.str.starts_with("'").any():
            codes = _unguarded(codes, known.keys[role])
        keys[role] = codes.replace("", None)
    if not known.has_locations and keys["location"].is_not_null().any():
        if keys["location"].drop_nulls().n_unique() > 1:
            raise cells.table.error(
                f"it has several locations, but {known.name} has none. Name that one's column "
                f"with {column_option('location')}, or ignore locations with "
                f"{column_option('location', 'none')}",
                cells.columns["location"],
            )
        keys["location"] = keys["location"].clear(cells.frame.height)
    return SideTable(cells.table.name, pl.DataFrame(keys | values))


def _skus(cells: Cells, role: str, known: KnownItems) -> pl.Series:
    codes = cells.codes(role)
    return _unguarded(codes, known.keys["sku"]) if codes.str.starts_with("'").any() else codes


def _unguarded(codes: pl.Series, known: pl.Series) -> pl.Series:
    """Takes off the apostrophe that keeps a code such as =1+1 from running in a spreadsheet.
    A table with any such code left bare was never guarded."""
    if codes.str.contains(r"^[=+\-@]").any():
        return codes
    sold = known.unique().implode()
    bare = codes.str.replace(f"^'({FORMULA})", "$1")
    return codes.zip_with(codes.is_in(sold) & ~bare.is_in(sold), bare)
