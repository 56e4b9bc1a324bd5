"""The arrays that the native module takes. A per-item array may hold one value for all."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
#: The number of items, or None for scalars; and their numbers by name.
Arguments = tuple[int | None, dict[str, float | Floats]]


class SalesBuffers(NamedTuple):
    sku_offsets: Integers
    item_offsets: Integers
    days: NDArray[np.int32]
    quantities: NDArray[np.uint32]
    #: The days that have totals, in order. None for order lines.
    period_days: NDArray[np.int32] | None
    calendars: list[list[tuple[int, int]]]
    calendar_of_item: NDArray[np.uint32]


class TermsArrays(NamedTuple):
    review_period: Floats
    lead_time: Floats
    moq: Floats
    ioq: Floats
    shortage: NDArray[np.uint8]
    lines: NDArray[np.uint8]


class ReorderItems(NamedTuple):
    items: int
    rate: Floats
    law_offsets: Integers
    sizes: Floats
    weights: Floats
    law_of_item: Integers
    terms: TermsArrays
    seed: int


def offsets(lengths: Integers | list[int]) -> Integers:
    result = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=result[1:])
    return result
