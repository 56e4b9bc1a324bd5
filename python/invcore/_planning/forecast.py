"""The built-in forecast, as a table."""

from datetime import date, timedelta
from functools import partial

import numpy as np
import polars as pl

from invcore import _core
from invcore._partitions.all_reduce import as_arguments, rows_of
from invcore._planning.job import Job
from invcore._tables.keys import KEYS

_WEEK = 7


def forecast_table(job: Job, today: date, horizon: int | None) -> pl.DataFrame:
    """A row for each item and each week that begins within the horizon."""
    covers = _core.cover_periods(as_arguments(job.under(job.policy)))
    kernel = partial(_core.forecast, job.catalogue.day_of(today), 0)
    daily = job.run("forecast", kernel, tables=job.facts)
    days = covers if horizon is None else np.full_like(covers, horizon)
    weeks = pl.int_ranges(pl.lit(pl.Series(np.ceil(days / _WEEK).astype(np.int64))))
    items = job.settings.select(
        *KEYS,
        # A cutoff names the last week that the forecast saw, by its first day.
        cutoff=today - timedelta(_WEEK),
        date=weeks,
        forecast=pl.Series(daily["demand_mean"] * _WEEK),
        sd=pl.Series(daily["demand_sd"] * _WEEK**0.5),
    )
    return items.explode("date", empty_as_null=False).with_columns(
        date=pl.lit(today) + pl.duration(weeks="date")
    )


def past_weeks(job: Job, today: date, items: pl.Series, count: int) -> pl.DataFrame:
    """For each `item` and each week by its first `day`: what was `sold`, the `usual` demand that
    was made of it, and the `forecast` at its start."""
    charted = pl.int_range(pl.len()).is_in(items.cast(pl.Int64).implode()).cast(pl.Int8)
    kernel = partial(_core.forecast, job.catalogue.day_of(today), count)
    found = job.with_settings(charted=charted).run("forecast", kernel, tables=job.facts)
    return rows_of(found["weeks"]).fill_nan(None).filter(pl.col("day") >= 0)
