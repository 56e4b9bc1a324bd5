"""Some or all of a job's SKUs, as a job of its own in memory."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from invcore._common.buffers import Arguments, Integers, Partition
from invcore._partitions.all_reduce import Table
from invcore._partitions.engines import Engine
from invcore._partitions.shards import Marks, Shard
from invcore._planning.job import Job


def drawn_items(job: Job, count: int) -> NDArray[np.bool_]:
    """Marks whole SKUs at random, with about `count` items in all. Those that share a joint order
    are drawn together."""
    numbers = np.unique(job.clusters(), return_inverse=True)[1]
    clusters = int(numbers.max()) + 1
    wanted = max(1, clusters * count // len(numbers))
    return np.asarray((np.random.default_rng(0).permutation(clusters) < wanted)[numbers])


def in_memory(job: Job, kept: NDArray[np.bool_] | None = None) -> Job:
    """With the lines of the `kept` items, or of all, gathered from their partitions."""
    catalogue = job.catalogue
    kept = np.ones(catalogue.items.height, np.bool_) if kept is None else kept
    if kept.all() and type(catalogue.sold.engine) is Engine:
        return job
    marked = job.with_settings(kept=pl.Series(kept, dtype=pl.Int8))
    found, origin = marked.run("gathering", _kept_lines), catalogue.timeline.origin
    lines, marks = found["lines"], found["marks"]
    windows = lines["windows"] if catalogue.sold.has_due_dates else np.empty(0, np.uint16)
    arrays = Marks(
        marks["day"].astype(np.int32) + origin, marks["kind"].astype(np.uint8), marks["value"]
    )
    shard = Shard(lines["days"] + origin, lines["quantities"], windows, arrays)
    fewer = replace(
        catalogue,
        items=catalogue.items.filter(kept),
        line_counts=catalogue.line_counts[kept],
        mark_counts=catalogue.mark_counts[kept],
        shard_of_item=np.zeros(kept.sum(), np.int64),
        calendar_of_item=catalogue.calendar_of_item[kept],
        sold=replace(catalogue.sold, engine=Engine(), shards=[shard]),
    )

    def of_kept(rows: pl.DataFrame) -> pl.DataFrame:
        numbers = rows["item"].to_numpy()
        return rows.with_columns(item=kept.cumsum()[numbers] - 1).filter(kept[numbers])

    return replace(
        job,
        catalogue=fewer,
        settings=job.settings.filter(kept),
        facts={name: of_kept(rows) for name, rows in job.facts.items()},
        closures=None if job.closures is None else of_kept(job.closures),
        forecasts=None if job.forecasts is None else of_kept(job.forecasts),
    )


def _kept_lines(partition: Partition, *_call: object) -> Table:
    sales, kept = partition.sales, partition.column("kept") > 0

    def of_kept(bounds: Integers, **columns: Any) -> Table:
        counts = np.diff(bounds)
        rows = np.repeat(kept, counts)
        return {"counts": counts * kept} | {
            name: np.broadcast_to(values, rows.shape)[rows] for name, values in columns.items()
        }

    windows = sales.windows if len(sales.windows) else np.uint16(0)
    no_marks: tuple[Integers, Arguments] = np.zeros_like(sales.item_offsets), (0, {})
    bounds, (_, marks) = partition.tables.get("marks", no_marks)
    return {
        "lines": of_kept(
            sales.item_offsets, days=sales.days, quantities=sales.quantities, windows=windows
        ),
        "marks": of_kept(bounds, **{name: marks.get(name, 0.0) for name in Marks._fields}),
    }
