"""A back-test's measures, from the tallies of its items."""

import math
from collections.abc import Callable

import polars as pl

from invcore._planning.costs import PARTS

_SCORED = pl.col("days") > 0
#: Where stock is, in a run that has depots. The first two add up to `mean_stock`.
_PLACES = ("stock_at_shops", "stock_at_depots", "stock_in_transit")
_COUNTS = ("units_demanded", "units_served")


def _share(part: str, whole: str, total: Callable[[str], pl.Expr]) -> pl.Expr:
    return pl.when(total(whole) > 0).then(total(part) / total(whole))


_ITEM_FILL_RATE = _share("units_served", "units_demanded", pl.col)
_ON_TARGET = (pl.col("target_fill_rate") - 1e-12 <= _ITEM_FILL_RATE).cast(pl.Float64)
_STOCK_VALUE = pl.col("mean_stock") * pl.col("unit_cost")


def _waste_and_cost(
    tallies: pl.DataFrame, per_day: Callable[[str], pl.Expr], total: Callable[[str], pl.Expr]
) -> dict[str, pl.Expr]:
    """For runs that have a shelf life, or costs."""
    columns: dict[str, pl.Expr] = {
        name: per_day(name) for name in ("waste_rate", "cost") if name in tallies.columns
    }
    if "waste_rate" in columns:
        columns["waste_share"] = _share("units_wasted", "units_received", total)
        columns["units_wasted"] = total("units_wasted")
    return columns


def details(tallies: pl.DataFrame) -> pl.DataFrame:
    """The scored items, and those that a status kept from being scored."""
    return tallies.filter(_SCORED | (pl.col("status") != "ok")).select(
        "method",
        "sku",
        "location",
        fill_rate=_ITEM_FILL_RATE,
        line_fill_rate=_share("lines_served", "lines", pl.col),
        mean_stock="mean_stock",
        items_on_target=_ON_TARGET,
        **_waste_and_cost(tallies, pl.col, pl.col),
        unsellable_share=_share("unsellable_days", "days", pl.col),
        target_fill_rate="target_fill_rate",
        **{name: name for name in _COUNTS},
        order_lines="lines",
        days_scored="days",
        status="status",
        **{name: name for name in (*PARTS, *_PLACES) if name in tallies.columns},
    )


def summary(
    tallies: pl.DataFrame, baseline: pl.DataFrame | None = None, **more: pl.Expr
) -> pl.DataFrame:
    def total(values: pl.Expr) -> float:
        """Summed exactly, so that the last digit does not depend on threads."""
        return math.fsum(tallies.select(values).to_series().drop_nulls().to_numpy())

    # What a depot sends is received a second time.
    tallies = tallies.with_columns(pl.col("units_received") - pl.col("units_sent"))
    with_demand = total(pl.col("units_demanded") > 0)
    ratio = {} if baseline is None else {"performance_ratio": _performance_ratio(tallies, baseline)}
    value = {"stock_value": total(_STOCK_VALUE)} if tallies["unit_cost"].is_not_null().any() else {}
    item_mean = total(_ITEM_FILL_RATE) / with_demand if with_demand else None
    return tallies.select(
        pl.first("method"),
        fill_rate=_share("units_served", "units_demanded", pl.sum),
        line_fill_rate=_share("lines_served", "lines", pl.sum),
        mean_stock=total(pl.col("mean_stock")),
        items_on_target=_ON_TARGET.mean(),
        **_waste_and_cost(tallies, lambda name: pl.lit(total(pl.col(name))), pl.sum),
        item_fill_rate=pl.lit(item_mean, pl.Float64),
        unsellable_share=_share("unsellable_days", "days", pl.sum),
        **{name: pl.lit(figure, pl.Float64) for name, figure in (ratio | value).items()},
        items=_SCORED.sum().cast(pl.Int64),
        **{name: pl.sum(name) for name in _COUNTS},
        **more,
        **{name: total(pl.col(name)) for name in (*PARTS, *_PLACES) if name in tallies.columns},
        **{
            name: round(total(pl.col(name))) for name in ["joint_orders"] if name in tallies.columns
        },
    )


def by_pattern(tallies: pl.DataFrame) -> pl.DataFrame:
    """For tallies that have the `pattern` of each item's line sizes."""
    fill_rate = _share("units_served", "units_demanded", pl.sum)
    groups = tallies.group_by("method", "pattern").agg(items=pl.len(), fill_rate=fill_rate)
    return groups.drop_nulls().sort("pattern", descending=True)


def _performance_ratio(tallies: pl.DataFrame, baseline: pl.DataFrame) -> float | None:
    """Per cent more stock for each point more fill rate, on the items that both scored.
    None with no gain, where a ratio would flatter the worse method."""
    both = (tallies["days"] > 0) & (baseline["days"] > 0)
    own, base = (
        table.filter(both).select(pl.sum("stock_days", *_COUNTS)).row(0, named=True)
        for table in (tallies, baseline)
    )
    gained = own["units_served"] - base["units_served"]
    if gained <= 0 or base["stock_days"] == 0:
        return None
    return float((own["stock_days"] / base["stock_days"] - 1) / (gained / own["units_demanded"]))
