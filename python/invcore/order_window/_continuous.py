"""The (s,Q) policy: order Q as soon as the position is at or below s."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from invcore import _core
from invcore._common.arguments import run_with
from invcore._common.errors import InputError, one_of
from invcore._models.broadcast import Floats, Statuses, Wholes
from invcore._models.results import Result
from invcore.order_window._windows import Windows, call_with, optional


@dataclass(frozen=True, kw_only=True)
class ContinuousEvaluation(Result):
    """Long-run measures of (s,Q) by formula, which takes one order to be open at a time."""

    #: Per unit of time: the sum of the next three.
    cost: Floats
    cost_of_orders: Floats
    cost_of_stock: Floats
    cost_of_shortages: Floats
    #: Units on hand, those set aside for an order included.
    mean_stock: Floats
    #: The share of orders that are accepted.
    fill_rate: Floats
    #: The chance that no order is refused while a replenishment is awaited.
    cycle_service: Floats
    #: "ok", or "too_large", with every measure 0.
    status: Statuses


@dataclass(frozen=True, kw_only=True)
class ContinuousSolution(ContinuousEvaluation):
    """s and Q, rounded up. As in Mendes's tables, stock and costs are those of the unrounded s.

    `status` may also be "unreachable" (a target of 1 is solved for 0.999999) or "no_sales".
    """

    reorder_point: Wholes
    order_quantity: Wholes
    unrounded_reorder_point: Floats


def evaluate_continuous(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    window: Windows = None,
    reorder_point: ArrayLike,
    order_quantity: ArrayLike,
    order_cost: ArrayLike = 0,
    holding_cost: ArrayLike = 0,
    stockout_cost: ArrayLike = 0,
    shortage_cost: ArrayLike = 0,
    threads: int | None = None,
) -> ContinuousEvaluation:
    """The cost, stock and service of a policy, whose s and Q need not be whole.

    The module's docstring describes the arguments and their units.

    >>> from invcore.order_window import Uniform
    >>> at = evaluate_continuous(rate=10, lead_time=4, window=Uniform(0, 4), reorder_point=22,
    ...                          order_quantity=50)
    >>> round(at.fill_rate, 3), at.mean_stock
    (0.981, 27.0)
    """
    call, samples = call_with(
        window,
        rate=rate,
        lead_time=lead_time,
        reorder_point=reorder_point,
        order_quantity=order_quantity,
        order_cost=order_cost,
        holding_cost=holding_cost,
        stockout_cost=stockout_cost,
        shortage_cost=shortage_cost,
    )
    found = call.run(_core.window_evaluate_continuous, samples, run_with(threads))
    return ContinuousEvaluation(**found)


def solve_continuous(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    window: Windows = None,
    order_cost: ArrayLike = 0,
    holding_cost: ArrayLike = 0,
    stockout_cost: ArrayLike | None = None,
    shortage_cost: ArrayLike | None = None,
    cycle_service: ArrayLike | None = None,
    fill_rate: ArrayLike | None = None,
    order_quantity: ArrayLike | None = None,
    method: Literal["poisson", "normal", "two_term"] = "poisson",
    threads: int | None = None,
) -> ContinuousSolution:
    """The cheapest policy for a cost of being short, or the least s for a target.

    Give one of `stockout_cost`, `shortage_cost`, `cycle_service` and `fill_rate`. An
    `order_quantity` imposes Q. `method` is the law for a target: "poisson", or Mendes's
    "normal" (equation 4.48) or "two_term" (4.50). The reorder point is never negative.
    The module's docstring describes the other arguments and their units.

    >>> from invcore.order_window import Uniform
    >>> best = solve_continuous(rate=3000, lead_time=2 / 15, window=Uniform(0, 1 / 15),
    ...                         order_cost=30, holding_cost=2.88, stockout_cost=60)
    >>> best.reorder_point, best.order_quantity, round(best.cost_of_orders, 1)
    (333, 258, 348.8)
    """
    goals = optional(
        stockout_cost=stockout_cost,
        shortage_cost=shortage_cost,
        cycle_service=cycle_service,
        fill_rate=fill_rate,
    )
    if len(goals) != 1:
        raise InputError(
            "give one of stockout_cost, shortage_cost, cycle_service and fill_rate; "
            f"got {' and '.join(goals) or 'none'}"
        )
    one_of("method", method, _core.TARGET_LAWS)
    given = goals | optional(order_quantity=order_quantity)
    given |= {"order_cost": order_cost, "holding_cost": holding_cost}
    call, samples = call_with(window, rate=rate, lead_time=lead_time, **given)
    found = call.run(_core.window_solve_continuous, samples, method, run_with(threads))
    return ContinuousSolution(**found)
