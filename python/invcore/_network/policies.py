"""The levels or targets of each policy, for one item."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from invcore import _core
from invcore._common.arguments import Run
from invcore._common.buffers import Floats, NetworkItem
from invcore._network.layout import Network, arrays, average_costs
from invcore._network.programmes import highs, stochastic_levels

POLICIES = ("local", "local_slp", "projected", "projected_slp", "tuned")
#: The policies whose targets come from a formula, with no programme or tuning.
NOMINAL = ("local", "projected")


def projects(policy: str) -> bool:
    return not policy.startswith("local")


class Design(NamedTuple):
    """How an item is simulated."""

    shift_probability: float = 0.0
    warmup: int = 10
    periods: int = 125
    #: None for a policy that does not project.
    paths: int | None = _core.PROJECTION_PATHS
    on_hand: list[int] | None = None
    seed: int = 0


@dataclass(frozen=True)
class Item:
    network: Network
    sites: Sequence[int]
    lead_times: Floats
    demand_mean: float
    demand_sd: float
    review_period: float
    cycle_service: float

    def given(self) -> NetworkItem:
        terms = (self.demand_mean, self.demand_sd, self.review_period, self.cycle_service)
        return arrays(self.network), list(self.sites), self.lead_times.tolist(), terms

    def targets(self, policy: str, design: Design, run: Run) -> Floats:
        """Order-up-to levels of the position, or for a policy that projects, of stock on hand."""
        levels = _core.network_levels(self.given())
        nominal: Floats = levels["projected" if projects(policy) else "local"]
        if policy.endswith("_slp"):
            highs(f"The policy {policy!r}")
        if policy in NOMINAL or len(self.sites) == 1 or nominal.sum() < 1e-6:
            return nominal
        if policy == "tuned":
            return _core.network_tune(self.given(), design, run)
        network, mean = self.network, self.demand_mean
        # Costs are averaged over speeds. Otherwise the programme, which sees all demand in advance,
        # would save the nearest stock for the most expensive orders.
        costs = average_costs(network)[:, self.sites]
        days = self.review_period if projects(policy) else levels["cover"]
        means, ratio = network.region_shares * mean * days, self.demand_sd**2 / mean
        found = stochastic_levels(costs, means, ratio, float(nominal.sum()), design.seed)
        # The programme assumes one lead time for all sites, so each site's level is then adjusted
        # for its own.
        for_lead_time = nominal - levels["load_factors"] * levels["base_stock"]
        return found if projects(policy) else np.asarray(found + for_lead_time)
