"""Replayed fill rate against stock, so that methods can be compared at equal service."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from invcore._planning import scoring
from invcore._planning.job import Job
from invcore._planning.methods import Method
from invcore._planning.replays import Protocol, replay


def curve_of(
    job: Job,
    method: Method,
    targets: Sequence[float],
    protocol: Protocol,
    known: Mapping[float | None, pl.DataFrame],
) -> pl.DataFrame:
    """A summary row for each target, or a single one for a method that has none.
    `known` holds the tallies of the replays that have been run already, by target."""

    def point(target: float | None) -> pl.DataFrame:
        aimed = job if target is None else job.with_settings(target_fill_rate=target)
        if (tallies := known.get(target)) is None:
            found = replay(aimed, method, protocol)
            tallies = found.tallies
            # The use of forecasts is the same at every target, and a known replay has told of it.
            if not known and target == targets[0]:
                found.report_forecasts()
        asked = pl.Series("target_fill_rate", [target], pl.Float64)
        return scoring.summary(tallies).insert_column(1, asked)

    return pl.concat(map(point, targets if method.has_target else [None]))


def with_relative_stock(curves: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The curves as one table, with each row's stock relative to the first curve's."""
    points = pl.concat(curves, how="diagonal")
    return points.insert_column(5, _relative_stock(points, curves[0]["method"][0]))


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
