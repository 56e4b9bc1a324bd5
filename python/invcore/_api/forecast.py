"""The forecast that a plan rests on."""

from datetime import date
from typing import Any, Unpack

from invcore import _core
from invcore._api.checks import check_call
from invcore._common.arguments import parse_day, whole
from invcore._planning.demand import Demand, report_stray_lines
from invcore._planning.forecast import forecast_table
from invcore._planning.job import prepared
from invcore._planning.options import SalesOptions
from invcore._tables.frames import PolarsSource, TableT, like

#: No forecast depends on the target, but every job has one.
_ANY_TARGET = 0.95


def forecast(
    sales: TableT | PolarsSource,
    items: Any = None,
    *,
    as_of: date | str | None = None,
    horizon: int | None = None,
    **options: Unpack[SalesOptions],
) -> TableT:
    """The forecast behind `plan`'s methods "auto" and "pooled", week by week.

    Each row has the units expected (`forecast`) in the week that starts on `date`, and the standard
    deviation of their error (`sd`). Variances add up over the weeks of a cover period. `cutoff` is
    the first day of the last week that the forecast saw. The table can be changed, and given back
    as `forecasts`.

    `horizon` is the number of days to forecast: by default each item's cover period, which is its
    lead time plus its review period. The other arguments are those of `plan`.

    >>> import polars as pl
    >>> days = pl.date_range(date(2026, 1, 5), date(2026, 6, 28), eager=True)
    >>> weeks = forecast(pl.DataFrame({"sku": "mug", "date": days, "quantity": 2}))
    >>> weeks.select(pl.col("date").cast(str), pl.col("forecast").round()).rows()
    [('2026-06-29', 14.0), ('2026-07-06', 14.0)]
    """
    before = parse_day(as_of)
    days = None if horizon is None else whole("horizon", horizon, 1, _core.MAX_DAYS)
    check_call(forecast, options, [sales, items])
    shared: Any = options
    with prepared(sales, items, _ANY_TARGET, shared, before) as job:
        report_stray_lines(job)
        job, today = job.as_it_stands(), job.today(before)
        table, demand = (
            forecast_table(job, today, days),
            Demand.before(job, job.catalogue.day_of(today)),
        )
        demand.report()
        demand.write()
        job.write_rejects()
    return like(sales, table)
