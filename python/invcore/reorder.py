"""The (R,s,nQ) policy with order-line sizes.

Every `review_period`, if the inventory position is at or below `reorder_point`, order `moq` plus
as few `ioq` as lift it above. The order arrives `lead_time` later. Order lines arrive as a
Poisson process. Any one time unit will do.

Arguments are scalars or arrays that broadcast, and results have the same shape:

- `rate`: order lines per unit of time.
- `sizes`: a mapping from line size to weight, or a sequence with one mapping per item.
- `shortage`: a short line is "lost", waits ("backorder"), or waits only if it is unusually large
  or a single unit of a multi-modal item ("conditional").
- `lines`: a customer takes a "whole" line or nothing, or is served a "split" one.
- `seed`: for whatever is simulated. `threads`: how many to use; all cores by default.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invcore import _core
from invcore._common.arguments import run_with, seed_of
from invcore._common.buffers import SizeLaws
from invcore._common.errors import one_of
from invcore._models.broadcast import Call, Flags, Floats, Statuses, Wholes, code
from invcore._models.results import Deferred, Result
from invcore._models.sizes import Sizes, size_laws

__all__ = ["Evaluation", "Simulation", "Solution", "evaluate", "simulate", "solve"]

_Shortage = Literal["lost", "backorder", "conditional"] | Sequence[str] | NDArray[np.str_]
_Lines = Literal["whole", "split"] | Sequence[str] | NDArray[np.str_]

_METHODS = ("exact", *_core.FORMULAS)


@dataclass(frozen=True)
class Evaluation(Result):
    """Long-run measures of a reorder point."""

    #: The share of demanded units served at once from stock.
    fill_rate: Floats
    #: The share of lines served in full at once.
    line_fill_rate: Floats
    #: The share of time with stock on hand.
    ready_rate: Floats
    #: Units on hand, averaged over time.
    mean_stock: Floats
    #: The share of time with 0, 1, 2, ... units on hand. A batch has one such array per item.
    stock_distribution: NDArray[Any] = field(repr=False, compare=False)
    #: False where the measures are simulated or approximated.
    exact: Flags
    #: "ok", or "too_large", with every measure 0.
    status: Statuses


@dataclass(frozen=True, init=False)
class Solution(Deferred, Evaluation):
    """A reorder point and the true measures there, whichever method found it.

    `status` may also be "unreachable" (a target of 1 is solved for 0.999999), or
    "not_applicable" (the method does not hold, and the reorder point is -1).
    """

    reorder_point: Wholes


@dataclass(frozen=True)
class Simulation(Result):
    """Measures counted on drawn demand, each with its standard error."""

    fill_rate: Floats
    fill_rate_se: Floats
    line_fill_rate: Floats
    line_fill_rate_se: Floats
    ready_rate: Floats
    ready_rate_se: Floats
    mean_stock: Floats
    mean_stock_se: Floats
    #: "ok", or "too_large", with every measure 0.
    status: Statuses


def evaluate(
    *,
    rate: ArrayLike,
    sizes: Sizes,
    review_period: ArrayLike,
    lead_time: ArrayLike,
    reorder_point: ArrayLike,
    moq: ArrayLike = 1,
    ioq: ArrayLike = 1,
    shortage: _Shortage = "lost",
    lines: _Lines = "whole",
    seed: int = 0,
    threads: int | None = None,
) -> Evaluation:
    """The long-run service and stock of a reorder point, starting from s + moq on hand.

    The module's docstring describes the arguments and their units.

    >>> plates = {1: 2, 2: 5, 6: 3}
    >>> at = evaluate(rate=0.25, sizes=plates, review_period=1, lead_time=1, reorder_point=4,
    ...               moq=6, ioq=6)
    >>> round(at.fill_rate, 4), round(at.mean_stock, 2), at.exact
    (0.8, 6.56, True)
    """
    terms = (review_period, lead_time, moq, ioq, shortage, lines)
    call, laws = _call(rate, sizes, terms, reorder_point=reorder_point)
    return Evaluation(**call.run(_core.reorder_evaluate, laws, seed_of(seed), run_with(threads)))


def solve(
    *,
    rate: ArrayLike,
    sizes: Sizes,
    review_period: ArrayLike,
    lead_time: ArrayLike,
    fill_rate: ArrayLike = 0.95,
    moq: ArrayLike = 1,
    ioq: ArrayLike = 1,
    shortage: _Shortage = "lost",
    lines: _Lines = "whole",
    method: str = "exact",
    seed: int = 0,
    threads: int | None = None,
) -> Solution:
    """The smallest reorder point that meets a fill rate, or the one that a formula gives.

    `method` is "exact" or a formula of Veldhuizen (2017), such as "standard" or "compound_poisson".
    The module's docstring describes the other arguments and their units.

    >>> item = dict(rate=0.25, sizes={1: 2, 2: 5, 6: 3}, review_period=1, lead_time=1, moq=6, ioq=6)
    >>> for method in ("standard", "exact"):
    ...     found = solve(**item, fill_rate=0.97, method=method)
    ...     print(method, found.reorder_point, round(found.fill_rate, 3))
    standard 5 0.885
    exact 9 0.972
    """
    one_of("method", method, _METHODS)
    terms = (review_period, lead_time, moq, ioq, shortage, lines)
    call, laws = _call(rate, sizes, terms, fill_rate=fill_rate)
    seed, run = seed_of(seed), run_with(threads)
    if method == "exact":
        return Solution(
            *call.run_deferring("stock_distribution", _core.reorder_solve, laws, seed, run)
        )
    found = call.run(_core.reorder_formula, laws, method, run)
    level = {"reorder_point": found["reorder_point"]}
    return Solution(found, partial(call.run_on, level, _core.reorder_evaluate, laws, seed, run))


def simulate(
    *,
    rate: ArrayLike,
    sizes: Sizes,
    review_period: ArrayLike,
    lead_time: ArrayLike,
    reorder_point: ArrayLike,
    moq: ArrayLike = 1,
    ioq: ArrayLike = 1,
    shortage: _Shortage = "lost",
    lines: _Lines = "whole",
    horizon: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Simulation:
    """Run a reorder point on drawn order lines, through the same loop as a back-test.

    `horizon` is the time to measure over, after a warm-up of a tenth as long; by default it holds
    a million lines or more. Items of a batch share their random numbers, which sharpens
    comparisons. The module's docstring describes the other arguments and their units.

    >>> run = simulate(rate=0.25, sizes={1: 2, 2: 5, 6: 3}, review_period=1, lead_time=1,
    ...                reorder_point=4, moq=6, ioq=6, seed=1)
    >>> round(run.fill_rate, 2), run.fill_rate_se < 0.001
    (0.8, True)
    """
    terms = (review_period, lead_time, moq, ioq, shortage, lines)
    span = {} if horizon is None else {"horizon": horizon}
    call, laws = _call(rate, sizes, terms, reorder_point=reorder_point, **span)
    return Simulation(**call.run(_core.reorder_simulate, laws, seed_of(seed), run_with(threads)))


def _call(
    rate: object, sizes: object, terms: tuple[object, ...], **more: object
) -> tuple[Call, SizeLaws]:
    review_period, lead_time, moq, ioq, shortage, lines = terms
    laws, law_of_item = size_laws(sizes)
    given = {
        "rate": rate,
        "review_period": review_period,
        "lead_time": lead_time,
        "moq": moq,
        "ioq": ioq,
        **more,
        "sizes": law_of_item,
        "shortage": code("shortage", shortage, _core.SHORTAGES),
        "lines": code("lines", lines, _core.LINES),
    }
    return Call(given), laws
