"""The built-in forecast, as a table."""

from datetime import date, timedelta
from functools import partial

import numpy as np
import polars as pl

from invcore import _core
from invcore._partitions.all_reduce import as_arguments
from invcore._planning.job import Job
from invcore._tables.keys import KEYS

_WEEK = 7


def forecast_table(job: Job, today: date, horizon: int | None) -> pl.DataFrame:
    """A row for each item and each week that begins within the horizon."""
    covers = _core.cover_periods(as_arguments(job.under(job.policy)))
    kernel = partial(_core.forecast, job.catalogue.day_of(today))
    daily = job.with_settings(cover=pl.Series(covers)).run("forecast", kernel)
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
