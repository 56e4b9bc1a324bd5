"""What the results of the model functions share."""

from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np


class Result:
    """Prints as a line for each measure, with its standard error if it was simulated."""

    def __str__(self) -> str:
        result: Any = self
        names = [
            field.name for field in fields(result) if field.repr and not field.name.endswith("_se")
        ]
        lines = []
        for name in names:
            error = getattr(self, f"{name}_se", None)
            margin = f" ± {error:.2g}" if isinstance(error, float) and error > 0 else ""
            lines.append(f"{name:{max(map(len, names))}}  {_brief(getattr(self, name))}{margin}")
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=4, threshold=8, max_line_width=200).replace(
            "\n", ""
        )
    return f"{value:,.6g}" if isinstance(value, float) else str(value)


class Deferred(Result):
    """A frozen result, whose expensive fields are computed only when one of them is first read."""

    def __init__(self, known: dict[str, Any], rest: Callable[[], dict[str, Any]] | None) -> None:
        self.__dict__.update(known, _rest=rest)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name not in self.__dataclass_fields__:
                raise AttributeError(f"a {type(self).__name__} has no attribute {name!r}")
            self.__dict__.update({**self._rest(), **self.__dict__})
            return self.__dict__[name]
