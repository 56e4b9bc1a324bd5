"""Reads a run's inputs and brings them into the kernels' form."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from invcore._arguments import Run, run_with
from invcore._buffers import SettingsArrays
from invcore._catalogue import KEYS, Catalogue, arrange
from invcore._errors import InputError, counted, listed
from invcore._notes import log
from invcore._planning import settings as item_settings
from invcore._planning.options import PlanOptions, item_defaults
from invcore._progress import showing
from invcore._tables.options import check_options
from invcore._tables.sales import SalesLines, load_sales
from invcore._tables.side_tables import read_exclusions, read_items
from invcore._tables.write import check_outputs, write_table


@dataclass(frozen=True)
class Job:
    sales: SalesLines
    catalogue: Catalogue
    #: One row per item of the catalogue.
    settings: pl.DataFrame
    #: The settings for which the items table has a column.
    columns: frozenset[str]
    options: PlanOptions

    @property
    def arrays(self) -> SettingsArrays:
        return item_settings.as_arrays(self.settings)

    def require_inputs_of(self, method: str) -> None:
        if method == "current" and "reorder_point" not in self.columns:
            raise InputError(
                "the method 'current' needs an items table with a reorder_point column"
            )

    @contextmanager
    def running(self, label: str) -> Iterator[Run]:
        with showing(label, wanted=self.options.get("progress", False)) as progress:
            yield run_with(self.options.get("threads"), progress)

    def write_rejects(self) -> None:
        if (path := self.options.get("rejects")) is not None:
            write_table(self.sales.rejects, path)


def prepare(
    sales: Any, items: Any, fill_rate: float, options: PlanOptions, before: date | None = None
) -> Job:
    """Checks the options first, so that a slip in one costs no wait."""
    check_options(options, list(PlanOptions.__annotations__))
    defaults = item_defaults(fill_rate, options)
    run_with(options.get("threads"))
    exclude = options.get("exclude")
    check_outputs([options.get("rejects")], [sales, items, exclude])
    lines = load_sales(sales, options)
    if before is not None:
        lines = _cut(lines, before)
    table = None if items is None else read_items(items, lines, options)
    catalogue = arrange(lines, None if table is None else table.frame.select(KEYS))
    if exclude is not None:
        catalogue = _excluding(catalogue, exclude, lines, options)
    settings = item_settings.resolve(catalogue, table, defaults)
    return Job(lines, catalogue, settings, frozenset(table.frame.columns if table else ()), options)


def _cut(lines: SalesLines, before: date) -> SalesLines:
    day = pl.col("date").cast(pl.Date)
    earlier = lines.frame.filter(day < before)
    if earlier.is_empty():
        first = lines.frame.select(day.min()).item()
        raise InputError(
            f"as_of must be after the first sale in {lines.name}, {first}; got {before}"
        )
    if later := lines.frame.height - earlier.height:
        log.info(f"{lines.name}: {counted(later, 'line')} dated {before} or later not used")
    return replace(lines, frame=earlier)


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
