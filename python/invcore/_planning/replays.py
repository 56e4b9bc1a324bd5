"""Runs one method's back-test in the kernels."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.arguments import whole
from invcore._common.buffers import BacktestRequest
from invcore._common.errors import InputError, counted
from invcore._common.notes import log
from invcore._common.spelling import option
from invcore._partitions.all_reduce import Table, rows_of
from invcore._planning import statuses
from invcore._planning.costs import with_costs
from invcore._planning.depots import IS_DEPOT, of_shops
from invcore._planning.given_forecasts import report_use
from invcore._planning.job import Job
from invcore._planning.methods import Method
from invcore._planning.policies import named_parameters
from invcore._planning.reviews import RuleCaller
from invcore._planning.subsets import in_memory

#: The days before scoring starts, and between refits, unless others are asked for.
WARMUP, REFIT = 56, 7
#: The codes of how much a replay records of an item.
TRACE = {name: code for code, name in enumerate(_core.TRACE_LEVELS)}
#: Daily traces are kept of at most so many items, and so many days of all items together.
_TRACED_ITEMS, _TRACED_DAYS = 5_000, 2_000_000


@dataclass(frozen=True)
class Protocol:
    warmup: int
    refit: int | None
    #: Turns a table that a rule is shown into the kind that the user works with.
    convert: Callable[[pl.DataFrame], Any] = pl.DataFrame

    @classmethod
    def checked(
        cls, warmup: object, refit: object, convert: Callable[[pl.DataFrame], Any]
    ) -> "Protocol":
        once = refit is None or (isinstance(refit, str) and refit == "never")
        return cls(
            whole("warmup", warmup, 0, _core.MAX_DAYS),
            None if once else whole("refit, unless 'never',", refit, 1, _core.MAX_DAYS),
            convert,
        )

    def scored_days(self, job: Job) -> int:
        return job.catalogue.last_day + 1 - self.warmup

    def shortlist_length(self, job: Job) -> int:
        return min(_TRACED_ITEMS, _TRACED_DAYS // self.scored_days(job))

    def announce(self, job: Job, methods: Iterable[Method]) -> None:
        """Says which days are scored, or refuses a back-test that cannot be run."""
        catalogue = job.catalogue
        for method in (method for method in methods if method.policy is not job.policy):
            log.info(f"{method.name}: replayed under the policy 'reorder'")
        if self.warmup > catalogue.last_day:
            raise InputError(
                f"{job.sales.name} spans {counted(catalogue.last_day + 1, 'day')}, so a warmup of "
                f"{self.warmup} leaves none to score. Give a longer history or a shorter "
                f"{option('warmup')}"
            )
        first, last = map(catalogue.date_of, (self.warmup, catalogue.last_day))
        log.info(f"scoring {first} to {last}, after {counted(self.warmup, 'day')} of warm-up")


@dataclass(frozen=True)
class Replay:
    job: Job
    method: Method
    protocol: Protocol
    #: One row per item of the catalogue. One that was not scored has 0 `days`.
    tallies: pl.DataFrame
    #: The kernel's `levels`, `weeks`, `trace` and `sizes`, as far as they were asked for.
    nested: Table

    def levels(self) -> pl.DataFrame:
        """One row per scored item and fit."""
        fits = rows_of(self.nested["levels"])
        dates = np.datetime64(self.job.catalogue.first_date) + fits["day"].to_numpy()
        keys = self.tallies.select("method", "sku", "location")[fits["item"]]
        parameters = fits.select(named_parameters(self.method.policy))
        levels = keys.with_columns(pl.Series("date", dates), *parameters)
        return self.method.policy.with_aliases(levels)

    def weeks(self) -> pl.DataFrame:
        """One row per week from the end of the warm-up, over all items."""
        weeks = pl.DataFrame(self.nested["weeks"])
        start = np.datetime64(self.job.catalogue.date_of(self.protocol.warmup))
        demanded = pl.col("units_demanded")
        return weeks.select(
            pl.lit(self.method.name).alias("method"),
            pl.Series("date", start + 7 * np.arange(weeks.height)),
            pl.when(demanded > 0).then(pl.col("units_served") / demanded).alias("fill_rate"),
            *weeks.columns,
        )

    def traces(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The days, and the line sizes, of the items that were traced, each row with its `item`."""
        days = rows_of(self.nested["trace"])
        level = pl.col("reorder_point").fill_nan(None).cast(pl.Int64)
        return days.with_columns(level), rows_of(self.nested["sizes"])

    def report(self) -> None:
        name = self.method.name
        statuses.report(name, self.tallies["status"])
        if unscored := int((self.tallies["days"] == 0).sum()):
            log.warning(
                f"{name}: {counted(unscored, 'item')} of {self.tallies.height:,} "
                "not scored, having no level or no sale before the last review"
            )
        if self.job.gives("echelon"):
            self._report_absent_depots()
        if rounded := int(self.tallies["orders_rounded"].sum()):
            log.warning(f"{name}: {counted(rounded, 'order')} rounded up to moq and ioq")
        if self.method.rule and (held := int(self.tallies["orders_held"].sum())):
            log.warning(
                f"{name}: {counted(held, 'order')} not placed, being below a supplier's minimum"
                + " or beyond a depot's stock" * self.job.gives("echelon")
            )
        self.report_forecasts()

    def _report_absent_depots(self) -> None:
        rows = self.job.settings["echelon", "is_depot", "source"].hstack(self.tallies[["days"]])
        if absent := rows.filter(
            IS_DEPOT, pl.col("days") == 0, of_shops(pl.col("days")) > 0
        ).height:
            log.warning(
                f"{self.method.name}: a depot has no level for {counted(absent, 'SKU')}, so its "
                "shops are replayed as if it were never short"
            )

    def report_forecasts(self) -> None:
        if self.method.uses_forecasts(self.job):
            counts = self.tallies.select(pl.sum("fits", "fits_on_table", "fits_uncalibrated"))
            report_use(self.method.name, "level", *counts.row(0))


