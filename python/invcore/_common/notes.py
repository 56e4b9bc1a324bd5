"""What a run tells its user on the way. Python prints the warnings unless logging is set up."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_CAPTURED: ContextVar[list[tuple[int, str]] | None] = ContextVar("captured", default=None)


class _Log(logging.LoggerAdapter[logging.Logger]):
    def log(self, level: int, msg: object, *args: object, **kwargs: Any) -> None:
        if (notes := _CAPTURED.get()) is None:
            super().log(level, msg, *args, **kwargs)
        else:
            notes.append((level, str(msg)))


log = _Log(logging.getLogger("invcore"))


@contextmanager
def captured() -> Iterator[list[tuple[int, str]]]:
    """Holds back this thread's notes, each with its level, for whoever is to tell the user."""
    notes: list[tuple[int, str]] = []
    token = _CAPTURED.set(notes)
    try:
        yield notes
    finally:
        _CAPTURED.reset(token)
