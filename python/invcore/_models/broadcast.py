"""Scalars or arrays in, the same shape out: what the model functions share."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from invcore import _core
from invcore._common.errors import InputError, one_of, shown

Floats = float | NDArray[np.float64]
Wholes = int | NDArray[np.int64]
Flags = bool | NDArray[np.bool_]
Statuses = str | NDArray[np.str_]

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


def _codes(name: str, value: object, choices: Sequence[str]) -> NDArray[np.uint8]:
    """Each word as its place among the choices."""
    words = np.asarray(value, dtype=object)
    places = [choices.index(one_of(name, word, choices)) for word in words.flat]
    return np.array(places, dtype=np.uint8).reshape(words.shape)


def _status_names(codes: NDArray[np.uint8]) -> NDArray[np.str_]:
    """Each status by name. If all are "ok" they share one string, since a million take 70 MB."""
    return _STATUSES[codes] if codes.any() else np.broadcast_to(_STATUSES[0], codes.shape)


def _column(name: str, values: Any) -> NDArray[Any]:
    """A pair is each item's array laid end to end, and their lengths."""
    if isinstance(values, tuple):
        whole, lengths = values
        parts = (whole[start:end] for start, end in pairwise([0, *lengths.cumsum().tolist()]))
        return np.fromiter(parts, object, len(lengths))
    return _status_names(values) if name == "status" else np.asarray(values)


def broadcast_shape(arguments: Mapping[str, NDArray[Any]]) -> tuple[int, ...]:
    shapes = {name: array.shape for name, array in arguments.items() if array.ndim}
    for name in (name for name, shape in shapes.items() if 0 in shape):
        raise InputError(f"{name} must hold at least one value, got an empty array")
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        found = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"the shapes of the arrays do not match: {found}") from None


class _Broadcast:
    """Arguments broadcast to one shape, each as a flat array of that length or of length 1."""

    def __init__(self, arguments: Mapping[str, NDArray[Any]]) -> None:
        self.shape = broadcast_shape(arguments)
        self.count = math.prod(self.shape)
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

    def results(self, table: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.shaped(_column(name, values)) for name, values in table.items()}


class Call:
    """Named numbers, ready for a kernel. Python scalars bypass NumPy, which would cost more than
    most kernels do. A kernel reads NaN as an argument left out, so a user's NaN is refused here."""

    __slots__ = ("_batch", "_values")

    def __init__(self, given: Mapping[str, object]) -> None:
        self._batch: _Broadcast | None = None
        self._values: dict[str, Floats] = {
            name: float(value)
            for name, value in given.items()
            if (type(value) is float and value == value)
            or (type(value) is int and abs(value) < 1e18)
        }
        if len(self._values) == len(given):
            return
        arrays = {name: numbers(name, given[name]) for name in given if name not in self._values}
        for name, array in arrays.items():
            if np.isnan(array).any():
                raise InputError(f"{name} must be a number, got nan")
        self._batch = _Broadcast(arrays)
        self._values |= {name: self._batch[name] for name in arrays}

    def run(self, kernel: Callable[..., dict[str, Any]], *options: object) -> dict[str, Any]:
        if self._batch is not None:
            return self._batch.results(kernel((self._batch.count, self._values), *options))
        table = kernel((None, self._values), *options)
        table["status"] = _core.STATUSES[table["status"]]
        return table

    def run_deferring(
        self, name: str, kernel: Callable[..., dict[str, Any]], *options: object
    ) -> tuple[dict[str, Any], Callable[[], dict[str, Any]] | None]:
        """For a `Deferred`: a batch's column `name` is shaped only when it is asked for."""
        if self._batch is None:
            return self.run(kernel, *options), None
        table = kernel((self._batch.count, self._values), *options)
        rest = partial(self._batch.results, {name: table.pop(name)})
        return self._batch.results(table), rest

    def run_on(
        self, results: Mapping[str, Any], kernel: Callable[..., dict[str, Any]], *options: object
    ) -> dict[str, Any]:
        """Runs with the results of an earlier run as further arguments."""
        for name, result in results.items():
            many = isinstance(result, np.ndarray)
            self._values[name] = np.asarray(result, np.float64).ravel() if many else float(result)
        return self.run(kernel, *options)


def code(name: str, value: object, choices: Sequence[str]) -> object:
    """As `_codes`, but one word gives a plain number."""
    if isinstance(value, str):
        return choices.index(one_of(name, value, choices))
    return _codes(name, value, choices)
