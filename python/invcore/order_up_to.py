"""The periodic order-up-to policy (R,S), with back-orders.

Every `review_period`, order what lifts the inventory position to `order_up_to`. The order arrives
`lead_time` later. Any one time unit will do. For a table of forecasts, see
`invcore.plan_from_forecasts`. In arguments and results, `level` is an older name of `order_up_to`.

Arguments are scalars or arrays that broadcast, and results have the same shape:

- `demand_mean`, `demand_sd`: of the gamma demand in one period, which is the unit of time. Stock is
  read at the start of each period, after a delivery and before that period's demand.
- `demand`: in their place, a `Renewal` stream of order lines, with stock watched all the time.
- `lead_time`: its mean, with `lead_time_sd`; or a mapping from lead time to weight.
- `method`: "gamma" fits gamma laws to demand, and finds roots. "pdf" is de Kok's PDF method,
  and "one_term" the textbook fill rate.
- `seed`: for whatever is simulated. `threads`: how many to use; all cores by default.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from invcore import _core
from invcore._common.arguments import number, run_with, seed_of
from invcore._common.errors import InputError, one_of, shown
from invcore._models.broadcast import Call, Flags, Floats, Statuses
from invcore._models.results import Deferred

__all__ = [
    "CycleSolution",
    "Evaluation",
    "Renewal",
    "Simulation",
    "Solution",
    "evaluate",
    "simulate",
    "solve",
    "solve_cycle",
]

_LeadTime = ArrayLike | Mapping[float, float]
_Method = Literal["gamma", "pdf", "one_term"]
_METHODS = ("gamma", "pdf", "one_term")


@dataclass(frozen=True, kw_only=True)
class Renewal:
    """Order lines with independent gamma gaps and sizes."""

    #: Lines per unit of time.
    rate: ArrayLike
    size_mean: ArrayLike
    size_sd: ArrayLike
    #: The deviation of a gap over its mean: 1 for a Poisson stream.
    gap_variation: ArrayLike = 1


@dataclass(frozen=True)
class _Measures:
    #: P2: the share of demand served at once from stock.
    fill_rate: Floats
    #: P1': the chance of no shortage just before a delivery.
    cycle_service: Floats
    #: P1: the chance that stock does not run out within a cycle. A cycle that starts short counts
    #: as good, so this is 1 at a level of 0, and is no measure to aim at.
    no_new_shortage: Floats
    #: The share of time with stock on hand.
    ready_rate: Floats
    #: Units on hand.
    mean_stock: Floats
    #: Units that customers are waiting for.
    mean_backlog: Floats
    #: "ok"; or "incoherent" (a fit has a negative variance) or "too_large", with every measure 0.
    status: Statuses


@dataclass(frozen=True)
class Evaluation(_Measures):
    """Long-run measures of a level."""

    #: True for period demand with a fixed lead time, by the method "gamma".
    exact: Flags


@dataclass(frozen=True, init=False)
class Solution(Deferred, Evaluation):
    """A level, not rounded, and the measures there by the method "gamma", whichever found it.

    `status` may also be "unreachable": a target of 1 is solved for 0.999999.
    """

    level: Floats

    @property
    def order_up_to(self) -> Floats:
        """The order-up-to level S, which the field `level` holds."""
        return self.level


@dataclass(frozen=True)
class CycleSolution:
    """The level for one cycle, and its fill rate by the method "gamma"."""

    level: Floats
    fill_rate: Floats
    #: "ok", "unreachable", or "incoherent": no demand has both laws, and the level is 0.
    status: Statuses

    @property
    def order_up_to(self) -> Floats:
        """The order-up-to level S, which the field `level` holds."""
        return self.level


@dataclass(frozen=True)
class Simulation(_Measures):
    """Measures counted on drawn demand, each with its standard error."""

    fill_rate_se: Floats
    cycle_service_se: Floats
    no_new_shortage_se: Floats
    ready_rate_se: Floats
    mean_stock_se: Floats
    mean_backlog_se: Floats
    #: The mean and deviation of lead times as realised. An order waits for earlier ones, so these
    #: can differ from the ones given.
    lead_time: Floats
    lead_time_sd: Floats


def evaluate(
    *,
    demand_mean: ArrayLike | None = None,
    demand_sd: ArrayLike | None = None,
    demand: Renewal | None = None,
    review_period: ArrayLike,
    lead_time: _LeadTime,
    lead_time_sd: ArrayLike = 0,
    order_up_to: ArrayLike | None = None,
    level: ArrayLike | None = None,
    method: _Method | Literal["linear", "trapezoid"] = "gamma",
    threads: int | None = None,
) -> Evaluation:
    """The long-run service, stock and backlog of an order-up-to level.

    The methods "linear" and "trapezoid" give de Kok's simple approximations of `mean_stock`.
    The module's docstring describes the other arguments and their units.

    >>> at = evaluate(demand_mean=5, demand_sd=3, review_period=2, lead_time=1, order_up_to=20)
    >>> round(at.fill_rate, 6), round(at.mean_stock, 2)
    (0.941003, 12.53)
    """
    one_of("method", method, (*_METHODS, "linear", "trapezoid"))
    given = _item(demand_mean, demand_sd, demand, review_period, lead_time, lead_time_sd)
    options = (method, run_with(threads))
    return Evaluation(**_run_at(order_up_to, level, given, _core.order_up_to_evaluate, *options))


def solve(
    *,
    demand_mean: ArrayLike | None = None,
    demand_sd: ArrayLike | None = None,
    demand: Renewal | None = None,
    review_period: ArrayLike,
    lead_time: _LeadTime,
    lead_time_sd: ArrayLike = 0,
    fill_rate: ArrayLike | None = None,
    cycle_service: ArrayLike | None = None,
    ready_rate: ArrayLike | None = None,
    mean_stock: ArrayLike | None = None,
    mean_backlog: ArrayLike | None = None,
    method: _Method = "gamma",
    threads: int | None = None,
) -> Solution:
    """The level at which one of five measures meets its target; by default a fill rate of 0.95.

    The module's docstring describes the other arguments and their units.

    >>> best = solve(demand_mean=5, demand_sd=3, review_period=2, lead_time=1, fill_rate=0.95)
    >>> round(best.order_up_to, 5), round(best.cycle_service, 3)
    (20.59833, 0.86)
    """
    one_of("method", method, _METHODS)
    names = ("fill_rate", "cycle_service", "ready_rate", "mean_stock", "mean_backlog")
    values = (fill_rate, cycle_service, ready_rate, mean_stock, mean_backlog)
    targets = {name: value for name, value in zip(names, values, strict=True) if value is not None}
    if len(targets) > 1:
        raise InputError(f"give one target, got {' and '.join(targets)}")
    targets = targets or {"fill_rate": 0.95}
    given = _item(demand_mean, demand_sd, demand, review_period, lead_time, lead_time_sd)
    call, run = Call(given | targets), run_with(threads)
    found = call.run(_core.order_up_to_solve, *targets, method, run)
    level = {"level": found["level"]}
    return Solution(found, partial(call.run_on, level, _core.order_up_to_evaluate, "gamma", run))


def solve_cycle(
    *,
    lead_mean: ArrayLike,
    lead_sd: ArrayLike,
    cover_mean: ArrayLike,
    cover_sd: ArrayLike,
    fill_rate: ArrayLike = 0.95,
    method: _Method = "gamma",
    threads: int | None = None,
) -> CycleSolution:
    """The level for one review, from forecasts of the units demanded over the lead time (`lead_*`)
    and over the lead time plus the review period (`cover_*`), with the deviations of their errors.

    >>> round(solve_cycle(lead_mean=200, lead_sd=40, cover_mean=300, cover_sd=50).order_up_to, 2)
    348.66
    >>> solve_cycle(lead_mean=200, lead_sd=80, cover_mean=220, cover_sd=40).status
    'incoherent'
    """
    one_of("method", method, _METHODS)
    given = {"lead_mean": lead_mean, "lead_sd": lead_sd, "cover_mean": cover_mean}
    call = Call(given | {"cover_sd": cover_sd, "fill_rate": fill_rate})
    return CycleSolution(**call.run(_core.order_up_to_solve_cycle, method, run_with(threads)))


def simulate(
    *,
    demand_mean: ArrayLike | None = None,
    demand_sd: ArrayLike | None = None,
    demand: Renewal | None = None,
    review_period: ArrayLike,
    lead_time: _LeadTime,
    lead_time_sd: ArrayLike = 0,
    order_up_to: ArrayLike | None = None,
    level: ArrayLike | None = None,
    horizon: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Simulation:
    """Run a level on drawn demand.

    `horizon` is the time to measure over, after a warm-up of a tenth as long; by default about
    200,000 reviews. Given `lead_time_sd`, lead times are gamma, and for period demand rounded to
    whole periods. The module's docstring describes the other arguments and their units.

    >>> run = simulate(demand_mean=5, demand_sd=3, review_period=2, lead_time=1, order_up_to=20)
    >>> round(run.fill_rate, 2), run.fill_rate_se < 0.001
    (0.94, True)
    """
    given = _item(demand_mean, demand_sd, demand, review_period, lead_time, lead_time_sd)
    given |= {} if horizon is None else {"horizon": horizon}
    law = _lead_law(lead_time) if isinstance(lead_time, Mapping) else []
    options = (law, seed_of(seed), run_with(threads))
    return Simulation(**_run_at(order_up_to, level, given, _core.order_up_to_simulate, *options))


def _run_at(
    order_up_to: object,
    level: object,
    given: dict[str, object],
    kernel: Callable[..., dict[str, Any]],
    *options: object,
) -> dict[str, Any]:
    """Runs a kernel at S, under whichever of its two names it was given."""
    if (order_up_to is None) == (level is None):
        found = "neither" if level is None else "both"
        raise InputError(f"give either order_up_to or its older name, level; got {found}")
    if order_up_to is None:
        return Call(given | {"level": level}).run(kernel, *options)
    try:
        return Call(given | {"level": order_up_to}).run(kernel, *options)
    except InputError as error:
        # The kernel knows S as `level`, but a message must name the argument that was passed.
        raise InputError(re.sub(r"\blevel(?= must| \()", "order_up_to", str(error))) from None


def _item(
    mean: object,
    sd: object,
    demand: object,
    review_period: object,
    lead_time: object,
    lead_time_sd: object,
) -> dict[str, object]:
    if isinstance(demand, Renewal) and mean is None and sd is None:
        given: dict[str, object] = {"rate": demand.rate, "gap_variation": demand.gap_variation}
        mean, sd = demand.size_mean, demand.size_sd
    elif demand is None and mean is not None and sd is not None:
        given = {}
    else:
        raise InputError(
            "give either demand_mean and demand_sd, or demand=Renewal(...); "
            f"got {shown(mean)}, {shown(sd)} and {shown(demand)}"
        )
    if type(lead_time) not in (int, float) and isinstance(lead_time, Mapping):
        if np.any(np.asarray(lead_time_sd) != 0):
            raise InputError("a lead_time given as a mapping has its own lead_time_sd")
        times, weights = np.transpose(_lead_law(lead_time))
        lead_time = float(np.average(times, weights=weights))
        lead_time_sd = float(np.average((times - lead_time) ** 2, weights=weights) ** 0.5)
    given.update(demand_mean=mean, demand_sd=sd, review_period=review_period)
    given.update(lead_time=lead_time, lead_time_sd=lead_time_sd)
    return given


def _lead_law(weights: Mapping[float, float]) -> list[tuple[float, float]]:
    law = [
        (number("a lead_time", time, 0, 10**9), number("its weight", weight, 0, 10**18))
        for time, weight in weights.items()
    ]
    if not any(weight for _, weight in law):
        raise InputError(f"lead_time must hold a positive weight, got {shown(weights)}")
    return law
