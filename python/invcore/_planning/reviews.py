"""What a user's rule is shown at each review, and the checks of what it answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from invcore import _core
from invcore._common.buffers import Integers
from invcore._common.errors import InputError, counted, item_name, shown
from invcore._planning.job import Job
from invcore._tables.fields import FIELDS, Amount
from invcore._tables.keys import KEYS

#: The settings that a rule sees, where any item has them. Today's stock is not among them.
_SETTINGS = (
    "review_period lead_time lead_time_sd moq ioq target_fill_rate reorder_point unit_cost "
    "shelf_life order_cost holding_cost shortage_cost waste_cost"
)


@dataclass(frozen=True)
class Review:
    """What is known at a review: after that day's deliveries, and before its customers.

    It covers the items that are being scored and are reviewed on this day, so their number can
    differ from one review to the next. The arrays are in the order of `items`. The tables are of
    the kind that the sales were given as.
    """

    date: date
    on_hand: Integers
    on_order: Integers
    #: On hand and on order, less back-orders.
    position: Integers
    _items: Callable[[], Any] = field(repr=False)
    _sales: Callable[[], Any] = field(repr=False)

    @cached_property
    def items(self) -> Any:
        """`sku`, `location`, and settings such as `lead_time`, `moq` and `unit_cost`."""
        return self._items()

    @cached_property
    def sales(self) -> Any:
        """`sku`, `location`, `date` and `quantity` of every item's lines before this day."""
        return self._sales()


class RuleCaller:
    """Stands between the kernel and a rule. The job must be in memory."""

    def __init__(
        self,
        job: Job,
        name: str,
        decide: Callable[[Review], ArrayLike],
        convert: Callable[[pl.DataFrame], Any],
    ) -> None:
        """`convert` turns a table into the kind that the user works with."""
        self._catalogue, self._name = job.catalogue, name
        self._decide, self._convert = decide, convert
        given = (name for name in _SETTINGS.split() if job.gives(name))
        self._items = job.settings.select(*KEYS, *(_as_typed(job.settings[name]) for name in given))

    def __call__(self, day: int, stock: dict[str, Integers]) -> Integers:
        items, today = self._items[stock.pop("item")], self._catalogue.date_of(day)
        review = Review(
            today,
            **stock,
            _items=lambda: self._convert(items.clone()),
            _sales=lambda: self._convert(self._lines_before(today)),
        )
        who = f"the rule {shown(self._name)}, on {today},"
        try:
            answer = self._decide(review)
        except Exception as error:
            raise InputError(f"{who} raised {type(error).__name__}: {error}") from error
        return _checked_orders(who, answer, items)

    def _lines_before(self, today: date) -> pl.DataFrame:
        # A total is known only once its period has ended.
        known = self._catalogue.date_of(self._catalogue.known_until(self._catalogue.day_of(today)))
        return self._lines.head(self._lines["date"].search_sorted(known, "left"))

    @cached_property
    def _lines(self) -> pl.DataFrame:
        sales = self._catalogue.buffers
        order = np.argsort(sales.days, kind="stable")
        items = np.repeat(np.arange(self._items.height), self._catalogue.line_counts)[order]
        return self._catalogue.items[items].with_columns(
            date=np.datetime64(self._catalogue.first_date) + sales.days[order],
            quantity=sales.quantities[order].astype(np.int64),
        )


def _as_typed(setting: pl.Series) -> pl.Series:
    kind = FIELDS[setting.name]
    whole = isinstance(kind, Amount) and kind.is_whole
    whole |= setting.name == "lead_time" and bool((setting % 1 == 0).all())
    return setting.cast(pl.Int64 if whole else pl.Float64)


def _checked_orders(who: str, answer: object, items: pl.DataFrame) -> Integers:
    try:
        orders = np.asarray(answer)
        is_numbers = orders.dtype.kind in "iufO" and answer is not None
        orders = orders.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        is_numbers = False
    if not is_numbers:
        raise InputError(f"{who} returned {shown(answer)}, and not an array of numbers")
    if orders.shape != (items.height,):
        found = counted(orders.size, "order") if orders.ndim == 1 else f"the shape {orders.shape}"
        raise InputError(
            f"{who} returned {found} for {counted(items.height, 'item')}. "
            "It must return one order for each row of review.items"
        )
    if (wrong := np.flatnonzero(~((orders >= 0) & (orders <= _core.MAX_REORDER_POINT)))).size:
        item = item_name(*items.select(KEYS).row(int(wrong[0])))
        raise InputError(
            f"{who} ordered {orders[wrong[0]]:g} of {item}. "
            f"An order must be a number from 0 to {_core.MAX_REORDER_POINT:,}"
        )
    # The allowance keeps 3.0000000001 from becoming 4.
    return np.asarray(np.ceil(orders - 1e-9), np.int64)
