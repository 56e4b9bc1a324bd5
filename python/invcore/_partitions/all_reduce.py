"""Runs a kernel on every shard of a catalogue, with the result that one run on all of it has.

What is learnt across items is a series of tallies in whole numbers, each summed by an all-reduce:
every shard gives its part, and the sum goes back to all of them. After the last tally, the shards
give their answers instead.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.arguments import Run
from invcore._common.buffers import Arguments, Floats, Integers, Partition, offsets, places_of_rows
from invcore._partitions.catalogue import Catalogue
from invcore._partitions.shards import Layout, Shard

#: Arrays by item. A nested table with `counts` has so many rows of each item, laid end to end.
#: One without is a sum over the items.
Table = dict[str, Any]
#: `kernel(partition, run, known_tallies)`. It must be fit to pickle.
Kernel = Callable[..., Table]


@dataclass(frozen=True)
class _Inputs:
    layout: Layout
    settings: Arguments
    tables: dict[str, tuple[Integers, Arguments]]


def on_catalogue(
    catalogue: Catalogue,
    settings: pl.DataFrame,
    tables: Mapping[str, pl.DataFrame],
    kernel: Kernel,
    run: Run,
) -> Table:
    """`settings` has a row per item. Each of `tables` is sorted by the number of its `item`."""
    engine, shards = catalogue.sold.engine, catalogue.sold.shards
    order = np.argsort(catalogue.shard_of_item, kind="stable")
    groups = np.split(order, np.bincount(catalogue.shard_of_item).cumsum()[:-1])
    numbers = settings.select(pl.selectors.numeric())
    tasks = [
        (
            shard,
            _Inputs(
                catalogue.layout(items),
                as_arguments(numbers[items] if len(groups) > 1 else numbers),
                {name: _rows_for(items, rows, len(order)) for name, rows in tables.items()},
            ),
        )
        for shard, items in zip(shards, groups, strict=False)
        if len(items)
    ]
    if len(shards) == 1 and not engine.remote:
        return dict(*engine.results(_on_shard, [(*tasks[0], kernel, run, None)]))
    kept = engine.kept(_as_one_part, [(inputs,) for _, inputs in tasks], 1)
    # A worker has a task for each of its threads.
    threads, progress = run
    own_run = (threads or (1 if engine.remote else None), None)
    known: list[bytes] = []
    while True:
        found = []
        calls = [
            (shard, inputs, kernel, own_run, known)
            for (shard, _), (inputs,) in zip(tasks, kept, strict=True)
        ]
        for table in engine.results(_on_shard, calls):
            found.append(table)
            if progress is not None:
                progress(len(order) * len(found) // len(tasks), len(order))
        if "part" not in found[0]:
            return _merged(found, np.argsort(order))
        known = [*known, _core.combine_parts([table["part"] for table in found])]


def as_arguments(table: pl.DataFrame) -> Arguments:
    """A column with one value throughout is passed as that value, and an empty one not at all."""

    def values(column: pl.Series) -> float | Floats:
        if column.has_nulls() or column.min() != column.max():
            return np.ascontiguousarray(column.cast(pl.Float64).to_numpy())
        return float(column[0])

    filled = (one for one in table if one.dtype.is_numeric() and one.null_count() < one.len())
    return table.height, {column.name: values(column) for column in filled}


def _rows_for(items: Integers, table: pl.DataFrame, count: int) -> tuple[Integers, Arguments]:
    """The rows of some of the catalogue's `count` items."""
    counts = np.bincount(table["item"].to_numpy(), minlength=count)
    rows = table if len(items) == count else table[places_of_rows(counts, items)]
    return offsets(counts[items]), as_arguments(rows.drop("item"))


def _as_one_part(inputs: _Inputs) -> list[_Inputs]:
    return [inputs]


def _on_shard(
    shard: Shard, inputs: _Inputs, kernel: Kernel, run: Run, known: list[bytes] | None
) -> Table:
    tables, (days, kinds, values) = dict(inputs.tables), shard.marks
    if len(days):
        columns = {"day": days - inputs.layout.origin, "kind": kinds, "value": values}
        tables["marks"] = inputs.layout.mark_offsets, as_arguments(pl.DataFrame(columns))
    partition = Partition(inputs.layout.buffers(shard), inputs.settings, tables)
    return kernel(_aligned(partition), run, known)


def _aligned(value: Any) -> Any:
    """An array that came over the network may start at any byte."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_aligned, value))
    if isinstance(value, dict):
        return {name: _aligned(one) for name, one in value.items()}
    return np.require(value, requirements=["C", "A"]) if isinstance(value, np.ndarray) else value


def rows_of(nested: Table) -> pl.DataFrame:
    """A nested table, with the number of each row's `item`."""
    items = np.repeat(np.arange(len(nested["counts"])), nested["counts"])
    return pl.DataFrame({"item": items} | {k: v for k, v in nested.items() if k != "counts"})


def _merged(tables: Sequence[Table], places: Integers) -> Table:
    """`places` says where each item is, once the tables are laid end to end."""
    merged: Table = {}
    for name, first in tables[0].items():
        if not isinstance(first, dict):
            merged[name] = np.concatenate([table[name] for table in tables])[places]
            continue
        if "counts" not in first:
            merged[name] = {key: sum(table[name][key] for table in tables) for key in first}
            continue
        nested = {key: np.concatenate([table[name][key] for table in tables]) for key in first}
        rows, counts = places_of_rows(nested["counts"], places), nested.pop("counts")[places]
        merged[name] = {key: values[rows] for key, values in nested.items()} | {"counts": counts}
    return merged
