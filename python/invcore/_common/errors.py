"""The error for bad input, and the wording that messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_LONGEST_VALUE = 60


class InputError(ValueError):
    """Bad input. The message names the file, column or argument, and the value found."""

    __module__ = "invcore"


def shown(value: object) -> str:
    """A user's value, quoted and cut short, with control characters escaped."""
    text = repr(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def listed(values: Iterable[object], most: int = 5) -> str:
    values = list(values)
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(shown, values[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    hint = nearest(str(value), choices)
    raise InputError(f"{name} must be one of {', '.join(choices)}; got {shown(value)}{hint}")


def nearest(word: str, choices: Sequence[str]) -> str:
    """A sentence to end a message with, if one of the choices is close to the word."""
    close = get_close_matches(word, choices, n=1)
    return f". Did you mean {close[0]!r}?" if close else ""


def item_name(sku: str, location: str) -> str:
    return shown(sku) + f" at {shown(location)}" * bool(location)
