"""Split each order among warehouses, so that less demand spills over (Acimovic and Graves 2017).

A unit ships from the cheapest site that has one, and is lost if none has. At each review the whole
network orders up to one level, S. The policies differ only in how they split that order:

- "local": each site orders up to its own share of S.
- "projected": each site orders what it should have after the delivery, less what drawn paths of
  demand say that it will have left by then.
- "local_slp", "projected_slp": the same, with levels from a stochastic programme. They need the
  [network] extra.
- "tuned": "projected", with its targets improved by simulation.

Times are whole days. A site is named by its code or its name.

- `demand_mean`, `demand_sd`: of one day's units in the whole network. Demand is negative binomial;
  Poisson if the variance is not above the mean; and constant if it is 0.
- `lead_time`: one for all sites, a sequence in the order of `sites`, or a mapping by site.
- `cycle_service`: the chance that the network as a whole does not run out before a delivery.
- `seed`: for whatever is drawn. `threads`: how many to use; all cores by default.
"""

from invcore._api.compare import Comparison, compare
from invcore._network.allocation import allocate
from invcore._network.diagnosis import diagnose
from invcore._network.diagnostics import balance, local_stockout_chance, whiplash
from invcore._network.layout import Network, choose_sites, from_costs, load_factors
from invcore._network.reading import from_tables, read
from invcore._network.simulation import Simulation, project, simulate
from invcore._network.solution import Solution, solve

__all__ = [
    "Comparison",
    "Network",
    "Simulation",
    "Solution",
    "allocate",
    "balance",
    "choose_sites",
    "compare",
    "diagnose",
    "from_costs",
    "from_tables",
    "load_factors",
    "local_stockout_chance",
    "project",
    "read",
    "simulate",
    "solve",
    "whiplash",
]
