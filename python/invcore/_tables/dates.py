"""Reads columns of dates and times as the shop's own clock showed them."""

from collections.abc import Iterable, Sequence
from datetime import date

import polars as pl

from invcore._common.errors import shown
from invcore._common.notes import log
from invcore._common.spelling import option
from invcore._tables.date_words import CERTAIN, SERIAL_ZERO, SERIALS, readings
from invcore._tables.options import DATE_ORDERS, ReadOptions
from invcore._tables.text import UnclearError, as_text, by_distinct, spread

_CLOCK = (
    r"(?i)^(?P<day>.*?)(?:^|[T\s,_@]+)(?P<hour>\d{1,2})[:h](?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?\s?m\.?|uhr|uur|h)?"
    r"\s*(?P<zone>[a-z]{1,5})?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"\s*(?P<rest>[\[(].*[\])]|[a-z]{2,5}|,?\s*\d{4}|\s\d.{5,})?$"
)
_MICROSECONDS = 1_000_000
_DAY = 86_400

Readings = dict[str, dict[str, date]]


def parse(columns: Sequence[pl.Series], table: str, options: ReadOptions) -> list[pl.Series]:
    timezone = options.get("timezone")
    written = {
        place: values.drop_nulls().unique(maintain_order=True)
        for place, values in enumerate(columns)
        if values.dtype not in (pl.Date, pl.Datetime)
    }
    parts = {place: _split(as_text(distinct)) for place, distinct in written.items()}
    days = [
        day
        for split in parts.values()
        for day in split["day"].drop_nulls().unique(maintain_order=True)
    ]
    found = {day: readings(day) for day in days}
    order = options.get("date_order") or _find_order(found, table)
    parsed = []
    for place, values in enumerate(columns):
        if place in parts:
            moments = _join(parts[place], found, order, table, timezone)
            parsed.append(spread(values, written[place], moments))
        else:
            parsed.append(_on_shop_clock(values, table, timezone))
    return parsed


def written_days(values: pl.Series) -> list[str]:
    """The distinct days of a column that is not of dates already, as they are written."""
    if values.dtype in (pl.Date, pl.Datetime):
        return []
    days = _split(as_text(values.drop_nulls().unique(maintain_order=True)))["day"]
    return days.drop_nulls().unique(maintain_order=True).to_list()


def order_of(days: Iterable[str], table: str) -> str:
    """For a table that is read in parts, none of which may show the order alone."""
    return _find_order({day: readings(day) for day in days}, table)


def times_of_day(values: pl.Series) -> pl.Series:
    """A separate time column as durations since midnight; null where blank or unreadable."""

    def seconds(distinct: pl.Series) -> pl.Series:
        text = as_text(distinct)
        # Tills write 0826 or 82600, and spreadsheets a fraction of a day.
        digits = text.str.replace(r"^(\d\d?)(\d\d)$", "$1:$2").str.replace(
            r"^(\d\d?)(\d\d)(\d\d)$", "$1:$2:$3"
        )
        fraction = text.str.extract(r"^0[.,](\d+)$").str.replace("^", "0.").cast(pl.Float64)
        return _split(digits)["seconds"].fill_null((fraction * _DAY).round())

    return (by_distinct(values, seconds) * _MICROSECONDS).cast(pl.Int64).cast(pl.Duration("us"))


def _split(text: pl.Series) -> pl.DataFrame:
    """The text of the day, the seconds into it, and the offset from UTC in seconds."""
    cell = pl.col("text")
    number = cell.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    is_serial = number.is_between(SERIALS.start, SERIALS.stop)
    # Unix time, in seconds or milliseconds.
    epoch = pl.coalesce(
        pl.when((number / unit).is_between(5e8, 4e9)).then(number / unit) for unit in (1, 1000)
    )
    serial = (SERIAL_ZERO - date(1970, 1, 1)).days
    since_1970 = pl.when(is_serial).then(((number + serial) * _DAY).round()).otherwise(epoch)
    stamp = (since_1970 * 1000).cast(pl.Int64).cast(pl.Datetime("ms")).dt.strftime("%F %T")
    spelled = (
        pl.when(is_serial & (number == number.floor()))
        .then(stamp.str.head(10))
        .when(is_serial)
        .then(stamp)
        .when(epoch.is_not_null())
        .then(stamp + "Z")
        .otherwise(
            cell.str.replace(r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)(\D.*)?$", "$1 $2:$3:$4$5")
            .str.replace(r"^(\d{8})[.,]0+$", "$1")
            .str.replace(r"^(\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)$", "$1")
        )
    )

    def field(name: str) -> pl.Expr:
        return pl.col(name).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)

    half = pl.col("half").str.to_lowercase()
    hour = (field("hour") % 12 + 12 * (half == "p").cast(pl.Float64)).fill_null(field("hour"))
    seconds = 3600 * hour + 60 * field("minute") + field("second").fill_null(0)
    offset = 3600 * field("hours") + 60 * field("minutes").fill_null(0)
    utc = pl.col("zone").str.to_lowercase().is_in(["z", "utc", "gmt"])
    # The year or the whole date may follow the clock.
    later_day = pl.col("rest").str.extract(r"^([,\s\d].*)").fill_null("")
    return (
        text.to_frame("text")
        .lazy()
        .select(spelled.alias("text"))
        .with_columns(cell.str.extract_groups(_CLOCK).struct.unnest())
        .select(
            day=pl.when(seconds <= _DAY)
            .then(pl.col("day") + " " + later_day)
            .otherwise(cell)
            .str.strip_chars(),
            # Trading days end at 24:00, which is still the same day.
            seconds=pl.when(seconds <= _DAY).then(seconds.clip(upper_bound=_DAY - 1e-6)),
            offset=pl.when(pl.col("sign") == "-")
            .then(-offset)
            .otherwise(offset)
            .fill_null(pl.when(utc).then(0.0)),
        )
        .collect()
    )


