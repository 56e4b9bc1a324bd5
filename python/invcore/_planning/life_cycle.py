"""Which SKUs stand for others: kits for their parts, old items for their successors, and new items
for those that they are like."""

from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import polars as pl

from invcore import _core
from invcore._common.errors import InputError, listed, shown
from invcore._common.notes import log
from invcore._tables.keys import KnownItems
from invcore._tables.side_tables import SideTable

_LINKS = {"sku": pl.String, "target": pl.String, "factor": pl.Int64, "kind": pl.UInt8}
#: Of an item's settings. Such an item is bought no more, whatever the method.
IS_RETIRED = (
    (pl.col("discontinued") > 0).fill_null(False)
    | pl.col("successor").is_not_null()
    | pl.col("is_kit")
)


@dataclass(frozen=True)
class LifeCycle:
    #: By kit, the units of each of its parts.
    kits: dict[str, dict[str, int]]
    successors: dict[str, str]
    likes: dict[str, str]

    def links(self) -> pl.DataFrame:
        """Where each SKU's lines go in the end, as `handed_on` takes it."""
        moves = [
            (sku, target, factor, "kit" if sku in self.kits else "replaced")
            for sku in (*self.kits, *self.successors.keys() - self.kits.keys())
            for target, factor in self._final_skus(sku)
        ]
        givers: dict[str, list[tuple[str, int]]] = {}
        for sku, target, factor, _ in moves:
            givers.setdefault(target, []).append((sku, factor))
        copies = [
            (source, sku, factor, "like")
            for sku, model in zip(self.likes, map(self._model, self.likes), strict=True)
            for source, factor in [(model, 1), *givers.get(model, [])]
        ]
        rows = [(*link, _core.MARKS.index(kind)) for *link, kind in moves + copies]
        return pl.DataFrame(sorted(rows), _LINKS, orient="row")

    def columns(self) -> dict[str, pl.Expr]:
        """By `sku`: whether it `is_kit`, and the `successor` that takes over its stock."""
        last = {sku: self._last_successor(sku) for sku in self.successors}
        successor = pl.col("sku").replace_strict(last, default=None, return_dtype=pl.String)
        return {"is_kit": pl.col("sku").is_in(list(self.kits)), "successor": successor}

    def _final_skus(self, sku: str) -> Iterator[tuple[str, int]]:
        waiting = [(sku, 1)]
        while waiting:
            code, units = waiting.pop()
            if parts := self.kits.get(code) or dict.fromkeys(
                filter(None, [self.successors.get(code)]), 1
            ):
                waiting += (
                    (part, min(units * each, _core.MAX_LINE_SIZE)) for part, each in parts.items()
                )
            else:
                yield code, units

    def _last_successor(self, sku: str) -> str:
        while sku in self.successors:
            sku = self.successors[sku]
        return sku

    def _model(self, sku: str) -> str:
        """The item at the end of a chain of items that are each like the next."""
        while sku in self.likes:
            sku = self.likes[sku]
        return sku


def life_cycle_of(known: KnownItems, items: SideTable | None, kits: list[SideTable]) -> LifeCycle:
    """Refuses a SKU that is in neither the sales nor the items table, and a loop."""
    skus = known.skus if items is None else pl.concat([known.skus, items.frame["sku"]])
    parts: dict[str, dict[str, int]] = {}
    for table in kits:
        sold = table.frame.filter(pl.col("sku").is_in(skus.implode()))
        if (
            unsold := table.frame.join(sold, on="sku", how="anti")["sku"].unique(
                maintain_order=True
            )
        ).len():
            log.warning(f"{table.name}: unknown kit {listed(unsold)}, in neither sales nor items")
        _refuse_unknown(table.name, sold, "part", skus)
        for kit, part, units in sold.unique(["sku", "part", "quantity"])[
            "sku", "part", "quantity"
        ].rows():
            if parts.setdefault(kit, {}).setdefault(part, int(units)) != units:
                raise InputError(f"{table.name}: the kit {shown(kit)} lists {shown(part)} twice")
    successors, likes = (_pointers(items, column, skus) for column in ("replaced_by", "like"))
    graph = {
        sku: [*parts.get(sku, []), *filter(None, [successors.get(sku)])]
        for sku in (*parts, *successors)
    }
    _refuse_loop("kits and replaced_by", graph)
    _refuse_loop("like", {sku: [model] for sku, model in likes.items()})
    return LifeCycle(parts, successors, likes)


def _pointers(items: SideTable | None, column: str, skus: pl.Series) -> dict[str, str]:
    """The SKU that each names in a column. It holds for all of its locations."""
    if items is None or column not in items.frame.columns:
        return {}
    rows = items.frame.drop_nulls(column).unique(["sku", column], keep="first", maintain_order=True)
    _refuse_unknown(items.name, rows, column, skus)
    if (second := rows.filter(~pl.col("sku").is_first_distinct())).height:
        raise InputError(
            f"{items.name}, row {second['row'][0]}: {shown(second['sku'][0])} has a different "
            f"{column} in another row. It must be one SKU for all locations"
        )
    return dict(rows["sku", column].rows())


def _refuse_unknown(name: str, rows: pl.DataFrame, column: str, skus: pl.Series) -> None:
    if (unknown := rows.filter(~pl.col(column).is_in(skus.implode()))).height:
        row, sku, other = unknown["row", "sku", column].row(0)
        raise InputError(
            f"{name}, row {row}: the {column} of {shown(sku)} is {shown(other)}, an unknown SKU. "
            "It must be in the sales or have a row in the items table"
        )


def _refuse_loop(what: str, graph: dict[str, list[str]]) -> None:
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        loop = " to ".join(map(shown, reversed(error.args[1])))
        raise InputError(f"there is a loop in {what}: from {loop}") from None
