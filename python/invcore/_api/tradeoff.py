"""The curve of fill rate against stock."""

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal, Unpack

from invcore._api.checks import check_call
from invcore._common.errors import InputError, shown
from invcore._common.spelling import argument
from invcore._planning.curves import curve_of, with_relative_stock
from invcore._planning.demand import report_on_past
from invcore._planning.job import prepared
from invcore._planning.methods import DEFAULT_METHOD, MethodChoice, check_methods, resolve_all
from invcore._planning.options import PlanOptions
from invcore._planning.replays import REFIT, WARMUP, Protocol
from invcore._tables.fields import FIELDS
from invcore._tables.frames import PolarsSource, TableT, in_memory_like, like

FILL_RATES = (0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)


def tradeoff(
    sales: TableT | PolarsSource,
    items: Any = None,
    *,
    methods: MethodChoice | Iterable[MethodChoice] = (DEFAULT_METHOD,),
    fill_rates: Iterable[float] = FILL_RATES,
    warmup: int = WARMUP,
    refit: int | Literal["never"] | None = REFIT,
    **options: Unpack[PlanOptions],
) -> TableT:
    """Back-test each method at a range of targets: the curve of fill rate against stock.

    One row per method and target, with the measures of a back-test's summary. Each target holds
    for every item, whatever `items` says; "current", `Levels` and a `Rule` get one row each.
    `relative_stock` is the row's stock over that which the first method needs for the same
    delivered fill rate, read off its curve; it is null beyond the ends of that curve.
    The other arguments are those of `backtest`.

    >>> import numpy as np, polars as pl
    >>> days = np.datetime64("2026-01-05") + np.arange(140)
    >>> sales = pl.DataFrame({"sku": "mug", "date": days, "quantity": np.arange(140) % 11 + 1})
    >>> curve = tradeoff(sales, methods="exact", fill_rates=[0.6, 0.95])
    >>> curve["target_fill_rate"].to_list(), curve["mean_stock"].is_sorted()
    ([0.6, 0.95], True)
    """
    choices, targets = check_methods(methods), _check_targets(fill_rates)
    protocol = Protocol.checked(warmup, refit, partial(in_memory_like, sales))
    check_call(tradeoff, options, [sales, items], choices)
    with prepared(sales, items, targets[0], options) as job:
        tested = resolve_all(job, choices)
        report_on_past(job, tested)
        protocol.announce(job, tested)
        curves = [curve_of(job, method, targets, protocol, known={}) for method in tested]
        job.write_rejects()
    return like(sales, with_relative_stock(curves))


def _check_targets(fill_rates: object) -> list[float]:
    given = list(fill_rates) if isinstance(fill_rates, Iterable) else [fill_rates]
    if not given:
        raise InputError(f"fill_rates must hold at least one target, got {shown(fill_rates)}")
    return sorted(
        {FIELDS["target_fill_rate"].check(argument("fill_rate"), target) for target in given}
    )
