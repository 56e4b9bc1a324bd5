"""A job's SKUs drawn at random, as a job of its own in memory."""

from dataclasses import replace

import numpy as np
import polars as pl

from invcore._buffers import Arguments, SalesBuffers
from invcore._partitions.engines import Engine
from invcore._partitions.shards import Shard
from invcore._planning.job import Job
from invcore._planning.rounds import Table


def sampled(job: Job, items: int) -> Job:
    """Whole SKUs, with about so many items in all."""
    catalogue = job.catalogue
    if catalogue.items.height <= items:
        return job
    numbers = catalogue.items["sku"].rle_id().to_numpy()
    skus = int(numbers[-1]) + 1
    drawn = np.random.default_rng(0).permutation(skus) < max(1, skus * items // len(numbers))
    kept = drawn[numbers]
    lines = job.with_settings(drawn=pl.Series(kept, dtype=pl.Int8)).run("auto", _drawn_lines)[
        "lines"
    ]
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
    return replace(job, catalogue=fewer, settings=job.settings.filter(kept))


def _drawn_lines(sales: SalesBuffers, settings: Arguments, *_: object) -> Table:
    counts = np.diff(sales.item_offsets)
    drawn = np.broadcast_to(settings[1]["drawn"], counts.shape) > 0
    rows = np.repeat(drawn, counts)
    windows = sales.windows if len(sales.windows) else np.zeros(len(rows), np.uint16)
    columns: Table = {"days": sales.days, "quantities": sales.quantities, "windows": windows}
    return {
        "lines": {"counts": counts * drawn} | {name: own[rows] for name, own in columns.items()}
    }
