"""Runs one method's back-test in the kernels."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from invcore import _core
from invcore._arguments import whole
from invcore._buffers import Arguments, SalesBuffers
from invcore._errors import InputError, counted, one_of, shown
from invcore._notes import log
from invcore._planning import statuses
from invcore._planning.job import COSTS, Job
from invcore._planning.options import METHODS
from invcore._planning.policies import named_parameters
from invcore._planning.rounds import Table, rows_of

#: The days before scoring starts, and between refits, unless others are asked for.
WARMUP, REFIT = 56, 7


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
            if job.policy_of(method) is not job.policy:
                log.info(f"{method}: replayed under the policy 'reorder'")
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
    #: The kernel's further tables, as far as they were asked for: `levels`; and for settings that
    #: say which items are `traced`, `weeks`, `steps` and `sizes`.
    more: Table

    def fits(self) -> pl.DataFrame:
        """The `item`, `day` and parameters of every fit."""
        parameters = named_parameters(self.job.policy_of(self.method))
        return rows_of(self.more["levels"]).select("item", "day", *parameters)

    def levels(self) -> pl.DataFrame:
        fits = self.fits()
        dates = np.datetime64(self.job.catalogue.first_date) + fits["day"].to_numpy()
        keys = self.tallies.select("method", "sku", "location")[fits["item"]]
        return keys.with_columns(pl.Series("date", dates), *fits.drop("item", "day"))

    def report(self) -> None:
        statuses.report(self.method, self.tallies["status"])
        if unscored := int((self.tallies["days"] == 0).sum()):
            log.warning(
                f"{self.method}: {counted(unscored, 'item')} of {self.tallies.height:,} "
                "not scored, having no level or no sale before the last review"
            )


def _replay_shard(
    method: str,
    schedule: tuple[int, int | None, int],
    levels: bool,
    sales: SalesBuffers,
    settings: Arguments,
    *call: Any,
) -> Table:
    found = _core.backtest(sales, settings, method, schedule, *call)
    return {name: values for name, values in found.items() if levels or name != "levels"}


def replay(job: Job, method: str, protocol: Protocol, *, levels: bool = False) -> Replay:
    last_day = job.catalogue.last_day
    days, schedule = last_day + 1 - protocol.warmup, (protocol.warmup, protocol.refit, last_day)
    found = job.run(method, partial(_replay_shard, method, schedule, levels))
    more = {name: found.pop(name) for name in list(found) if isinstance(found[name], dict)}
    status = statuses.names(found.pop("status"), job.settings["conflicting"])
    tallies = pl.DataFrame(found).with_columns(
        status,
        *job.settings.select("sku", "location", "target_fill_rate", "unit_cost"),
        method=pl.lit(method),
        mean_stock=pl.col("stock_days") / days,
    )
    if job.gives("shelf_life"):
        tallies = tallies.with_columns(waste_rate=pl.col("units_wasted") / days)
    if job.gives("order_cost", "holding_cost"):
        amounts = tallies.select(pl.col("orders", "stock_days", "units_wasted").cast(pl.Float64))
        outlay = amounts * job.settings.select(COSTS).fill_null(0)
        tallies = tallies.with_columns(cost=outlay.sum_horizontal() / days)
    return Replay(job, method, tallies, more)
