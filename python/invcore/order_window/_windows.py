"""The laws of the time from placing an order until it is due."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invcore import _core
from invcore._common.errors import InputError, one_of, shown
from invcore._models.broadcast import Call, numbers


@dataclass(frozen=True)
class Uniform:
    """Any window from `low` to `high` is as likely. If they are equal, the window is fixed."""

    low: ArrayLike
    high: ArrayLike


@dataclass(frozen=True)
class Exponential:
    """Mostly short windows, and a few long ones."""

    mean: ArrayLike


@dataclass(frozen=True)
class Normal:
    """A negative draw counts as "zero". Mendes's tables "discard" such orders instead."""

    mean: ArrayLike
    sd: ArrayLike
    negatives: Literal["zero", "discard"] = "zero"


@dataclass(frozen=True)
class Empirical:
    """Observed windows, each as likely as the others."""

    samples: ArrayLike


Window = Uniform | Exponential | Normal | Empirical
Windows = Window | Sequence[Window | None] | None
Samples = list[NDArray[np.float64]]

_NAMES = ("window", "window's first", "window's second")


def call_with(window: object, **given: object) -> tuple[Call, Samples]:
    samples: Samples = []
    values: Sequence[object]
    if isinstance(window, list | tuple | np.ndarray):
        each = np.asarray(window, dtype=object)
        distinct = {id(one): one for one in each.flat}
        known = {identity: _described(one, samples) for identity, one in distinct.items()}
        rows = numbers("a window in a sequence", [known[id(one)] for one in each.flat])
        values = list(rows.T.reshape(3, *each.shape))
    else:
        values = _described(window, samples)
    return Call(given | dict(zip(_NAMES, values, strict=True))), samples


def optional(**values: object) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}


def _described(window: object, samples: Samples) -> tuple[int, object, object]:
    kind = _core.WINDOWS.index
    match window:
        case None:
            return kind("uniform"), 0, 0
        case Uniform(low, high):
            return kind("uniform"), low, high
        case Exponential(mean):
            return kind("exponential"), mean, 0
        case Normal(mean, sd, negatives):
            discard = one_of("negatives", negatives, ("zero", "discard")) == "discard"
            return kind("normal_discard" if discard else "normal"), mean, sd
        case Empirical(observed):
            samples.append(numbers("samples", observed).ravel())
            return kind("empirical"), len(samples) - 1, 0
    raise InputError(
        "window must be Uniform(low, high), Exponential(mean), Normal(mean, sd), "
        f"Empirical(samples) or None; got {shown(window)}"
    )
