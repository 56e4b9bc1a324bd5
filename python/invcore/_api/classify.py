"""Unimodal or multi-modal order-line sizes, SKU by SKU."""

from typing import Unpack

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.arguments import check_keywords, number, run_with, whole
from invcore._partitions.catalogue import Catalogue
from invcore._partitions.shards import arrange
from invcore._planning.patterns import pattern_names
from invcore._tables.frames import PolarsSource, TableT, like
from invcore._tables.options import ReadOptions, check_options
from invcore._tables.sales import FilePath, open_sales
from invcore._tables.write import check_outputs


def classify(
    sales: TableT | PolarsSource,
    *,
    threshold: float = 0.5,
    depth: int = 5,
    early_weeks: int = 8,
    rejects: FilePath | None = None,
    threads: int | None = None,
    **options: Unpack[ReadOptions],
) -> TableT:
    """Classify each SKU by its order-line sizes over all locations, and flag shifts in demand.

    Sizes are ranked by frequency. `score` is the share of steps larger than 1 between neighbours
    among the top `depth`, and from `threshold` up the `pattern` is "multimodal".
    `non_stationary` says that Welch's test, at 5%, finds the SKU's weekly units in the file's
    first `early_weeks` unlike those of the later weeks; it is null if the file is too short.
    `sales`, `rejects` and the other options are those of `read_sales`.

    >>> import polars as pl
    >>> mugs = pl.DataFrame({"sku": "mug", "date": "2026-01-05", "quantity": [2, 2, 4, 4, 6]})
    >>> classify(mugs).select("pattern", "score", "top_sizes").rows()
    [('multimodal', 1.0, '2 4 6 1 3')]
    """
    check_keywords(classify, options)
    scheme = whole("depth", depth, 2, 100), number("threshold", threshold, 0, 1)
    early_weeks, run = whole("early_weeks", early_weeks, 2, _core.MAX_DAYS // 7), run_with(threads)
    check_outputs([rejects], [sales])
    lines = open_sales(sales, check_options(options), due_dates=False).load()
    catalogue = Catalogue.of(arrange(lines))
    buffers, end = catalogue.buffers, catalogue.last_day + 1
    sizes = _core.classify_sizes(buffers, end, scheme, run)
    tests = _core.test_stationarity(buffers, early_weeks, end, run)
    top_sizes = None
    if not lines.totals:
        ranked = pl.Series(sizes["top_sizes"].reshape(-1, scheme[0])).cast(pl.List(pl.String))
        top_sizes = ranked.list.join(" ")
    tested = pl.col("p_value").is_not_null()
    table = pl.DataFrame(tests, nan_to_null=True).select(
        sku=catalogue.items["sku"].gather(buffers.sku_offsets[:-1]),
        pattern=pattern_names(sizes["multimodal"]),
        score=pl.Series(sizes["score"], nan_to_null=True),
        top_sizes=pl.lit(top_sizes, pl.String),
        order_lines=pl.Series(np.diff(buffers.item_offsets[buffers.sku_offsets])),
        non_stationary=pl.when(tested).then("non_stationary"),
        p_value="p_value",
        non_stationary_locations=pl.when(tested).then("non_stationary_locations"),
    )
    lines.write_rejects(rejects)
    return like(sales, table)
