"""Why a buyer should look at a row of the plan, as codes and in words."""

from datetime import date, timedelta

import polars as pl

from invcore._planning.demand import Demand

#: An item with sales on fewer days than this in a year has a thin history ...
_FEW_SALES = 10
#: ... and so has a stocked one that first sold within so many days.
_NEW_DAYS = 28
#: A one-off is worth a look for so many days, if it exceeds the level.
_ONE_OFF_DAYS = 365
#: A level rests on rare lines if it is so many times the demand of its cover period.
_TIMES_COVER_DEMAND = 6
#: Stock runs out if it lasts for less than this share of the wait for a delivery. Nearer to that
#: day, running short now and then is what any fill rate below 100% allows for.
_LASTS = 0.75
#: Stock is in excess beyond twice the most that the policy would hold, and beyond that most plus
#: so many days' demand.
_EXCESS_DAYS = 90


def in_days(days: pl.Expr) -> pl.Expr:
    """A number of days, in the words of a note."""
    return pl.format(
        "{} {}", days, pl.when(days == 1).then(pl.lit("day")).otherwise(pl.lit("days"))
    )


def _units(amount: pl.Expr) -> pl.Expr:
    return amount.round().cast(pl.Int64, strict=False)


def check_columns(
    rows: pl.DataFrame, demand: Demand, today: date, *, adjusted: bool
) -> pl.DataFrame:
    """Each item's `check`, and its `note` in words.

    `rows` has each item's settings, levels and `forecast`, and its stock where that is known.
    `adjusted` says whether the levels rest on adjusted demand, or on the sales as recorded.
    """
    rows = rows.with_row_index("item").hstack(demand.items)
    for reason in ("bulk_line", "spike"):
        rows = rows.join(
            _largest_one_off(demand, reason, today), on="item", how="left", maintain_order="left"
        )
    checks = _of_demand(today, adjusted, demand.job.catalogue.timeline.period) | (
        _of_stock(today) if "position" in rows.columns else {}
    )
    checks["pack_outlives_shelf_life"] = _pack_outlives_shelf_life()
    if "overstock" in checks:
        # A level or a stock may be in excess, and both have the one code.
        both = pl.concat_str(
            checks["excess"], checks.pop("overstock"), separator="; ", ignore_nulls=True
        )
        checks["excess"] = both.replace("", None)
    worded = rows.select(**checks)
    codes = (pl.when(pl.col(code).is_not_null()).then(pl.lit(code)) for code in checks)
    return worded.select(
        check=pl.concat_str(codes, separator=";", ignore_nulls=True),
        note=pl.concat_str(pl.all(), separator="; ", ignore_nulls=True).replace("", None),
    )


def _largest_one_off(demand: Demand, reason: str, today: date) -> pl.DataFrame:
    recent = pl.col("date") >= today - timedelta(_ONE_OFF_DAYS)
    rows = demand.adjustments.filter(recent, reason=reason).sort("recorded", "date")
    return rows.unique("item", keep="last").select(
        pl.col("item").cast(pl.UInt32), pl.struct("date", "recorded", "used").alias(reason)
    )


def _of_demand(today: date, adjusted: bool, period: int) -> dict[str, pl.Expr]:
    level, year = pl.col("highest_level"), pl.col("units_in_year")
    fate = "is not expected again" if adjusted else "is in this method's level"

    def one_off(reason: str, words: str) -> pl.Expr:
        day, recorded, used = (
            pl.col(reason).struct.field(name) for name in ("date", "recorded", "used")
        )
        # Under a method that took it in, the level itself is no yardstick.
        yardstick = level if adjusted else pl.lit(0)
        return pl.when(recorded - used > yardstick).then(
            pl.format(f"{words} {fate}", _units(recorded), day)
        )

    is_new = (pl.col("first_sale") > today - timedelta(_NEW_DAYS)) & (level >= 0)
    above_year = pl.format("its level of {} is above the {} sold in the past year", level, year)
    rests_on_rare_lines = pl.when(
        level > _TIMES_COVER_DEMAND * pl.col("cover_demand"), 3 * level >= pl.col("rare_line")
    ).then(
        pl.format(
            "its level allows for lines such as the {} on {}",
            _units(pl.col("rare_line")),
            "rare_line_date",
        )
    )
    return {
        "bulk_line": pl.coalesce(one_off("bulk_line", "a line of {} on {}"), rests_on_rare_lines),
        "spike": one_off(
            "spike", f"the sale of {{}} in the {'week' if period <= 7 else 'period'} from {{}}"
        ),
        "sold_out": pl.when(~pl.col("is_retired")).then(
            pl.format("it seems to have been sold out since {}", "sold_out_since")
        ),
        "thin_history": pl.when(level > year, pl.col("days_with_sales") < _FEW_SALES)
        .then(above_year)
        .when(is_new)
        .then(pl.format("it first sold on {}", "first_sale")),
        "excess": pl.when(level > year, pl.col("days_with_sales") >= _FEW_SALES).then(above_year),
    }


def _of_stock(today: date) -> dict[str, pl.Expr]:
    daily, net, wait = pl.col("forecast"), pl.col("net_stock").clip(0), pl.col("days_to_delivery")
    on_day = pl.lit(today) + pl.duration(days=wait.cast(pl.Int64))
    return {
        "overdue_order": pl.when(pl.col("lapsed") > 0)
        .then(
            pl.format(
                "{} on order were due on {}, too long ago to count as cover",
                _units(pl.col("lapsed")),
                "overdue_since",
            )
        )
        .otherwise(pl.format("an order has been overdue since {}", "overdue_since")),
        "runs_out": pl.when(short_units() > 0).then(
            pl.format(
                "stock lasts {}, and no delivery can come before {}",
                in_days((net / daily).floor().cast(pl.Int64, strict=False)),
                on_day,
            )
        ),
        "overstock": pl.when(excess_units() > 0).then(
            pl.format(
                "{} in stock and on order is {} more than it needs",
                "position",
                _units(excess_units()),
            )
        ),
    }


def short_units() -> pl.Expr:
    """The demand that stock cannot serve before a delivery can come, where that is much."""
    wanted, net = pl.col("forecast") * pl.col("days_to_delivery"), pl.col("net_stock").clip(0)
    runs_out = (net < _LASTS * wanted) & (wanted - net >= 1) & ~pl.col("is_retired")
    return pl.when(runs_out).then(wanted - net).otherwise(0)


def excess_units() -> pl.Expr:
    """The position beyond the most that the policy would hold, where that is far beyond."""
    most, position = pl.col("most_held"), pl.col("position")
    far_beyond = (position > 2 * most) & (position > most + _EXCESS_DAYS * pl.col("forecast"))
    # A replaced item's stock counts for its successor, and an unplanned place's is not for sale.
    is_own = pl.col("successor").is_null() & (pl.col("is_at_a_shop") + pl.col("is_depot") > 0)
    return pl.when(far_beyond, is_own).then(position - most).otherwise(0)


def _pack_outlives_shelf_life() -> pl.Expr:
    sold, moq = pl.col("forecast") * pl.col("shelf_life"), pl.col("moq")
    return pl.when(moq > 1, moq > sold, pl.col("highest_level") >= 0).then(
        pl.format(
            "of the least order of {}, about {} sell within its shelf life",
            _units(moq),
            _units(sold),
        )
    )
