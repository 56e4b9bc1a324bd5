"""Groups of options that several commands share, each declared once as a function's arguments."""

import inspect
import os
from collections.abc import Callable, Sequence
from functools import partial, wraps
from itertools import chain
from typing import Annotated, Any, TypeVar

from typer import Context, Option

from invcore._cli import config as config_file
from invcore._common.errors import InputError, shown

_Command = TypeVar("_Command", bound=Callable[..., None])


_NUMERIC = {"DAYS", "DAYS|never", "UNITS", "SHARE", "FACTOR", "AMOUNT", "N"}


def as_number(text: object) -> object:
    """Text that is no number is passed on, to the one check that says what is allowed."""
    written = str(text).strip()
    try:
        if written.endswith("%"):
            return round(float(written[:-1].replace(",", ".")) / 100, 12)
        number = float("0." + written[2:] if written.startswith("0,") else written)
    except ValueError:
        return text
    return int(number) if number.is_integer() else number


def option(
    help: str, metavar: str | None = None, *names: str, panel: str | None = None, **more: Any
) -> Any:
    parser = as_number if metavar in _NUMERIC else None
    return Option(*names, help=help, metavar=metavar, parser=parser, rich_help_panel=panel, **more)


def _limit_polars(threads: object) -> object:
    """Polars sizes its own pool once, on import, so this must run before any command does."""
    if isinstance(threads, int) and threads > 0:
        os.environ.setdefault("POLARS_MAX_THREADS", str(min(threads, os.cpu_count() or 1)))
    return threads


Output = Annotated[
    str | None,
    option(
        "Write to .csv, .tsv, .csv.gz, .parquet, .xlsx or .json, not to standard output. "
        "A name that ends in / is a folder of Parquet files.",
        "FILE",
    ),
]
Report = Annotated[
    str | None, option("Also write a page with charts, which opens offline.", "FILE.html")
]

#: In the order of `--help`. The everyday options have no panel, and so come first.
_PANELS = (
    None,
    "Suppliers and depots",
    "Demand",
    "Your own forecasts and levels",
    "Policies and customers",
    "Costs",
    "Floors and insurance stock",
    "Reading files",
    "Running",
)
_everyday, _suppliers, _demand, own_parts, _policy, _costs, _floors, _reading, _running = (
    partial(option, panel=panel) for panel in _PANELS
)


def supply_options(
    items: Annotated[
        str | None,
        _everyday(
            "A row per sku, or sku and location. Columns may be any option here (lead_time, moq, "
            "target_fill_rate ...), unit_cost, on_hand, on_order, backorders and reorder_point. "
            "A filled cell beats the option.",
            "FILE",
        ),
    ] = None,
    review_period: Annotated[int, _everyday("Days between chances to order.", "DAYS")] = 7,
    lead_time: Annotated[float, _everyday("Days from ordering to serving customers.", "DAYS")] = 7,
    moq: Annotated[int, _everyday("Minimum order quantity.", "UNITS")] = 1,
    ioq: Annotated[int, _everyday("The step by which an order can grow beyond that.", "UNITS")] = 1,
    lead_time_sd: Annotated[
        float | None, _suppliers("The lead time's standard deviation.", "DAYS")
    ] = None,
) -> None: ...


def supplier_options(
    suppliers: Annotated[
        str | None,
        _suppliers(
            "supplier, and optionally location, lead_time, order_days (such as Mon Thu), "
            "min_order_value, order_cost, closed_from and closed_to.",
            "FILE",
        ),
    ] = None,
    receipts: Annotated[
        str | None,
        _suppliers(
            "Past orders, to learn lead times from: ordered, received, and supplier or sku.", "FILE"
        ),
    ] = None,
    locations: Annotated[
        str | None,
        _suppliers(
            "Depots and their shops: location, source (blank for a supplier) and lead_time.", "FILE"
        ),
    ] = None,
) -> None: ...


def purchase_options(
    budget: Annotated[
        float | None, _suppliers("The most that today's orders may cost together.", "AMOUNT")
    ] = None,
    purchase_orders: Annotated[
        str | None,
        _suppliers(
            "Write today's order lines by supplier; as .xlsx, with a sheet for each.", "FILE"
        ),
    ] = None,
) -> None: ...


