"""Order-up-to levels from the user's own forecasts."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, Unpack

import numpy as np
import polars as pl

from invcore import _core, order_up_to
from invcore._arguments import Run, parse_day, run_with
from invcore._buffers import offsets
from invcore._catalogue import KEYS
from invcore._errors import InputError, counted, one_of
from invcore._planning import statuses
from invcore._planning.job import Job, prepare
from invcore._planning.options import ForecastOptions, PlanOptions
from invcore._planning.orders import order_columns
from invcore._tables.fields import FIELDS
from invcore._tables.forecasts import Forecasts, read_forecasts
from invcore._tables.frames import like
from invcore._tables.options import check_options
from invcore._tables.sales import SalesLines

#: Each span of a review, by the days that it lasts.
_SPANS = {"lead": pl.col("lead_time"), "cover": pl.col("lead_time") + pl.col("review_period")}
_FEWEST_ERRORS = 3
_EPOCH = date(1970, 1, 1)


def plan_from_forecasts(
    forecasts: Any,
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
) -> Any:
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

    >>> table = pl.DataFrame({"sku": "mug", "ds": [1, 2, 3, 4], "forecast": [5, 5, 5, 9], "sd": 3})
    >>> plan = plan_from_forecasts(table, review_period=1, lead_time=2)
    >>> plan.select("date", pl.col("level").round(1)).rows()
    [(1, 22.7), (2, 24.7)]
    """
    one_of("method", method, ("gamma", "pdf", "one_term"))
    check_options(options, list(ForecastOptions.__annotations__))
    today = parse_day(as_of)
    if interval is not None:
        interval = FIELDS["target_fill_rate"].check("interval", interval)
    table = read_forecasts(forecasts, options, interval=interval, period_ends=period_ends)
    if "sd" not in table.frame.columns and history is None:
        raise InputError(
            f"{table.name} has no deviation or interval. Name one with --column sd=NAME or "
            "--column upper=NAME, or give past forecasts and actuals as --history"
        )
    if table.numbered and (today is not None or open_orders is not None):
        raise InputError(f"{table.name} numbers its periods, so as_of and open orders cannot apply")
    job = _job(table, items, fill_rate, options)
    run = run_with(options.get("threads"))
    reviews = _reviews(table, job, today)
    means = _span_sums(table.frame, reviews, "forecast", run)
    reviews = reviews.with_columns(*(sums.alias(f"{span}_mean") for span, sums in means.items()))
    if history is None:
        # A negative deviation becomes a variance that no span can make up for.
        variance = pl.when(pl.col("sd") < 0).then(-1e200).otherwise(pl.col("sd") ** 2)
        spreads = _span_sums(table.frame.with_columns(variance=variance), reviews, "variance", run)
        reviews = reviews.with_columns(*(sums.alias(span) for span, sums in spreads.items()))
    else:
        past = read_forecasts(history, options, period_ends=period_ends, past=True)
        reviews = reviews.join(_errors(past, job, run), on=KEYS, how="left", maintain_order="left")
        reviews = reviews.with_columns(_scaled_variance(span) for span in _SPANS)
    plan = _solved(reviews, method, run, measured=history is not None)
    statuses.report("forecasts", plan.unique([*KEYS, "status"])["status"])
    plan = _with_orders(plan, job, open_orders, today)
    dates = pl.col("date").cast(pl.Int64 if table.numbered else pl.Date)
    return like(forecasts, plan.with_columns(dates, pl.col("note").fill_null("")))


