"""What each status means, and the summary of those that a run met."""

from typing import Any

import polars as pl
from numpy.typing import NDArray

from invcore import _core
from invcore._common.errors import counted
from invcore._common.notes import log

MEANINGS = {
    "no_sales": "no sales to fit on",
    "short_history": "too little history to calibrate, so the level rests on the forecast",
    "no_reorder_point": "no reorder point was given",
    "not_applicable": (
        "the power method holds only where review period and lead time are equal, "
        "for targets of 80, 90, 95 and 99%"
    ),
    "unreachable": "the target is out of reach; the level stops where more stock adds little",
    "too_large": "demand or line sizes are beyond this method's limits",
    "short_shelf_life": (
        "the shelf life is too short to last until the next delivery, so some days have no stock. "
        "It must span the review period; or for 'perishable', with one order open, the lead time"
    ),
    "incoherent": "no demand could have these means and deviations over both spans",
    "short_forecast": "the forecasts do not cover the lead time and a review period",
    "few_errors": "the history has fewer than three spans to measure the error on",
    "unknown_supplier": "the suppliers table has no row for its supplier, so it is ordered alone",
    "minimum_out_of_reach": "no top-up reaches its supplier's minimum, so nothing is ordered",
    "duplicate_rows": "the items table has differing rows for this item; the last one counts",
}


def names(codes: NDArray[Any], settings: pl.DataFrame) -> pl.Series:
    status = pl.Series("status", _core.STATUSES).gather(codes)
    status = status.set(settings["conflicting"] & (status == "ok"), "duplicate_rows")
    is_planned = status.is_in(["ok", "short_history"])
    return status.set(settings["is_unknown_supplier"] & is_planned, "unknown_supplier")


def meaning() -> pl.Expr:
    """Of each row's `status`; null for "ok"."""
    return pl.col("status").replace_strict(MEANINGS, default=None)


def report(method: str, statuses: pl.Series) -> None:
    for status, count in statuses.filter(statuses != "ok").value_counts().sort("status").rows():
        log.warning(f"{method}: {counted(count, 'item')} with status {status}: {MEANINGS[status]}")