def policy_options(
    shortage: Annotated[
        str,
        _policy(
            "What a customer does when stock is short: lost, backorder or conditional.", "RULE"
        ),
    ] = "lost",
    lines: Annotated[
        str, _policy("whole: who wants four does not take three. split: they do.", "RULE")
    ] = "whole",
    policy: Annotated[
        str,
        _policy(
            "reorder: order packs at a reorder point. order-up-to: top up to a level. "
            "perishable: order at a reorder point or by a timer, checked all day. "
            "order-window: promise each line for its due_date, and buy what is due late in time.",
            "NAME",
        ),
    ] = "reorder",
    reviews_per_order: Annotated[
        float | None,
        _policy("For order-window: reviews between orders. By default from the costs, or 1.", "N"),
    ] = None,
    shelf_life: Annotated[
        int | None, _policy("Days for which a delivery can be sold.", "DAYS")
    ] = None,
    order_cost: Annotated[float | None, _costs("The cost of placing an order.", "AMOUNT")] = None,
    holding_cost: Annotated[
        float | None, _costs("The cost of holding a unit for a day.", "AMOUNT")
    ] = None,
    shortage_cost: Annotated[
        float | None, _costs("The cost of a unit that is not served at once.", "AMOUNT")
    ] = None,
    waste_cost: Annotated[
        float | None, _costs("The cost of a unit thrown away; by default its unit_cost.", "AMOUNT")
    ] = None,
    min_fill_rate: Annotated[
        float | None, _floors("For pooled: the least fill rate of any item.", "SHARE")
    ] = None,
    min_safety_stock: Annotated[
        float | None, _floors("Insurance: a floor on safety stock.", "UNITS")
    ] = None,
    fixed_safety_stock: Annotated[
        float | None, _floors("Insurance: this safety stock, whatever the method says.", "UNITS")
    ] = None,
    fixed_reorder_point: Annotated[
        int | None, _floors("Insurance: this reorder point, whatever the method says.", "UNITS")
    ] = None,
    exclude: Annotated[
        str | None,
        _demand(
            "Periods to leave out of fitting: start, end, and optionally sku and location.", "FILE"
        ),
    ] = None,
    seed: Annotated[
        int, _running("For lead times that vary, and the sample of a large catalogue.", "N")
    ] = 0,
    scheduler: Annotated[
        str | None, _running("Run on the Dask cluster whose scheduler this is.", "ADDRESS")
    ] = None,
    partition_lines: Annotated[
        int | None,
        _running(
            "Lines to work on at a time. By default 4 million, for large Parquet and on Dask.", "N"
        ),
    ] = None,
) -> None: ...


def demand_options(
    stock_history: Annotated[
        str | None,
        _demand(
            "sku, location, date and on_hand at that day's end: shows past stock-outs.", "FILE"
        ),
    ] = None,
    promotions: Annotated[
        str | None,
        _demand("Past and coming: start, end, and optionally sku, location and uplift.", "FILE"),
    ] = None,
    kits: Annotated[
        str | None, _demand("sku, part, quantity: a kit's sales are demand for its parts.", "FILE")
    ] = None,
    adjustments: Annotated[
        str | None, _demand("List every change made to demand, with its reason.", "FILE")
    ] = None,
) -> None: ...


def forecast_options(
    forecasts: Annotated[
        list[str] | None,
        own_parts(
            "Your own forecasts, for auto, pooled and least_cost: sku, location, cutoff, date, "
            "forecast and perhaps sd, or as statsforecast writes them. Past cutoffs calibrate "
            "them. Repeatable.",
            "FILE",
        ),
    ] = None,
) -> None: ...


def forecast_reading_options(
    interval: Annotated[
        float | None,
        own_parts("The share that a forecast's interval holds, unless its name says.", "SHARE"),
    ] = None,
    period_ends: Annotated[
        bool,
        own_parts(
            "A forecast's date is the last day of its period, not the first.", None, "--period-ends"
        ),
    ] = False,
) -> None: ...


