"""The options that settle how a file is read."""

import codecs
import re
from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

import polars as pl

from invcore._common.arguments import number, whole
from invcore._common.errors import InputError, one_of, shown
from invcore._tables.names import ROLES

DATE_ORDERS = ("dmy", "mdy", "ymd")
#: Those for which a column can be named alone, as in `items.sku`.
TABLES = (
    "sales items open_orders stock_history promotions kits exclude levels forecasts history "
    "suppliers receipts locations stock demand orders shipments regions sites speeds modes costs"
)


class FormatOptions(TypedDict, total=False):
    """How to read tables that do not explain themselves. `read_sales` describes each key."""

    totals: bool | None
    bulk_lines: int | None
    encoding: str | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal[".", ","] | None
    timezone: str | None
    quantity_scale: float | None
    sheet: str | Sequence[str] | None
    where: str | Sequence[str] | None


class ReadOptions(FormatOptions, total=False):
    columns: Mapping[str, str] | None


def check_options(options: ReadOptions) -> ReadOptions:
    columns = options.get("columns") or {}
    if not isinstance(columns, Mapping) or not all(isinstance(c, str) for c in columns.values()):
        raise InputError(f"columns must map roles to column names, got {shown(columns)}")
    for name in columns:
        table, _, role = str(name).rpartition(".")
        if table:
            one_of("the table of a column", table.replace("-", "_"), TABLES.split())
        one_of("the role of a column", role, list(ROLES))
    conditions(options.get("where"))
    if (order := options.get("date_order")) is not None:
        one_of("date_order", order, DATE_ORDERS)
    if (mark := options.get("decimal")) not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', got {shown(mark)}")
    if (scale := options.get("quantity_scale")) is not None:
        number("quantity_scale", scale, 1e-9, 1_000_000_000)
    if options.get("totals", False) not in (True, False, None):
        raise InputError(f"totals must be True or False, got {shown(options['totals'])}")
    if (bulk := options.get("bulk_lines")) is not None:
        whole("bulk_lines", bulk, 2, 10**12)
    _check_encoding(options.get("encoding"))
    _check_timezone(options.get("timezone"))
    return options


def chosen_for(table: str, options: ReadOptions) -> tuple[dict[str, str], dict[str, str]]:
    """The columns that the user has named by role: for all tables, and for this one alone."""
    columns, own = options.get("columns") or {}, f"{table.replace(' ', '_')}."
    qualified = {name.replace("-", "_"): column for name, column in columns.items()}
    general = {role: column for role, column in columns.items() if "." not in role}
    named = {name[len(own) :]: column for name, column in qualified.items() if name.startswith(own)}
    # Among open orders, `received` is a quantity.
    if table == "receipts" and "received" in named:
        named["received_on"] = named.pop("received")
    return general, named


def conditions(where: object) -> list[tuple[str, bool, str]]:
    """Each one's column, whether it asks for equality, and its value."""
    found = []
    for text in where if isinstance(where, list | tuple) else [] if where is None else [where]:
        parts = re.fullmatch(r"(?s)(.+?)(!=|==?)(.*)", text) if isinstance(text, str) else None
        if parts is None or not parts[1].strip(" !"):
            raise InputError(f"where must be COLUMN=VALUE or COLUMN!=VALUE, got {shown(text)}")
        found.append((parts[1].strip(), parts[2] != "!=", parts[3].strip()))
    return found


def _check_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None:
            " ".encode(codecs.lookup(encoding).name)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"encoding must be a name such as cp1252, got {shown(encoding)}") from None


def _check_timezone(zone: str | None) -> None:
    try:
        if zone is not None:
            pl.Series([0], dtype=pl.Datetime("us", "UTC")).dt.convert_time_zone(zone)
    except (pl.exceptions.PolarsError, TypeError):
        message = f"timezone must be a name such as Europe/Paris, got {shown(zone)}"
        raise InputError(message) from None
