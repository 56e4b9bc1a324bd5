"""What a plan asks of a buyer today: to buy, to send, to chase, to clear and to check."""

from dataclasses import dataclass

import polars as pl

from invcore._common.display import cell_text
from invcore._common.errors import counted
from invcore._report.page import Findings
from invcore._report.words import amount

_LISTED = 10
#: An item with no cost is ranked at the typical one, or by its units.
_COST = pl.col("unit_cost").fill_null(pl.median("unit_cost")).fill_null(1.0)
_IS_SENT, _HELD_BACK = pl.col("source").is_not_null(), pl.col("order_needed") - pl.col("order_now")
_IS_CHECKED = pl.col("check") != ""
#: By the name of a list: the units or money that rank an item in it, and are 0 if it is not in it.
_RANKED_BY = {
    "buy": pl.when(~_IS_SENT).then(pl.col("order_now") * _COST),
    "send": pl.when(_IS_SENT).then(pl.col("order_now") * _COST),
    "rationed": pl.when(_IS_SENT).then(_HELD_BACK * _COST),
    "runs-out": pl.col("short") * _COST,
    "overstock": pl.col("excess") * _COST,
    "checks": pl.when(_IS_CHECKED).then(pl.col("stake") + 1),
}


@dataclass(frozen=True)
class Shortlist:
    name: str
    title: str
    #: How many items there are, and how they are ranked.
    text: str
    headings: list[str]
    #: Each the number of an item, its name, and its further cells.
    rows: list[tuple[int, str, list[str]]]


def with_stakes(plan: pl.DataFrame, stakes: pl.DataFrame) -> pl.DataFrame:
    """At `stake` is the most that is bought, in excess or short; with no stock given, the level."""
    rows = plan.hstack(stakes).with_row_index("item")
    lacking = {"order_now": pl.Int64, "order_needed": pl.Int64, "source": pl.String}
    rows = rows.with_columns(
        pl.lit(None, kind).alias(name) for name, kind in lacking.items() if name not in rows.columns
    )
    bought = pl.col("order_now").fill_null(pl.col("reorder_point").clip(0))
    return rows.with_columns(stake=pl.max_horizontal(bought, "excess", "short") * _COST)


def foremost(rows: pl.DataFrame, count: int) -> pl.Series:
    """The items that lead any of the lists, or that sell most."""
    places = (
        pl.when(by > 0).then(by).rank("ordinal", descending=True)
        for by in (*_RANKED_BY.values(), pl.col("forecast"))
    )
    return rows.sort(pl.min_horizontal(places), "item", nulls_last=True)["item"].head(count)


def findings(rows: pl.DataFrame) -> Findings:
    buy, sent, rationed, short, excess, checked = (
        rows.filter(by > 0) for by in _RANKED_BY.values()
    )
    to_check = (f"{checked.height:,}", "to check", f"of {counted(rows.height, 'item')}")
    if not rows["order_now"].count():
        stocked = rows.filter(pl.col("reorder_point") >= 0).height
        advice = "Give each item's on_hand in an items table to get today's order."
        cards = [(f"{stocked:,}", "to stock", f"of {counted(rows.height, 'item')}"), to_check]
        return Findings(f"Reorder points for {counted(stocked, 'item')}.", cards, [advice])
    units, value = int(buy["order_now"].sum()), float(buy["order_value"].sum())
    cost = f", for {amount(value)}" * (value > 0)
    headline = f"Buy {counted(units, 'unit')} of {counted(buy.height, 'item')}{cost}."
    has_depots = rows["source"].count() > 0
    less = f"for {counted(sent.height, 'item')}; {rationed.height:,} get less than they need"
    cards = [
        (f"{units:,}", "units to order today", _worth(buy, "order_now", "for")),
        *[(f"{sent['order_now'].sum():,}", "units to send to shops", less)] * has_depots,
        (f"{short.height:,}", "run out before a delivery", _worth(short, "short", "short by")),
        (f"{excess.height:,}", "overstocked", _worth(excess, "excess", "by")),
        to_check,
    ]
    return Findings(headline if units else "Nothing to buy today.", cards, [])


def _worth(rows: pl.DataFrame, column: str, word: str) -> str:
    if rows.is_empty():
        return "no item"
    units, unpriced = round(rows[column].sum()), rows["unit_cost"].null_count()
    size = counted(rows.height, "item") if column == "order_now" else counted(units, "unit")
    if unpriced == rows.height:
        return f"{word} {size}"
    value = amount(float((rows[column] * rows["unit_cost"]).sum()))
    return f"{word} {size}, worth {value}" + f" without {unpriced:,} unpriced" * (unpriced > 0)


def shortlists(rows: pl.DataFrame) -> list[Shortlist]:
    """Those that have any item."""
    priced = rows["unit_cost"].count() > 0

    def value(units: str) -> dict[str, pl.Expr]:
        return {"Value": pl.col(units) * pl.col("unit_cost")} if priced else {}

    daily, cover = {"Sells a day": pl.col("forecast")}, {"Days of cover": pl.col("days_of_cover")}
    short, excess = (pl.col(name).round().cast(pl.Int64) for name in ("short", "excess"))
    lists = {
        "buy": ("What to buy", {"Order": pl.col("order_now")} | value("order_now") | daily),
        "send": ("What to send", {"From": pl.col("source"), "Send": pl.col("order_now")} | daily),
        "rationed": (
            "Gets less, since its depot is short",
            {"Gets": pl.col("order_now"), "Needs": pl.col("order_needed")} | daily,
        ),
        "runs-out": ("Runs out before a delivery", {"Short by": short} | value("short") | daily),
        "overstock": ("Overstocked", {"Too many": excess} | value("excess") | cover),
        "checks": (
            "To check",
            {"At stake" if priced else "Units at stake": pl.col("stake"), "Why": pl.col("note")},
        ),
    }
    found = []
    for name, (title, cells) in lists.items():
        ranked = rows.with_columns(by=_RANKED_BY[name]).filter(pl.col("by") > 0)
        first = ranked.sort("by", "item", descending=[True, False]).head(_LISTED)
        of_all = f"The first {_LISTED} of " * (ranked.height > _LISTED)
        text = f"{of_all}{counted(ranked.height, 'item')}, by {'money' if priced else 'units'}."
        lines = [
            (item, item_name, [cell_text("", cell) for cell in rest])
            for item, item_name, *rest in first.select("item", _name(rows), **cells).rows()
        ]
        found += [Shortlist(name, title, text, ["Item", *cells], lines)] * bool(lines)
    return found


def _name(rows: pl.DataFrame) -> pl.Expr:
    keys = pl.concat_str(
        "sku", pl.col("location").replace("", None), separator=" at ", ignore_nulls=True
    )
    described = ["description"] * ("description" in rows.columns)
    return pl.concat_str(keys, *described, separator=": ", ignore_nulls=True).str.head(200)
