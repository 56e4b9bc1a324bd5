"""Moves lines from one SKU to another, across shards: from a kit to its parts, from a replaced item
to its successor, and as a copy to an item that is like it."""

from dataclasses import replace

import numpy as np
import polars as pl

from invcore._partitions.shards import Shard, Sold, shard_of
from invcore._tables.keys import KEYS
from invcore._tables.marks import KIND


def handed_on(sold: Sold, links: pl.DataFrame, listed: pl.DataFrame) -> Sold:
    """Each line of a link's `sku` becomes `factor` times as many units of its `target`. The `kind`
    of a link is that of the mark that records it. Only `listed` items get copies; one with no
    location gets them everywhere."""
    items, count = sold.sales.frame, len(sold.shards)
    homes = items.select("sku", "shard").unique()
    # A target with no lines of its own joins the first shard.
    links = links.join(homes.rename({"sku": "target"}), on="target", how="left").fill_null(0)
    copying = listed.filter(pl.col("sku").is_in(links["target"].implode()))
    tasks = [
        (shard, items.filter(shard=at), links, copying, count, sold.has_due_dates)
        for at, shard in enumerate(sold.shards)
    ]
    dealt = sold.engine.kept(_deal, tasks, count)
    joined = sold.engine.kept(
        _join, [([pieces[at] for pieces in dealt],) for at in range(count)], 2
    )
    tables = sold.engine.results(_as_it_is, [(table,) for _, table in joined])
    frame = pl.concat(table.with_columns(shard=at) for at, table in enumerate(tables))
    return replace(
        sold, sales=replace(sold.sales, frame=frame), shards=[shard for shard, _ in joined]
    )


def _as_it_is(table: pl.DataFrame) -> pl.DataFrame:
    return table


def _deal(
    shard: Shard,
    items: pl.DataFrame,
    links: pl.DataFrame,
    copying: pl.DataFrame,
    count: int,
    has_due_dates: bool,
) -> list[tuple[pl.DataFrame, pl.DataFrame]]:
    """The lines and marks for each shard."""
    keys = [name for name in KEYS if name in items.columns]

    def rows(counts: str, **columns: pl.Series) -> pl.DataFrame:
        of_row = np.repeat(np.arange(items.height), items[counts].to_numpy())
        return items.select(*keys, "shard")[of_row].with_columns(**columns)

    dates = pl.Series(shard.days).cast(pl.Date)
    due = {"due_date": pl.Series(shard.days + shard.windows).cast(pl.Date)} if has_due_dates else {}
    lines = rows("lines", date=dates, quantity=pl.Series(shard.quantities, dtype=pl.Int64), **due)
    lines = lines.with_columns(source="sku")
    day, kind, value = (pl.Series(np.asarray(values)) for values in shard.marks)
    marks = rows("marks", date=day.cast(pl.Date), value=value, kind=kind)

    def passed(kinds: pl.Expr) -> pl.DataFrame:
        found = lines.drop("shard").join(links.filter(kinds), on="sku", maintain_order="left")
        return found.with_columns(sku="target", quantity=pl.col("quantity") * pl.col("factor"))

    def recording(table: pl.DataFrame, sign: int = 1) -> pl.DataFrame:
        return table.with_columns(value=sign * pl.col("quantity").cast(pl.Float64)).select(
            marks.columns
        )

    is_copy = pl.col("kind") == KIND["like"]
    givers = links.filter(~is_copy).group_by("sku").agg(pl.min("kind"))
    moved, copies = passed(~is_copy), passed(is_copy)
    if "location" in keys:
        everywhere = copying.filter(pl.col("location").is_null())["sku"].implode()
        is_listed = pl.struct(KEYS).is_in(copying.select(KEYS).to_struct().implode())
        copies = copies.filter(pl.col("sku").is_in(everywhere) | is_listed)
    records = [recording(moved), recording(copies), recording(lines.join(givers, on="sku"), -1)]
    staying = lines.join(givers, on="sku", how="anti", maintain_order="left")
    lines = pl.concat([staying, moved.select(lines.columns)], how="vertical_relaxed")
    marks = pl.concat([marks, *records], how="vertical_relaxed")
    return [(lines.filter(shard=at), marks.filter(shard=at)) for at in range(count)]


def _join(pieces: list[tuple[pl.DataFrame, pl.DataFrame]]) -> tuple[Shard, pl.DataFrame]:
    lines, marks = (
        pl.concat(tables, how="vertical_relaxed") for tables in zip(*pieces, strict=True)
    )
    # The lines of one day keep an order that does not depend on the shards that they came from.
    lines = lines.sort("source", maintain_order=True)
    return shard_of(lines, marks.drop("shard"), every_mark=True)
