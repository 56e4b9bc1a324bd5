"""The settings that an item can have, and the values that each allows."""

from dataclasses import dataclass

import polars as pl

from invcore import _core
from invcore._common.arguments import number, whole
from invcore._common.errors import InputError, one_of, shown
from invcore._tables.cells import Cells
from invcore._tables.text import as_text


@dataclass(frozen=True)
class Amount:
    low: float
    high: float
    is_whole: bool = True

    def check(self, name: str, value: object) -> float:
        if self.is_whole:
            return float(whole(name, value, int(self.low), int(self.high)))
        return number(name, value, self.low, self.high)

    def read(self, cells: Cells, role: str) -> pl.Series:
        values = cells.numbers(role, counts=self.is_whole)
        fits = values.is_between(self.low, self.high)
        if self.is_whole:
            fits &= (values - values.round()).abs() < 1e-6
        kind = "a whole number" if self.is_whole else "a number"
        expected = f"{kind} from {self.low:,} to {self.high:,}"
        cells.refuse(role, ~fits.fill_null(False) & ~cells.blank(role), expected)
        return values.round() if self.is_whole else values


class PackSize(Amount):
    """A minimum or a step of 0 means none, which is 1."""

    def check(self, name: str, value: object) -> float:
        return max(super().check(name, value), 1.0)

    def read(self, cells: Cells, role: str) -> pl.Series:
        return super().read(cells, role).clip(1)


@dataclass(frozen=True)
class Share:
    def check(self, name: str, value: object) -> float:
        try:
            share = number(name, value, 0, 1)
        except InputError:
            share = 0
        if not 0 < share < 1:
            raise InputError(
                f"{name} must be above 0 and below 1, such as 0.95; got {shown(value)}"
            )
        return share

    def read(self, cells: Cells, role: str) -> pl.Series:
        values = cells.numbers(role, shares=True)
        filled = values.drop_nulls()
        if filled.len() and (filled.is_between(10, 100)).all():
            values = (values / 100).round(12)
        fits = values.is_between(0, 1, closed="right").fill_null(False)
        cells.refuse(role, ~fits & ~cells.blank(role), "a share such as 0.95 or 95%")
        return values


@dataclass(frozen=True)
class Choice:
    """Held as its place among the choices, which is its code in the kernels."""

    choices: tuple[str, ...]

    def check(self, name: str, value: object) -> float:
        return float(self.choices.index(one_of(name, value, self.choices)))

    def read(self, cells: Cells, role: str) -> pl.Series:
        words = as_text(cells.frame[role]).str.to_lowercase().str.replace_all(r"[-_ ]", "")
        codes = {choice: float(code) for code, choice in enumerate(self.choices)}
        values = words.replace_strict(codes, default=None, return_dtype=pl.Float64)
        cells.refuse(role, values.is_null() & ~cells.blank(role), " or ".join(self.choices))
        return values


@dataclass(frozen=True)
class Day:
    """Held as days since 1970. It has no option, only a column."""

    def check(self, name: str, value: object) -> float:
        raise InputError(f"{name} is a column of the items table, got the option {shown(value)}")

    def read(self, cells: Cells, role: str) -> pl.Series:
        return cells.days(role)[0].to_physical().cast(pl.Float64)


@dataclass(frozen=True)
class Flag:
    """Held as 1 or 0. It has no option, only a column."""

    def check(self, name: str, value: object) -> float:
        raise InputError(f"{name} is a column of the items table, got the option {shown(value)}")

    def read(self, cells: Cells, role: str) -> pl.Series:
        words = as_text(cells.frame[role]).str.to_lowercase()
        codes = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
        values = words.replace_strict(codes, default=None, return_dtype=pl.Float64)
        cells.refuse(role, values.is_null() & ~cells.blank(role), "yes or no")
        return values


_YES, _NO = (
    "yes y true t 1 1.0 x ja j oui si sí wahr vrai",
    "no n false f 0 0.0 nein non nee falsch faux",
)
Field = Amount | Share | Choice | Day | Flag
_UNITS = _core.MAX_REORDER_POINT

FIELDS: dict[str, Field] = {
    "target_fill_rate": Share(),
    "min_fill_rate": Share(),
    "review_period": Amount(1, _core.MAX_DAYS),
    "lead_time": Amount(0, _core.MAX_DAYS, is_whole=False),
    "moq": PackSize(0, _core.MAX_PACK),
    "ioq": PackSize(0, _core.MAX_PACK),
    "shortage": Choice(tuple(_core.SHORTAGES)),
    "lines": Choice(tuple(_core.LINES)),
    "min_safety_stock": Amount(0, _UNITS, is_whole=False),
    "fixed_safety_stock": Amount(0, _UNITS, is_whole=False),
    "fixed_reorder_point": Amount(-1, _UNITS),
    "reorder_point": Amount(-1, _UNITS),
    "unit_cost": Amount(0, _UNITS, is_whole=False),
    "lead_time_sd": Amount(0, _core.MAX_DAYS, is_whole=False),
    "shelf_life": Amount(1, _core.MAX_DAYS),
    "order_cost": Amount(0, _UNITS, is_whole=False),
    "holding_cost": Amount(0, _UNITS, is_whole=False),
    "shortage_cost": Amount(0, _UNITS, is_whole=False),
    "waste_cost": Amount(0, _UNITS, is_whole=False),
    "level": Amount(0, _UNITS),
    "order_quantity": Amount(0, _core.MAX_PACK),
    "order_up_to": Amount(0, _UNITS),
    "reviews_per_order": Amount(1, _core.MAX_DAYS, is_whole=False),
    "timer": Amount(0, _core.MAX_DAYS),
    "days_since_delivery": Amount(0, _core.MAX_DAYS),
    "discontinued": Flag(),
    "on_hand": Amount(-_UNITS, _UNITS),
    "on_order": Amount(0, _UNITS),
    "due_date": Day(),
    "backorders": Amount(0, _UNITS),
}
