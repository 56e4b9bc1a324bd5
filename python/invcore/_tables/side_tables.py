"""What the tables that go with the sales share, and the plain ones, such as promotions.

A wrong cell in one of these stops the run. Unlike a sales line, it cannot be done without.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from invcore import _core
from invcore._common.errors import InputError, counted, listed
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._tables.cells import Cells
from invcore._tables.fields import FIELDS, Amount
from invcore._tables.filters import Filter, find_filters
from invcore._tables.headers import NO_COLUMN, Layout, described
from invcore._tables.keys import KnownItems
from invcore._tables.names import TOTAL_WORDS, key
from invcore._tables.options import ReadOptions
from invcore._tables.order_rows import ORDER_KEY, Completion
from invcore._tables.raw import OVERFLOW, ROW, RawTable
from invcore._tables.source import open_table
from invcore._tables.systems import Export
from invcore._tables.text import as_text
from invcore._tables.wide import holds_numbers, unused_columns
from invcore._tables.write import FORMULA

#: A plan can be read back as an items table; these columns of it are results. The last only
#: describes a site.
_RESULTS = (
    "pattern method safetystock fillrate meanstock status note ordernow min max position "
    "wasterate committed forecast daysofcover ordervalue check orderneeded orderreason "
    "source sitename"
)
#: These roles are only carried through or grouped by, so the first of several columns will do.
_ANY_OF_SEVERAL = ("description", "supplier", "lot", "expiry", "order", "cancelled")
#: A column that only has the name of one of these roles may hold yes and no, or dates.
_OF_NUMBERS = ("committed", "available", "unavailable", "received", "outstanding", "unit_factor")
#: The tables in which a column that is not used may well have been meant to be.
_NAMING_UNUSED = (
    "items",
    "open orders",
    "levels",
    "stock",
    "promotions",
    "stock history",
    "kits",
    "suppliers",
    "locations",
)
#: One part of a kit, as in "2 x PART" or "PART".
_COMPONENT = r"^(?:(?<quantity>\d{1,9})\s*[x\u00d7*]\s+)?(?<part>.+)$"


@dataclass(frozen=True)
class SideTable:
    name: str
    #: `row`, `sku`, `location` (null for every location), and the table's own columns.
    frame: pl.DataFrame
    #: The user's names of the columns, by role.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: Of an items table that dates its stock: `row`, the keys, `on_hand` and `expiry`.
    lots: pl.DataFrame | None = None


@dataclass(frozen=True)
class Opened:
    """A table whose columns are understood, and whose rows are not yet read."""

    table: RawTable
    layout: Layout
    columns: dict[str, str]
    export: Export | None
    filters: Mapping[str, Filter]
    options: ReadOptions

    def without(self, *roles: str) -> "Opened":
        return replace(
            self, columns={r: name for r, name in self.columns.items() if r not in roles}
        )

    def lacks(self, role: str, *, or_none: bool = False) -> InputError:
        named = self.layout.qualified(role)
        otherwise = f", or do without by {column_option(named, NO_COLUMN)}" * or_none
        return self.table.error(
            f"no column for the {role} was recognised. Name it with {column_option(named)}"
            f"{otherwise}. {described(self.table)}"
        )

    def load(self, more: Mapping[str, str] | None = None) -> Cells:
        """`more` are further columns, each by a role of its own."""
        columns = {
            ORDER_KEY if role == "order" else role: name for role, name in self.columns.items()
        }
        columns |= {role: one.column for role, one in self.filters.items()} | dict(more or {})
        if self.layout.kind in _NAMING_UNUSED:
            self._report_unused(columns.values())
        pattern = self.export.code_pattern if self.export else None
        completion = Completion.of(self.table, columns, ["due_date", *self.filters], pattern)
        cells = Cells.load(self.table, columns, self.options)
        variants = cells.frame.select(pl.col("^variant$"))
        cells = completion.applied(cells) if "sku" in cells else cells
        optional = self.layout.optional if self.layout.kind == "items" else ()
        advice = {
            role: f". To plan without that column, say {column_option(f'items.{role}', NO_COLUMN)}"
            for role in optional
        }
        return replace(cells, frame=cells.frame.with_columns(*variants), advice=advice)

    def _report_unused(self, used: Collection[str]) -> None:
        others = unused_columns(self.table, used)
        if unused := [column for column in others if key(column) not in _RESULTS.split()]:
            log.warning(f"{self.table.name}: columns not used: {listed(unused, 30)}")


def read_stock_history(source: Any, known: KnownItems, options: ReadOptions) -> SideTable:
    optional = ["location", "on_hand", "quantity"]
    opened = open_rows("stock history", source, ["sku", "date"], optional, options)
    if (role := next((role for role in optional[1:] if role in opened.columns), None)) is None:
        raise opened.lacks("on_hand")
    cells = filled_rows(opened.load(), "sku", known.skus)
    on_hand, (day,) = cells.numbers(role, counts=True), cells.days("date")
    cells.refuse(role, ~(on_hand.abs() <= 1e12).fill_null(False), "the units on hand")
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
    units = Amount(1, _core.MAX_PACK).read(cells, "quantity") if "quantity" in cells else ones
    cells.refuse("quantity", units.is_null(), "the units of the part in the kit")
    return keyed(cells, known, {"part": skus_in(cells, "part", known), "quantity": units})


def kits_among(items: SideTable) -> SideTable:
    """From a `components` column such as "2 x LID; JAR", in the form of `read_kits`."""
    parts = pl.col("components").str.split(";").list.eval(pl.element().str.strip_chars())
    rows = items.frame.select("row", "sku", parts).explode("components", empty_as_null=False)
    fields = pl.col("components").str.extract_groups(_COMPONENT).struct.unnest()
    units = pl.col("quantity").cast(pl.Int64).fill_null(1)
    rows = rows.select("row", "sku", fields).drop_nulls("part").with_columns(units)
    return SideTable(items.name, rows.filter(pl.col("quantity") > 0))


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
    values = {role: FIELDS[role].read(cells, role) for role in parameters if role in cells}
    undated = pl.repeat(None, cells.frame.height, dtype=pl.Date, eager=True)
    return keyed(
        cells, known, values | {"date": cells.days("date")[0] if "date" in cells else undated}
    )


def load_rows(
    kind: str,
    source: Any,
    required: Sequence[str],
    optional: Sequence[str],
    options: ReadOptions,
    known: pl.Series | None = None,
) -> Cells:
    """The rows that hold something, with the others counted. A `known` code is never a total."""
    opened = open_rows(kind, source, required, optional, options)
    return filled_rows(opened.load(), required[0], known)


def open_rows(
    kind: str, source: Any, required: Sequence[str], optional: Sequence[str], options: ReadOptions
) -> Opened:
    layout = Layout.of(kind, required, optional, options)
    table = open_table(source, layout, options)
    matches = layout.match(table.columns)
    for role in (role for role in _ANY_OF_SEVERAL if role in matches.rivals):
        matches.found[role] = matches.rivals.pop(role)[0]
    for role in (
        role for role in _OF_NUMBERS if role in matches.found.keys() - layout.chosen.keys()
    ):
        if not matches.export and not holds_numbers(table.sample[matches.found[role]]):
            del matches.found[role]
    matches.rivals.pop("status", None)
    columns = layout.require(table, matches)
    for role in FIELDS.keys() & layout.chosen.keys() - columns.keys():
        if kind == "items" and not layout.declines(role):
            raise table.error(f"there is no column {layout.chosen[role]!r} for the {role}")
    found = find_filters(table, layout, matches) if "status" in optional else {}
    return Opened(table, layout, columns, matches.export, found, options).without(
        "status", "cancelled"
    )


def filled_rows(cells: Cells, role: str, known: pl.Series | None = None) -> Cells:
    cells.refuse(OVERFLOW, cells.overflowing(), "no more cells than the header has")
    first = cells.codes(role)
    strange = True if known is None else ~first.is_in(known.implode())
    total = TOTAL_WORDS + r"\W*$"
    is_total = first.str.contains(total) & strange
    if "sku" in cells:
        is_total |= (first == "") & cells.codes("sku").str.contains(total)
    skipped = {
        "empty": pl.select(
            pl.all_horizontal(
                as_text(cells.frame[role]).fill_null("") == ""
                for role in cells.columns
                if role in cells
            )
        ).to_series(),
        "without a SKU": (first == "") & (role == "sku"),
        "repeating the header": (first == cells.columns[role]) & strange,
        "of totals": is_total,
    }
    keep = pl.repeat(True, first.len(), eager=True)
    for why, rows in skipped.items():
        if (numbers := cells.frame[ROW].filter(rows & keep)).len():
            count = counted(numbers.len(), "row")
            log.warning(f"{cells.table.name}: set aside {count} {why}: {listed(numbers)}")
        keep &= ~rows
    return cells.with_frame(cells.frame.filter(keep))


def keyed(cells: Cells, known: KnownItems, values: dict[str, pl.Series]) -> SideTable:
    keys = {"row": cells.frame[ROW]}
    for role in ("sku", "location"):
        codes = (
            cells.codes(role) if role in cells else pl.repeat("", cells.frame.height, eager=True)
        )
        keys[role] = _unguarded(codes, known.keys[role]).replace("", None)
    if not known.has_locations and keys["location"].is_not_null().any():
        if keys["location"].drop_nulls().n_unique() > 1:
            raise cells.table.error(
                f"it has several locations, but {known.name} has none. Name that one's column "
                f"with {column_option('location')}, or ignore locations with "
                f"{column_option('location', 'none')}",
                cells.columns["location"],
            )
        keys["location"] = keys["location"].clear(cells.frame.height)
    return SideTable(cells.table.name, pl.DataFrame(keys | values), cells.columns)


def skus_in(cells: Cells, role: str, known: KnownItems) -> pl.Series:
    return _unguarded(cells.codes(role), known.keys["sku"])


def _unguarded(codes: pl.Series, known: pl.Series) -> pl.Series:
    """Takes off the apostrophe that keeps a code such as =1+1 from running in a spreadsheet, or one
    such as 007 from becoming a number. A table with any formula left bare was never guarded."""
    if not codes.str.starts_with("'").any():
        return codes
    sold, unquoted = known.unique().implode(), codes.str.strip_prefix("'")
    is_formula = codes.str.contains(f"^'{FORMULA}") & (not codes.str.contains(r"^[=+\-@]").any())
    of_formula = is_formula & (unquoted.is_in(sold) | ~codes.is_in(sold))
    of_number = codes.str.contains(r"^'[\d.]") & ~codes.is_in(sold)
    return unquoted.zip_with(of_formula | of_number, codes)
