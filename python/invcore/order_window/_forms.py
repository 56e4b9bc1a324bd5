"""`solve`, `evaluate` and `simulate`, which choose (R,s,S) or (s,Q) by the `review_period`."""

from collections.abc import Collection, Mapping
from typing import Any, Literal, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from invcore import _core
from invcore._common.arguments import check_keywords, seed_of
from invcore._common.errors import InputError, shown
from invcore._models.sizes import Sizes
from invcore.order_window._continuous import (
    ContinuousEvaluation,
    ContinuousSolution,
    evaluate_continuous,
    solve_continuous,
)
from invcore.order_window._periodic import PeriodicSolution, solve_periodic
from invcore.order_window._simulation import (
    Lines,
    Rule,
    Simulation,
    simulate_continuous,
    simulate_periodic,
)
from invcore.order_window._windows import Windows

_CONTINUOUS = "continuous review (s,Q)"
_PERIODIC = "periodic review (R,s,S)"


class _Shared(TypedDict, total=False):
    window: Windows
    seed: int
    threads: int | None


class _Orders(TypedDict, total=False):
    sizes: Sizes | None
    lines: Lines
    rule: Rule


class _Costs(TypedDict, total=False):
    order_cost: ArrayLike
    holding_cost: ArrayLike
    stockout_cost: ArrayLike
    shortage_cost: ArrayLike


class _SolveContinuous(_Shared, _Costs, total=False):
    fill_rate: ArrayLike
    cycle_service: ArrayLike
    order_quantity: ArrayLike


class _SolvePeriodic(_Shared, _Orders, total=False):
    fill_rate: ArrayLike
    reviews_per_order: ArrayLike
    tables: bool


class _Solve(_SolveContinuous, _SolvePeriodic, total=False):
    pass


class _EvaluateContinuous(_Shared, _Costs, total=False):
    pass


class _Run(_Shared, _Costs, _Orders, total=False):
    pass


@overload
def solve(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    review_period: None = None,
    method: Literal["poisson", "normal", "two_term"] | None = None,
    **options: Unpack[_SolveContinuous],
) -> ContinuousSolution: ...
@overload
def solve(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    review_period: ArrayLike,
    method: Literal["refined", "net", "thesis", "traditional"] | None = None,
    **options: Unpack[_SolvePeriodic],
) -> PeriodicSolution: ...
def solve(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    review_period: ArrayLike | None = None,
    method: str | None = None,
    **options: Unpack[_Solve],
) -> ContinuousSolution | PeriodicSolution:
    """s and S under periodic review, if a `review_period` is given; otherwise s and Q.

    With a review period the options are those of `solve_periodic`, and `reviews_per_order` is 1 by
    default. Without one they are those of `solve_continuous`. An option or a `method` of the other
    form raises `InputError`.

    >>> from invcore.order_window import Uniform
    >>> shop = dict(rate=100, lead_time=4, window=Uniform(0, 6))
    >>> best = solve(**shop, order_cost=30, holding_cost=0.1, fill_rate=0.99)
    >>> best.reorder_point, best.order_quantity
    (139, 248)
    >>> best = solve(**shop, review_period=1, reviews_per_order=4, fill_rate=0.95, method="net")
    >>> best.reorder_point, best.order_up_to
    (142, 492)
    """
    check_keywords(solve, options)
    periodic = review_period is not None
    if isinstance(method, str) and method in (
        _core.TARGET_LAWS if periodic else _core.WINDOW_METHODS
    ):
        raise _wrong_form(f"the method {shown(method)}", periodic)
    form = _SolvePeriodic if periodic else _SolveContinuous
    given = _options_of(form.__annotations__, options, periodic)
    given |= {} if method is None else {"method": method}
    if review_period is None:
        seed_of(given.pop("seed", 0))
        return solve_continuous(rate=rate, lead_time=lead_time, **given)
    given.setdefault("reviews_per_order", 1)
    return solve_periodic(rate=rate, lead_time=lead_time, review_period=review_period, **given)


