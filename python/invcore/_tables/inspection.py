"""Reads any one table on its own, to show how a run would understand it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Any

import polars as pl

from invcore._common.display import harmless, table_text
from invcore._common.errors import InputError, one_of
from invcore._common.notes import captured
from invcore._tables import side_tables
from invcore._tables.fields import FIELDS
from invcore._tables.forecasts import read_forecast_rows
from invcore._tables.headers import Layout
from invcore._tables.items import read_items
from invcore._tables.keys import KEYS, KnownItems
from invcore._tables.locations import read_locations
from invcore._tables.open_orders import read_open_orders
from invcore._tables.options import ReadOptions
from invcore._tables.raw import ROW, RawTable
from invcore._tables.sales import open_sales
from invcore._tables.source import open_table
from invcore._tables.suppliers import read_receipts, read_suppliers
from invcore._tables.systems import recognise

_SHOWN_ROWS = 5
_LEVELS = ("reorder_point", "order_up_to", "level", "order_quantity", "timer")
#: With no sales to match, every code is taken as it stands.
_ANY_ITEMS = KnownItems("", pl.DataFrame(schema=dict.fromkeys(KEYS, pl.String)), has_locations=True)
_READERS: dict[str, Callable[[Any, KnownItems, ReadOptions], side_tables.SideTable]] = {
    "items": read_items,
    "open_orders": read_open_orders,
    "stock_history": side_tables.read_stock_history,
    "promotions": side_tables.read_promotions,
    "kits": side_tables.read_kits,
    "exclude": side_tables.read_exclusions,
    "suppliers": read_suppliers,
    "receipts": read_receipts,
    "locations": read_locations,
    "levels": partial(side_tables.read_levels, parameters=_LEVELS),
}
KINDS = ("sales", *_READERS, "forecasts")
#: The roles by which a table's kind is guessed.
_TELLING = "sku part date due_date start end forecast on_hand received outstanding quantity"
_SHOWN_AS = {"order_key": "order", "cell": "quantity", "received_on": "received"}


@dataclass(frozen=True)
class Inspection:
    """How a file would be read. Print it to see all of that."""

    name: str
    #: The kind of table that it was read as, such as "sales".
    table: str
    #: The shop system or ERP whose export it is, if that was recognised.
    system: str | None
    #: Each of its columns, with its role; None for one that is not used.
    columns: Mapping[str, str | None]
    #: As they were understood; or as they were written, if it is refused.
    first_rows: pl.DataFrame = field(repr=False)
    rows: int = 0
    #: The first and the last, if it has any.
    dates: tuple[date, date] | None = None
    #: What a run would say of it, the rows that are set aside included.
    notes: tuple[str, ...] = ()
    #: Why a run would refuse it, and the option that mends that.
    refusal: str | None = None

    def __str__(self) -> str:
        origin = f", from {self.system}" * bool(self.system)
        width = min(40, max((len(harmless(name)) for name in self.columns), default=0))
        lines = [harmless(f"{self.name} is read as {self.table}{origin}."), "", "Columns"]
        lines += [
            f"  {harmless(name):{width}}  {role or 'not used'}"
            for name, role in self.columns.items()
        ]
        lines += ["", "First rows", table_text(self.first_rows), ""]
        if self.refusal is None:
            span = f", from {self.dates[0]} to {self.dates[1]}" if self.dates else ""
            lines.append(f"{self.rows:,} rows are kept{span}.")
        return "\n".join([*lines, *map(harmless, self.notes)])


def inspect_table(source: Any, kind: str | None, options: ReadOptions) -> Inspection:
    if kind is not None:
        kind = one_of("table", str(kind).replace("-", "_").replace(" ", "_"), KINDS)
    roles = _TELLING.split()
    guide = Layout.of((kind or "sales").replace("_", " "), [], [*roles, "location"], {})
    chosen = {
        name.rpartition(".")[2]: column for name, column in (options.get("columns") or {}).items()
    }
    guide = replace(guide, required=["date"] * (kind in (None, "sales")), chosen=chosen)
    with captured() as notes:
        table = open_table(source, guide, options)
        kind = kind or _likeliest_kind(table, replace(guide, required=[], kind=""))
        export = recognise(kind.replace("_", " "), table.columns)
        seen = Inspection(
            table.name, kind, export.system if export else None, {}, table.sample.head(_SHOWN_ROWS)
        )
        try:
            seen = _read(seen, table, options)
        except InputError as error:
            likely = replace(guide, required=[]).match(table.columns).found
            seen = replace(seen, columns=_roles(table, likely), refusal=str(error))
    return replace(seen, notes=tuple(text for _, text in notes if "columns not used" not in text))


def _likeliest_kind(table: RawTable, guide: Layout) -> str:
    matches = guide.match(table.columns)
    found = matches.found.keys() | matches.rivals.keys()
    if export := recognise(None, table.columns):
        # Some systems give sales and purchases the same headers.
        is_sales = export.table == "open orders" and not found & {"received", "outstanding"}
        if not (is_sales and recognise("sales", table.columns)):
            return export.table.replace(" ", "_")
        return "sales"
    is_dated = "date" in found
    of_supply = _roles_in(table, ["supplier", "ordered", "received_on", "source"])
    signs = {
        "locations": "source" in of_supply and "location" in found and "sku" not in found,
        "receipts": {"ordered", "received_on"} <= of_supply
        and ("supplier" in of_supply or "quantity" not in found),
        "suppliers": "supplier" in of_supply and "sku" not in found,
        "kits": {"sku", "part"} <= found and not is_dated,
        "promotions": {"start", "end"} <= found,
        "forecasts": is_dated and "forecast" in found,
        "open_orders": bool(found & {"received", "outstanding"})
        or ({"due_date", "quantity"} <= found and not is_dated),
        "stock_history": is_dated and "on_hand" in found and "quantity" not in found,
        "items": not is_dated and ("on_hand" in found or bool(_roles_in(table, list(FIELDS)))),
    }
    return next((kind for kind, fits in signs.items() if fits), "sales")


def _roles_in(table: RawTable, roles: list[str]) -> set[str]:
    return set(Layout.of("items", [], roles, {}).match(table.columns).found)


def _read(seen: Inspection, table: RawTable, options: ReadOptions) -> Inspection:
    if seen.table == "sales":
        opened = open_sales(table, options, due_dates=True)
        frame, columns = opened.load().frame, opened.columns
    elif seen.table == "forecasts":
        rows = read_forecast_rows(table, options, _ANY_ITEMS, None)
        days = pl.col("date", "cutoff")
        frame = rows.frame.drop(ROW).with_columns(days if rows.numbered else days.cast(pl.Date))
        columns = rows.columns
    else:
        read = _READERS[seen.table](table, _ANY_ITEMS, options)
        frame, columns = read.frame.drop("row"), read.columns
    dated = (one.cast(pl.Date) for one in frame if one.dtype in (pl.Date, pl.Datetime))
    days_found = next((one.drop_nulls().sort() for one in dated if one.count()), None)
    return replace(
        seen,
        columns=_roles(table, columns),
        first_rows=frame.head(_SHOWN_ROWS),
        rows=frame.height,
        dates=None if days_found is None else (days_found[0], days_found[-1]),
    )


def _roles(table: RawTable, columns: Mapping[str, str]) -> dict[str, str | None]:
    """A role such as "status 2" is one of several. Each column of a wide table holds quantities."""
    roles: dict[str, str | None] = dict.fromkeys(table.columns)
    for role, name in reversed(list(columns.items())):
        if name in roles:
            kind = role.partition(" ")[0]
            roles[name] = _SHOWN_AS.get(kind, kind)
    return roles
