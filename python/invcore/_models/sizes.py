"""Laws of line sizes, as the model functions take them."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from invcore._common.buffers import SizeLaws, offsets
from invcore._common.errors import InputError, shown
from invcore._models.broadcast import numbers

Sizes = Mapping[int, float] | Sequence[Mapping[int, float]]
_PLAIN = {int, float}


def size_laws(sizes: object) -> tuple[SizeLaws, object]:
    """The distinct laws, and for each item the index of its law."""
    if isinstance(sizes, dict | Mapping):
        types = {*map(type, sizes), *map(type, sizes.values())}
        if types <= _PLAIN and max(map(abs, (0, *sizes, *sizes.values()))) < 1e300:
            return list(sizes.items()), 0
        return _flat([sizes], sizes), 0
    per_item = np.asarray(sizes, dtype=object)
    laws = {id(law): law for law in per_item.flat}
    if not all(isinstance(law, dict | Mapping) for law in laws.values()):
        raise InputError(
            f"sizes must map line size to weight, as in {{2: 0.7, 4: 0.3}}; got {shown(sizes)}"
        )
    places = {identity: place for place, identity in enumerate(laws)}
    law_of_item = np.fromiter(map(places.__getitem__, map(id, per_item.flat)), np.int64)
    return _flat(list(laws.values()), sizes), law_of_item.reshape(per_item.shape)


def _flat(laws: list[Mapping[int, float]], given: object) -> SizeLaws:
    sizes = numbers("the keys of sizes", list(chain.from_iterable(laws)))
    weights = numbers("the weights in sizes", [weight for law in laws for weight in law.values()])
    if sizes.ndim != 1 or weights.ndim != 1:
        raise InputError(f"sizes must map single numbers to single numbers, got {shown(given)}")
    return offsets([len(law) for law in laws]), sizes, weights
