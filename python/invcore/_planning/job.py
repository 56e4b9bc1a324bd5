"""Reads a run's sales and other inputs, and runs kernels on them."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from invcore import _core
from invcore._common.arguments import run_with, whole
from invcore._common.errors import InputError, counted, listed
from invcore._common.notes import captured, log
from invcore._common.progress import showing
from invcore._common.spelling import column_option
from invcore._partitions.all_reduce import Kernel, Table, on_catalogue
from invcore._partitions.catalogue import Catalogue
from invcore._partitions.engines import Engine, engine_for
from invcore._partitions.handing_on import handed_on
from invcore._partitions.reading import Request, read_sold
from invcore._partitions.regrouping import regrouped
from invcore._planning.facts import demand_settings, fact_tables
from invcore._planning.given_forecasts import forecast_sources, forecasts_by_item
from invcore._planning.items import ItemOptions, Items
from invcore._planning.life_cycle import IS_RETIRED, life_cycle_of
from invcore._planning.options import PlanOptions
from invcore._planning.policies import ORDER_WINDOW, Policy
from invcore._planning.suppliers import closure_days, order_days_from, refuse_unpriced
from invcore._tables.frames import is_dask
from invcore._tables.keys import KEYS, KnownItems
from invcore._tables.options import ReadOptions
from invcore._tables.sales import SalesLines
from invcore._tables.side_tables import SideTable, kits_among, read_exclusions, read_kits

#: A period's total is no order line, so it can be served in part.
_SPLIT_LINES = pl.lit(_core.LINES.index("split"), pl.Float64)


@dataclass(frozen=True)
class Job(Items):
    """Items with their order lines. `settings` and `catalogue` list them in the same order."""

    catalogue: Catalogue
    #: The stock history and the promotions, as `fact_tables` gives them.
    facts: Mapping[str, pl.DataFrame]
    #: The user's own, as `forecasts_by_item` gives them.
    forecasts: pl.DataFrame | None = None

    @property
    def sales(self) -> SalesLines:
        """With a row per item, and not per line."""
        return self.catalogue.sold.sales

    def today(self, as_of: date | None) -> date:
        """The day of a plan, which it tells the user."""
        today = self.catalogue.date_of(self.catalogue.day_of_plan(as_of, self.sales.name))
        log.info(f"the planning day is {today}" + ", the first after the sales" * (as_of is None))
        return today

    def as_it_stands(self) -> "Job":
        """For a plan, which unlike a back-test may know that a shelf is empty today."""
        return self.with_settings(shelf_is_empty=(pl.col("on_hand") <= 0).cast(pl.Int8))

    def run(
        self,
        label: str,
        kernel: Kernel,
        policy: Policy | None = None,
        tables: Mapping[str, pl.DataFrame] | None = None,
    ) -> Table:
        """`label` names the work while its progress is shown. `tables` are further inputs, each
        sorted by the number of its rows' `item`."""
        with showing(label, wanted=self.options.get("progress", False)) as progress:
            run = run_with(self.options.get("threads"), progress)
            settings = self.under(policy or self.policy)
            closures = {} if self.closures is None else {"closures": self.closures}
            return on_catalogue(
                self.catalogue, settings, {**closures, **(tables or {})}, kernel, run
            )

    def write_rejects(self) -> None:
        self.sales.write_rejects(self.options.get("rejects"))


@contextmanager
def prepared(
    sales: Any, items: Any, fill_rate: float, options: PlanOptions, before: date | None = None
) -> Iterator[Job]:
    """The job, for as long as its partitions and its cluster are to be kept."""
    with engine_for(options.get("scheduler"), dask_input=is_dask(sales)) as engine:
        yield prepare(sales, items, fill_rate, options, before, engine)


@contextmanager
def reopened(job: Job, sales: Any, items: Any, fill_rate: float) -> Iterator[Job]:
    """A job whose `prepared` has ended. Lines that were in partitions are read again, quietly."""
    with ExitStack() as cleanup:
        if type(job.catalogue.sold.engine) is not Engine:
            with captured():
                job = cleanup.enter_context(prepared(sales, items, fill_rate, job.options))
        yield job


