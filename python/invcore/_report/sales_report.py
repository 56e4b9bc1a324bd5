"""The report of a plan or a back-test."""

import os
from datetime import date
from pathlib import PurePath

import polars as pl

from invcore._planning import scoring
from invcore._planning.job import Job
from invcore._report import words
from invcore._report.charts import Charts, sizes_figure, stock_figure
from invcore._report.evidence import Evidence
from invcore._report.items import item_table
from invcore._report.page import write_page

_COLUMNS = {
    "method": "Method",
    "fill_rate": "Units filled",
    "line_fill_rate": "Lines filled",
    "items_on_target": "Items on target",
    "mean_stock": "Mean stock",
    "stock_value": "Stock value",
    "waste_share": "Wasted",
    "cost": "Cost a day",
    "items": "Items scored",
}


def write_report(
    path: str | os.PathLike[str],
    job: Job,
    evidence: Evidence | None,
    plan: tuple[pl.DataFrame, date] | None = None,
) -> None:
    """A plan whose history is too short for a back-test has no evidence."""
    catalogue, (table, today) = job.catalogue, plan or (None, None)
    method = (
        evidence.method if evidence is not None else "" if table is None else table["method"][0]
    )
    settings = [("Policy", job.policy.name), ("Method", method), *words.settings_used(job)]
    settings += [("Periods left out of fitting", "yes")] * any(catalogue.calendars)
    figures, summary = {}, None
    if evidence is not None:
        charts, protocol = Charts(evidence), evidence.protocol
        figures = {"tradeoff": charts.tradeoff(), "weeks": charts.weeks()}
        figures |= {} if job.sales.totals else {"patterns": charts.patterns()}
        figures |= {"waste": charts.waste()} if job.gives("shelf_life") else {}
        figures |= {"stock": stock_figure(None), "sizes": sizes_figure(None)}
        summary = pl.concat(scoring.summary(one.tallies) for one in evidence.replays.values())
        settings += [
            ("Days of warm-up", f"{protocol.warmup:,}"),
            ("Days between refits", f"{protocol.refit or 'never'}"),
        ]
    items = item_table(evidence, table)
    write_page(
        path,
        "sales.html",
        figures,
        {"items": items.data, "firstDate": catalogue.first_date.isoformat()},
        source=PurePath(job.sales.name).name,
        today=today,
        evidence=evidence,
        dates=(catalogue.first_date, catalogue.date_of(catalogue.last_day)),
        findings=words.findings(evidence, table),
        summary=summary,
        headings={
            name: text for name, text in _COLUMNS.items() if summary is not None and name in summary
        },
        items=items,
        lines=int(catalogue.line_counts.sum()),
        totals=job.sales.totals,
        set_aside=job.sales.set_aside.rows(named=True),
        settings=settings,
    )
