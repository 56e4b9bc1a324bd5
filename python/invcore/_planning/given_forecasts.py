"""Matches the user's own forecasts to a run's items and days."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from invcore._common.buffers import Partition
from invcore._common.errors import InputError, counted, listed, shown
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._partitions.all_reduce import Table
from invcore._partitions.catalogue import Catalogue
from invcore._planning.options import PlanOptions
from invcore._tables.forecasts import ForecastRows, read_forecast_rows
from invcore._tables.keys import KEYS, KnownItems

#: Forecasting tools have one key, so users join a SKU and a location with one of these.
_JOINERS = ("_", "/", "|", "-", ":", " ", "__", " - ", "@", ".")
#: Days further than this from the first sale are out of any run's reach.
_FARTHEST_DAY = 1_000_000
_WEEK = 7
#: Runs a kernel on the sales, with further tables.
Runner = Callable[..., Table]


def forecast_sources(options: Mapping[str, Any]) -> list[Any]:
    given = options.get("forecasts")
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def forecasts_by_item(
    catalogue: Catalogue, known: KnownItems, options: PlanOptions, run: Runner
) -> pl.DataFrame:
    """`item`, `known_from`, `start`, `end`, `forecast` and `sd`, with days counted from day 0.
    Each item's rows are in the order in which they became known. Those with no cutoff come last,
    with no `known_from`."""
    tables: list[ForecastRows] = []
    for source in forecast_sources(options):
        table = read_forecast_rows(source, options, known, options.get("interval"))
        if table.numbered:
            raise InputError(f"{table.name} numbers its periods, but needs dates to go with sales")
        tables.append(table.with_frame(_with_items(table, catalogue.items)))
    # One table may show the length and the dating of periods where another does not.
    period = next((table.period for table in tables if table.period), None)
    for table in (table for table in tables if period is None):
        log.warning(
            f"{table.name}: with one date for each item and no cutoff, the length of a period is "
            f"not shown. It is taken as {counted(catalogue.timeline.period, 'day')}, as in the "
            "sales; to say otherwise, add a cutoff one period before the date"
        )
    period = period or (
        (1, "month") if catalogue.timeline.period > 28 else (catalogue.timeline.period, "day")
    )
    tables = [table.with_period(table.period or period) for table in tables]
    ends = options.get("period_ends") or any(_dated_by_ends(one, catalogue, run) for one in tables)
    rows = pl.concat((table.spans(bool(ends)).frame for table in tables), how="diagonal")
    day = pl.col("cutoff", "start", "end").cast(pl.Int64) - catalogue.timeline.origin
    return (
        rows.drop_nulls("forecast")
        .with_columns(day.clip(-_FARTHEST_DAY, _FARTHEST_DAY))
        .sort("item", "cutoff", nulls_last=True, maintain_order=True)
        .select(
            "item",
            "start",
            "end",
            "forecast",
            known_from="cutoff",
            sd="sd" if "sd" in rows.columns else pl.lit(None, pl.Float64),
        )
    )


def as_known(rows: pl.DataFrame, plan_day: int | None) -> pl.DataFrame:
    """A row with no cutoff is today's forecast: a plan uses it, and a back-test cannot."""
    if plan_day is None:
        return rows.drop_nulls("known_from")
    usable = rows.with_columns(pl.col("known_from").fill_null(plan_day))
    usable = usable.filter(pl.col("known_from") <= plan_day)
    # Past forecasts that have no coming ones to calibrate would only disturb the built-in ones.
    return usable if (usable["end"] > plan_day).any() else usable.clear()


