"""The (Q,r,T) policy for goods with a shelf life and lost sales.

Order `order_quantity` when stock falls to `reorder_point`, when the only batch in stock is `timer`
old, or when it expires. One order is open at most, and the oldest batch is sold first. Customers
want one unit each. Any one time unit will do.

Arguments are scalars or arrays that broadcast, and results have the same shape:

- `rate`: units demanded per unit of time.
- `shelf_life`: `math.inf` for goods that keep.
- `order_cost` is per order, `holding_cost` per unit and unit of time, and `waste_cost` and
  `lost_sale_cost` per unit.
- `ageing`: a batch's shelf life and timer count from its "arrival", or from its "opening" when
  the batch before it is gone. The latter is the model of Tekin (1998), and has exact formulas.
- `gaps`: the law of the time between demands. None is exponential, as in a Poisson process.
  `Erlang` and `Normal` gaps need goods that keep.
- `seed`: for whatever is simulated. `threads`: how many to use; all cores by default.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invcore import _core
from invcore._common.arguments import run_with, seed_of
from invcore._common.errors import InputError, one_of, shown
from invcore._models.broadcast import Call, Flags, Floats, Statuses, Wholes, code
from invcore._models.results import Result

__all__ = ["Erlang", "Evaluation", "Normal", "Solution", "evaluate", "simulate", "solve"]

_Ageing = Literal["arrival", "opening"] | Sequence[str] | NDArray[np.str_]


@dataclass(frozen=True)
class Erlang:
    """Gaps between demands that each last `shape` exponential stages."""

    shape: ArrayLike


@dataclass(frozen=True)
class Normal:
    """Normal gaps between demands, whose deviation is `variation` times their mean (up to 1/3)."""

    variation: ArrayLike


@dataclass(frozen=True, kw_only=True)
class Evaluation(Result):
    """Long-run measures of a policy. Standard errors are 0 where nothing was simulated."""

    #: The cost of ordering, holding, waste and lost sales, per unit of time.
    cost: Floats
    #: The share of demand that is served.
    fill_rate: Floats
    #: Units that expire per unit of time.
    waste_rate: Floats
    #: Units on hand, averaged over time.
    mean_stock: Floats
    #: The mean time between orders.
    cycle_length: Floats
    #: False where the measures are simulated or approximated.
    exact: Flags
    #: "ok", or "too_large", with every measure 0.
    status: Statuses
    cost_se: Floats = field(repr=False)
    fill_rate_se: Floats = field(repr=False)
    waste_rate_se: Floats = field(repr=False)
    mean_stock_se: Floats = field(repr=False)
    cycle_length_se: Floats = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Solution(Evaluation):
    """The cheapest policy, and its measures.

    `status` may also be "unreachable" (the policy comes as near the target as any can),
    "not_worth_stocking" (losing every sale costs less) or "no_sales" (the rate is 0).
    """

    order_quantity: Wholes
    reorder_point: Wholes
    #: Equal to the shelf life where the policy needs no timer.
    timer: Floats


def evaluate(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    shelf_life: ArrayLike,
    order_quantity: ArrayLike,
    reorder_point: ArrayLike,
    timer: ArrayLike | None = None,
    order_cost: ArrayLike = 0,
    holding_cost: ArrayLike = 0,
    waste_cost: ArrayLike = 0,
    lost_sale_cost: ArrayLike = 0,
    ageing: _Ageing = "arrival",
    gaps: Erlang | Normal | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Evaluation:
    """The long-run cost, service, waste and stock of a policy. With no `timer` it is (Q,r).

    The module's docstring describes the arguments and their units.

    >>> milk = dict(rate=5, lead_time=1, shelf_life=2, order_cost=50, holding_cost=1, waste_cost=1)
    >>> at = evaluate(**milk, order_quantity=13, reorder_point=9, timer=1, ageing="opening")
    >>> round(at.cost, 2), round(at.fill_rate, 4), round(at.waste_rate, 2)
    (37.24, 0.9955, 1.71)
    """
    costs = (order_cost, holding_cost, waste_cost, lost_sale_cost)
    given = _item(rate, lead_time, shelf_life, costs, ageing, gaps)
    given |= _policy(order_quantity, reorder_point, timer)
    return Evaluation(
        **Call(given).run(_core.perishable_evaluate, seed_of(seed), run_with(threads))
    )


def solve(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    shelf_life: ArrayLike,
    order_cost: ArrayLike,
    holding_cost: ArrayLike,
    waste_cost: ArrayLike = 0,
    fill_rate: ArrayLike | None = None,
    lost_sale_cost: ArrayLike | None = None,
    form: Literal["QrT", "Qr", "QT", "heuristic"] = "QrT",
    ageing: _Ageing = "arrival",
    gaps: Erlang | Normal | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Solution:
    """The cheapest policy that meets a `fill_rate` (0.95 by default), or given a `lost_sale_cost`.

    `form` limits the search: "Qr" has no timer, "QT" has a reorder point of 0, and "heuristic"
    turns the best "QT" into a "Qr". With ageing from opening the optimum is global; from arrival,
    it is then improved by simulation. The module's docstring describes the other arguments.

    >>> milk = dict(rate=5, lead_time=1, shelf_life=2, order_cost=50, holding_cost=1, waste_cost=1)
    >>> best = solve(**milk, fill_rate=0.995, ageing="opening")
    >>> best.order_quantity, best.reorder_point, round(best.timer, 2), round(best.cost, 2)
    (13, 9, 1.0, 37.23)
    """
    one_of("form", form, _core.FORMS)
    if fill_rate is not None and lost_sale_cost is not None:
        raise InputError("give a fill_rate or a lost_sale_cost, not both")
    costs = (order_cost, holding_cost, waste_cost, 0 if lost_sale_cost is None else lost_sale_cost)
    given = _item(rate, lead_time, shelf_life, costs, ageing, gaps)
    if lost_sale_cost is None:
        given["fill_rate"] = 0.95 if fill_rate is None else fill_rate
    return Solution(
        **Call(given).run(_core.perishable_solve, form, seed_of(seed), run_with(threads))
    )


def simulate(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    shelf_life: ArrayLike,
    order_quantity: ArrayLike,
    reorder_point: ArrayLike,
    timer: ArrayLike | None = None,
    order_cost: ArrayLike = 0,
    holding_cost: ArrayLike = 0,
    waste_cost: ArrayLike = 0,
    lost_sale_cost: ArrayLike = 0,
    ageing: _Ageing = "arrival",
    gaps: Erlang | Normal | None = None,
    horizon: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Evaluation:
    """Run a policy on drawn demand, unit by unit, through the same loop as a back-test.

    `horizon` is the time to measure over, after a warm-up of a tenth as long; by default about
    100,000 cycles, or fewer for a fast mover. The module's docstring describes the other arguments.

    >>> run = simulate(rate=5, lead_time=1, shelf_life=2, order_quantity=13, reorder_point=9,
    ...                timer=1)
    >>> round(run.waste_rate, 1), run.waste_rate_se < 0.01
    (2.2, True)
    """
    costs = (order_cost, holding_cost, waste_cost, lost_sale_cost)
    given = _item(rate, lead_time, shelf_life, costs, ageing, gaps)
    given |= _policy(order_quantity, reorder_point, timer)
    given |= {} if horizon is None else {"horizon": horizon}
    return Evaluation(
        **Call(given).run(_core.perishable_simulate, seed_of(seed), run_with(threads))
    )


def _item(
    rate: object,
    lead_time: object,
    shelf_life: object,
    costs: tuple[object, ...],
    ageing: object,
    gaps: object,
) -> dict[str, object]:
    given = {"rate": rate, "lead_time": lead_time, "shelf_life": shelf_life}
    names = ("order_cost", "holding_cost", "waste_cost", "lost_sale_cost")
    given.update(zip(names, costs, strict=True), ageing=code("ageing", ageing, _core.AGEINGS))
    if isinstance(gaps, Erlang):
        given["erlang_shape"] = gaps.shape
    elif isinstance(gaps, Normal):
        given["normal_variation"] = gaps.variation
    elif gaps is not None:
        raise InputError(
            f"gaps must be None, Erlang(shape) or Normal(variation); got {shown(gaps)}"
        )
    return given


def _policy(order_quantity: object, reorder_point: object, timer: object) -> dict[str, object]:
    timer = math.inf if timer is None else timer
    return {"order_quantity": order_quantity, "reorder_point": reorder_point, "timer": timer}
