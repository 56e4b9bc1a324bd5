"""The arrays that the native module takes. A per-item array may hold one value for all."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
#: The number of items, or None for scalars; and their numbers by name.
Arguments = tuple[int | None, dict[str, float | Floats]]
#: One law of line sizes as `(size, weight)`; or offsets into the sizes and weights of many.
SizeLaws = list[tuple[float, float]] | tuple[Integers, Floats, Floats]
#: Costs by region, speed and site; miles by region and site; the shares of regions and of speeds.
NetworkArrays = tuple[Floats, Floats, Floats, Floats]
#: With the item's sites, their lead times, its demand's mean and deviation, its review period and
#: its cycle service.
NetworkItem = tuple[NetworkArrays, list[int], list[float], tuple[float, float, float, float]]


class AllocationRows(NamedTuple):
    """Rows of numbers, laid end to end. The bindings say what each row holds."""

    skus: Floats
    #: Each with the offsets of every SKU's rows.
    sites: tuple[Integers, Floats]
    arrivals: tuple[Integers, Floats]
    regions: tuple[Integers, Floats]


class PeriodBuffers(NamedTuple):
    """The periods of totals, which leave no gaps."""

    #: The first day of each, and then the day after the last.
    bounds: NDArray[np.int32]
    #: By period: the file lists totals of 0, so a missing row means that nothing is known.
    lists_zeros: NDArray[np.bool_]


class SalesBuffers(NamedTuple):
    sku_offsets: Integers
    item_offsets: Integers
    days: NDArray[np.int32]
    quantities: NDArray[np.uint32]
    #: Days until each line is due. Empty where due dates are not used.
    windows: NDArray[np.uint16]
    #: None for order lines.
    periods: PeriodBuffers | None
    calendars: list[list[tuple[int, int]]]
    calendar_of_item: NDArray[np.uint32]


class Partition(NamedTuple):
    """All that a kernel is given of some items."""

    sales: SalesBuffers
    #: A row for each item.
    settings: Arguments
    #: Tables with any number of rows for each item, by name: each item's offset, and the columns.
    tables: dict[str, tuple[Integers, Arguments]]

    def column(self, setting: str) -> Floats:
        return np.broadcast_to(self.settings[1][setting], self.sales.calendar_of_item.shape)


class BacktestRequest(NamedTuple):
    warmup: int
    refit: int | None
    last_day: int
    with_levels: bool
    #: Of the items whose days are kept if they make the shortlist.
    shortlist_length: int


def offsets(lengths: Integers | list[int]) -> Integers:
    result = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=result[1:])
    return result


def places_of_rows(counts: Integers, items: Integers) -> Integers:
    """Where the rows of these items are, in a table that has `counts` rows of each item in turn."""
    starts, wanted = offsets(counts)[items], counts[items]
    return np.repeat(starts - offsets(wanted)[:-1], wanted) + np.arange(wanted.sum())
