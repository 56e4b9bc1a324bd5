"""Checks of single arguments."""

import inspect
from collections.abc import Callable, Iterable
from datetime import date, datetime
from numbers import Real
from typing import Any, get_args

from invcore._common.errors import InputError, nearest, shown
from invcore._common.spelling import argument

Progress = Callable[[int, int], object]
Run = tuple[int | None, Progress | None]

_MOST_THREADS = 1024


def check_keywords(function: Callable[..., object], options: Iterable[str]) -> None:
    """Refuses any of a function's `**options` that is no key of the TypedDict that types them."""
    *named, rest = inspect.signature(function).parameters.values()
    keys = get_args(rest.annotation)[0].__annotations__
    for name in (name for name in options if name not in keys):
        hint = nearest(name, [*(one.name for one in named), *keys])
        raise InputError(f"{function.__name__} has no option {shown(name)}{hint}")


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
        amount: Any = value
        if low <= amount <= high and amount == int(amount):
            return int(amount)
    raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, got {shown(value)}")


def run_with(threads: object, progress: Progress | None = None) -> Run:
    return None if threads is None else whole("threads", threads, 1, _MOST_THREADS), progress


def seed_of(seed: object) -> int:
    return whole("seed", seed, 0, 2**64 - 1)


def parse_day(as_of: object) -> date | None:
    try:
        if isinstance(as_of, str) or type(as_of).__name__ == "datetime64":
            as_of = datetime.fromisoformat(str(as_of).strip()[:26])
        if isinstance(as_of, date):
            return date(as_of.year, as_of.month, as_of.day)
    except (TypeError, ValueError):
        pass
    if as_of is not None:
        raise InputError(
            f"{argument('as_of')} must be a date such as 2026-01-31, got {shown(as_of)}"
        )
    return None
