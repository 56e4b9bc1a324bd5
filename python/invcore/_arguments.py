"""Checks of single arguments."""

from collections.abc import Callable
from numbers import Real

from invcore._errors import InputError, shown

Progress = Callable[[int, int], object]
Run = tuple[int | None, Progress | None]

_MOST_THREADS = 1024


def number(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        amount: Real = value
        if not amount < low and amount <= high:
            return float(amount)
    raise InputError(f"{name} must be a number from {low:,} to {high:,}, got {shown(value)}")


def whole(name: str, value: object, low: int, high: int) -> int:
    if type(value) is int and low <= value <= high:
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        amount: Real = value
        if not amount < low and amount <= high and amount == amount.__trunc__():
            return int(amount.__trunc__())
    raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, got {shown(value)}")


def run_with(threads: object, progress: Progress | None = None) -> Run:
    return None if threads is None else whole("threads", threads, 1, _MOST_THREADS), progress


def seed_of(seed: object) -> int:
    return whole("seed", seed, 0, 2**64 - 1)