def replay(
    job: Job,
    method: Method,
    protocol: Protocol,
    *,
    levels: bool = False,
    trace: int | pl.Expr = TRACE["totals"],
) -> Replay:
    """`trace` is the code of every item's trace level, or an expression that gives each its own."""
    tested: str | RuleCaller = method.kind
    on = job.with_settings(trace_level=trace)
    if method.rule is not None:
        # A rule may weigh any item against any other, so all must be in one place.
        on = in_memory(on)
        tested = RuleCaller(on, method.name, method.rule.decide, protocol.convert)
    request = BacktestRequest(
        warmup=protocol.warmup,
        refit=protocol.refit,
        last_day=job.catalogue.last_day,
        with_levels=levels,
        shortlist_length=protocol.shortlist_length(job),
    )
    kernel = partial(_core.backtest, tested, request)
    found = on.run(method.name, kernel, method.policy, method.tables(job))
    nested = {name: found.pop(name) for name in list(found) if isinstance(found[name], dict)}
    return Replay(job, method, protocol, _tallies(job, method, protocol, found), nested)


def _tallies(job: Job, method: Method, protocol: Protocol, found: Table) -> pl.DataFrame:
    days = protocol.scored_days(job)
    status = statuses.names(found.pop("status"), job.settings)
    tallies = pl.DataFrame(found, nan_to_null=True).with_columns(
        status,
        *job.settings.select("sku", "location", "target_fill_rate", "unit_cost"),
        method=pl.lit(method.name),
        mean_stock=pl.col("stock_days") / days,
    )
    if job.gives("shelf_life"):
        tallies = tallies.with_columns(waste_rate=pl.col("units_wasted") / days)
    if job.gives("echelon"):
        stock, at_depot = pl.col("mean_stock"), job.settings["is_depot"]
        tallies = tallies.with_columns(
            job.settings["source"],
            stock_at_shops=stock * (1 - at_depot),
            stock_at_depots=stock * at_depot,
            stock_in_transit=pl.col("transit_days") / days,
        )
    if not job.gives("joint_order"):
        tallies = tallies.drop("joint_orders")
    return with_costs(tallies, job, days)
