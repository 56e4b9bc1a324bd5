"""The commands. Heavy modules load only once one of them runs."""

from typing import Annotated, Any

import typer
from typer import Argument, Option

import invcore
from invcore._cli import network_commands
from invcore._cli.delivery import as_keywords, deliver
from invcore._cli.options import (
    Output,
    Report,
    demand_options,
    forecast_options,
    forecast_reading_options,
    named_files,
    option,
    own_parts,
    policy_options,
    purchase_options,
    reading_options,
    rejects_option,
    sales_options,
    sharing,
    supplier_options,
    supply_options,
)
from invcore._common.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.add_typer(network_commands.app)

_METHODS = (
    "auto (forecast, then calibrate on the past), pooled (the least stock for one overall target), "
    "least_cost (no target, but --holding-cost and --shortage-cost), "
    "exact, current (the items table's reorder points), or a formula: standard, cycle_service, "
    "tijms, compound_poisson, compound_poisson_whole, power, add_undershoot, overwrite, max, "
    "first_moment, by_pattern (also named recommended)."
)
_DEFAULT_METHOD = "auto"
_SALES_OPTIONS = (
    supply_options,
    policy_options,
    supplier_options,
    demand_options,
    reading_options,
    sales_options,
    rejects_option,
)
_PLANNING_OPTIONS = (*_SALES_OPTIONS, forecast_options, forecast_reading_options)

Sales = Annotated[
    str,
    Argument(
        metavar="SALES",
        help="Order lines with a SKU, a date, a quantity and optionally a location: CSV, TSV, "
        "gzip, zip, xlsx, xls, Parquet (a file, folder or pattern), or - for standard input.",
    ),
]
FillRate = Annotated[float, option("The share of units to serve at once: 0.95 or 95%.", "SHARE")]
Methods = Annotated[
    list[str] | None,
    Option(metavar="NAME", help=f"Repeat to compare. {_METHODS}", show_default=_DEFAULT_METHOD),
]
OwnLevels = Annotated[
    list[str] | None,
    own_parts(
        "Your own levels, as a method of that name: sku, location, date, reorder_point. "
        "Each holds from its date until the next.",
        "NAME=FILE",
    ),
]
OpenOrders = Annotated[
    str | None, Option(metavar="FILE", help="Orders under way: sku, location, quantity, due_date.")
]
AsOf = Annotated[
    str | None,
    Option(
        metavar="DATE",
        help="Today (2026-01-31): only the lines before it are used. "
        "By default the day after the last date.",
    ),
]
Warmup = Annotated[int, option("Days of history before scoring starts.", "DAYS")]
Refit = Annotated[int, option("Days between refits of the levels.", "DAYS|never")]


def _methods(names: list[str] | None, own_levels: list[str] | None) -> list[Any]:
    """The methods that are named, by default `auto`, and then the user's other levels."""
    own = {name: invcore.Levels(name, file) for name, file in named_files(own_levels).items()}
    wanted = [*([_DEFAULT_METHOD] if names is None else names), *own]
    return [own.get(name, name) for name in dict.fromkeys(wanted)]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"invcore {invcore.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turn order lines into reorder points, and prove them on your own history."""


@app.command()
def demo(
    output: Annotated[str, Option(metavar="DIR", help="The folder to write to.")] = "invcore-demo",
    seed: Annotated[int, Option(min=0, metavar="N", help="Another gives other sales.")] = 0,
) -> None:
    """Make a synthetic retailer's files, then plan, back-test and report on them."""
    from invcore._cli.demo import run_demo

    run_demo(output, seed)


@app.command()
@sharing(reading_options, sales_options)
def inspect(
    file: Annotated[str, Argument(metavar="FILE", help="Any table that a command reads.")],
    table: Annotated[
        str | None,
        option(
            "Read it as sales, items, open_orders, stock_history, promotions, kits, exclude, "
            "suppliers, receipts, locations, levels or forecasts. By default its columns decide.",
            "KIND",
        ),
    ] = None,
    **shared: Any,
) -> None:
    """Show how a file would be read: its columns, first rows and dates, and what is set aside."""
    options = as_keywords(shared)
    for name in ("formula_guard", "threads"):
        options.pop(name)
    seen = invcore.inspect(file, table=table, **options)
    print(seen)
    if seen.refusal is not None:
        raise InputError(seen.refusal)


@app.command()
@sharing(reading_options, sales_options, rejects_option)
def classify(
    sales: Sales,
    output: Output = None,
    threshold: Annotated[
        float, option("The score from which a SKU is multi-modal.", "SHARE")
    ] = 0.5,
    depth: Annotated[int, option("How many of the top sizes count.", "N")] = 5,
    early_weeks: Annotated[int, option("The weeks to compare the later ones with.", "N")] = 8,
    **shared: Any,
) -> None:
    """Say which SKUs sell in sets (multi-modal), and whose demand has shifted."""
    shared |= {"threshold": threshold, "depth": depth, "early_weeks": early_weeks}
    deliver(
        lambda *given, **options: [invcore.classify(*given, **options)], sales, [output], shared
    )


