"""The table of items, with those that need attention first, cut to what a page can hold."""

import base64
import gzip
from dataclasses import dataclass
from typing import Any

import polars as pl

from invcore import _core
from invcore._report.charts import Series, demand_series, item_series
from invcore._report.content import Decisions, Evidence, Traces
from invcore._report.page import as_json

#: Plotly itself takes 5 MB of a page that must stay under 15.
_TABLE_BYTES = 5_500_000
_CHART_BYTES = 3_500_000
_LONGEST_CODE = 200
#: They hold for many items at once, or for none that matters.
_QUIET_STATUSES = ("ok", "no_sales", "short_history", "unreachable")
_NO_REASON = _core.ATTENTIONS.index("nothing")
_HEADINGS = {
    "sku": ("SKU", "text"),
    "location": ("Location", "text"),
    "source": ("Source", "text"),
    "description": ("Description", "text"),
    "attention": ("Attention", "text"),
    "fill_rate": ("Delivered", "share"),
    "target_fill_rate": ("Asked", "share"),
    "units_demanded": ("Demand", "number"),
    "units_missed": ("Missed", "number"),
    "units_wasted": ("Wasted", "number"),
    "mean_stock": ("Mean stock", "number"),
    "stock_value": ("Stock value", "number"),
    "forecast": ("Sells a day", "number"),
    "reorder_point": ("Reorder point", "number"),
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
    #: The number of the item in each row.
    items: list[int]


def item_table(evidence: Evidence | None, decisions: Decisions | None) -> ItemTable:
    """Of a back-test, a plan, or a plan with its back-test."""
    rows = _ranked(_rows(evidence, None if decisions is None else decisions.rows.drop("item")))
    total, flagged = rows.height, rows["attention"].count()
    rows = rows.with_columns(pl.col("^(sku|location|source|description)$").str.head(_LONGEST_CODE))
    shown = [
        name for name in _HEADINGS if name in rows.columns and _says_something(name, rows[name])
    ]
    while (
        len(as_json(columns := [_column(rows[name]) for name in shown]))
        + len(as_json(notes := _coded(rows["note"])))
        > _TABLE_BYTES
    ):
        rows = rows.head(rows.height * 9 // 10)
    charts, charted = _charts(evidence, decisions, rows)
    return ItemTable(
        {"columns": columns, "notes": notes, "charts": charts},
        total,
        flagged,
        rows.height,
        charted,
        rows["item"].to_list(),
    )


def _rows(evidence: Evidence | None, plan: pl.DataFrame | None) -> pl.DataFrame:
    if evidence is None:
        assert plan is not None
        return plan.drop("fill_rate", "mean_stock")
    missed = pl.col("units_demanded") - pl.col("units_served")
    rows = evidence.items.with_columns(
        fill_rate=(1 - missed / pl.col("units_demanded")).fill_nan(None),
        units_missed=missed,
        stock_value=pl.col("mean_stock") * pl.col("unit_cost"),
    )
    return rows if plan is None else rows.with_columns(plan.drop("fill_rate", "mean_stock"))


def _ranked(rows: pl.DataFrame) -> pl.DataFrame:
    """First the items whose status needs a decision, then a plan's checks by what is at stake,
    then by the reason that their replay gave."""
    if "check" not in rows.columns:
        rows = rows.with_columns(check=pl.lit(""), stake=0.0)
    checked = pl.col("check") != ""
    troubled = ~pl.col("status").is_in(_QUIET_STATUSES)
    if "attention" not in rows.columns:
        rows = rows.with_columns(attention=_NO_REASON, attention_amount="reorder_point")
    words = {code: name.replace("_", " ") for code, name in enumerate(_core.ATTENTIONS)}
    reason = pl.when(pl.col("attention") != _NO_REASON).then(
        pl.col("attention").replace_strict(words)
    )
    rows = rows.with_row_index("item").with_columns(
        attention=pl.when(troubled)
        .then(pl.col("status").str.replace_all("_", " "))
        .when(checked)
        .then(pl.col("check").str.replace_many({"_": " ", ";": ", "}))
        .otherwise(reason),
        rank=pl.when(troubled)
        .then(-2)
        .when(checked)
        .then(-1)
        .otherwise(pl.col("attention").cast(pl.Int8)),
        amount=pl.when(troubled).then(0).when(checked).then("stake").otherwise("attention_amount"),
    )
    return rows.sort("rank", "amount", "item", descending=[False, True, False], nulls_last=True)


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


def _charts(
    evidence: Evidence | None, decisions: Decisions | None, rows: pl.DataFrame
) -> tuple[str, int]:
    """By row, packed; and how many."""
    series = {} if decisions is None else demand_series(decisions.weeks)
    for item, replayed in ({} if evidence is None else _replayed(evidence, rows)).items():
        series[item] = series.get(item, {}) | replayed
    row_of = {item: row for row, item in enumerate(rows["item"])}
    charts = [(row_of[item], one) for item, one in series.items() if item in row_of]
    while (
        len(packed := base64.b64encode(gzip.compress(as_json(dict(charts)).encode(), 6, mtime=0)))
        > _CHART_BYTES
    ):
        charts = charts[: len(charts) * _CHART_BYTES * 19 // (len(packed) * 20)]
    return packed.decode(), len(charts)


def _replayed(evidence: Evidence, rows: pl.DataFrame) -> dict[int, Series]:
    """By item: the first rows and the best sellers, in that order of need."""
    traces = evidence.traces
    by_sales = 3 * pl.col("units_demanded").rank("ordinal", descending=True)
    chosen = rows.with_row_index("row").sort(pl.min_horizontal("row", by_sales), "row")
    drawable = pl.col("item").is_in(traces.days["item"].unique().implode()) | (pl.col("days") == 0)
    items = chosen.filter(drawable).head(evidence.chart_limit)["item"]
    wanted = pl.col("item").is_in(items.implode())
    series = item_series(Traces(traces.days.filter(wanted), traces.sizes.filter(wanted)))
    return {item: series.get(item, {}) for item in items}
