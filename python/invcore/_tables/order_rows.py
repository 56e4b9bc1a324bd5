"""Completes the rows of an export: what an order gives only on its first row, and blank codes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from invcore._tables.cells import Cells
from invcore._tables.names import TOTAL_WORDS
from invcore._tables.raw import RawTable
from invcore._tables.text import as_text

#: The role of the order's number, where it is read for this alone.
ORDER_KEY = "order_key"
#: Roles that are only read for completing rows.
AIDS = (ORDER_KEY, "item_name", "variant")
#: Marks the rows whose item is known by its name.
BY_NAME = " by name "
#: An order has one of each of these. Other columns may be its own, or each line's.
_OF_THE_ORDER = ("date", "time", "location", "region")
_PLAIN_VARIANTS = ["", "Regular", "Default Title"]


@dataclass(frozen=True)
class Completion:
    #: The roles whose blank cells take the value of the row above, within an order.
    inherited: Sequence[str] = ()
    #: As in an `Export`.
    code_pattern: str | None = None

    @classmethod
    def of(
        cls, table: RawTable, columns: Mapping[str, str], others: Sequence[str], pattern: str | None
    ) -> "Completion":
        """Of the `others`, a role is the order's unless the first rows show it on a later line."""
        if ORDER_KEY not in columns:
            return cls((), pattern)
        sample = pl.DataFrame(table.sample[name].alias(role) for role, name in columns.items())
        later = ~_starts_an_order(sample)
        shared = [
            role for role in others if role in columns and _gaps(sample[role]).filter(later).all()
        ]
        return cls([*(role for role in _OF_THE_ORDER if role in columns), *shared], pattern)

    def aids_needed(self, frame: pl.DataFrame) -> list[str]:
        """Most files need none, and a long text file is read faster without."""
        inherits = any(_gaps(frame[role]).any() for role in self.inherited)
        return [ORDER_KEY] * inherits + ["item_name", "variant"] * _gaps(frame["sku"]).any()

    def applied(self, cells: Cells) -> Cells:
        frame = cells.frame
        gaps = {role: _gaps(frame[role]) for role in self.inherited if ORDER_KEY in frame}
        if any(blank.any() for blank in gaps.values()):
            starts, place = _starts_an_order(frame), pl.int_range(pl.len())
            is_line = ~_is_empty(frame)
            for role, blank in gaps.items():
                latest = pl.when(is_line & (starts | ~blank)).then(place).forward_fill()
                source = pl.when(is_line).then(latest).fill_null(place)
                frame = frame.with_columns(pl.col(role).gather(source))
        if self.code_pattern:
            codes = as_text(frame["sku"])
            frame = frame.with_columns(sku=codes.str.extract(self.code_pattern).fill_null(codes))
        if "item_name" in frame and (blank := _gaps(frame["sku"])).any():
            names = item_names(frame, "item_name")
            named = blank & (names != "") & ~names.str.contains(TOTAL_WORDS + r"\W*$")
            frame = frame.with_columns(
                named.alias(BY_NAME), sku=names.zip_with(named, as_text(frame["sku"]))
            )
        else:
            frame = frame.with_columns(pl.lit(False).alias(BY_NAME))
        return cells.with_frame(frame.drop(AIDS, strict=False))


def item_names(frame: pl.DataFrame, role: str) -> pl.Series:
    names = as_text(frame[role]).fill_null("")
    if "variant" not in frame:
        return names
    variants = as_text(frame["variant"]).fill_null("")
    return names.zip_with(variants.is_in(_PLAIN_VARIANTS) | (names == ""), names + " - " + variants)


def _gaps(values: pl.Series) -> pl.Series:
    if values.dtype.is_float():
        return values.fill_nan(None).is_null()
    if values.dtype in (pl.String, pl.Categorical, pl.Enum):
        is_blank = (pl.first().cast(pl.String).str.strip_chars() == "").fill_null(True)
        return values.to_frame().lazy().select(is_blank).collect().to_series()
    return values.is_null()


def _is_empty(frame: pl.DataFrame) -> pl.Series:
    """Such a row does not end an order."""
    roles = (role for role in (ORDER_KEY, "sku", "item_name", "date") if role in frame)
    return pl.select(pl.all_horizontal(_gaps(frame[role]) for role in roles)).to_series()


def _starts_an_order(frame: pl.DataFrame) -> pl.Series:
    """A further row repeats the order's number, or has an item but neither a number nor a date."""
    number = as_text(frame[ORDER_KEY]).replace("", None)
    item = as_text(frame["sku"]).replace("", None)
    if "item_name" in frame:
        item = item.fill_null(as_text(frame["item_name"]).replace("", None))
    goes_on = number.is_null() & ~item.str.contains(TOTAL_WORDS).fill_null(True)
    if "date" in frame:
        goes_on &= _gaps(frame["date"])
    return ~(goes_on | (number == number.forward_fill().shift()).fill_null(False))
