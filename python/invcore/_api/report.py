"""Hands the tables of a plan or a back-test to the report."""

import polars as pl

from invcore import _core
from invcore._planning import reliability, scoring, statuses
from invcore._planning.comparison import Comparison
from invcore._planning.costs import LEAST_COST
from invcore._planning.forecast import past_weeks
from invcore._planning.job import Job
from invcore._planning.plan import Plan
from invcore._report import decisions
from invcore._report.content import Decisions, Evidence, Source, Traces
from invcore._report.sales_report import write_sales_report
from invcore._tables.sales import FilePath

_CHARTED_ITEMS, _CHARTED_WEEKS = 1000, 52


def write_report(
    path: FilePath,
    job: Job,
    method: str,
    comparison: Comparison | None,
    plan: Plan | None = None,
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
    evidence = None if comparison is None else _evidence(comparison)
    today = None if plan is None else _decisions(job.as_it_stands(), plan)
    write_sales_report(path, source, evidence, today)


def _decisions(job: Job, plan: Plan) -> Decisions:
    rows = decisions.with_stakes(plan.table, plan.stakes)
    items = decisions.foremost(rows, _CHARTED_ITEMS)
    weeks = past_weeks(job, plan.today, items, _CHARTED_WEEKS)
    # The coming week shows what the plan rests on, which may be a promotion or a user's forecast.
    earlier = pl.col("forecast") if job.forecasts is None else None
    planned = 7 * pl.lit(rows["forecast"]).gather(pl.col("item"))
    weeks = weeks.with_columns(
        forecast=pl.when(pl.col("sold").is_null()).then(planned).otherwise(earlier)
    )
    in_order = items.to_frame().cast(weeks["item"].dtype)
    # A depot's forecast is that of its shops, whose own charts show what it rests on.
    weeks = weeks.filter(pl.lit(job.settings["is_depot"]).gather(pl.col("item")) == 0)
    weeks = in_order.join(weeks, on="item", maintain_order="left_right")
    orders = plan.purchase_orders if job.gives("supplier") else None
    return Decisions(
        plan.today, rows, weeks, None if orders is None else (orders.summary, orders.lines)
    )


def _evidence(comparison: Comparison) -> Evidence:
    job, protocol = comparison.job, comparison.protocol
    subject, baseline = map(comparison.replay, (comparison.subject, comparison.baseline))
    both = (subject.tallies["days"] > 0) & (baseline.tallies["days"] > 0)
    curve, curve_items = comparison.curve
    items = subject.tallies.with_columns(note=statuses.meaning().fill_null(""))
    if subject.method.kind == LEAST_COST:
        below, nothing = map(_core.ATTENTIONS.index, ("far_below_target", "nothing"))
        items = items.with_columns(
            pl.col("attention").replace(below, nothing), target_fill_rate=pl.lit(None, pl.Float64)
        )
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
        items=items,
        weeks=comparison.weeks(),
        by_pattern=comparison.by_pattern,
        curve=curve,
        curve_items=curve_items,
        traces=Traces(*subject.traces()),
        chart_limit=protocol.shortlist_length(job),
        remarks=reliability.remarks(subject),
    )
