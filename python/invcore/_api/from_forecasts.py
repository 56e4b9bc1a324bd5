"""Order-up-to levels from forecasts alone, with no sales."""

from datetime import date
from typing import Any, Literal, Unpack

from invcore._common.arguments import check_keywords, parse_day
from invcore._common.errors import InputError, one_of
from invcore._common.spelling import column_option, option
from invcore._planning.from_forecasts import levels_by_review, span_errors
from invcore._planning.items import ItemOptions, Items
from invcore._planning.options import ForecastOptions
from invcore._tables.forecasts import Forecasts, read_forecasts
from invcore._tables.frames import PolarsSource, TableT, like


def plan_from_forecasts(
    forecasts: TableT | PolarsSource,
    items: Any = None,
    *,
    fill_rate: float = 0.95,
    history: Any = None,
    interval: float | None = None,
    period_ends: bool = False,
    method: Literal["gamma", "pdf", "one_term"] = "gamma",
    as_of: date | str | None = None,
    open_orders: Any = None,
    **options: Unpack[ForecastOptions],
) -> TableT:
    """The order-up-to level of every item at each review that its forecasts reach, and today's
    order where stock is given. Times are days, or periods if those are numbered and not dated.

    Args:
        forecasts: A row per item and period: `sku` (or `unique_id`), `date` (or `ds`), the
            forecast in units, and its `sd` or the `upper` end of an interval.
        history: Past forecasts and actuals, as for `forecast_errors`. Their errors then replace
            the deviations in `forecasts`, which would be added up as if independent.
        interval: The share that the interval holds, unless its name says, as in "AutoETS-hi-95".
        period_ends: A date is the last day of its period, and not the first.
        method: As in `order_up_to.solve`.
        as_of: The day of the first review. By default each item's first forecast day.

    `items`, `fill_rate`, `open_orders` and the other options are those of `plan`.

    >>> import polars as pl
    >>> table = pl.DataFrame({"sku": "mug", "ds": [1, 2, 3, 4], "forecast": [5, 5, 5, 9], "sd": 3})
    >>> plan = plan_from_forecasts(table, review_period=1, lead_time=2)
    >>> plan.select("date", pl.col("level").round(1)).rows()
    [(1, 22.7), (2, 24.7)]
    """
    one_of("method", method, ("gamma", "pdf", "one_term"))
    check_keywords(plan_from_forecasts, options)
    asked, today = _order_up_to(fill_rate, options), parse_day(as_of)
    table = read_forecasts(forecasts, options, interval=interval, period_ends=period_ends)
    if "sd" not in table.frame.columns and history is None:
        raise InputError(
            f"{table.name} has no deviation or interval. Name one with {column_option('sd')} or "
            f"{column_option('upper')}, or give past forecasts and actuals as {option('history')}"
        )
    if table.numbered and (today is not None or open_orders is not None):
        raise InputError(f"{table.name} numbers its periods, so as_of and open orders cannot apply")
    planned, past = _items_of(table, items, asked), None
    if history is not None:
        past = read_forecasts(history, options, period_ends=period_ends, past=True)
    return like(forecasts, levels_by_review(planned, table, past, method, today, open_orders))


def forecast_errors(
    history: TableT | PolarsSource,
    items: Any = None,
    *,
    period_ends: bool = False,
    **options: Unpack[ForecastOptions],
) -> TableT:
    """Each item's forecast error over its lead time, and over that plus its review period.

    Errors are summed over each whole span before they are squared, so any bias, and any
    dependence between periods, counts. `history` has a row per item and period with the forecast
    and the `actual` (or `y`). With a `cutoff`, the last period known when the forecast was made,
    spans start there. Without one they start at every period.

    Returns `origins` (the number of spans) and, for `lead` and `cover`, the root mean square error
    `*_sd` and forecast `*_scale`, in units. The other arguments are those of `plan_from_forecasts`.

    >>> import polars as pl
    >>> past = pl.DataFrame({"sku": "mug", "ds": range(6), "y": [6, 4] * 3, "forecast": 5})
    >>> forecast_errors(past, review_period=1, lead_time=1)["origins", "lead_sd", "cover_sd"].rows()
    [(5, 1.0, 0.0)]
    """
    check_keywords(forecast_errors, options)
    asked = _order_up_to(0.95, options)
    past = read_forecasts(history, options, period_ends=period_ends, past=True)
    return like(history, span_errors(past, _items_of(past, items, asked)))


def _order_up_to(fill_rate: float, options: ForecastOptions) -> ItemOptions:
    with_policy: Any = {**options, "policy": "order-up-to"}
    return ItemOptions(fill_rate, with_policy)


def _items_of(table: Forecasts, source: Any, asked: ItemOptions) -> Items:
    known = table.known_items()
    return asked.resolve(known, asked.read_table(source, known))
