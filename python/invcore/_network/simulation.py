"""One item in a network, unit by unit."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invcore import _core
from invcore._common.arguments import Run, number, run_with, seed_of, whole
from invcore._common.errors import InputError, one_of, shown
from invcore._models.broadcast import Floats, broadcast_shape, numbers
from invcore._models.results import Result
from invcore._network.layout import Code, Network, by_site, site_numbers
from invcore._network.policies import POLICIES, Design, Item, projects

PerSite = ArrayLike | Mapping[Any, float]
Runs = dict[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True)
class Simulation(Result):
    """Measures over all replications. A standard error needs two of them, and is NaN with one."""

    #: Per unit shipped.
    shipping_cost: Floats
    #: Per unit shipped: the part of that above the cost from the cheapest of the sites.
    spillover_cost: Floats
    #: The correlation of a site's share of one order with its share of the next, over all sites.
    #: It is negative where orders oscillate, and NaN where no share varies.
    whiplash: Floats
    #: The share of demand that is shipped, and the share of that not from the cheapest site.
    fill_rate: Floats
    spilled_share: Floats
    units_shipped: int | NDArray[np.int64]
    units_lost: int | NDArray[np.int64]
    #: By site: the order-up-to level, or the stock wanted after a delivery.
    targets: NDArray[np.float64] = field(repr=False, compare=False)
    #: By review and site, in the first replication: what was on hand, and what was ordered.
    stock: NDArray[np.int64] = field(repr=False, compare=False)
    orders: NDArray[np.int64] = field(repr=False, compare=False)
    shipping_cost_se: Floats = field(repr=False)
    spillover_cost_se: Floats = field(repr=False)
    whiplash_se: Floats = field(repr=False)
    fill_rate_se: Floats = field(repr=False)
    spilled_share_se: Floats = field(repr=False)


def simulate(
    *,
    network: Network,
    sites: Iterable[Code] | None = None,
    policy: str = "projected",
    demand_mean: ArrayLike,
    demand_sd: ArrayLike,
    review_period: ArrayLike,
    lead_time: PerSite,
    cycle_service: ArrayLike = 0.95,
    shift_probability: ArrayLike = 0,
    replications: int = 24,
    periods: int = 125,
    warmup: int = 10,
    paths: int = _core.PROJECTION_PATHS,
    on_hand: PerSite | None = None,
    targets: PerSite | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Simulation:
    """Run a policy on drawn demand. Policies that share a seed meet the same customers.

    Args:
        shift_probability: The chance, each day and for each ordered pair of sites, that all stock
            on hand moves from the one to the other. It stands for mishaps that unbalance stock.
        periods: The review periods to measure in each replication, after `warmup` of them.
        paths: The number of drawn paths of demand that a projection averages.
        on_hand: The stock to start with; by default the order-up-to level, split in balance.
        targets: In place of the policy's own, such as those of an earlier result.

    The module's docstring describes the other arguments. Those of type `ArrayLike` broadcast.

    >>> from invcore.network import from_costs
    >>> item = dict(network=from_costs([[1, 3], [3, 1]], [0.4, 0.6]), demand_mean=10, demand_sd=0,
    ...             review_period=7, lead_time=3, on_hand=[20, 10], warmup=0, periods=3)
    >>> simulate(**item, policy="local").orders.tolist()
    [[20, 50], [36, 34], [20, 50]]
    >>> simulate(**item, policy="projected").orders.tolist()
    [[28, 42], [28, 42], [28, 42]]
    """
    one_of("policy", policy, POLICIES)
    carrying, run = site_numbers(network, sites), run_with(threads)
    lead_times = by_site("lead_time", lead_time, network, carrying)
    start = (
        None
        if on_hand is None
        else _units("on_hand", by_site("on_hand", on_hand, network, carrying))
    )
    design = Design(
        warmup=whole("warmup", warmup, 0, 100_000),
        periods=whole("periods", periods, 1, 100_000),
        paths=whole("paths", paths, 1, 100_000),
        on_hand=None if start is None else start.tolist(),
        seed=seed_of(seed),
    )
    chosen = None if targets is None else by_site("targets", targets, network, carrying)
    if chosen is not None and not (np.isfinite(chosen).all() and chosen.min() >= 0 < chosen.max()):
        raise InputError(f"targets must be finite, from 0 and not all 0; got {shown(targets)}")
    names = ("demand_mean", "demand_sd", "review_period", "cycle_service", "shift_probability")
    values = (demand_mean, demand_sd, review_period, cycle_service, shift_probability)
    given = {name: numbers(name, value) for name, value in zip(names, values, strict=True)}
    shape, results = broadcast_shape(given), []
    for *terms, shifts in np.broadcast(*given.values()):
        item, shifting = (
            Item(network, carrying, lead_times, *terms),
            design._replace(shift_probability=shifts),
        )
        results.append(summarised(replicate(item, policy, shifting, replications, run, chosen)))
    if not shape:
        return results[0]
    stacked = {
        one.name: np.array([getattr(at, one.name) for at in results]) for one in fields(Simulation)
    }
    return Simulation(
        **{name: values.reshape(shape + values.shape[1:]) for name, values in stacked.items()}
    )


def replicate(
    item: Item, policy: str, design: Design, count: int, run: Run, targets: Any = None
) -> Runs:
    """The tallies of each replication."""
    count = whole("replications", count, 1, 1_000_000)
    targets = item.targets(policy, design, run) if targets is None else targets
    design = design if projects(policy) else design._replace(paths=None)
    return _core.network_simulate(item.given(), design, targets.tolist(), count, run) | {
        "targets": targets
    }


def ratio(top: NDArray[Any], bottom: NDArray[Any]) -> tuple[float, float]:
    """The ratio of two sums over replications, and its standard error."""
    return _core.ratio_estimate(top.astype(float), bottom.astype(float))


def summarised(runs: Runs) -> Simulation:
    shipped, varied = runs["shipped"], ~np.isnan(runs["whiplash"])
    estimates = {
        "shipping_cost": ratio(runs["cost"], shipped),
        "spillover_cost": ratio(runs["spillover_cost"], shipped),
        "whiplash": ratio(np.nan_to_num(runs["whiplash"]), varied),
        "fill_rate": ratio(shipped, shipped + runs["lost"]),
        "spilled_share": ratio(runs["spilled"], shipped),
    }
    found: dict[str, Any] = {name: value for name, (value, _) in estimates.items()}
    found |= {f"{name}_se": error for name, (_, error) in estimates.items()}
    found |= {name: runs[name].reshape(-1, len(runs["targets"])) for name in ("stock", "orders")}
    found |= {"units_shipped": int(shipped.sum()), "units_lost": int(runs["lost"].sum())}
    return Simulation(**found, targets=runs["targets"])


def project(
    *,
    network: Network,
    sites: Iterable[Code] | None = None,
    on_hand: PerSite,
    arrivals: ArrayLike | None = None,
    demand_mean: float,
    demand_sd: float,
    lead_time: int,
    paths: int = _core.PROJECTION_PATHS,
    seed: int = 0,
) -> NDArray[np.float64]:
    """The units that each site will have left after the lead time, as a mean over drawn paths.

    `on_hand` is by site, and `arrivals` by day (from today) and site. Both may have leading axes
    for many states, which share their paths. The module's docstring describes the other arguments.

    >>> from invcore.network import from_costs
    >>> project(network=from_costs([[1, 3], [3, 1]], [0.4, 0.6]), on_hand=[25, 10],
    ...         demand_mean=10, demand_sd=0, lead_time=3).tolist()
    [5.0, 0.0]
    """
    carrying = site_numbers(network, sites)
    listed = (
        by_site("on_hand", on_hand, network, carrying) if isinstance(on_hand, Mapping) else on_hand
    )
    stock = _units("on_hand", listed)
    coming = (
        np.zeros((*stock.shape[:-1], 0, len(carrying)), np.int64)
        if arrivals is None
        else _units("arrivals", arrivals)
    )
    if (
        stock.shape[-1:] != (len(carrying),)
        or coming.ndim < 2
        or coming.shape[:-2] + coming.shape[-1:] != stock.shape
    ):
        raise InputError(
            f"on_hand must be by site, and arrivals by day and site, for {len(carrying)} sites; "
            f"got shapes {stock.shape} and {coming.shape}"
        )
    coming = coming.reshape(math.prod(stock.shape[:-1]), *coming.shape[-2:])
    entries = np.column_stack([np.argwhere(coming), coming[coming > 0]])
    days = np.full(len(carrying), float(whole("lead_time", lead_time, 0, _core.MAX_DAYS)))
    demand = (
        number(name, value, 0, 1e8)
        for name, value in (("demand_mean", demand_mean), ("demand_sd", demand_sd))
    )
    item = Item(network, carrying, days, next(demand), next(demand), 1, 0.5)
    drawing = (whole("paths", paths, 1, 100_000), seed_of(seed))
    found = _core.network_project(
        item.given(), stock.ravel(), entries.ravel(), drawing, run_with(1)
    )
    return found[0].reshape(stock.shape)


def _units(name: str, values: object) -> NDArray[np.int64]:
    units = numbers(name, values)
    if not ((units >= 0) & (units <= _core.MAX_REORDER_POINT) & (units == units.round())).all():
        raise InputError(f"{name} must be whole units from 0, got {shown(values)}")
    return units.astype(np.int64)
