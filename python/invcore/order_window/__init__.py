"""Policies for a shop whose customers order today for a later day (Mendes 2017).

Orders arrive as a Poisson process, and each is due one window later. It is promised or lost when
it comes in. Stock on its way can serve it, so less need sit on the shelf. Any time unit will do.

`solve`, `evaluate` and `simulate` are for periodic review (R,s,S) if a `review_period` is given,
and for continuous review (s,Q) if not. The functions ending in `_periodic` and `_continuous` are
for one form each.

Arguments are scalars or arrays that broadcast, and results have the same shape:

- `rate`: orders per unit of time, each for one unit unless `sizes` maps line size to weight.
- `window`: a `Uniform`, `Exponential`, `Normal` or `Empirical` law, or a sequence with one for each
  item. None means that every order is due at once, which gives the traditional policy.
- `order_cost` is per replenishment, `holding_cost` per unit and unit of time, `stockout_cost` per
  replenishment that came too late for some order, and `shortage_cost` per unit refused.
- `rule`: under "deferred", an order that a new replenishment could serve is always accepted, and
  bought just in time. Under Mendes's "strict", it needs stock on hand or on its way.
- `lines`: a customer takes a "whole" line or nothing, or is promised a "split" one.
- `seed`: for whatever is simulated. `threads`: how many to use; all cores by default.
"""

from invcore.order_window._continuous import (
    ContinuousEvaluation,
    ContinuousSolution,
    evaluate_continuous,
    solve_continuous,
)
from invcore.order_window._forms import evaluate, simulate, solve
from invcore.order_window._periodic import PeriodicSolution, solve_periodic
from invcore.order_window._promise import Promise, available_to_promise
from invcore.order_window._simulation import Simulation, simulate_continuous, simulate_periodic
from invcore.order_window._split import Rates, Split, demand_rates, split_demand
from invcore.order_window._windows import Empirical, Exponential, Normal, Uniform

__all__ = [
    "ContinuousEvaluation",
    "ContinuousSolution",
    "Empirical",
    "Exponential",
    "Normal",
    "PeriodicSolution",
    "Promise",
    "Rates",
    "Simulation",
    "Split",
    "Uniform",
    "available_to_promise",
    "demand_rates",
    "evaluate",
    "evaluate_continuous",
    "simulate",
    "simulate_continuous",
    "simulate_periodic",
    "solve",
    "solve_continuous",
    "solve_periodic",
    "split_demand",
]
