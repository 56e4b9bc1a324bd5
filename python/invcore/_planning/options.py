"""The options that the public functions share."""

from typing import Any, Literal

from invcore._common.spelling import argument
from invcore._tables.fields import FIELDS
from invcore._tables.options import ReadOptions
from invcore._tables.sales import FilePath


class ForecastOptions(ReadOptions, total=False):
    """`plan` describes each key."""

    review_period: int
    lead_time: float
    lead_time_sd: float | None
    moq: int
    ioq: int
    threads: int | None


class SalesOptions(ForecastOptions, total=False):
    """`plan` describes each key."""

    shortage: Literal["lost", "backorder", "conditional"]
    lines: Literal["whole", "split"]
    policy: Literal["reorder", "order-up-to", "perishable", "order-window"]
    reviews_per_order: float | None
    shelf_life: int | None
    order_cost: float | None
    holding_cost: float | None
    shortage_cost: float | None
    waste_cost: float | None
    min_fill_rate: float | None
    min_safety_stock: float | None
    fixed_safety_stock: float | None
    fixed_reorder_point: int | None
    exclude: Any
    stock_history: Any
    promotions: Any
    kits: Any
    suppliers: Any
    receipts: Any
    locations: Any
    adjustments: FilePath | None
    rejects: FilePath | None
    seed: int
    progress: bool
    scheduler: Any
    partition_lines: int | None


class PlanOptions(SalesOptions, total=False):
    """`plan` describes each key."""

    forecasts: Any
    interval: float | None
    period_ends: bool


_DEFAULTS = {
    "review_period": 7,
    "lead_time": 7,
    "moq": 1,
    "ioq": 1,
    "shortage": "lost",
    "lines": "whole",
}


def item_defaults(fill_rate: float, options: PlanOptions) -> dict[str, float | None]:
    """The checked value of every item setting, for items whose own cell is empty."""
    given = dict.fromkeys(FIELDS) | _DEFAULTS | {k: v for k, v in options.items() if k in FIELDS}
    defaults = {
        name: None
        if value is None and name not in _DEFAULTS
        else FIELDS[name].check(argument(name), value)
        for name, value in given.items()
    }
    return defaults | {
        "target_fill_rate": FIELDS["target_fill_rate"].check(argument("fill_rate"), fill_rate)
    }
