"""Decides which sales rows are no demand, and accounts for every one of them."""

from collections.abc import Iterable, Mapping
from enum import StrEnum

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.errors import counted, shown
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._tables.cells import Cells
from invcore._tables.names import TOTAL_WORDS
from invcore._tables.raw import OVERFLOW, ROW, RawTable
from invcore._tables.text import as_text

#: Past this share of unreadable rows, the column is likelier to be wrong than the rows.
MOST_UNREADABLE = 0.05
PLAUSIBLE_YEARS = (1971, 2099)
#: Of the years 1 and 9999, since 1970.
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896


class Reason(StrEnum):
    EMPTY = "empty row"
    HEADER = "repeated header"
    TOTALS = "totals row"
    WHERE = "left out by where"
    STATUS = "cancelled, or no sale by its status"
    NO_SKU = "no SKU"
    NO_DATE = "no date"
    NO_QUANTITY = "no quantity"
    OVERFLOW = "more cells than the header"
    BAD_DATE = "unreadable date"
    BAD_QUANTITY = "unreadable quantity"
    ZERO = "zero quantity"
    VOIDED = "voided the same day"
    VOIDING = "voids a sale of the same day"
    RETURN = "return (negative quantity)"
    HUGE = f"quantity above the limit of {_core.MAX_LINE_SIZE:,}"
    OUTLYING_DATE = "date far from all others"
    BULK = "bulk line, bought in specially"
    DUE_EARLY = "due date before the order date"


REASON = pl.Enum([reason.value for reason in Reason])
_TALLY = pl.Schema({"reason": REASON, "count": pl.Int64(), "row": pl.Int64(), "value": pl.String()})
_UNREADABLE = {Reason.OVERFLOW: OVERFLOW, Reason.BAD_DATE: "date", Reason.BAD_QUANTITY: "quantity"}
_SHOWN_COLUMN = _UNREADABLE | {Reason.OUTLYING_DATE: "date", Reason.HUGE: "quantity"}


def first_reasons(cells: Cells, lines: pl.DataFrame) -> pl.Series:
    """Why each row is no order line; null for a line, be it a sale or a return."""
    sku, day, quantity = pl.col("sku"), pl.col("date"), pl.col("quantity")
    overflowing = cells.overflowing()
    odd = lines.select(
        (sku == "") | day.is_null() | quantity.is_null() | (quantity == 0)
    ).to_series()
    indices = (odd | overflowing).arg_true()
    reasons = pl.repeat(None, lines.height, dtype=REASON, eager=True).alias("reason")
    if indices.is_empty():
        return reasons
    few = cells.with_frame(cells.frame[indices])
    no_date = few.blank("date")
    no_quantity = few.blank("quantity") if "quantity" in few else pl.lit(True)
    date_text = as_text(few.frame["date"])
    named_total = sku.str.contains(TOTAL_WORDS) | date_text.str.contains(TOTAL_WORDS)
    tests = {
        Reason.EMPTY: (sku == "") & no_date & no_quantity,
        Reason.HEADER: pl.lit(date_text == cells.columns["date"]),
        Reason.TOTALS: day.is_null() & (named_total | ((sku == "") & no_date)),
        Reason.OVERFLOW: pl.lit(overflowing.gather(indices)),
        Reason.NO_SKU: sku == "",
        Reason.NO_DATE: pl.lit(no_date),
        Reason.BAD_DATE: day.is_null(),
        Reason.NO_QUANTITY: quantity.is_null() & no_quantity,
        Reason.BAD_QUANTITY: quantity.is_null(),
        Reason.ZERO: quantity == 0,
    }
    first = pl.coalesce(pl.when(test).then(pl.lit(why.value)) for why, test in tests.items())
    return reasons.scatter(indices, lines[indices].select(first.cast(REASON)).to_series())


def tally(cells: Cells, reasons: pl.Series) -> pl.DataFrame:
    """For each `reason`: its `count`, its first `row`, and the `value` there that was at fault."""
    indices = reasons.is_not_null().arg_true()
    found = pl.DataFrame({"reason": reasons[indices], "index": indices})
    rows = []
    for reason, count, index in found.group_by("reason").agg(pl.len(), pl.min("index")).rows():
        role = _SHOWN_COLUMN.get(Reason(reason), "")
        value = as_text(cells.frame[role].slice(index, 1))[0] if role in cells.frame else None
        rows.append((reason, count, cells.frame[ROW][index], value))
    return pl.DataFrame(rows, _TALLY, orient="row")


def merged(tallies: Iterable[pl.DataFrame]) -> pl.DataFrame:
    firsts = pl.first("row", "value")
    return (
        pl.concat(tallies)
        .sort("row")
        .group_by("reason")
        .agg(pl.sum("count"), firsts)
        .sort("reason")
    )


