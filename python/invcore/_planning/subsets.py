"""Some or all of a job's SKUs, as a job of its own in memory."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from invcore._common.buffers import Partition
from invcore._partitions.all_reduce import Table
from invcore._partitions.engines import Engine
from invcore._partitions.shards import Shard
from invcore._planning.job import Job


def drawn_items(job: Job, count: int) -> NDArray[np.bool_]:
    """Marks whole SKUs at random, with about `count` items in all."""
    numbers = job.catalogue.items["sku"].rle_id().to_numpy()
    skus = int(numbers[-1]) + 1
    drawn = np.random.default_rng(0).permutation(skus) < max(1, skus * count // len(numbers))
    return np.asarray(drawn[numbers])


def in_memory(job: Job, kept: NDArray[np.bool_] | None = None) -> Job:
    """With the lines of the `kept` items, or of all, gathered from their partitions."""
    catalogue = job.catalogue
    kept = np.ones(catalogue.items.height, np.bool_) if kept is None else kept
    if kept.all() and type(catalogue.sold.engine) is Engine:
        return job
    marked = job.with_settings(kept=pl.Series(kept, dtype=pl.Int8))
    lines = marked.run("gathering", _kept_lines)["lines"]
    windows = lines["windows"] if catalogue.sold.has_due_dates else np.empty(0, np.uint16)
    shard = Shard(lines["days"] + catalogue.sold.days[0], lines["quantities"], windows)
    fewer = replace(
        catalogue,
        items=catalogue.items.filter(kept),
        line_counts=catalogue.line_counts[kept],
        shard_of_item=np.zeros(kept.sum(), np.int64),
        calendar_of_item=catalogue.calendar_of_item[kept],
        sold=replace(catalogue.sold, engine=Engine(), shards=[shard]),
    )
    if (forecasts := job.forecasts) is not None:
        renumbered = pl.lit(pl.Series(kept.cumsum() - 1)).gather(pl.col("item"))
        forecasts = forecasts.filter(kept[forecasts["item"].to_numpy()]).with_columns(
            item=renumbered
        )
    return replace(job, catalogue=fewer, settings=job.settings.filter(kept), forecasts=forecasts)


def _kept_lines(partition: Partition, *_: object) -> Table:
    sales = partition.sales
    counts = np.diff(sales.item_offsets)
    kept = partition.column("kept") > 0
    rows = np.repeat(kept, counts)
    windows = sales.windows if len(sales.windows) else np.zeros(len(rows), np.uint16)
    columns: Table = {"days": sales.days, "quantities": sales.quantities, "windows": windows}
    return {
        "lines": {"counts": counts * kept} | {name: all_[rows] for name, all_ in columns.items()}
    }
