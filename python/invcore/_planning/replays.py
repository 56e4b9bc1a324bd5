"""Runs one method's back-test in the kernels."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from invcore import _core
from invcore._arguments import whole
from invcore._errors import InputError, counted, one_of, shown
from invcore._notes import log
from invcore._planning import statuses
from invcore._planning.job import Job
from invcore._planning.options import METHODS


def check_methods(methods: object) -> list[str]:
    many = isinstance(methods, Iterable) and not isinstance(methods, str)
    names = list(methods) if many and isinstance(methods, Iterable) else [methods]
    if not names:
        raise InputError(f"methods must name at least one method, got {shown(methods)}")
    return list(dict.fromkeys(one_of("method", name, METHODS) for name in names))


@dataclass(frozen=True)
class Protocol:
    warmup: int
    refit: int | None

    @classmethod
    def checked(cls, warmup: object, refit: object) -> "Protocol":
        once = refit is None or (isinstance(refit, str) and refit == "never")
        return cls(
            whole("warmup", warmup, 0, _core.MAX_DAYS),
            None if once else whole("refit, unless 'never',", refit, 1, _core.MAX_DAYS),
        )

    def announce(self, job: Job, methods: Iterable[str]) -> None:
        """Says which days are scored, or refuses a back-test that cannot be run."""
        catalogue = job.catalogue
        for method in methods:
            job.require_inputs_of(method)
        if self.warmup > catalogue.last_day:
            raise InputError(
                f"{job.sales.name} spans {counted(catalogue.last_day + 1, 'day')}, so a warmup of "
                f"{self.warmup} leaves none to score. Give a longer history or a shorter --warmup"
            )
        first, last = map(catalogue.date_of, (self.warmup, catalogue.last_day))
        log.info(f"scoring {first} to {last}, after {counted(self.warmup, 'day')} of warm-up")


@dataclass(frozen=True)
class Replay:
    job: Job
    method: str
    #: One row per item of the catalogue. One that was not scored has 0 `days`.
    tallies: pl.DataFrame
    level_days: NDArray[Any]
    reorder_points: NDArray[Any]

    def levels(self) -> pl.DataFrame:
        items = np.repeat(np.arange(self.tallies.height), self.tallies["fits"].to_numpy())
        dates = np.datetime64(self.job.catalogue.first_date) + self.level_days
        keys = self.tallies.select("method", "sku", "location")[items]
        return keys.with_columns(
            date=pl.Series(dates), reorder_point=pl.Series(self.reorder_points)
        )

    def report(self) -> None:
        statuses.report(self.method, self.tallies["status"])
        if unscored := int((self.tallies["days"] == 0).sum()):
            log.warning(
                f"{self.method}: {counted(unscored, 'item')} of {self.tallies.height:,} "
                "not scored, having no level or no sale before the last review"
            )


def replay(job: Job, method: str, protocol: Protocol) -> Replay:
    last_day = job.catalogue.last_day
    with job.running(method) as run:
        schedule = (protocol.warmup, protocol.refit, last_day)
        found = _core.backtest(job.catalogue.buffers, job.arrays, method, schedule, run)
    level_days, reorder_points = found.pop("level_days"), found.pop("levels")
    status = statuses.names(found.pop("status"), job.settings["conflicting"])
    tallies = pl.DataFrame(found).with_columns(
        status,
        *job.settings.select("sku", "location", "target_fill_rate", "unit_cost"),
        method=pl.lit(method),
        mean_stock=pl.col("stock_days") / (last_day + 1 - protocol.warmup),
    )
    return Replay(job, method, tallies, level_days, reorder_points)