@overload
def evaluate(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    review_period: None = None,
    reorder_point: ArrayLike,
    order_quantity: ArrayLike,
    **options: Unpack[_EvaluateContinuous],
) -> ContinuousEvaluation: ...
@overload
def evaluate(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    review_period: ArrayLike,
    reorder_point: ArrayLike,
    order_up_to: ArrayLike,
    **options: Unpack[_Run],
) -> Simulation: ...
def evaluate(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    review_period: ArrayLike | None = None,
    reorder_point: ArrayLike,
    order_quantity: ArrayLike | None = None,
    order_up_to: ArrayLike | None = None,
    **options: Unpack[_Run],
) -> ContinuousEvaluation | Simulation:
    """The cost, stock and service of (R,s,S), if a `review_period` is given; otherwise of (s,Q).

    (s,Q) is evaluated by the formulas of `evaluate_continuous`, whose options it takes. (R,s,S) has
    no such formulas, so it is simulated as by `simulate`, and its measures have standard errors.

    >>> from invcore.order_window import Uniform
    >>> shop = dict(rate=10, lead_time=4, window=Uniform(0, 4), reorder_point=22)
    >>> round(evaluate(**shop, order_quantity=50).fill_rate, 3)
    0.981
    >>> evaluate(**shop, review_period=1, order_up_to=72).fill_rate_se < 0.001
    True
    """
    check_keywords(evaluate, options)
    given = _policy(review_period, order_quantity, order_up_to)
    given |= {"rate": rate, "lead_time": lead_time, "reorder_point": reorder_point}
    if review_period is not None:
        return simulate_periodic(**given, **options)
    for name, value in options.items():
        if name in _Orders.__annotations__ and value is not None:
            raise InputError(f"the formulas for {_CONTINUOUS} take no {name}; use simulate")
    given |= _options_of(_EvaluateContinuous.__annotations__, options, periodic=False)
    seed_of(given.pop("seed", 0))
    return evaluate_continuous(**given)


def simulate(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    review_period: ArrayLike | None = None,
    reorder_point: ArrayLike,
    order_quantity: ArrayLike | None = None,
    order_up_to: ArrayLike | None = None,
    horizon: ArrayLike | None = None,
    **options: Unpack[_Run],
) -> Simulation:
    """Run (R,s,S), given a `review_period` and `order_up_to`; or (s,Q), given an `order_quantity`.

    `horizon` and the options are those of `simulate_continuous`.

    >>> from invcore.order_window import Uniform
    >>> run = simulate(rate=100, lead_time=4, window=Uniform(0, 6), review_period=1,
    ...                reorder_point=142, order_up_to=492)
    >>> round(run.fill_rate, 2), round(run.cycle_length)
    (0.96, 4)
    """
    check_keywords(simulate, options)
    given = _policy(review_period, order_quantity, order_up_to)
    given |= {"rate": rate, "lead_time": lead_time, "reorder_point": reorder_point}
    if review_period is None:
        return simulate_continuous(**given, horizon=horizon, **options)
    return simulate_periodic(**given, horizon=horizon, **options)


def _policy(review_period: object, order_quantity: object, order_up_to: object) -> dict[str, Any]:
    """R and S, or Q."""
    if review_period is None:
        if order_up_to is not None:
            raise _wrong_form("order_up_to", periodic=False)
        if order_quantity is None:
            raise InputError("give an order_quantity, or a review_period and order_up_to")
        return {"order_quantity": order_quantity}
    if order_quantity is not None:
        raise _wrong_form("order_quantity", periodic=True)
    if order_up_to is None:
        raise InputError(f"a review_period means {_PERIODIC}, which needs order_up_to")
    return {"review_period": review_period, "order_up_to": order_up_to}


def _options_of(
    form: Collection[str], options: Mapping[str, object], periodic: bool
) -> dict[str, Any]:
    """The options that this form takes. Any other is refused, unless it is None."""
    for name, value in options.items():
        if name not in form and value is not None:
            raise _wrong_form(name, periodic)
    return {name: value for name, value in options.items() if name in form}


def _wrong_form(what: str, periodic: bool) -> InputError:
    if periodic:
        return InputError(
            f"{what} is for {_CONTINUOUS}, but a review_period means {_PERIODIC}; "
            "leave out one of the two"
        )
    return InputError(f"{what} is for {_PERIODIC}; give a review_period, or leave it out")