def _find_order(found: Readings, table: str) -> str:
    """The order of day, month and year that the column's own values prove."""
    open_ones = {text: its for text, its in found.items() if its and CERTAIN not in its}
    if not open_ones:
        return "dmy"
    orders = _likely_orders(open_ones)
    # An impossible date, which fits none of them, is set aside later.
    open_ones = {text: its for text, its in open_ones.items() if its.keys() & orders}
    fitting = [order for order in orders if all(order in its for its in open_ones.values())]
    if not fitting:
        one, other = (
            next(t for t, its in open_ones.items() if order not in its) for order in orders[1::-1]
        )
        raise UnclearError(
            other,
            f"{shown(one)} and {shown(other)} put day, month and year in different orders. Say "
            f"which is right with {option('date_order', 'dmy')}, mdy or ymd; the other rows are "
            "then set aside",
        )
    for text, its in open_ones.items():
        if len({its[order] for order in fitting}) == 1:
            continue
        if "dmy" in fitting and all(text.count(".") >= 2 for text in open_ones):
            log.warning(
                f"{table}: read {shown(text)} day first, as dotted dates are; "
                f"see {option('date_order')}"
            )
            return "dmy"
        meanings = " or ".join(
            f"{its[order]:%d %B %Y} ({option('date_order', order)})" for order in fitting
        )
        raise UnclearError(text, f"the dates are ambiguous: {shown(text)} may be {meanings}")
    text, its = next(iter(open_ones.items()))
    if "ymd" in its:
        day = f"{its[fitting[0]]:%d %B %Y}"
        log.info(f"{table}: read {shown(text)} as {day}; see {option('date_order')}")
    return fitting[0]


def _likely_orders(found: Readings) -> list[str]:
    """Two-digit years may lead or trail. Days misread as years scatter over decades, which gives
    the wrong reading away."""
    days = {order: [its[order] for its in found.values() if order in its] for order in DATE_ORDERS}
    most = max(map(len, days.values()))
    spans = {
        order: (max(own) - min(own)).days for order, own in days.items() if 2 * len(own) >= most
    }
    leading = spans.pop("ymd", None)
    if leading is None or any(span <= leading for span in spans.values()):
        return ["dmy", "mdy"]
    return [*(order for order, span in spans.items() if span <= 4 * leading + 366), "ymd"]


def _join(
    parts: pl.DataFrame, found: Readings, order: str, table: str, timezone: str | None
) -> pl.Series:
    def day_of(text: str) -> date | None:
        return found[text].get(CERTAIN) or found[text].get(order)

    days = by_distinct(parts["day"], lambda texts: pl.Series(map(day_of, texts), dtype=pl.Date))
    if not (parts["seconds"] > 0).any() and not (timezone and parts["offset"].is_not_null().any()):
        return days

    def duration(seconds: pl.Series) -> pl.Series:
        return (seconds * _MICROSECONDS).cast(pl.Int64).cast(pl.Duration("us"))

    moments = days.cast(pl.Datetime("us")) + duration(parts["seconds"].fill_null(0))
    if timezone is None:
        if parts["offset"].is_not_null().any() and (parts["offset"] == 0).all():
            _note_utc(table)
        return moments
    in_utc = (moments - duration(parts["offset"])).dt.replace_time_zone("UTC")
    return _on_shop_clock(in_utc, table, timezone).fill_null(moments)


def _on_shop_clock(values: pl.Series, table: str, timezone: str | None) -> pl.Series:
    if not isinstance(values.dtype, pl.Datetime):
        return values
    if (zone := values.dtype.time_zone) is not None:
        if timezone is not None:
            values = values.dt.convert_time_zone(timezone)
        elif zone == "UTC":
            _note_utc(table)
        values = values.dt.replace_time_zone(None)
    return values.dt.cast_time_unit("us")


def _note_utc(table: str) -> None:
    log.warning(
        f"{table}: times are in UTC, and so are the days. For the shop's own, say "
        f"{option('timezone', 'NAME')}"
    )


def are_dates(texts: Sequence[str]) -> list[bool]:
    days = _split(as_text(pl.Series(texts, dtype=pl.String)))["day"]
    return [bool(readings(day)) for day in days]
