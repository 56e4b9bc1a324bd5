"""Runs a policy on drawn orders, promising or refusing each as it comes in."""

from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike

from invcore import _core
from invcore._common.arguments import run_with, seed_of
from invcore._common.errors import one_of
from invcore._models.broadcast import Floats, Statuses, code
from invcore._models.results import Result
from invcore._models.sizes import Sizes, size_laws
from invcore.order_window._windows import Windows, call_with, optional

Rule = Literal["deferred", "strict"]
Lines = Literal["whole", "split"]


@dataclass(frozen=True, kw_only=True)
class Simulation(Result):
    """Measures counted on drawn orders, each with its standard error."""

    #: The share of demanded units that are promised for the date asked for.
    fill_rate: Floats
    #: The share of replenishments that did not come too late for any order.
    cycle_service: Floats
    #: Units on hand, those set aside for an order included, averaged over time.
    mean_stock: Floats
    #: The mean time between replenishments.
    cycle_length: Floats
    #: Per unit of time.
    cost: Floats
    #: "ok", or "too_large", with every measure 0.
    status: Statuses
    fill_rate_se: Floats = field(repr=False)
    cycle_service_se: Floats = field(repr=False)
    mean_stock_se: Floats = field(repr=False)
    cycle_length_se: Floats = field(repr=False)
    cost_se: Floats = field(repr=False)


def simulate_continuous(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    window: Windows = None,
    reorder_point: ArrayLike,
    order_quantity: ArrayLike,
    sizes: Sizes | None = None,
    lines: Lines = "whole",
    rule: Rule = "deferred",
    order_cost: ArrayLike = 0,
    holding_cost: ArrayLike = 0,
    stockout_cost: ArrayLike = 0,
    shortage_cost: ArrayLike = 0,
    horizon: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Simulation:
    """Run (s,Q) order by order, through the same loop as a back-test.

    `horizon` is the time to measure over, after a warm-up of a twentieth as long; by default it
    holds a million orders or more. The module's docstring describes the other arguments.

    >>> from invcore.order_window import Uniform
    >>> run = simulate_continuous(rate=10, lead_time=4, window=Uniform(0, 4), reorder_point=22,
    ...                           order_quantity=50)
    >>> round(run.fill_rate, 2), run.fill_rate_se < 0.001
    (0.98, True)
    """
    return _simulate("order_quantity", **locals())


def simulate_periodic(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    review_period: ArrayLike,
    window: Windows = None,
    reorder_point: ArrayLike,
    order_up_to: ArrayLike,
    sizes: Sizes | None = None,
    lines: Lines = "whole",
    rule: Rule = "deferred",
    order_cost: ArrayLike = 0,
    holding_cost: ArrayLike = 0,
    stockout_cost: ArrayLike = 0,
    shortage_cost: ArrayLike = 0,
    horizon: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Simulation:
    """Run (R,s,S) order by order. The other arguments are those of `simulate_continuous`.

    >>> from invcore.order_window import Uniform
    >>> run = simulate_periodic(rate=100, lead_time=4, review_period=1, window=Uniform(0, 6),
    ...                         reorder_point=142, order_up_to=492)
    >>> round(run.fill_rate, 2), round(run.cycle_length)
    (0.96, 4)
    """
    return _simulate("order_up_to", **locals())


def line_arguments(sizes: Sizes | None, lines: object) -> tuple[Any, dict[str, object]]:
    laws, law_of_item = size_laws({1: 1} if sizes is None else sizes)
    return laws, {"sizes": law_of_item, "lines": code("lines", lines, _core.LINES)}


def _simulate(
    parameter: str,
    *,
    window: Windows,
    sizes: Sizes | None,
    lines: Lines,
    rule: Rule,
    horizon: object,
    seed: int,
    threads: int | None,
    **given: object,
) -> Simulation:
    laws, of_lines = line_arguments(sizes, lines)
    how = (parameter, one_of("rule", rule, _core.PROMISE_RULES))
    call, samples = call_with(window, **given, **of_lines, **optional(horizon=horizon))
    found = call.run(_core.window_simulate, samples, laws, how, seed_of(seed), run_with(threads))
    return Simulation(**found)
