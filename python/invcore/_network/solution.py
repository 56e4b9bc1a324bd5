"""The levels of one item in a network."""

from collections.abc import Iterable
from dataclasses import dataclass

from invcore import _core
from invcore._common.arguments import number, run_with, seed_of, whole
from invcore._common.buffers import Floats
from invcore._common.errors import one_of
from invcore._models.results import Result
from invcore._network.layout import Code, Network, by_site, site_numbers
from invcore._network.policies import POLICIES, Design, Item
from invcore._network.simulation import PerSite


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution(Result):
    """The network's order-up-to level, and a target for each site in the order of `sites`."""

    #: S: each review lifts the sum of the sites' inventory positions to this level.
    order_up_to: int
    sites: tuple[Code, ...]
    #: Under "local" and "local_slp", each site's order-up-to level. Under the other policies, the
    #: stock that it should have on hand just after a delivery.
    targets: Floats
    #: The share of demand for which each site is the cheapest.
    load_factors: Floats


def solve(
    *,
    network: Network,
    sites: Iterable[Code] | None = None,
    policy: str = "projected",
    demand_mean: float,
    demand_sd: float,
    review_period: int,
    lead_time: PerSite,
    cycle_service: float = 0.95,
    shift_probability: float = 0,
    seed: int = 0,
    threads: int | None = None,
) -> Solution:
    """The order-up-to level of one item in the whole network, and each site's target.

    The level is the same under every policy. The targets are those that `simulate` uses, and can
    be passed to it as `targets`. Only "tuned" allows for `shift_probability`, which `simulate`
    describes. The module's docstring describes the other arguments.

    >>> from invcore.network import from_costs
    >>> item = dict(network=from_costs([[1, 3], [3, 1]], [0.4, 0.6]), demand_mean=10, demand_sd=0,
    ...             review_period=7, lead_time=3)
    >>> found = solve(**item, policy="local")
    >>> found.order_up_to, found.targets.tolist(), found.load_factors.tolist()
    (100, [40.0, 60.0], [0.4, 0.6])
    >>> solve(**item, policy="projected").targets.tolist()
    [28.0, 42.0]
    """
    one_of("policy", policy, POLICIES)
    carrying = site_numbers(network, sites)
    item = Item(
        network,
        carrying,
        by_site("lead_time", lead_time, network, carrying),
        number("demand_mean", demand_mean, 0, 1e8),
        number("demand_sd", demand_sd, 0, 1e8),
        whole("review_period", review_period, 1, _core.MAX_DAYS),
        number("cycle_service", cycle_service, 0, 1),
    )
    design = Design(number("shift_probability", shift_probability, 0, 1), seed=seed_of(seed))
    levels = _core.network_levels(item.given())
    targets, load_factors = item.targets(policy, design, run_with(threads)), levels["load_factors"]
    targets.flags.writeable = load_factors.flags.writeable = False
    return Solution(
        order_up_to=levels["base_stock"],
        sites=tuple(network.sites[site] for site in carrying),
        targets=targets,
        load_factors=load_factors,
    )
