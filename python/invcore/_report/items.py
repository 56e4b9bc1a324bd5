"""The table of items, with those that need attention first, cut to what a page can hold."""

import base64
import gzip
from dataclasses import dataclass
from typing import Any

import polars as pl

from invcore._planning import statuses
from invcore._report.charts import item_series
from invcore._report.evidence import Evidence
from invcore._report.page import as_json

#: Plotly itself takes 5 MB of a page that must stay under 15.
_TABLE_BYTES = 5_500_000
_CHART_BYTES = 3_500_000
_CHARTED_ITEMS = 5_000
_CHARTED_DAYS = 2_000_000
_LONGEST_CODE = 200
#: An item is flagged when it misses this many times what its target allows, or wastes this share.
_SHORT_FACTOR = 2
_WASTE_SHARE = 0.1
#: They hold for many items at once, or for none that matters.
_QUIET_STATUSES = ("ok", "no_sales", "short_history", "unreachable")
_HEADINGS = {
    "sku": ("SKU", "text"),
    "location": ("Location", "text"),
    "attention": ("Attention", "text"),
    "fill_rate": ("Delivered", "share"),
    "target_fill_rate": ("Asked", "share"),
    "units_demanded": ("Demand", "number"),
    "units_missed": ("Missed", "number"),
    "units_wasted": ("Wasted", "number"),
    "mean_stock": ("Mean stock", "number"),
    "stock_value": ("Stock value", "number"),
    "reorder_point": ("Reorder point", "number"),
    "level": ("Level", "number"),
    "order_up_to": ("Order up to", "number"),
    "order_quantity": ("Order quantity", "number"),
    "timer": ("Timer", "number"),
    "order_now": ("Order now", "number"),
}


@dataclass(frozen=True)
class ItemTable:
    #: `columns` (each with its `values`), `notes` and `charts`, as the page's script takes them.
    data: dict[str, Any]
    total: int
    flagged: int
    listed: int
    charted: int


def item_table(evidence: Evidence | None, plan: pl.DataFrame | None) -> ItemTable:
    """Of a back-test, a plan, or a plan with its back-test."""
    rows = _ranked(_rows(evidence, plan))
    total, flagged = rows.height, rows["attention"].count()
    rows = rows.with_columns(pl.col("sku", "location").str.head(_LONGEST_CODE))
    shown = [
        name for name in _HEADINGS if name in rows.columns and _says_something(name, rows[name])
    ]
    while (
        len(as_json(columns := [_column(rows[name]) for name in shown]))
        + len(as_json(notes := _coded(rows["note"])))
        > _TABLE_BYTES
    ):
        rows = rows.head(rows.height * 9 // 10)
    charts, charted = ("", 0) if evidence is None else _charts(evidence, rows)
    return ItemTable(
        {"columns": columns, "notes": notes, "charts": charts}, total, flagged, rows.height, charted
    )


def _rows(evidence: Evidence | None, plan: pl.DataFrame | None) -> pl.DataFrame:
    if evidence is None:
        assert plan is not None
        return plan.drop("fill_rate", "mean_stock")
    missed = pl.col("units_demanded") - pl.col("units_served")
    rows = evidence.replays[evidence.method].tallies.with_columns(
        fill_rate=(1 - missed / pl.col("units_demanded")).fill_nan(None),
        reorder_point=pl.col("reorder_point").fill_nan(None),
        units_missed=missed,
        stock_value=pl.col("mean_stock") * pl.col("unit_cost"),
        note=pl.col("status").replace_strict(statuses.MEANINGS, default=""),
    )
    return rows if plan is None else rows.with_columns(plan.drop("fill_rate", "mean_stock"))


def _ranked(rows: pl.DataFrame) -> pl.DataFrame:
    troubled = ~pl.col("status").is_in(_QUIET_STATUSES)
    reasons = [(troubled, pl.col("status").str.replace_all("_", " "), pl.lit(0))]
    weight = pl.col("reorder_point")
    if "units_missed" in rows.columns:
        weight = pl.col("units_demanded")
        allowed, missed, wasted = (
            weight * (1 - pl.col("target_fill_rate")),
            pl.col("units_missed"),
            pl.col("units_wasted"),
        )
        reasons += [
            (missed > _SHORT_FACTOR * allowed, pl.lit("far below target"), missed - allowed),
            (wasted > _WASTE_SHARE * pl.col("units_received"), pl.lit("much waste"), wasted),
            (
                (weight == 0) & (pl.col("mean_stock") > 0),
                pl.lit("stock but no sales"),
                pl.col("mean_stock"),
            ),
        ]
    rows = rows.with_row_index("item").with_columns(
        attention=pl.coalesce(pl.when(test).then(words) for test, words, _ in reasons),
        kind=pl.coalesce(pl.when(test).then(place) for place, (test, _, _) in enumerate(reasons)),
        size=pl.coalesce(*(pl.when(test).then(size) for test, _, size in reasons), weight),
        weight=weight,
    )
    return rows.sort("kind", "size", "item", descending=[False, True, False], nulls_last=True)


def _says_something(name: str, values: pl.Series) -> bool:
    empty = {"location": "", "units_wasted": 0}
    return name == "attention" or bool(
        (values != empty[name]).any() if name in empty else values.count()
    )


def _column(values: pl.Series) -> dict[str, Any]:
    """Shares are in tenths of a per cent."""
    heading, kind = _HEADINGS[values.name]
    if kind == "text":
        return {"heading": heading, "kind": kind} | _coded(values)
    values = (values * 1000).round() if kind == "share" else values.round(1)
    numbers = [int(value) if value is not None and value % 1 == 0 else value for value in values]
    return {"heading": heading, "kind": kind, "values": numbers}


def _coded(texts: pl.Series) -> dict[str, Any]:
    """Text that repeats is given once, among the `words`."""
    words = (texts := texts.fill_null("")).unique(maintain_order=True)
    if 2 * words.len() > texts.len():
        return {"values": texts.to_list()}
    return {"words": words.to_list(), "values": texts.cast(pl.Enum(words)).to_physical().to_list()}


def _charts(evidence: Evidence, rows: pl.DataFrame) -> tuple[str, int]:
    """By row, packed; and how many. The first rows have them, and the best sellers."""
    days = evidence.job.catalogue.last_day + 1 - evidence.protocol.warmup
    by_sales = 3 * pl.col("weight").rank("ordinal", descending=True)
    chosen = rows.with_row_index("row").sort(pl.min_horizontal("row", by_sales), "row")
    chosen = chosen.head(min(_CHARTED_ITEMS, _CHARTED_DAYS // days))
    series = item_series(evidence.traces(chosen["item"].to_list()))
    charts = [(row, series.get(item, {})) for row, item in chosen["row", "item"].rows()]
    while (
        len(packed := base64.b64encode(gzip.compress(as_json(dict(charts)).encode(), 6, mtime=0)))
        > _CHART_BYTES
    ):
        charts = charts[: len(charts) * _CHART_BYTES * 19 // (len(packed) * 20)]
    return packed.decode(), len(charts)