def forecast_errors(
    history: Any,
    items: Any = None,
    *,
    period_ends: bool = False,
    **options: Unpack[ForecastOptions],
) -> Any:
    """Each item's forecast error over its lead time, and over that plus its review period.

    Errors are summed over each whole span before they are squared, so any bias, and any
    dependence between periods, counts. `history` has a row per item and period with the forecast
    and the `actual` (or `y`). With a `cutoff`, the last period known when the forecast was made,
    spans start there. Without one they start at every period.

    Returns `origins` (the number of spans) and, for `lead` and `cover`, the root mean square error
    `*_sd` and forecast `*_scale`, in units. The other arguments are those of `plan_from_forecasts`.

    >>> past = pl.DataFrame({"sku": "mug", "ds": range(6), "y": [6, 4] * 3, "forecast": 5})
    >>> forecast_errors(past, review_period=1, lead_time=1)["origins", "lead_sd", "cover_sd"].rows()
    [(5, 1.0, 0.0)]
    """
    check_options(options, list(ForecastOptions.__annotations__))
    past = read_forecasts(history, options, period_ends=period_ends, past=True)
    return like(
        history, _errors(past, _job(past, items, 0.95, options), run_with(options.get("threads")))
    )


def _job(table: Forecasts, items: Any, fill_rate: float, options: Mapping[str, Any]) -> Job:
    """Settings are matched to items as they are for sales."""
    keys = table.frame.select(KEYS if (table.frame["location"] != "").any() else "sku").unique()
    lines = keys.with_columns(date=_EPOCH, quantity=1)
    stand_in = SalesLines(table.name, lines, True, content="forecasts")
    own: PlanOptions = {**options, "policy": "order-up-to"}  # type: ignore[typeddict-item]
    return prepare(stand_in, items, fill_rate, own)


def _reviews(table: Forecasts, job: Job, today: date | None) -> pl.DataFrame:
    """Every review whose cover period ends within the forecasts, and in any case the first."""
    reach = table.frame.group_by(KEYS).agg(pl.min("start"), pl.max("end"))
    first = (
        pl.col("start").fill_null(pl.min("start"))
        if today is None
        else pl.lit((today - _EPOCH).days)
    )
    last = pl.max_horizontal(first, pl.col("end") - _SPANS["cover"].cast(pl.Int64))
    settings = job.settings.select(
        *KEYS, "conflicting", "target_fill_rate", "review_period", "lead_time", "lead_time_sd"
    )
    days = pl.int_ranges(first, last + 1, pl.col("review_period").cast(pl.Int64))
    items = settings.join(reach, on=KEYS, how="left", maintain_order="left")
    return items.with_columns(date=days, cutoff=pl.lit(None, pl.Int32)).explode(
        "date", empty_as_null=False
    )


def _span_sums(
    frame: pl.DataFrame, reviews: pl.DataFrame, column: str, run: Run
) -> dict[str, pl.Series]:
    """For each review, the column's sum over each span; null where a period is missing."""
    keys = [*KEYS, "cutoff"]
    series = frame.group_by(keys, maintain_order=True).len().with_row_index("series")
    spans = reviews.join(series, on=keys, how="left", nulls_equal=True, maintain_order="left")
    # An item with no rows gets an empty series of its own.
    spans = spans.with_columns(pl.col("series").fill_null(series.height))
    bounds = offsets([*series["len"], 0])

    def floats(table: pl.DataFrame, *columns: str | pl.Expr) -> list[Any]:
        return [
            np.ascontiguousarray(table.select(one).to_series().cast(pl.Float64)) for one in columns
        ]

    periods, sums = floats(frame, "start", "end", column), {}
    for span, days in _SPANS.items():
        given = dict(
            zip(
                ("series", "from", "until"),
                floats(spans, "series", "date", pl.col("date") + days),
                strict=True,
            )
        )
        found = _core.span_sums((spans.height, given), bounds, periods, run)["sum"]
        sums[span] = pl.Series(found, nan_to_null=True)
    return sums


