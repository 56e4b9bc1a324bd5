"""Replayed fill rate against stock, so that methods can be compared at equal service."""

from collections.abc import Iterable
from typing import Any, Literal, Unpack

import numpy as np
import polars as pl

from invcore._errors import InputError, shown
from invcore._planning import scoring
from invcore._planning.job import Job, prepared
from invcore._planning.options import DEFAULT_METHOD, PlanOptions
from invcore._planning.replays import REFIT, WARMUP, Protocol, check_methods, replay
from invcore._tables.fields import FIELDS
from invcore._tables.frames import like

FILL_RATES = (0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)


def tradeoff(
    sales: Any,
    items: Any = None,
    *,
    methods: str | Iterable[str] = (DEFAULT_METHOD,),
    fill_rates: Iterable[float] = FILL_RATES,
    warmup: int = WARMUP,
    refit: int | Literal["never"] | None = REFIT,
    **options: Unpack[PlanOptions],
) -> Any:
    """Back-test each method at a range of targets: the curve of fill rate against stock.

    One row per method and target, with the measures of a back-test's summary. Each target holds
    for every item, whatever `items` says; "current" has no target, and so one row.
    `relative_stock` is the row's stock over that which the first method needs for the same
    delivered fill rate, read off its curve; it is null beyond the ends of that curve.
    The other arguments are those of `backtest`.

    >>> days = np.datetime64("2026-01-05") + np.arange(140)
    >>> sales = pl.DataFrame({"sku": "mug", "date": days, "quantity": np.arange(140) % 11 + 1})
    >>> curve = tradeoff(sales, methods="exact", fill_rates=[0.6, 0.95])
    >>> curve["target_fill_rate"].to_list(), curve["mean_stock"].is_sorted()
    ([0.6, 0.95], True)
    """
    names, protocol = check_methods(methods), Protocol.checked(warmup, refit)
    targets = _check_targets(fill_rates)
    with prepared(sales, items, targets[0], options) as job:
        protocol.announce(job, names)
        found = curves(job, names, targets, protocol)
        job.write_rejects()
    return like(sales, found)


def curves(job: Job, methods: list[str], targets: list[float], protocol: Protocol) -> pl.DataFrame:
    points = pl.concat(
        _point(job, name, target, protocol)
        for name in methods
        for target in ([None] if name == "current" else targets)
    )
    return points.insert_column(5, _relative_stock(points, methods[0]))


def _check_targets(fill_rates: object) -> list[float]:
    given = list(fill_rates) if isinstance(fill_rates, Iterable) else [fill_rates]
    if not given:
        raise InputError(f"fill_rates must hold at least one target, got {shown(fill_rates)}")
    return sorted({FIELDS["target_fill_rate"].check("fill_rate", target) for target in given})


def _point(job: Job, method: str, target: float | None, protocol: Protocol) -> pl.DataFrame:
    if target is not None:
        job = job.with_settings(target_fill_rate=target)
    summary = scoring.summary(replay(job, method, protocol).tallies)
    return summary.insert_column(1, pl.Series("target_fill_rate", [target], pl.Float64))


def _relative_stock(curves: pl.DataFrame, reference: str) -> pl.Series:
    """Stock grows about as a power of the shortfall, so the curve is read on log scales."""
    stock = pl.col("stock_value" if "stock_value" in curves.columns else "mean_stock")
    points = curves.select(
        "method",
        service=-(1 - pl.col("fill_rate")).clip(lower_bound=1e-9).log(),
        stock=pl.when(stock > 0).then(stock.log()),
    )
    known = (
        points.filter(method=reference)
        .drop_nulls()
        .group_by("service")
        .agg(pl.min("stock"))
        .sort("service")
    )
    if known.is_empty():
        return pl.Series("relative_stock", [None] * curves.height, pl.Float64)
    needed = np.interp(
        points["service"], known["service"], known["stock"], left=np.nan, right=np.nan
    )
    return (
        (points["stock"] - pl.Series(np.asarray(needed)))
        .exp()
        .fill_nan(None)
        .alias("relative_stock")
    )
