"""What the report of a plan or a back-test is given to draw."""

from dataclasses import dataclass
from datetime import date

import polars as pl


@dataclass(frozen=True)
class Source:
    """What the run was given."""

    name: str
    first_date: date
    last_date: date
    lines: int
    totals: bool
    #: The rows set aside: `reason`, `count` and the first `row`.
    set_aside: pl.DataFrame
    policy: str
    method: str
    #: One row per item.
    settings: pl.DataFrame
    has_exclusions: bool
    has_forecasts: bool

    def gives(self, *settings: str) -> bool:
        return any(self.settings[name].is_not_null().any() for name in settings)


@dataclass(frozen=True)
class Traces:
    """Some items over time, each row with the number of its `item`."""

    #: `day`, `on_hand`, `received`, `wasted`, `missed` and `reorder_point`, where any changed.
    days: pl.DataFrame
    #: The `lines` of each `size`.
    sizes: pl.DataFrame


@dataclass(frozen=True)
class Evidence:
    """The back-test of one `method`, beside others and a `baseline`."""

    method: str
    baseline: str
    target: float
    warmup: int
    refit: int | None
    first_date: date
    #: One row per method, with `method` first.
    summary: pl.DataFrame
    #: The same for `method` and `baseline`, on the items that both scored.
    head_to_head: pl.DataFrame
    #: One row per item, under `method`.
    items: pl.DataFrame
    #: One row per method and week, pattern of line sizes, or target.
    weeks: pl.DataFrame
    by_pattern: pl.DataFrame
    curve: pl.DataFrame
    curve_items: int
    traces: Traces
    #: The most items that get charts of their own.
    chart_limit: int
    #: On how far the figures can be relied on.
    remarks: list[str]

    @property
    def has_target(self) -> bool:
        return self.method != "least_cost"


@dataclass(frozen=True)
class Decisions:
    """Today's plan."""

    today: date
    #: The plan's rows, with each one's `item` number, `unit_cost`, the units that are in `excess`
    #: or will go `short`, and the money at `stake`.
    rows: pl.DataFrame
    #: For some items, each week's first `day`, with its `sold`, `usual` and `forecast` units.
    weeks: pl.DataFrame
    #: A row for each supplier and location, and the lines of their orders. None with no suppliers.
    purchase_orders: tuple[pl.DataFrame, pl.DataFrame] | None
