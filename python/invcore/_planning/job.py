"""Reads a run's inputs and brings them into the kernels' form."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from invcore import _core
from invcore._arguments import run_with, seed_of, whole
from invcore._catalogue import KEYS, Catalogue, seeds_by_key
from invcore._errors import InputError, counted, listed, one_of
from invcore._notes import captured, log
from invcore._partitions.engines import Engine, engine_for
from invcore._partitions.reading import Request, read_sold
from invcore._partitions.shards import arrange
from invcore._planning import settings as item_settings
from invcore._planning.options import PlanOptions, item_defaults
from invcore._planning.policies import ORDER_WINDOW, POLICIES, REORDER, Policy, foreign_settings
from invcore._planning.rounds import Kernel, Table, on_catalogue
from invcore._progress import showing
from invcore._tables.frames import is_dask
from invcore._tables.options import ReadOptions, check_options
from invcore._tables.sales import SalesLines
from invcore._tables.side_tables import read_exclusions, read_items
from invcore._tables.write import check_outputs

COSTS = ("order_cost", "holding_cost", "waste_cost")


@dataclass(frozen=True)
class Job:
    catalogue: Catalogue
    #: One row per item of the catalogue.
    settings: pl.DataFrame
    #: The settings for which the items table has a column.
    columns: frozenset[str]
    options: PlanOptions
    policy: Policy

    @property
    def sales(self) -> SalesLines:
        """With a row per item, and not per line."""
        return self.catalogue.sold.sales

    def policy_of(self, method: str) -> Policy:
        """The thesis's formulas, and reorder points with nothing else, are the default policy's."""
        own = method != "current" or self.policy.columns <= self.columns
        return self.policy if own and method not in _core.FORMULAS else REORDER

    def under(self, method: str, settings: pl.DataFrame | None = None) -> pl.DataFrame:
        """The settings as the kernels hold them, under the method's policy."""
        policy, settings = self.policy_of(method), self.settings if settings is None else settings
        code = pl.lit(_core.POLICIES.index(policy.name))
        return settings.with_columns(policy=code, **policy.held_as)

    def run(self, method: str, kernel: Kernel) -> Table:
        with showing(method, wanted=self.options.get("progress", False)) as progress:
            run = run_with(self.options.get("threads"), progress)
            return on_catalogue(self.catalogue, self.under(method), kernel, run)

    def with_settings(self, **values: Any) -> "Job":
        return replace(self, settings=self.settings.with_columns(**values))

    def require_inputs_of(self, method: str) -> None:
        if method == "current" and not self.policy_of(method).columns <= self.columns:
            wanted = " and ".join(f"a {name} column" for name in sorted(self.policy.columns))
            raise InputError(f"the method 'current' needs an items table with {wanted}")

    def gives(self, *settings: str) -> bool:
        """Whether any item has a value for any of these."""
        return any(self.settings[name].is_not_null().any() for name in settings)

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
    """Checks the options first, so that a slip in one costs no wait."""
    check_options(options, list(PlanOptions.__annotations__))
    defaults = item_defaults(fill_rate, options)
    policy = POLICIES[one_of("policy", options.get("policy", "reorder"), list(POLICIES))]
    unread = foreign_settings(policy)
    for name in sorted(name for name in unread if defaults[name]):
        raise InputError(f"{name} does not apply to the policy {policy.name!r}")
    seed = seed_of(options.get("seed", 0))
    run_with(options.get("threads"))
    exclude = options.get("exclude")
    check_outputs([options.get("rejects")], [sales, items, exclude])
    size = options.get("partition_lines")
    reading: Any = {
        name: value for name, value in options.items() if name in ReadOptions.__annotations__
    }
    request = Request(
        reading,
        due_dates=policy is ORDER_WINDOW,
        before=before,
        rejects=options.get("rejects") is not None,
        partition_lines=None if size is None else whole("partition_lines", size, 1, 10**9),
    )
    sold = (
        arrange(sales)
        if isinstance(sales, SalesLines)
        else read_sold(sales, request, engine or Engine())
    )
    lines = sold.sales
    table = None if items is None else read_items(items, lines, options, unread)
    catalogue = Catalogue.of(sold, None if table is None else table.frame.select(KEYS))
    if exclude is not None:
        catalogue = _excluding(catalogue, exclude, lines, options)
    settings = item_settings.resolve(catalogue, table, defaults, lines.content)
    if (settings["lead_time_sd"] > 0).any():
        settings = settings.with_columns(seeds_by_key(settings.select(KEYS), seed))
    columns = frozenset(table.frame.columns if table else ())
    job = Job(catalogue, settings, columns, options, policy)
    if policy.name == "perishable":
        _check_perishable(job)
    if policy is ORDER_WINDOW:
        _check_order_window(job)
    return job


def _check_order_window(job: Job) -> None:
    if not job.catalogue.sold.has_due_dates:
        raise InputError(
            f"{job.sales.name}: the policy 'order-window' needs a due_date column, and none was "
            "recognised. Name it with --column due_date=NAME"
        )
    if job.gives("shelf_life"):
        raise InputError(
            "the policy 'order-window' takes no shelf_life, since expiry could break a promise. "
            "To plan without the items table's, say --column shelf_life=none"
        )


def _check_perishable(job: Job) -> None:
    if not job.gives("shelf_life"):
        raise InputError(
            "the policy 'perishable' needs --shelf-life, or a shelf_life column in the items table"
        )
    if (job.settings["shortage"] != _core.SHORTAGES.index("lost")).any():
        raise InputError("the policy 'perishable' needs shortage 'lost': its customers do not wait")
    if keeping := job.settings["shelf_life"].null_count():
        log.warning(f"{counted(keeping, 'item')} with no shelf_life, planned as goods that keep")
    if missing := [name for name in COSTS if not job.gives(name)]:
        log.info(f"no {' or '.join(missing)} given, so taken as 0")


def _excluding(
    catalogue: Catalogue, source: Any, lines: SalesLines, options: PlanOptions
) -> Catalogue:
    periods = read_exclusions(source, lines, options)
    log.info(f"{periods.name}: {counted(periods.frame.height, 'period')} left out of fitting")
    for name in KEYS:
        codes = periods.frame[name].drop_nulls().unique(maintain_order=True)
        if (unknown := codes.filter(~codes.is_in(catalogue.items[name].implode()))).len():
            log.warning(f"{periods.name}: unmatched {name} {listed(unknown)}")
    return catalogue.excluding(periods.frame)
