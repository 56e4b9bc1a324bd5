"""Hands the tables of a plan or a back-test to the report."""

from datetime import date

import polars as pl

from invcore._planning import scoring, statuses
from invcore._planning.comparison import Comparison
from invcore._planning.job import Job
from invcore._report.content import Evidence, Source, Traces
from invcore._report.sales_report import write_sales_report
from invcore._tables.sales import FilePath


def write_report(
    path: FilePath,
    job: Job,
    method: str,
    comparison: Comparison | None,
    plan: tuple[pl.DataFrame, date] | None = None,
) -> None:
    """A plan whose history is too short for a back-test has no comparison."""
    catalogue = job.catalogue
    source = Source(
        name=job.sales.name,
        first_date=catalogue.first_date,
        last_date=catalogue.date_of(catalogue.last_day),
        lines=int(catalogue.line_counts.sum()),
        totals=job.sales.totals,
        set_aside=job.sales.set_aside,
        policy=job.policy.name,
        method=method,
        settings=job.settings,
        has_forecasts=job.forecasts is not None,
        has_exclusions=any(catalogue.calendars),
    )
    write_sales_report(path, source, None if comparison is None else _evidence(comparison), plan)


def _evidence(comparison: Comparison) -> Evidence:
    job, protocol = comparison.job, comparison.protocol
    subject, baseline = map(comparison.replay, (comparison.subject, comparison.baseline))
    both = (subject.tallies["days"] > 0) & (baseline.tallies["days"] > 0)
    curve, curve_items = comparison.curve
    return Evidence(
        method=subject.method.name,
        baseline=baseline.method.name,
        target=comparison.target,
        warmup=protocol.warmup,
        refit=protocol.refit,
        first_date=job.catalogue.date_of(protocol.warmup),
        summary=pl.concat(
            scoring.summary(comparison.replay(one).tallies) for one in comparison.shown
        ),
        head_to_head=pl.concat(
            scoring.summary(one.tallies.filter(both)) for one in (subject, baseline)
        ),
        items=subject.tallies.with_columns(note=statuses.meaning().fill_null("")),
        weeks=comparison.weeks(),
        by_pattern=comparison.by_pattern,
        curve=curve,
        curve_items=curve_items,
        traces=Traces(*subject.traces()),
        chart_limit=protocol.shortlist_length(job),
    )