@app.command()
@sharing(*_SALES_OPTIONS)
def forecast(
    sales: Sales,
    as_of: AsOf = None,
    horizon: Annotated[
        int | None, option("Days to forecast. By default lead time plus review period.", "DAYS")
    ] = None,
    output: Output = None,
    **shared: Any,
) -> None:
    """Show the forecast that a plan rests on, week by week."""
    shared |= {"as_of": as_of, "horizon": horizon, "progress": True}
    deliver(
        lambda *given, **options: [invcore.forecast(*given, **options)], sales, [output], shared
    )


@app.command()
@sharing(*_PLANNING_OPTIONS, purchase_options)
def plan(
    sales: Sales,
    fill_rate: FillRate = 0.95,
    method: Annotated[str, Option(metavar="NAME", help=_METHODS)] = _DEFAULT_METHOD,
    own_levels: OwnLevels = None,
    as_of: AsOf = None,
    open_orders: OpenOrders = None,
    output: Output = None,
    report: Report = None,
    **shared: Any,
) -> None:
    """Give every item a reorder point, and today's order where --items gives on_hand."""
    chosen, *others = _methods(
        [] if own_levels and method == _DEFAULT_METHOD else [method], own_levels
    )
    if others:
        raise InputError("a plan takes one method: give one --method or one --own-levels")
    shared |= {"fill_rate": fill_rate, "method": chosen, "as_of": as_of}
    shared |= {"open_orders": open_orders, "report": report, "progress": True}
    deliver(lambda *given, **options: [invcore.plan(*given, **options)], sales, [output], shared)


@app.command()
@sharing(*_PLANNING_OPTIONS)
def backtest(
    sales: Sales,
    fill_rate: FillRate = 0.95,
    method: Methods = None,
    own_levels: OwnLevels = None,
    warmup: Warmup = 56,
    refit: Refit = 7,
    output: Output = None,
    details: Annotated[
        str | None, Option(metavar="FILE", help="Write each item's results.")
    ] = None,
    levels: Annotated[
        str | None, Option(metavar="FILE", help="Write every level in force.")
    ] = None,
    report: Report = None,
    **shared: Any,
) -> None:
    """Replay the sales under the levels that each method would have set at the time."""

    def work(sales: str, **options: Any) -> list[Any]:
        result = invcore.backtest(sales, levels=levels is not None, **options)
        return [result.summary, result.details, result.levels]

    shared |= {"fill_rate": fill_rate, "methods": _methods(method or None, own_levels)}
    shared |= {"warmup": warmup, "refit": refit, "report": report, "progress": True}
    deliver(work, sales, [output, details, levels], shared)


@app.command()
@sharing(*_PLANNING_OPTIONS)
def tradeoff(
    sales: Sales,
    fill_rate: Annotated[
        list[float] | None,
        option("A target to try. Repeatable; by default eight, from 0.8 to 0.999.", "SHARE"),
    ] = None,
    method: Methods = None,
    own_levels: OwnLevels = None,
    warmup: Warmup = 56,
    refit: Refit = 7,
    output: Output = None,
    **shared: Any,
) -> None:
    """Back-test a range of targets: the curve of delivered fill rate against stock."""
    shared |= {"fill_rates": fill_rate} if fill_rate else {}
    shared |= {
        "methods": _methods(method or None, own_levels),
        "warmup": warmup,
        "refit": refit,
        "progress": True,
    }
    deliver(
        lambda *given, **options: [invcore.tradeoff(*given, **options)], sales, [output], shared
    )


@app.command()
@sharing(supply_options, reading_options, forecast_reading_options)
def plan_from_forecasts(
    forecasts: Annotated[
        str,
        Argument(
            metavar="FORECASTS",
            help="A row per item and period, with a forecast and its deviation (sd) or interval, "
            "as statsforecast writes them. Choose among models with --column forecast=NAME.",
        ),
    ],
    fill_rate: FillRate = 0.95,
    history: Annotated[
        str | None,
        option(
            "Past forecasts with actuals (y), and perhaps cutoffs, to measure errors on.", "FILE"
        ),
    ] = None,
    method: Annotated[str, option("gamma, or for comparison pdf or one_term.", "NAME")] = "gamma",
    as_of: Annotated[
        str | None, option("The first review. By default the first day forecast.", "DATE")
    ] = None,
    open_orders: OpenOrders = None,
    output: Output = None,
    **shared: Any,
) -> None:
    """Turn your own forecasts into order-up-to levels, and today's order."""
    shared |= {"fill_rate": fill_rate, "history": history, "method": method}
    shared |= {"as_of": as_of, "open_orders": open_orders}
    deliver(
        lambda *given, **options: [invcore.plan_from_forecasts(*given, **options)],
        forecasts,
        [output],
        shared,
    )