def sales_options(
    totals: Annotated[
        bool, _reading("Rows are period totals, not order lines.", None, "--totals")
    ] = False,
    order_lines: Annotated[
        bool,
        _reading("Rows are order lines, though they look like totals.", None, "--order-lines"),
    ] = False,
    bulk_lines: Annotated[
        int | None,
        _demand("Lines of so many units or more are bought in specially, and set aside.", "UNITS"),
    ] = None,
    quantity_scale: Annotated[
        float | None,
        _reading("Multiply quantities, then round: 1000 counts kilos in grams.", "FACTOR"),
    ] = None,
    where: Annotated[
        list[str] | None,
        _reading(
            "Keep the sales rows with this value; with != those without it. Repeatable.",
            "COLUMN=VALUE",
        ),
    ] = None,
) -> None: ...


def rejects_option(
    rejects: Annotated[
        str | None, _reading("List the sales rows set aside, with row number and reason.", "FILE")
    ] = None,
) -> None: ...


def reading_options(
    column: Annotated[
        list[str] | None,
        _reading(
            "The column for a role, such as date=TransDate, or by position date=2. ROLE=none uses "
            "none, and items.sku=NAME holds for one table. Repeatable.",
            "ROLE=NAME",
        ),
    ] = None,
    encoding: Annotated[
        str | None, _reading("The code page of text that is not Unicode, such as cp1252.", "NAME")
    ] = None,
    date_order: Annotated[
        str | None, _reading("dmy, mdy or ymd, for dates that do not show their order.", "ORDER")
    ] = None,
    decimal: Annotated[
        str | None, _reading("The decimal mark, . or , for numbers that do not show it.", "MARK")
    ] = None,
    timezone: Annotated[
        str | None,
        _reading("The shop's zone, such as Europe/Paris, for times given in another.", "NAME"),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        _reading("The sheet to read, where several could be meant. Repeatable.", "NAME"),
    ] = None,
    formula_guard: Annotated[
        bool,
        _running(
            "In CSV output, put an apostrophe before text such as =1+1, "
            "so that spreadsheets do not run it."
        ),
    ] = True,
    threads: Annotated[
        int | None,
        _running("How many threads to use; all cores by default.", "N", callback=_limit_polars),
    ] = None,
) -> None: ...


def _config_options(
    context: Context,
    config: Annotated[
        str | None,
        _running(
            "Options as TOML, such as lead_time = 14. Paths are taken from its folder, and a flag "
            "beats it.",
            "FILE.toml",
            callback=config_file.load,
            is_eager=True,
        ),
    ] = None,
) -> None: ...


def _place_in_help(parameter: inspect.Parameter) -> int:
    declared = getattr(parameter.annotation, "__metadata__", [None])[0]
    return _PANELS.index(getattr(declared, "rich_help_panel", None))


def sharing(*groups: Callable[..., None]) -> Callable[[_Command], _Command]:
    """Adds `--config` and the groups' options to a command, which receives those in `**shared`."""

    def extend(command: Any) -> Any:
        @wraps(command)
        def configured(context: Context, config: str | None, **options: Any) -> None:
            command(**config_file.with_flags_first(context, options))

        *own, _ = inspect.signature(command).parameters.values()
        added = (inspect.signature(one).parameters.values() for one in (*groups, _config_options))
        named = [one.replace(kind=one.KEYWORD_ONLY) for one in chain(own, *added)]
        named.sort(key=_place_in_help)
        configured.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
        configured.__annotations__ = {one.name: one.annotation for one in named}
        return configured

    return extend


def column_roles(pairs: Sequence[str] | None) -> dict[str, str]:
    roles: dict[str, str] = {}
    for pair in pairs or []:
        role, _, name = (part.strip() for part in pair.partition("="))
        if not role or not name:
            raise InputError(
                f"--column must be ROLE=NAME, such as date=TransDate; got {shown(pair)}"
            )
        if roles.setdefault(role, name) != name:
            raise InputError(
                f"--column names both {shown(roles[role])} and {shown(name)} for the {role}"
            )
    return roles


def named_files(pairs: Sequence[str] | None) -> dict[str, str]:
    files: dict[str, str] = {}
    for pair in pairs or []:
        name, _, file = pair.partition("=")
        if not name.strip() or not file:
            raise InputError(
                f"--own-levels must be NAME=FILE, such as mine=levels.csv; got {shown(pair)}"
            )
        if files.setdefault(name.strip(), file) != file:
            raise InputError(f"--own-levels gives two files the name {shown(name)}")
    return files
