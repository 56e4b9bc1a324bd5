"""Order-up-to levels for each coming review, from forecasts alone."""

from datetime import date
from typing import Any

import polars as pl

from invcore import _core, order_up_to
from invcore._common.arguments import Run, run_with
from invcore._common.buffers import offsets
from invcore._common.errors import InputError, counted
from invcore._partitions.all_reduce import as_arguments
from invcore._planning import statuses
from invcore._planning.items import Items
from invcore._planning.orders import order_columns
from invcore._tables.forecasts import Forecasts
from invcore._tables.keys import KEYS

#: Each span of a review, by the days that it lasts.
_SPANS = {"lead": pl.col("lead_time"), "cover": pl.col("lead_time") + pl.col("review_period")}
_FEWEST_ERRORS = 3
_EPOCH = date(1970, 1, 1)


def levels_by_review(
    items: Items,
    table: Forecasts,
    past: Forecasts | None,
    method: str,
    today: date | None,
    open_orders: Any,
) -> pl.DataFrame:
    """Errors are measured on the `past` if it is given, and else taken from the table's `sd`."""
    run = run_with(items.options.get("threads"))
    reviews = _reviews(table, items, today)
    means = _span_sums(table.frame, reviews, "forecast", run)
    reviews = reviews.with_columns(*(sums.alias(f"{span}_mean") for span, sums in means.items()))
    if past is None:
        # A negative deviation becomes a variance that no span can make up for.
        variance = pl.when(pl.col("sd") < 0).then(-1e200).otherwise(pl.col("sd") ** 2)
        spreads = _span_sums(table.frame.with_columns(variance=variance), reviews, "variance", run)
        reviews = reviews.with_columns(*(sums.alias(span) for span, sums in spreads.items()))
    else:
        reviews = reviews.join(span_errors(past, items), on=KEYS, how="left", maintain_order="left")
        reviews = reviews.with_columns(_scaled_variance(span) for span in _SPANS)
    plan = _solved(reviews, method, run, measured=past is not None)
    statuses.report("forecasts", plan.unique([*KEYS, "status"])["status"])
    plan = _with_orders(plan, items, open_orders, today)
    dates = pl.col("date").cast(pl.Int64 if table.numbered else pl.Date)
    return items.policy.with_aliases(plan.with_columns(dates, pl.col("note").fill_null("")))


def _reviews(table: Forecasts, items: Items, today: date | None) -> pl.DataFrame:
    """Every review whose cover period ends within the forecasts, and in any case the first."""
    reach = table.frame.group_by(KEYS).agg(pl.min("start"), pl.max("end"))
    first = (
        pl.col("start").fill_null(pl.min("start"))
        if today is None
        else pl.lit((today - _EPOCH).days)
    )
    last = pl.max_horizontal(first, pl.col("end") - _SPANS["cover"].cast(pl.Int64))
    settings = items.settings.select(
        *KEYS, "conflicting", "target_fill_rate", "review_period", "lead_time", "lead_time_sd"
    )
    days = pl.int_ranges(first, last + 1, pl.col("review_period").cast(pl.Int64))
    reached = settings.join(reach, on=KEYS, how="left", maintain_order="left")
    return reached.with_columns(date=days, cutoff=pl.lit(None, pl.Int32)).explode(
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

    periods, sums = as_arguments(frame.select("start", "end", amount=column)), {}
    for span, days in _SPANS.items():
        given = spans.select("series", pl.col("date").alias("from"), until=pl.col("date") + days)
        found = _core.span_sums(as_arguments(given), bounds, periods, run)["sum"]
        sums[span] = pl.Series(found, nan_to_null=True)
    return sums


def span_errors(past: Forecasts, items: Items) -> pl.DataFrame:
    """Each item's root mean square error, and forecast, over its lead and cover periods."""
    run = run_with(items.options.get("threads"))
    frame = past.frame.with_columns(error=pl.col("actual") - pl.col("forecast"))
    origins = frame.select(*KEYS, "cutoff", date=pl.coalesce("cutoff", "start")).unique(
        maintain_order=True
    )
    origins = origins.join(
        items.settings.select(*KEYS, "review_period", "lead_time"), on=KEYS, maintain_order="left"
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
        longest = int(items.settings.select(_SPANS["cover"].min()).item())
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
            note=statuses.meaning(),
        )
    )


def _with_orders(
    plan: pl.DataFrame, items: Items, open_orders: Any, today: date | None
) -> pl.DataFrame:
    """Adds today's order to each item's first review, with its level rounded up."""
    first = plan.with_row_index("row").unique(KEYS, keep="first", maintain_order=True)
    whole = (pl.col("level") - 1e-9).ceil().clip(0, _core.MAX_REORDER_POINT)
    today = today or first.select(pl.min("date").cast(pl.Date)).item()
    orders = order_columns(
        items, first.select(level=whole, reorder_point=whole - 1), open_orders, today
    )
    if orders is None:
        return plan
    orders = orders.select("order_now", "position", row=first["row"], remark="note")
    plan = plan.with_row_index("row").join(orders, on="row", how="left", maintain_order="left")
    note = pl.concat_str("note", "remark", separator="; ", ignore_nulls=True)
    return plan.with_columns(note).drop("row", "remark")
