"""Names an option in a message as its reader would type it: as a keyword, or as a flag."""

import re
import shlex
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

from invcore._common.errors import shown

#: Set by the command line.
AS_FLAGS = ContextVar("as_flags", default=False)


def option(name: str, value: object = None) -> str:
    """`date_order='dmy'`, or `--date-order dmy`. With no value, the name alone."""
    if not AS_FLAGS.get():
        return f"{name}={'' if value is None else repr(value)}"
    if (name, value) == ("totals", False):
        return "--order-lines"
    flag = f"--{name.replace('_', '-')}"
    if name == "where" and value is not None:
        value = shlex.quote(str(value))
    return flag if value is None or value is True else f"{flag} {value}"


def argument(name: str) -> str:
    """As the subject of a sentence: `lead_time`, or `--lead-time`."""
    return option(name) if AS_FLAGS.get() else name


def column_option(role: str, *names: str) -> str:
    """How to give a role to a column, or to one of several."""
    return column_options([(role, names)])


def column_options(choices: Sequence[tuple[str, Sequence[str]]]) -> str:
    """The same for several roles at once. A role with no names gets a placeholder."""
    if AS_FLAGS.get():
        flags = (f"{role}={'|'.join(map(_typeable, names)) or 'NAME'}" for role, names in choices)
        return " and ".join(f"--column {flag}" for flag in flags)
    pairs = (f"{role!r}: {' or '.join(map(shown, names)) or 'NAME'}" for role, names in choices)
    return f"columns={{{', '.join(pairs)}}}"


def call_spelling(as_flags: bool, function: Callable[..., Any], *arguments: Any) -> Any:
    """Calls a function in another process or thread, with the spelling of the one that asked."""
    token = AS_FLAGS.set(as_flags)
    try:
        return function(*arguments)
    finally:
        AS_FLAGS.reset(token)


def _typeable(name: str) -> str:
    return name if re.fullmatch(r"[\w.-]+", name) else shown(name)
