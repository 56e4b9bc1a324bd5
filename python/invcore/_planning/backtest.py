"""How methods would have done on the user's own history."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, Unpack

import polars as pl

from invcore._display import table_html, table_text
from invcore._planning import scoring
from invcore._planning.job import prepared, reopened
from invcore._planning.options import DEFAULT_METHOD, PlanOptions
from invcore._planning.replays import REFIT, WARMUP, Protocol, check_methods, replay
from invcore._report.charts import Charts
from invcore._report.evidence import Evidence
from invcore._report.page import check_report
from invcore._report.sales_report import write_report
from invcore._tables.frames import like, to_polars
from invcore._tables.sales import FilePath

BASELINE = "standard"


@dataclass(frozen=True)
class Backtest:
    """Three tables, of the kind that the sales were given as."""

    #: One row per method.
    summary: Any
    #: One row per method and item.
    details: Any = field(repr=False)
    #: One row per method, scored item and refit.
    levels: Any = field(repr=False)
    #: `tradeoff()`, `weeks()`, `patterns()`, `waste()`, `stock(sku)` and `line_sizes(sku)`.
    charts: Charts = field(repr=False, compare=False)

    def __str__(self) -> str:
        return table_text(to_polars("summary", self.summary).collect())

    def _repr_html_(self) -> str:
        return table_html(to_polars("summary", self.summary).collect())


def backtest(
    sales: Any,
    items: Any = None,
    *,
    methods: str | Iterable[str] = (DEFAULT_METHOD,),
    fill_rate: float = 0.95,
    warmup: int = WARMUP,
    refit: int | Literal["never"] | None = REFIT,
    levels: bool = True,
    report: FilePath | None = None,
    **options: Unpack[PlanOptions],
) -> Backtest:
    """Replay the order lines under the reorder points that each method would have set at the time.

    A level in force on a day uses only lines dated before that day. Scoring starts after `warmup`
    days, and levels are fitted again every `refit` days, or "never". `levels=False` leaves out the
    largest table of the result. The tables, `report` and the other options are those of `plan`.

    >>> from datetime import date
    >>> days = pl.date_range(date(2026, 1, 5), date(2026, 6, 28), eager=True)
    >>> sales = pl.DataFrame({"sku": "mug", "date": days, "quantity": 2})
    >>> result = backtest(sales, methods=["standard"], moq=6, ioq=6)
    >>> result.summary.select("method", "fill_rate").rows()
    [('standard', 1.0)]
    """
    names, protocol = check_methods(methods), Protocol.checked(warmup, refit)
    check_report(report, inputs=[sales, items, options.get("exclude")])
    with prepared(sales, items, fill_rate, options) as job:
        protocol.announce(job, names)
        replays = [replay(job, name, protocol, levels=levels) for name in names]
        baseline = (
            replays[names.index(BASELINE)] if BASELINE in names else replay(job, BASELINE, protocol)
        )
        job.write_rejects()
        if report is not None:
            write_report(report, job, Evidence(job, names, protocol))
    again = partial(reopened, job, sales, items, fill_rate)
    charts = Charts(Evidence(job, names, protocol, again))
    for one in replays:
        one.report()
    summary = pl.concat(scoring.summary(one.tallies, baseline.tallies) for one in replays)
    details = pl.concat(scoring.details(one.tallies) for one in replays)
    fits = (
        like(sales, pl.concat((one.levels() for one in replays), how="diagonal"))
        if levels
        else None
    )
    return Backtest(like(sales, summary), like(sales, details), fits, charts)
