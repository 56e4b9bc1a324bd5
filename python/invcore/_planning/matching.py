"""Matches the rows of a side table to a run's items."""

import polars as pl

from invcore._common.errors import counted, listed
from invcore._common.notes import log
from invcore._planning.settings import refuse_without_location
from invcore._tables.keys import KEYS, only_by
from invcore._tables.side_tables import SideTable


def for_one_item(table: SideTable, keys: pl.DataFrame, content: str) -> pl.DataFrame:
    """Rows of units, each with the number of its `item`. A SKU with one location needs none."""
    keys = keys.select(KEYS).with_row_index("item")
    refuse_without_location(keys, table.name, table.frame, content)
    only_place = keys.unique("sku", keep="none").select("sku", only_location="location")
    rows = (
        table.frame.join(only_place, on="sku", how="left")
        .with_columns(pl.col("location").fill_null(pl.col("only_location")))
        .join(keys, on=KEYS, how="left")
        .sort("row")
    )
    _report_unmatched(table.name, rows.filter(pl.col("item").is_null()))
    return rows.drop_nulls("item")


def for_every_item_named(table: SideTable, keys: pl.DataFrame) -> pl.DataFrame:
    """A row for each `item` that a row holds for. A blank SKU or location stands for all. Each
    item's rows come in rising order of how closely they name it."""
    keys, parts = keys.select(KEYS).with_row_index("item"), []
    for names in ([], ["location"], ["sku"], KEYS):
        rows = table.frame.filter(only_by(names)).drop(set(KEYS) - set(names))
        parts.append(
            (rows.join(keys, on=names) if names else rows.join(keys, how="cross"))
            .drop(KEYS)
            .sort("row")
        )
    matched = pl.concat(parts).sort("item", maintain_order=True)
    _report_unmatched(
        table.name, table.frame.join(matched.select("row").unique(), on="row", how="anti")
    )
    return matched


def _report_unmatched(name: str, rows: pl.DataFrame) -> None:
    if rows.height:
        codes = rows.sort("row").select(pl.coalesce(KEYS).unique(maintain_order=True)).to_series()
        log.warning(f"{name}: {counted(rows.height, 'row')} unmatched by any item: {listed(codes)}")
