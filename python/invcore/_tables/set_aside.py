"""Decides which sales rows are no demand, and accounts for every one of them."""

from enum import StrEnum

import numpy as np
import polars as pl

from invcore import _core
from invcore._errors import counted, shown
from invcore._notes import log
from invcore._tables.cells import Cells
from invcore._tables.names import TOTAL_WORDS
from invcore._tables.raw import OVERFLOW, ROW
from invcore._tables.text import as_text

#: Past this share of unreadable rows, the column is likelier to be wrong than the rows.
MOST_UNREADABLE = 0.05
PLAUSIBLE_YEARS = (1971, 2099)


class Reason(StrEnum):
    EMPTY = "empty row"
    HEADER = "repeated header"
    TOTALS = "totals row"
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
    WILD_DATE = "date far from all others"
    DUE_EARLY = "due date before the order date"


REASON = pl.Enum([reason.value for reason in Reason])
_UNREADABLE = {Reason.OVERFLOW: OVERFLOW, Reason.BAD_DATE: "date", Reason.BAD_QUANTITY: "quantity"}
_SHOWN_COLUMN = _UNREADABLE | {Reason.WILD_DATE: "date", Reason.HUGE: "quantity"}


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
    few = Cells(cells.table, cells.columns, cells.frame[indices], cells.options)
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


def refuse_if_unreadable(cells: Cells, reasons: pl.Series) -> None:
    unreadable = reasons.is_in([reason.value for reason in _UNREADABLE]).fill_null(False)
    count = int(unreadable.sum())
    if count <= MOST_UNREADABLE * reasons.len():
        return
    reason = Reason(reasons.filter(unreadable).mode().min())  # type: ignore[arg-type]
    index, role = (reasons == reason.value).arg_true()[0], _UNREADABLE[reason]
    found = shown(as_text(cells.frame[role].slice(index, 1))[0])
    advice = (
        "Is a delimiter or a decimal comma left unquoted?"
        if reason == Reason.OVERFLOW
        else f"If this is the wrong column, name the right one with --column {role}=NAME."
    )
    share = f"{count:,} of {counted(reasons.len(), 'row')} cannot be read"
    raise cells.error(role, index, f"{reason}: {found}. {share}. {advice}")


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


def mark_wild_dates(dates: pl.Series, reasons: pl.Series) -> pl.Series:
    days = dates.cast(pl.Date)
    sound = days.filter(reasons.is_null()).value_counts(name="lines").sort(days.name)
    sound = sound.filter(pl.col(days.name).dt.year().is_between(*PLAUSIBLE_YEARS))
    if sound.is_empty():
        return mark(reasons, reasons.is_null().arg_true(), Reason.WILD_DATE)
    first, last = _main_stretch(
        sound[days.name].to_physical().to_numpy(), sound["lines"].to_numpy()
    )
    wild = ~days.to_physical().is_between(first, last) & reasons.is_null()
    return mark(reasons, wild.arg_true(), Reason.WILD_DATE)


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


def rejects_table(cells: Cells, reasons: pl.Series) -> pl.DataFrame:
    """The rows set aside, with their cells as they were written."""
    rows = cells.frame.with_columns(reasons).filter(pl.col("reason").is_not_null())
    shown_roles = ("sku", "location", "date", "quantity", "due_date")
    roles = [role for role in shown_roles if role in rows.columns]
    head = [rows[ROW].cast(pl.Int64).alias("row"), rows["reason"].cast(pl.String)]
    return pl.DataFrame([*head, *(as_text(rows[role]) for role in roles)])


def describe(cells: Cells, rejects: pl.DataFrame) -> str:
    parts = []
    for reason in Reason:
        rows = rejects.filter(pl.col("reason") == reason.value)
        if rows.is_empty():
            continue
        example = ""
        if role := _SHOWN_COLUMN.get(reason):
            value = (
                f": {shown(rows[role][0])} in {shown(cells.columns.get(role, role))}"
                if role in rows
                else ""
            )
            example = f" (row {rows['row'][0]}{value})"
        parts.append(f"{rows.height:,} {reason}{example}")
    return "; ".join(parts)


def report(cells: Cells, rejects: pl.DataFrame) -> None:
    total = cells.frame.height
    kept = f"{cells.table.name}: kept {total - rejects.height:,} of {counted(total, 'line')}"
    if rejects.is_empty():
        log.info(f"{kept}; none set aside")
    else:
        log.warning(f"{kept}; set aside {rejects.height:,}: {describe(cells, rejects)}")
