"""The commands for a network of warehouses."""

from typing import Annotated, Any

from typer import Option, Typer

import invcore
from invcore._cli.delivery import deliver
from invcore._cli.options import Output, Report, as_number, option, reading_options, sharing
from invcore._common.errors import InputError

app = Typer()

_PANEL = "Warehouse networks"
_POLICIES = (
    "projected (by the stock that will be left on delivery), local (each site up to its own "
    "level), projected_slp and local_slp (with levels from a stochastic programme), or tuned "
    "(by simulation)."
)
_STOCK = "A row for each site that carries a SKU: sku, site, on_hand"

Folder = Annotated[
    str,
    Option(
        metavar="DIR",
        help="Holds regions.csv with costs.csv, or with sites.csv, speeds.csv and modes.csv. "
        "invcore demo leaves an example.",
    ),
]
CycleService = Annotated[
    float, option("The chance that the whole network lasts until a delivery.", "SHARE")
]
ReviewPeriod = Annotated[int, option("Days between orders.", "DAYS")]
LeadTime = Annotated[int, option("Days from ordering to shipping.", "DAYS")]
Seed = Annotated[int, option("For the demand that is drawn.", "N")]


@app.command(rich_help_panel=_PANEL)
@sharing(reading_options)
def allocate(
    network: Folder,
    stock: Annotated[
        str,
        option(f"{_STOCK}; perhaps on_order, due_date, backorders, and any setting below.", "FILE"),
    ],
    demand: Annotated[
        str | None, option("sku, demand_mean and demand_sd per day, perhaps by region.", "FILE")
    ] = None,
    sales: Annotated[
        str | None, option("Order lines with a region, to forecast demand from.", "FILE")
    ] = None,
    demand_mean: Annotated[
        float | None, option("Units a day in the whole network, for SKUs with no other.", "UNITS")
    ] = None,
    demand_sd: Annotated[
        float | None, option("Their deviation; by default Poisson.", "UNITS")
    ] = None,
    open_orders: Annotated[
        str | None, option("Orders under way: sku, site, quantity, due_date.", "FILE")
    ] = None,
    policy: Annotated[str, option(_POLICIES, "NAME")] = "projected",
    cycle_service: CycleService = 0.95,
    review_period: ReviewPeriod = 7,
    lead_time: LeadTime = 7,
    moq: Annotated[int, option("The least order of the whole network.", "UNITS")] = 1,
    ioq: Annotated[int, option("The units in a pack. Sites get whole packs.", "UNITS")] = 1,
    as_of: Annotated[
        str | None, option("Today. By default the day after the last sale, or the clock's.", "DATE")
    ] = None,
    seed: Seed = 0,
    output: Output = None,
    **shared: Any,
) -> None:
    """Give each SKU's order, split among its sites so that less demand spills over."""
    shared |= _own(locals()) | {"progress": True}
    deliver(
        lambda *given, **options: [invcore.network.allocate(*given, **options)],
        network,
        [output],
        shared,
    )


@app.command(rich_help_panel=_PANEL)
@sharing(reading_options)
def compare(
    network: Folder,
    demand_mean: Annotated[float, option("Units a day in the whole network.", "UNITS")],
    demand_sd: Annotated[float, option("The deviation of a day's units.", "UNITS")],
    site: Annotated[
        list[str] | None,
        option(
            "A site that carries it, perhaps with its own lead time. Repeatable; by default all.",
            "SITE[=DAYS]",
        ),
    ] = None,
    best_sites: Annotated[int | None, option("Carry it at the N best sites.", "N")] = None,
    policy: Annotated[
        list[str] | None, option(f"Repeatable; by default all: {_POLICIES}", "NAME")
    ] = None,
    cycle_service: CycleService = 0.95,
    review_period: ReviewPeriod = 7,
    lead_time: LeadTime = 7,
    shift_probability: Annotated[
        float,
        option("The daily chance that one site's stock ends up at another, such as 0.01.", "SHARE"),
    ] = 0,
    replications: Annotated[int, option("Runs of 125 review periods.", "N")] = 100,
    seed: Seed = 0,
    output: Output = None,
    report: Report = None,
    **shared: Any,
) -> None:
    """Simulate one item under each way of splitting orders, with 95% confidence intervals."""
    shared |= _own(locals())
    deliver(_compare, network, [output], shared)


def _compare(
    folder: str,
    site: list[str] | None,
    best_sites: int | None,
    policy: list[str] | None,
    **options: Any,
) -> list[Any]:
    if site and best_sites is not None:
        raise InputError("give --site or --best-sites, not both")
    reading = ("columns", "encoding", "date_order", "decimal", "timezone", "sheet")
    network = invcore.network.read(folder, **{name: options.pop(name) for name in reading})
    sites = None if best_sites is None else invcore.network.choose_sites(network, best_sites)
    if site:
        pairs = [one.rpartition("=") if "=" in one else (one, "", "") for one in site]
        sites = [name for name, _, _ in pairs]
        options["lead_time"] = [
            as_number(days) if days else options["lead_time"] for _, _, days in pairs
        ]
    return [invcore.network.compare(network, sites, policies=policy or None, **options).summary]


@app.command(rich_help_panel=_PANEL)
@sharing(reading_options)
def diagnose(
    network: Folder,
    stock: Annotated[str | None, option(f"{_STOCK}. Gives its balance.", "FILE")] = None,
    orders: Annotated[
        str | None,
        option("Past replenishments: sku, site, date, quantity. Gives whiplash.", "FILE"),
    ] = None,
    shipments: Annotated[
        str | None,
        option("sku, site, region, and perhaps speed and quantity. Gives spillover cost.", "FILE"),
    ] = None,
    cycle_service: CycleService = 0.95,
    review_period: ReviewPeriod = 7,
    output: Output = None,
    **shared: Any,
) -> None:
    """Look for signs of spillover in your own stock, orders and shipments."""
    shared |= _own(locals())

    def work(folder: str, threads: int | None, **options: Any) -> list[Any]:
        return [invcore.network.diagnose(folder, **options)]

    deliver(work, network, [output], shared)


def _own(arguments: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in arguments.items()
        if name not in ("network", "output", "shared")
    }