def prepare(
    sales: Any,
    items: Any,
    fill_rate: float,
    options: PlanOptions,
    before: date | None = None,
    engine: Engine | None = None,
) -> Job:
    """Lines dated `before` or later are left out."""
    asked, size = ItemOptions(fill_rate, options), options.get("partition_lines")
    reading: Any = {
        name: value for name, value in options.items() if name in ReadOptions.__annotations__
    }
    request = Request(
        reading,
        due_dates=asked.policy is ORDER_WINDOW,
        before=before,
        rejects=options.get("rejects") is not None,
        partition_lines=None if size is None else whole("partition_lines", size, 1, 10**9),
    )
    sold = read_sold(sales, request, engine or Engine())
    if asked.policy is ORDER_WINDOW and not sold.has_due_dates:
        raise InputError(
            f"{sold.sales.name}: the policy 'order-window' needs a due_date column, and none was "
            f"recognised. Name it with {column_option('due_date')}"
        )
    known = KnownItems.of(sold.sales.name, sold.sales.frame)
    table = asked.read_table(items, known)
    life_cycle = life_cycle_of(known, table, _kit_tables(table, known, options))
    if (links := life_cycle.links()).height:
        sold = handed_on(sold, links, table.frame.select(KEYS) if table else known.keys.clear())
        known = KnownItems.of(sold.sales.name, sold.sales.frame)
    resolved = asked.resolve(known, table, before)
    catalogue = Catalogue.of(sold, resolved.settings.select(KEYS), before)
    if (exclude := options.get("exclude")) is not None:
        catalogue = _excluding(catalogue, exclude, known, options)
    if resolved.gives("joint_order"):
        catalogue = regrouped(catalogue, resolved.clusters())
    facts = fact_tables(resolved, catalogue)
    resolved = _with_calendars(resolved, catalogue)
    lines = {"lines": _SPLIT_LINES} if sold.sales.totals else {}
    resolved = resolved.with_settings(
        **life_cycle.columns(), **demand_settings(catalogue, facts), **lines
    )
    under_minimum = resolved.settings.filter(pl.col("min_order_value") > 0, ~IS_RETIRED)
    refuse_unpriced(under_minimum, "a supplier's minimum order value")
    if resolved.settings["in_step_with_periods"].min() == 1:
        # Every total is replayed on its first day, so the last of those is the last day.
        catalogue = replace(catalogue, last_day=catalogue.timeline.last_row)
    job = Job(**vars(resolved), catalogue=catalogue, facts=facts)
    if not forecast_sources(options):
        return job
    return replace(job, forecasts=forecasts_by_item(catalogue, known, options, job.run))


def _with_calendars(items: Items, catalogue: Catalogue) -> Items:
    """With their suppliers' order days and closures counted from day 0."""
    first, closures = catalogue.first_date, items.closures
    items = items.with_settings(order_days=order_days_from(first))
    if closures is None or closures.is_empty():
        return replace(items, closures=None)
    is_closed = pl.int_range(pl.len(), dtype=pl.UInt32).is_in(closures["item"].implode())
    items = items.with_settings(has_closures=is_closed.cast(pl.Int8))
    return replace(items, closures=closure_days(closures, first))


def _kit_tables(
    items: SideTable | None, known: KnownItems, options: PlanOptions
) -> list[SideTable]:
    tables = [kits_among(items)] if items and "components" in items.frame.columns else []
    if (source := options.get("kits")) is not None:
        tables.append(read_kits(source, known, options))
    return tables


def _excluding(
    catalogue: Catalogue, source: Any, known: KnownItems, options: PlanOptions
) -> Catalogue:
    periods = read_exclusions(source, known, options)
    log.info(f"{periods.name}: {counted(periods.frame.height, 'period')} left out of fitting")
    for name in KEYS:
        codes = periods.frame[name].drop_nulls().unique(maintain_order=True)
        if (unknown := codes.filter(~codes.is_in(catalogue.items[name].implode()))).len():
            log.warning(f"{periods.name}: unmatched {name} {listed(unknown)}")
    return catalogue.excluding(periods.frame)
