"""The orders placed while a replenishment is awaited, by what can serve them."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from invcore import _core
from invcore._common.arguments import run_with
from invcore._models.broadcast import Floats, Statuses
from invcore._models.results import Result
from invcore.order_window._windows import Windows, call_with, optional


@dataclass(frozen=True, kw_only=True)
class Rates(Result):
    """Orders of each type, per unit of time."""

    #: Due before the replenishment arrives, so stock on hand must serve them.
    type_1: Floats
    #: Only stock on its way can serve them in time.
    type_2: Floats
    #: A replenishment placed after the order could serve them.
    type_3: Floats
    #: Due only after the next review's replenishment could arrive. 0 under continuous review.
    type_4: Floats
    status: Statuses


@dataclass(frozen=True, kw_only=True)
class Split(Rates):
    """The mean number of orders of each type, from reaching s until the replenishment arrives."""

    type_1_variance: Floats


def split_demand(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    window: Windows = None,
    review_period: ArrayLike | None = None,
    threads: int | None = None,
) -> Split:
    """Three types of demand under continuous review, or four with a `review_period`.

    The wait for the review is taken as uniform. The module's docstring describes the arguments.

    >>> from invcore.order_window import Uniform
    >>> split = split_demand(rate=100, lead_time=4, review_period=1, window=Uniform(0, 6))
    >>> round(split.type_1, 2), round(split.type_1_variance, 2), round(split.type_4, 2)
    (169.44, 638.58, 205.56)
    """
    review = optional(review_period=review_period)
    call, samples = call_with(window, rate=rate, lead_time=lead_time, **review)
    return Split(**call.run(_core.window_split, samples, run_with(threads)))


def demand_rates(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    time: ArrayLike,
    window: Windows = None,
    review_period: ArrayLike | None = None,
    threads: int | None = None,
) -> Rates:
    """The rate at which each type is placed, `time` after the position reached s.

    Over all times they add up to `split_demand`. The module's docstring describes the arguments.

    >>> from invcore.order_window import Uniform
    >>> demand_rates(rate=10, lead_time=4, window=Uniform(0, 2), time=[0, 3, 3.5]).type_1.tolist()
    [10.0, 5.0, 2.5]
    """
    review = optional(review_period=review_period)
    call, samples = call_with(window, rate=rate, lead_time=lead_time, time=time, **review)
    return Rates(**call.run(_core.window_rates, samples, run_with(threads)))
