"""Each item's settings: its row of the items table, then its SKU's row, then the options."""

from collections.abc import Mapping

import polars as pl

from invcore._common.errors import InputError, counted, listed, shown
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._tables.items import TEXTS
from invcore._tables.keys import KEYS, KnownItems, only_by
from invcore._tables.side_tables import SideTable

STOCK = ("on_hand", "on_order", "backorders")
#: Even a free item takes up room, and must not be stocked without end.
_CHEAPEST = 1e-3


def resolve(
    known: KnownItems,
    items: SideTable | None,
    defaults: Mapping[str, float | None],
    *,
    pooled: bool,
    depots: pl.DataFrame,
) -> pl.DataFrame:
    """One row per item that is known, listed or in `depots`, with `conflicting` where its rows
    disagree. `pooled` says that all locations are planned as one, so that their stock adds up."""
    settings = known.with_listed(items.frame if items else None)
    if depots.height:
        settings = pl.concat([settings, depots]).unique().sort(KEYS)
    settings = settings.with_columns(conflicting=False)
    given = []
    if items is not None:
        _report_unmatched(known, items, depots)
        rows = _without_duplicates(_with_stock_summed(items) if pooled else items)
        _refuse_shared_stock(settings, items.name, rows)
        given = [name for name in (*defaults, *TEXTS) if name in rows.columns]
        for keys in (KEYS, ["sku"]):
            own = rows.filter(only_by(keys)).select(*keys, *given, own_conflict="conflicting")
            settings = settings.join(own, on=keys, how="left", maintain_order="left", suffix="_sku")
            settings = settings.with_columns(
                pl.col("conflicting") | pl.col("own_conflict").fill_null(False)
            ).drop("own_conflict")
    fallbacks = {name: pl.lit(default, pl.Float64) for name, default in defaults.items()}
    fallbacks |= dict.fromkeys(TEXTS, pl.lit(None, pl.String))
    values = {
        name: pl.coalesce(*([name, f"{name}_sku"] if name in given else []), default)
        for name, default in fallbacks.items()
    }
    resolved = settings.select(*KEYS, "conflicting", **values)
    return resolved.with_columns(
        relative_cost=_relative_cost(items),
        typical_holding_cost=_typical(items, "holding_cost") or defaults["holding_cost"],
        waste_cost=pl.coalesce(
            "waste_cost", pl.when(pl.col("shelf_life").is_not_null()).then("unit_cost")
        ),
    )


def _typical(items: SideTable | None, cost: str) -> float | None:
    """The median of the items table, which no later sale can move."""
    if items is None or cost not in items.frame.columns:
        return None
    median: float | None = items.frame.select(pl.col(cost).filter(pl.col(cost) > 0).median()).item()
    return median


def _relative_cost(items: SideTable | None) -> pl.Expr:
    """An unknown cost is typical."""
    if items is None or "unit_cost" not in items.frame.columns:
        return pl.lit(1.0)
    typical = _typical(items, "unit_cost") or 1.0
    return (pl.col("unit_cost") / typical).fill_null(1.0).clip(lower_bound=_CHEAPEST)


def _with_stock_summed(items: SideTable) -> SideTable:
    """Rows that then agree count as one."""
    stock = (pl.col(name) for name in STOCK if name in items.frame.columns)
    frame = items.frame.with_columns(
        pl.when(units.count() > 0).then(units.sum()).over(KEYS) for units in stock
    )
    return SideTable(items.name, frame.unique(pl.exclude("row"), keep="last", maintain_order=True))


def _without_duplicates(items: SideTable) -> pl.DataFrame:
    """The last row of each item."""
    frame = items.frame
    repeated = frame.filter(frame.select(KEYS).is_duplicated())
    if repeated.is_empty():
        return frame.with_columns(conflicting=False)
    variants = pl.struct(pl.exclude("row")).n_unique().over(KEYS)
    rows = frame.with_columns(conflicting=variants > 1).unique(
        KEYS, keep="last", maintain_order=True
    )
    differing = int(rows["conflicting"].sum())
    log.warning(
        f"{items.name}: duplicate rows for {listed(repeated['sku'].unique(maintain_order=True))} "
        f"(rows {listed(repeated['row'], 10)}). "
        + (
            f"They differ for {counted(differing, 'item')}; the last row counts"
            if differing
            else "They agree"
        )
    )
    return rows


def _report_unmatched(known: KnownItems, items: SideTable, depots: pl.DataFrame) -> None:
    sold, content = known.keys, known.content
    by_item, by_sku = items.frame.filter(only_by(KEYS)), items.frame.filter(only_by(["sku"]))
    unmatched = pl.concat(
        [
            by_item.join(pl.concat([sold, depots]), on=KEYS, how="anti"),
            by_sku.join(sold, on="sku", how="anti"),
        ]
    )
    unlisted = sold.join(by_item, on=KEYS, how="anti").join(by_sku, on="sku", how="anti")
    if unmatched.height:
        unmatched = unmatched.sort("row")
        skus = unmatched["sku"].unique(maintain_order=True)
        log.warning(
            f"{items.name}: {counted(unmatched.height, 'row')} unmatched, with no {content}: "
            f"{listed(skus)}{_near_miss(unmatched, unlisted)}"
        )
    if unlisted.height:
        log.warning(
            f"{items.name}: no row for {counted(unlisted.height, 'item')} with {content}, where "
            f"the options apply: {listed(unlisted['sku'].unique().sort())}"
        )


def _near_miss(unmatched: pl.DataFrame, unlisted: pl.DataFrame) -> str:
    loose = pl.col("sku").str.to_lowercase().str.strip_chars_start("0").alias("loose")
    pairs = (
        unmatched.select("sku", loose)
        .unique()
        .join(unlisted.select(loose, sold="sku").unique(), on="loose")
    )
    pairs = pairs.filter(pl.col("sku") != pl.col("sold")).sort("sku", "sold")
    if pairs.is_empty():
        return ""
    listed_code, _, sold_code = pairs.row(0)
    return f". Case and leading zeros count: {shown(listed_code)} is not {shown(sold_code)}"


def _refuse_shared_stock(keys: pl.DataFrame, name: str, rows: pl.DataFrame) -> None:
    for column in (column for column in STOCK if column in rows.columns):
        refuse_without_location(keys, name, rows.filter(pl.col(column).is_not_null()), column)


def refuse_without_location(keys: pl.DataFrame, name: str, rows: pl.DataFrame, column: str) -> None:
    """Units, unlike settings, cannot hold for every location of a SKU at once."""
    spread = keys.filter(pl.col("sku").is_duplicated())
    shared = rows.filter(only_by(["sku"])).join(spread, on="sku", how="semi").sort("row")
    if shared.height:
        raise InputError(
            f"{name}, row {shared['row'][0]}: {column} needs a location, since "
            f"{shown(shared['sku'][0])} has several. "
            f"To plan them as one, say {column_option('location', 'none')}"
        )
