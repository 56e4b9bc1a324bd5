"""Scalars or arrays in, the same shape out: what the model functions share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from invcore import _core
from invcore._errors import InputError, one_of, shown

_STATUSES = np.array(_core.STATUSES)


def numbers(name: str, value: object) -> NDArray[np.float64]:
    """A private copy, so that no other thread can change it while a kernel reads it."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf" or (array.dtype.kind == "O" and value is not None):
            return np.array(array, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a number or an array of numbers, got {shown(value)}")


def codes(name: str, value: object, choices: Sequence[str]) -> NDArray[np.uint8]:
    """Each word as its place among the choices."""
    words = np.asarray(value, dtype=object)
    places = [choices.index(one_of(name, word, choices)) for word in words.flat]
    return np.array(places, dtype=np.uint8).reshape(words.shape)


class Broadcast:
    """Arguments broadcast to one shape, each as a flat array of that length or of length 1."""

    def __init__(self, arguments: Mapping[str, NDArray[Any]]) -> None:
        shapes = {name: array.shape for name, array in arguments.items() if array.ndim}
        try:
            self.shape = np.broadcast_shapes(*shapes.values()) if shapes else ()
        except ValueError:
            found = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
            raise InputError(f"the shapes of the arrays do not match: {found}") from None
        self.count = math.prod(self.shape)
        if self.count == 0:
            empty = next(name for name, shape in shapes.items() if 0 in shape)
            raise InputError(f"{empty} must hold at least one value, got an empty array")
        self._arguments = arguments

    def __getitem__(self, name: str) -> NDArray[Any]:
        array = self._arguments[name]
        if array.size not in (1, self.count):
            array = np.broadcast_to(array, self.shape)
        return array.ravel()

    def shaped(self, values: NDArray[Any]) -> Any:
        """A Python scalar for scalar arguments, else a read-only array."""
        if not self.shape:
            return values.item(0)
        values.flags.writeable = False
        return values.reshape(self.shape)

    def results(self, table: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
        return {
            name: self.shaped(_STATUSES[values] if name == "status" else values)
            for name, values in table.items()
        }
