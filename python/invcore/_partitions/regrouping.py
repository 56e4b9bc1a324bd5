"""Moves whole SKUs between shards, so that those which share a decision are in one."""

from dataclasses import replace

import numpy as np

from invcore._common.buffers import Integers, places_of_rows
from invcore._partitions.catalogue import Catalogue
from invcore._partitions.shards import Marks, Shard

#: The numbers of some items, and their lines and marks.
_Piece = tuple[Integers, Integers, Integers, Shard]


def regrouped(catalogue: Catalogue, clusters: Integers) -> Catalogue:
    """`clusters` has a number for each item, which all that must be together share."""
    sold, old = catalogue.sold, catalogue.shard_of_item
    count = len(sold.shards)
    _, firsts, ranks = np.unique(clusters, return_index=True, return_inverse=True)
    if (old == old[firsts][ranks]).all():
        return catalogue
    new = _balanced(ranks, catalogue.line_counts, count)
    tasks = [
        (
            shard,
            items,
            catalogue.line_counts[items],
            catalogue.mark_counts[items],
            new[items],
            count,
        )
        for at, shard in enumerate(sold.shards)
        for items in [np.flatnonzero(old == at)]
    ]
    dealt = sold.engine.kept(_deal, tasks, count)
    joined = sold.engine.kept(
        _join, [([pieces[at] for pieces in dealt],) for at in range(count)], 1
    )
    shards = [shard for (shard,) in joined]
    return replace(catalogue, sold=replace(sold, shards=shards), shard_of_item=new)


def _balanced(clusters: Integers, lines: Integers, shards: int) -> Integers:
    """Lays the clusters end to end, and cuts them into parts with about equally many lines."""
    sizes = np.bincount(clusters, lines + 1)
    middles = (sizes.cumsum() - sizes / 2) / sizes.sum()
    return np.asarray((middles * shards).astype(np.int64)[clusters])


def _taken(shard: Shard, lines: Integers, marks: Integers, items: Integers) -> Shard:
    """The rows of some items, given every item's number of `lines` and `marks`."""
    of_lines, of_marks = places_of_rows(lines, items), places_of_rows(marks, items)
    windows = shard.windows[of_lines] if len(shard.windows) else shard.windows
    day, kind, value = shard.marks
    return Shard(
        shard.days[of_lines],
        shard.quantities[of_lines],
        windows,
        Marks(day[of_marks], kind[of_marks], value[of_marks]),
    )


def _deal(
    shard: Shard, items: Integers, lines: Integers, marks: Integers, new: Integers, count: int
) -> list[_Piece]:
    places = (np.flatnonzero(new == at) for at in range(count))
    return [
        (items[own], lines[own], marks[own], _taken(shard, lines, marks, own)) for own in places
    ]


def _join(pieces: list[_Piece]) -> list[Shard]:
    *columns, shards = zip(*pieces, strict=True)
    items, lines, marks = map(np.concatenate, columns)
    whole = Shard(
        np.concatenate([shard.days for shard in shards]),
        np.concatenate([shard.quantities for shard in shards]),
        np.concatenate([shard.windows for shard in shards]),
        Marks(*map(np.concatenate, zip(*(shard.marks for shard in shards), strict=True))),
    )
    return [_taken(whole, lines, marks, np.argsort(items))]
