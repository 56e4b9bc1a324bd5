"""Runs a kernel on every shard of a catalogue, with the result that one run on all of it has.

What is learnt across items is tallied in whole numbers. In each round every shard gives its part
of the next tally, and the sum goes back to all of them, until they give their answers instead.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from invcore import _core
from invcore._arguments import Run
from invcore._buffers import Arguments, Integers, SalesBuffers, offsets
from invcore._catalogue import Catalogue
from invcore._partitions.shards import Layout, Shard
from invcore._planning.settings import as_arguments

#: Arrays by item. A nested table with `counts` has so many rows of each item, laid end to end.
#: One without is a sum over the items.
Table = dict[str, Any]
#: `kernel(buffers, settings, run, known)`. It must be fit to pickle.
Kernel = Callable[..., Table]


@dataclass(frozen=True)
class _Inputs:
    layout: Layout
    settings: Arguments


def on_catalogue(catalogue: Catalogue, settings: pl.DataFrame, kernel: Kernel, run: Run) -> Table:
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


def _as_one_part(inputs: _Inputs) -> list[_Inputs]:
    return [inputs]


def _on_shard(
    shard: Shard, inputs: _Inputs, kernel: Kernel, run: Run, known: list[bytes] | None
) -> Table:
    sales, (count, columns) = (
        SalesBuffers(*map(_aligned, inputs.layout.buffers(shard))),
        inputs.settings,
    )
    settings = count, {name: _aligned(values) for name, values in columns.items()}
    return kernel(sales, settings, run, known)


def _aligned(value: Any) -> Any:
    """An array that came over the network may start at any byte."""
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
        starts, counts = offsets(nested["counts"])[places], nested.pop("counts")[places]
        rows = np.repeat(starts - offsets(counts)[:-1], counts) + np.arange(counts.sum())
        merged[name] = {key: values[rows] for key, values in nested.items()} | {"counts": counts}
    return merged
