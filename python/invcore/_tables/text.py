"""What the readers of numbers, dates and codes have in common."""

from collections.abc import Callable

import polars as pl

_BLANKS = [
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "nat",
    "null",
    "none",
    r"\n",
]
# Spaces of any kind, and the invisible marks that copying and pasting leaves behind.
_PADDING = "\x00 \t\r\n\u00a0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff"
#: In a long column it pays to look for something to tidy first, which all threads can do.
_MANY = 10_000
_UNTIDY = f'^[{_PADDING}]|[{_PADDING}]$|\u00a0|^="'


class UnclearError(Exception):
    """A column has two readings, and `value` shows it."""

    def __init__(self, value: str, cause: str) -> None:
        super().__init__(cause)
        self.value = value


def as_text(values: pl.Series) -> pl.Series:
    """Trimmed text. A whole float loses its `.0`, and a spreadsheet's `="007"` its wrapping."""
    if values.dtype.is_float() or values.dtype.is_decimal():
        numbers = values.fill_nan(None) if values.dtype.is_float() else values
        return numbers.cast(pl.String).str.replace(r"\.0+$", "")
    if values.dtype == pl.Duration:
        return (values.dt.total_seconds() / 86_400).cast(pl.String)
    text = values.cast(pl.String)
    untidy = pl.first().str.contains(_UNTIDY).any()
    if values.dtype.is_integer() or (
        text.len() > _MANY and not text.to_frame().lazy().select(untidy).collect().item()
    ):
        return text
    text = text.str.strip_chars(_PADDING)
    if text.str.contains("\u00a0", literal=True).any():
        text = text.str.replace_all("\u00a0", " ", literal=True)
    return text.str.replace(r'^="(.*)"$', "$1") if text.str.starts_with('="').any() else text


def is_blank(text: pl.Series) -> pl.Series:
    return text.str.to_lowercase().is_in(_BLANKS).fill_null(True)


def by_distinct(values: pl.Series, convert: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Converts each distinct value once, since a long column repeats itself."""
    distinct = values.drop_nulls().unique(maintain_order=True)
    return spread(values, distinct, convert(distinct))


def spread(values: pl.Series, distinct: pl.Series, converted: pl.Series) -> pl.Series:
    if distinct.is_empty():
        return pl.repeat(None, values.len(), dtype=converted.dtype, eager=True)
    pairs = pl.DataFrame({"value": distinct, "converted": converted})
    joined = values.to_frame("value").join(pairs, on="value", how="left", maintain_order="left")
    return joined["converted"].alias(values.name)
