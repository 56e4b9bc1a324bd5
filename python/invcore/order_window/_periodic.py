"""The (R,s,S) policy: at a review, if the position is at or below s, order up to S."""

from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from invcore import _core
from invcore._common.arguments import run_with, seed_of
from invcore._common.errors import one_of
from invcore._models.broadcast import Floats, Statuses, Wholes
from invcore._models.results import Deferred
from invcore._models.sizes import Sizes
from invcore.order_window._simulation import Lines, Rule, line_arguments
from invcore.order_window._windows import Windows, call_with


@dataclass(frozen=True, init=False)
class PeriodicSolution(Deferred):
    """s and S, rounded up, and how they do in a simulation, which runs when first asked for."""

    reorder_point: Wholes
    order_up_to: Wholes
    #: "ok", "unreachable" (a target of 1 is solved for 0.999999), or with s = 0 and S = 1:
    #: "no_sales", "too_large" or "not_applicable" (beyond the range of `tables`).
    status: Statuses
    unrounded_reorder_point: Floats = field(repr=False)
    unrounded_order_up_to: Floats = field(repr=False)
    #: The units that the formula takes s to protect.
    protected_mean: Floats = field(repr=False)
    protected_sd: Floats = field(repr=False)
    #: The wait from reaching s until the next review, in review periods.
    wait_mean: Floats = field(repr=False)
    wait_variance: Floats = field(repr=False)
    #: As in `Simulation`. They are measured on other drawn orders than those that refined s.
    fill_rate: Floats = field(repr=False, compare=False)
    fill_rate_se: Floats = field(repr=False, compare=False)
    mean_stock: Floats = field(repr=False, compare=False)
    cycle_length: Floats = field(repr=False, compare=False)


def solve_periodic(
    *,
    rate: ArrayLike,
    lead_time: ArrayLike,
    review_period: ArrayLike,
    window: Windows = None,
    reviews_per_order: ArrayLike,
    fill_rate: ArrayLike = 0.95,
    sizes: Sizes | None = None,
    lines: Lines = "whole",
    method: Literal["refined", "net", "thesis", "traditional"] = "refined",
    tables: bool = False,
    rule: Rule = "deferred",
    seed: int = 0,
    threads: int | None = None,
) -> PeriodicSolution:
    """s and S for a fill rate, and a mean number of reviews between orders (1 or more).

    `method` "net" credits the orders that are known but due late, and "refined" then sets s by
    simulation. "thesis" is the method of Mendes (2017): it scales the "traditional" policy, which
    ignores windows. `tables` takes the wait for a review from Mendes's Tables 2 and 3, and not from
    integration.
    The module's docstring describes the other arguments and their units.

    >>> from invcore.order_window import Uniform
    >>> shop = dict(rate=100, lead_time=4, review_period=1, window=Uniform(0, 6))
    >>> for method in ("traditional", "net"):
    ...     found = solve_periodic(**shop, reviews_per_order=4, fill_rate=0.95, method=method)
    ...     print(method, found.reorder_point, found.order_up_to, round(found.fill_rate, 2))
    traditional 436 786 1.0
    net 142 492 0.96
    """
    one_of("method", method, _core.WINDOW_METHODS)
    one_of("rule", rule, _core.PROMISE_RULES)
    laws, given = line_arguments(sizes, lines)
    given |= {"review_period": review_period, "reviews_per_order": reviews_per_order}
    call, samples = call_with(window, rate=rate, lead_time=lead_time, fill_rate=fill_rate, **given)
    how, seed, run = (method, bool(tables), rule), seed_of(seed), run_with(threads)
    found = call.run(_core.window_solve_periodic, samples, laws, how, seed, run)
    levels = {name: found[name] for name in ("reorder_point", "order_up_to")}
    fresh = (samples, laws, ("order_up_to", rule), seed ^ 0x5EED, run)
    return PeriodicSolution(found, partial(call.run_on, levels, _core.window_simulate, *fresh))