def _with_items(table: ForecastRows, items: pl.DataFrame) -> pl.DataFrame:
    """The rows that name an item, each with its number."""
    items, named = (
        items.with_row_index("item"),
        table.frame.select(KEYS).unique(maintain_order=True),
    )
    nowhere = pl.lit("").alias("location")
    spellings = [items, items.unique("sku", keep="none").with_columns(nowhere)]
    if named.join(pl.concat(spellings), on=KEYS, how="anti").height:
        for joiner in _JOINERS:
            for parts in (KEYS, KEYS[::-1]):
                joined = items.with_columns(nowhere, sku=pl.concat_str(parts, separator=joiner))
                spellings.append(joined.join(named, on=KEYS).unique("sku", keep="none"))
    known = pl.concat(spellings).unique(KEYS, keep="first")
    unmatched = named.join(known, on=KEYS, how="anti", maintain_order="left")
    if (spread := unmatched.filter(location="").join(items, on="sku", how="semi")).height:
        raise InputError(
            f"{table.name}: a forecast needs a location, since {shown(spread['sku'][0])} has "
            "several. Add a location column, or join the two in one code, as in SKU_LOCATION. "
            f"To plan the locations as one, say {column_option('location', 'none')}"
        )
    skus = listed(unmatched["sku"].unique(maintain_order=True))
    if unmatched.height == named.height:
        raise InputError(f"{table.name} has no forecast for any item; it names {skus}")
    if unmatched.height:
        log.warning(
            f"{table.name}: {counted(unmatched.height, 'item')} unmatched, with no sales and no "
            f"row in the items table: {skus}"
        )
    return table.frame.join(known, on=KEYS, maintain_order="left")


def _dated_by_ends(table: ForecastRows, catalogue: Catalogue, run: Runner) -> bool:
    """pandas dates a week with its last day, and Polars with its first. Where the table has
    actuals, the sales show which it is."""
    if not table.period or table.period[1] != "day":
        return False
    if "actual" not in table.frame.columns:
        return table.period[0] == _WEEK and _ends_the_coming_week(table, catalogue)
    days, start = table.period[0], pl.col("date").cast(pl.Int64) - catalogue.timeline.origin
    rows = table.frame.select("item", "actual", day=start).drop_nulls().unique().sort(pl.all())
    rows = rows.filter(pl.col("day").is_between(days - 1, catalogue.last_day + 1 - days))
    if days == 1 or rows.is_empty():
        return False
    found = run("forecasts", partial(_differences, days), tables={"actuals": rows})
    return bool(2 * found["as_ends"].sum() < found["as_starts"].sum())


def _ends_the_coming_week(table: ForecastRows, catalogue: Catalogue) -> bool:
    """Whether the first date is a Sunday that lies a week after daily sales ended, give or take
    the weekend. As a first day, it would leave the coming week without a forecast."""
    first = table.frame.select(pl.min("date").cast(pl.Date)).item()
    gap = catalogue.day_of(first) - catalogue.timeline.last_row
    return catalogue.timeline.period == 1 and first.isoweekday() == 7 and _WEEK <= gap <= _WEEK + 2


def _differences(days: int, partition: Partition, *_: object) -> Table:
    """By item, how far the actuals are from the sales, if dates begin or if they end periods."""
    sales, (bounds, (count, rows)) = partition.sales, partition.tables["actuals"]
    numbers = np.arange(len(bounds) - 1)
    of_line, of_row = (np.repeat(numbers, np.diff(one)) for one in (sales.item_offsets, bounds))
    lines, sold = of_line * _FARTHEST_DAY + sales.days, np.cumsum(np.append(0, sales.quantities))
    dates, actuals = (np.broadcast_to(rows.get(name, 0), count or 0) for name in ("day", "actual"))

    def difference(starts: Any) -> Any:
        first, end = (
            np.searchsorted(lines, of_row * _FARTHEST_DAY + starts + k) for k in (0, days)
        )
        return np.bincount(of_row, np.abs(sold[end] - sold[first] - actuals), len(numbers))

    return {"as_starts": difference(dates), "as_ends": difference(dates - days + 1)}


def report_use(method: str, noun: str, total: int, used: int, uncalibrated: int) -> None:
    """Says how many items or levels rest on the user's forecasts, and whether they are proven."""
    if not used:
        log.warning(
            f"{method}: no {noun} rests on your forecasts, so they are uncalibrated and untested. "
            "A row must have a number, lie within a cover period, and have as its cutoff a period "
            "that had ended; one with no cutoff serves only a plan. The built-in forecast stands in"
        )
        return
    rest = ", and the built-in one for the rest" * (used < total)
    log.info(f"{method}: your forecasts are used for {used:,} of {counted(total, noun)}{rest}")
    if uncalibrated == used:
        log.warning(
            f"{method}: your forecasts are uncalibrated, having no past cutoffs to measure their "
            "errors on. The target is met only as far as they are right"
        )