def report(table: RawTable, columns: Mapping[str, str], tallies: pl.DataFrame, rows: int) -> None:
    """Says what was set aside, or stops if that was too much."""
    unreadable = tallies.filter(pl.col("reason").is_in([reason.value for reason in _UNREADABLE]))
    if (count := int(unreadable["count"].sum())) > MOST_UNREADABLE * rows:
        reason, _, row, value = unreadable.sort("count", descending=True, maintain_order=True).row(
            0
        )
        role = _UNREADABLE[Reason(reason)]
        advice = (
            "Is a delimiter or a decimal comma left unquoted?"
            if reason == Reason.OVERFLOW
            else f"If this is the wrong column, name the right one with {column_option(role)}."
        )
        share = f"{count:,} of {counted(rows, 'row')} cannot be read"
        raise table.error(f"{reason}: {shown(value)}. {share}. {advice}", columns.get(role), row)
    parts = []
    for reason, count, row, value in tallies.rows():
        role = _SHOWN_COLUMN.get(Reason(reason), "")
        cell = f": {shown(value)} in {shown(columns[role])}" if role in columns else ""
        parts.append(f"{count:,} {reason}" + (f" (row {row}{cell})" if role else ""))
    total = int(tallies["count"].sum())
    if total == rows:
        by_status = f". To count rows of any status, say {column_option('status', 'none')}"
        advice = by_status if Reason.STATUS.value in tallies["reason"] else ""
        raise table.error(f"no sales are left; set aside {total:,}: {'; '.join(parts)}{advice}")
    kept = f"{table.name}: kept {rows - total:,} of {counted(rows, 'line')}"
    if total:
        log.warning(f"{kept}; set aside {total:,}: {'; '.join(parts)}")
    else:
        log.info(f"{kept}; none set aside")


def mark_returns(lines: pl.DataFrame, reasons: pl.Series) -> pl.Series:
    """Each negative line voids one equal line of its item and day: the latest before it, if any."""
    negative = (lines["quantity"] < 0) & reasons.is_null()
    if not negative.any():
        return reasons
    keys = [name for name in ("sku", "location") if name in lines.columns] + ["day", "size"]
    keyed = (
        lines.lazy()
        .with_row_index("index")
        .filter(reasons.is_null())
        .with_columns(day=pl.col("date").cast(pl.Date), size=pl.col("quantity").abs())
    )
    returns = keyed.filter(pl.col("quantity") < 0).sort("date", "index").collect()
    groups = returns.group_by(keys).agg(returned=pl.len(), at=pl.last("date"), row=pl.last("index"))
    later = (pl.col("date") > pl.col("at")) | (
        (pl.col("date") == pl.col("at")) & (pl.col("index") > pl.col("row"))
    )
    place = pl.int_range(pl.len()).over(keys)
    voided = (
        keyed.filter(pl.col("quantity") > 0)
        .join(groups.lazy(), on=keys)
        .sort(later, "date", "index", descending=[False, True, True])
        .filter(place < pl.col("returned"))
        .collect()
    )
    matched = voided.group_by(keys).agg(voided=pl.len())
    voiding = returns.join(matched, on=keys, maintain_order="left").filter(place < pl.col("voided"))
    for rows, reason in (
        (returns, Reason.RETURN),
        (voiding, Reason.VOIDING),
        (voided, Reason.VOIDED),
    ):
        reasons = mark(reasons, rows["index"], reason)
    return reasons


def lines_by_day(dates: pl.Series) -> pl.DataFrame:
    """In order. Counting by place is far quicker than by hash."""
    days = dates.cast(pl.Date).to_physical().clip(_FIRST_DAY, _LAST_DAY).to_numpy()
    first = int(days.min(initial=_LAST_DAY))
    counts = np.bincount(days - first)
    sold = np.flatnonzero(counts)
    return pl.DataFrame(
        {"day": pl.Series(sold + first, dtype=pl.Int32).cast(pl.Date), "lines": counts[sold]}
    )


def sound_days(by_day: pl.DataFrame) -> tuple[int, int]:
    """The first and last day that are not outliers, since 1970. A day may be counted in parts."""
    plausible = by_day.filter(pl.col("day").dt.year().is_between(*PLAUSIBLE_YEARS))
    sums = plausible.group_by("day").agg(pl.col("lines").cast(pl.Int64).sum()).sort("day")
    if sums.is_empty():
        return 1, 0
    return _main_stretch(sums["day"].to_physical().to_numpy(), sums["lines"].to_numpy())


def _main_stretch(days: np.ndarray, lines: np.ndarray) -> tuple[int, int]:
    """The first and last day, leaving out a few lines that lie beyond a long silence."""
    gaps, before, total = np.diff(days), np.cumsum(lines)[:-1], lines.sum()
    beyond = np.minimum(before, total - before)
    # The fewer the lines, the shorter the silence that makes them suspect.
    cut = ((gaps > 366) & (beyond <= 0.01 * total)) | ((gaps > 3660) & (beyond <= 0.34 * total))
    early = before <= total - before
    return int(max([days[0], *days[1:][cut & early]])), int(
        min([days[-1], *days[:-1][cut & ~early]])
    )


def mark(reasons: pl.Series, indices: pl.Series, reason: Reason) -> pl.Series:
    if indices.is_empty():
        return reasons
    return reasons.clone().scatter(
        indices.sort(), pl.repeat(reason.value, indices.len(), dtype=REASON, eager=True)
    )


def rejected(cells: Cells, reasons: pl.Series) -> pl.DataFrame:
    """The rows set aside, with their cells."""
    roles = (role for role in ("sku", "location", "date", "quantity", "due_date") if role in cells)
    indices = reasons.is_not_null().arg_true()
    head = (pl.col(ROW).cast(pl.Int64).alias("row"), reasons[indices].cast(pl.String))
    return cells.frame[indices].select(*head, *roles)


def as_written(rejects: pl.DataFrame) -> pl.DataFrame:
    return rejects.with_columns(map(as_text, rejects.drop("row", "reason")))