def _errors(past: Forecasts, job: Job, run: Run) -> pl.DataFrame:
    frame = past.frame.with_columns(error=pl.col("actual") - pl.col("forecast"))
    origins = frame.select(*KEYS, "cutoff", date=pl.coalesce("cutoff", "start")).unique(
        maintain_order=True
    )
    origins = origins.join(
        job.settings.select(*KEYS, "review_period", "lead_time"), on=KEYS, maintain_order="left"
    )
    for name, column in (("sd", "error"), ("scale", "forecast")):
        sums = _span_sums(frame, origins, column, run)
        origins = origins.with_columns(*(own.alias(f"{span}_{name}") for span, own in sums.items()))
    names = [f"{span}_{name}" for span in _SPANS for name in ("sd", "scale")]
    complete = pl.col("cover_sd").is_not_null()
    errors = origins.group_by(KEYS, maintain_order=True).agg(
        complete.sum().cast(pl.Int64).alias("origins"),
        (pl.col(names).filter(complete) ** 2).mean().sqrt(),
    )
    if errors["origins"].sum() == 0:
        longest = int(job.settings.select(_SPANS["cover"].min()).item())
        raise InputError(
            f"{past.name}: no item has forecasts and actuals for {counted(longest, 'day')} "
            "in a row, which is its lead time plus its review period"
        )
    return errors


def _scaled_variance(span: str) -> pl.Expr:
    """Errors are taken to grow in step with the forecast."""
    scale = pl.col(f"{span}_scale")
    growth = pl.when(scale > 0).then(pl.col(f"{span}_mean") / scale).otherwise(1.0)
    return (
        pl.when(pl.col("origins") >= _FEWEST_ERRORS)
        .then((pl.col(f"{span}_sd") * growth) ** 2)
        .alias(span)
    )


def _solved(reviews: pl.DataFrame, method: Any, run: Run, *, measured: bool) -> pl.DataFrame:
    daily = (pl.col("cover_mean") - pl.col("lead_mean")) / pl.col("review_period")
    late = pl.when(pl.col("lead_time") > 0).then(daily * pl.col("lead_time_sd")).fill_null(0) ** 2
    reviews = reviews.with_columns(
        (pl.col(span) + late).sqrt().fill_nan(None).alias(f"{span}_sd") for span in _SPANS
    )
    moments = reviews.select(f"{span}_{name}" for span in _SPANS for name in ("mean", "sd"))
    found = order_up_to.solve_cycle(
        **{
            column.name: column.fill_null(0).clip(upper_bound=1e18).to_numpy() for column in moments
        },
        fill_rate=reviews["target_fill_rate"].to_numpy(),
        method=method,
        threads=run[0],
    )
    status = (
        pl.when(pl.col("cover_mean").is_null())
        .then(pl.lit("short_forecast"))
        .when(pl.col("cover").is_null())
        .then(pl.lit("few_errors" if measured else "short_forecast"))
        .when(pl.col("cover_sd").is_null())
        .then(pl.lit("incoherent"))
        .when(pl.col("conflicting"), pl.col("status") == "ok")
        .then(pl.lit("duplicate_rows"))
        .otherwise("status")
    )
    answered = pl.col("status").is_in(["ok", "unreachable", "duplicate_rows"])
    results = pl.DataFrame(
        {name: getattr(found, name) for name in ("level", "fill_rate", "status")}
    )
    return (
        reviews.with_columns(*results)
        .with_columns(status=status)
        .select(
            *KEYS,
            "date",
            pl.when(answered).then("level"),
            "target_fill_rate",
            pl.when(answered).then("fill_rate"),
            *moments.columns,
            "status",
            note=pl.col("status").replace_strict(statuses.MEANINGS, default=None),
        )
    )


def _with_orders(
    plan: pl.DataFrame, job: Job, open_orders: Any, today: date | None
) -> pl.DataFrame:
    """Adds today's order to each item's first review, with its level rounded up."""
    first = plan.with_row_index("row").unique(KEYS, keep="first", maintain_order=True)
    whole = (pl.col("level") - 1e-9).ceil().clip(0, _core.MAX_REORDER_POINT)
    today = today or first.select(pl.min("date").cast(pl.Date)).item()
    orders = order_columns(
        job, "auto", first.select(level=whole, reorder_point=whole - 1), open_orders, today
    )
    if orders is None:
        return plan
    orders = orders.select("order_now", "position", row=first["row"], remark="note")
    plan = plan.with_row_index("row").join(orders, on="row", how="left", maintain_order="left")
    note = pl.concat_str("note", "remark", separator="; ", ignore_nulls=True)
    return plan.with_columns(note).drop("row", "remark")
