"""Links each shop's items to those of its depot."""

from graphlib import CycleError, TopologicalSorter

import numpy as np
import polars as pl

from invcore._common.errors import InputError, counted, listed, shown
from invcore._common.notes import log
from invcore._planning.policies import Policy
from invcore._tables.keys import KEYS, only_by
from invcore._tables.side_tables import SideTable

IS_DEPOT, IS_SENT = pl.col("is_depot") > 0, pl.col("source").is_not_null()
#: What items have without a locations table.
NO_DEPOTS = {
    "source": pl.lit(None, pl.String),
    "echelon": pl.lit(None, pl.UInt32),
    "is_depot": pl.lit(0, pl.Int8),
    "lead_time_of_location": pl.lit(None, pl.Float64),
}


def check_locations(table: SideTable, keys: pl.DataFrame, policy: Policy) -> None:
    """`keys` are those of all items that are sold or listed."""
    rows, places = table.frame, keys["location"].unique().sort()
    sources = dict(rows.drop_nulls("source")["location", "source"].rows())
    try:
        TopologicalSorter({shop: [depot] for shop, depot in sources.items()}).prepare()
    except CycleError as error:
        loop = " to ".join(map(shown, error.args[1]))
        raise InputError(f"{table.name}: the sources form a loop, from {loop}") from None
    known = {*rows["location"], *places}
    for row, shop, depot in rows.drop_nulls("source")["row", "location", "source"].rows():
        where = f"{table.name}, row {row}: the source of {shown(shop)} is {shown(depot)}"
        if depot not in known:
            raise InputError(
                f"{where}, an unknown location. Give a depot a row of its own, and leave the "
                "source blank where a supplier delivers"
            )
        if depot in sources:
            raise InputError(
                f"{where}, which is itself supplied by {shown(sources[depot])}. That is a third "
                "level, and only two are planned: depots, and the shops that they supply"
            )
    if sources and not policy.orders_at_a_level:
        raise InputError(
            f"{table.name}: the policy {policy.name!r} takes no depots. Use the default policy"
        )
    if unlisted := sorted(set(places) - {*rows["location"], *sources.values(), ""}):
        log.warning(f"{table.name}: no row for {listed(unlisted)}, so suppliers deliver there")
    if unused := [name for name in rows["location"] if name not in {*places, *sources.values()}]:
        log.warning(
            f"{table.name}: {counted(len(unused), 'row')} unmatched by any item: {listed(unused)}"
        )


def depot_keys(table: SideTable, keys: pl.DataFrame) -> pl.DataFrame:
    """A depot carries every SKU that one of its shops does."""
    sent = keys.join(table.frame.drop_nulls("source"), on="location")
    return sent.select("sku", location="source").unique()


def with_sources(settings: pl.DataFrame, table: SideTable, items: SideTable | None) -> pl.DataFrame:
    """Adds each item's `source`, the number of its `echelon`, and the `lead_time_of_location`.

    A lead time in a row for a whole SKU is its supplier's, and so is one that a shop's row shares
    with its depot's. A shop keeps only one that is its own.
    """
    places = table.frame.select("location", "source", lead_time_of_location="lead_time")
    settings = settings.join(places, on="location", how="left", maintain_order="left")
    echelon = pl.struct("sku", pl.coalesce("source", "location"))
    has_shops = IS_SENT.any().over(echelon)
    settings = (
        settings.with_row_index("item")
        .with_columns(
            echelon=pl.when(has_shops).then(pl.min("item").over(echelon)),
            is_depot=(has_shops & ~IS_SENT).cast(pl.Int8),
        )
        .drop("item")
    )
    own = {}
    for name in ("lead_time", "lead_time_sd"):
        cell = _own_cells(settings, items, name)
        is_suppliers = (cell == of_depot(pl.col(name))) & pl.col(
            "lead_time_of_location"
        ).is_not_null()
        own[name] = pl.when(~IS_SENT).then(name).when(~is_suppliers.fill_null(False)).then(cell)
    return settings.with_columns(**own)


def _own_cells(settings: pl.DataFrame, items: SideTable | None, name: str) -> pl.Expr:
    """Of the rows that name both a SKU and a location."""
    if items is None or name not in items.frame.columns:
        return pl.lit(None, pl.Float64)
    rows = items.frame.filter(only_by(KEYS)).unique(KEYS, keep="last").select(*KEYS, name)
    return pl.lit(
        settings.select(KEYS).join(rows, on=KEYS, how="left", maintain_order="left")[name]
    )


def of_depot(values: pl.Expr) -> pl.Expr:
    return values.filter(IS_DEPOT).first().over("echelon")


def of_shops(values: pl.Expr) -> pl.Expr:
    """Summed over the shops of each item's echelon."""
    return values.filter(IS_SENT).sum().over("echelon")


def with_echelon_terms(settings: pl.DataFrame, table: SideTable, lead_time: float) -> pl.DataFrame:
    """Gives each depot its shops' target, and the `onward_days` until they can sell a delivery.
    Those rest on the usual terms of its shops, and not on which of them have sold a SKU so far."""
    shops = (
        settings.filter(IS_SENT)
        .group_by(location="source")
        .agg(shop_period=pl.col("review_period").mode().min())
    )
    travel = table.frame.group_by(location="source").agg(
        travel=pl.col("lead_time").fill_null(lead_time).mean()
    )
    rows = settings.join(
        shops.join(travel, on="location"), on="location", how="left", maintain_order="left"
    )
    days, period, shop_period = (
        rows[name].fill_null(1).to_numpy() for name in ("lead_time", "review_period", "shop_period")
    )
    # A delivery waits for the shops' next review. It misses the one at which it was ordered.
    step = np.gcd(period.astype(np.int64), shop_period.astype(np.int64))
    to_step = np.where(days > 0, -days % step, step)
    beyond = (shop_period - step) * np.where(step == period, 1, 0.5)
    is_dated = (days % 1 == 0) & (rows["lead_time_sd"].fill_null(0) == 0).to_numpy()
    wait = np.where(is_dated, to_step + beyond, (shop_period - 1) / 2)
    is_fixed = pl.any_horizontal(pl.col("fixed_reorder_point", "fixed_safety_stock").is_not_null())
    target = pl.col("target_fill_rate")
    if settings.filter(IS_DEPOT)["shelf_life"].count():
        log.warning("a shelf life starts anew when a depot sends stock on, so waste is understated")
    return rows.with_columns(
        onward_days=pl.when(IS_DEPOT).then(pl.col("travel") + wait),
        depot_is_fixed=of_depot(is_fixed).cast(pl.Int8),
        target_fill_rate=pl.when(IS_DEPOT)
        .then(target.filter(IS_SENT).max().over("echelon"))
        .otherwise(target),
    ).drop("shop_period", "travel")
