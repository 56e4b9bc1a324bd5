"""The days that a catalogue's sales speak for: where they begin and end, and in which periods."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from invcore._common.buffers import Integers, PeriodBuffers
from invcore._common.notes import log
from invcore._common.spelling import option
from invcore._partitions.shards import Sold
from invcore._tables.set_aside import sound_days

_WEEK = 7
#: Totals are recognised from so many dates on.
_FEWEST_PERIODS = 4
#: A period's total looks complete within this share of those before it. It can tell a running
#: period from a complete one until this much of the period has passed.
_COMPLETE_WITHIN, _TELLING_SHARE = 0.15, 0.7
#: A last total below this share of those before it may be of a period that has not ended.
_SUSPICIOUSLY_LOW = 0.6


@dataclass(frozen=True)
class Timeline:
    #: Day 0, counted from 1970. The other days are counted from it.
    origin: int
    #: The date of the last row that counts.
    last_row: int
    #: The first day that the sales say nothing of.
    end: int
    #: None for order lines.
    periods: PeriodBuffers | None

    @property
    def period(self) -> int:
        """The usual days in a period; 1 for order lines."""
        return 1 if self.periods is None else int(np.diff(self.periods.bounds)[:5].max())

    @property
    def is_regular(self) -> bool:
        """Whether every period has the same length, except perhaps a last one that is running."""
        return self.periods is None or bool(
            (np.diff(self.periods.bounds)[:-1] == self.period).all()
        )

    def date_of(self, day: int) -> date:
        return date.fromordinal(date(1970, 1, 1).toordinal() + self.origin + day)


def with_totals_recognised(sold: Sold) -> Sold:
    """Rows that fall only on the same day of each week or month, one per item, are totals."""
    rows = _before_stray_lines(sold.by_day)
    days = rows["day"].to_numpy().astype(np.int64)
    if (
        sold.sales.totals
        or sold.has_due_dates
        or len(days) < _FEWEST_PERIODS
        or rows["repeats"].sum()
    ):
        return sold
    gaps = np.diff(days)
    weekly = gaps.min() == _WEEK and not (gaps % _WEEK).any()
    if not weekly and not (_month_bounds(days) is not None and gaps.min() <= 31):
        return sold
    log.warning(
        f"{sold.sales.name}: read as {'weekly' if weekly else 'monthly'} totals, since the dates "
        f"are {'a week' if weekly else 'a month'} apart and no item has two rows on one. If they "
        f"are order lines, say {option('totals', False)}"
    )
    return replace(sold, sales=replace(sold.sales, totals=True))


def timeline_of(sold: Sold, as_of: date | None) -> Timeline:
    """The rows of `sold` are those before `as_of`."""
    rows = sold.by_day.filter(pl.col("lines") > 0)
    if sold.sales.totals:
        listed = sold.by_day.select(
            day=pl.col("day").cast(pl.Date), lines=pl.col("lines") + pl.col("zeros")
        )
        first, last = sound_days(listed)
        rows = sold.by_day.filter(pl.col("day").is_between(first, last) | (pl.col("lines") > 0))
    if as_of is None:
        rows = _before_stray_lines(rows)
    days = rows["day"].to_numpy().astype(np.int64)
    if not sold.sales.totals:
        return Timeline(int(days[0]), int(days[-1] - days[0]), int(days[-1] - days[0]) + 1, None)
    bounds = next(
        one
        for one in (_month_bounds(days), _week_bounds(days), _day_bounds(days))
        if one is not None
    )
    period_of_row, count = np.searchsorted(bounds, days, "right") - 1, len(bounds) - 1
    lines, zeros, starts, units = (
        np.bincount(period_of_row, rows[name].to_numpy(), count)
        for name in ("lines", "zeros", "starts", "units")
    )
    # A file lists its totals of 0 if, so far, it has had more of those than missing rows.
    missing = np.maximum(starts.cumsum() - lines - zeros, 0)
    lists_zeros = zeros.cumsum() > np.append(0, missing.cumsum()[:-1])
    origin = int(bounds[0])
    bounds[-1] = _end_of_last_period(sold, bounds, units, as_of)
    periods = PeriodBuffers((bounds - origin).astype(np.int32), lists_zeros)
    return Timeline(origin, int(days[-1]) - origin, int(bounds[-1]) - origin, periods)


def _end_of_last_period(sold: Sold, bounds: Integers, units: Integers, as_of: date | None) -> int:
    """A running period counts for its days so far."""
    start, end, name = int(bounds[-2]), int(bounds[-1]), sold.sales.name
    rates, first = units / np.diff(bounds), np.datetime64(start, "D")
    usual = float(np.median(rates[-4:-1])) if len(rates) > 1 else 0.0
    share = rates[-1] / usual if usual else None
    if as_of is None:
        if end - start > 1 and share is not None and share < _SUSPICIOUSLY_LOW:
            log.warning(
                f"{name}: the period from {first} sold {share:.0%} of the usual. If it had not "
                f"ended when the file was made, give that day as {option('as_of')}"
            )
        return end
    today = (as_of - date(1970, 1, 1)).days
    if today >= end:
        return end
    looks_complete = share is not None and abs(share - 1) < _COMPLETE_WITHIN
    if sold.sales.goes_on or (looks_complete and today - start < _TELLING_SHARE * (end - start)):
        log.info(
            f"{name}: the total of the period from {first} is not known on {as_of}, so not used"
        )
        return end
    log.info(
        f"{name}: the period from {first} is running, and counts for its "
        f"{today - start} days so far"
    )
    return today


def _month_bounds(days: Integers) -> Integers | None:
    """For dates that are all the same day of a month, or all the last."""
    if len(days) < 2:
        return None
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    into_month = days - months.astype("datetime64[D]").astype(np.int64)
    at_ends = bool(((months + 1).astype("datetime64[D]").astype(np.int64) == days + 1).all())
    steps = np.diff(months.astype(np.int64))
    if not at_ends and (np.ptp(into_month) or into_month[0] >= 28):
        return None
    # Quarters are known from several of them. A slow seller's rows may be months apart by chance.
    step = 3 if len(steps) >= _FEWEST_PERIODS and (steps == 3).all() else 1
    first = months[0] - (step - 1) * at_ends
    starts = np.arange(first, first + (months[-1] - months[0]) + step + 1, step).astype(
        "datetime64[D]"
    )
    return np.asarray(starts.astype(np.int64) + (0 if at_ends else into_month[0]))


def _week_bounds(days: Integers) -> Integers | None:
    """For dates that are whole weeks apart, but for a few such as each 1 January."""
    gaps = np.diff(days)
    if (
        not len(gaps)
        or np.mean(gaps % _WEEK == 0) < 0.9
        or (gaps == _WEEK).mean() < (gaps < _WEEK).mean()
    ):
        return None
    step = (
        int(gaps[0])
        if len(gaps) >= _FEWEST_PERIODS and not np.ptp(gaps) and gaps[0] <= 28
        else _WEEK
    )
    ends = np.append(days[1:], days[-1] + step)
    starts = [
        np.arange(day, max(day + 1, end - step // 2), step)
        for day, end in zip(days, ends, strict=True)
    ]
    return np.concatenate([*starts, ends[-1:]])


def _day_bounds(days: Integers) -> Integers:
    return np.arange(days[0], days[-1] + 2)


def _before_stray_lines(by_day: pl.DataFrame) -> pl.DataFrame:
    """Without the last few rows, if a silence parts them from a busy catalogue's others."""
    days, rows = by_day["day"].to_numpy(), (by_day["lines"] + by_day["zeros"]).to_numpy()
    for kept in range(max(20, len(days) - 5), len(days)):
        recent, silence = slice(max(0, kept - 100), kept), days[kept] - days[kept - 1]
        usual_gap = np.quantile(np.diff(days[recent]), 0.9)
        per_day = rows[recent].sum() / (days[kept - 1] - days[recent.start] + 1)
        few = rows[kept:].sum() <= min(max(3, 0.1 * np.median(rows[recent])), 0.02 * rows.sum())
        # The silence must be far longer than a weekend, and should have had many lines.
        if few and silence >= max(_WEEK, 5 * usual_gap) and per_day * silence >= 50:
            return by_day.head(kept)
    return by_day
