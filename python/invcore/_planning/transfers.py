"""What a plan says of depots, and of what they send."""

import polars as pl

from invcore._common.errors import counted, item_name
from invcore._common.notes import log
from invcore._planning.depots import IS_DEPOT, IS_SENT, of_depot, of_shops

_UNITS, _NEEDED = pl.col("order_now"), pl.col("order_needed")
_IS_RATIONED = IS_SENT & (_UNITS < _NEEDED)
_NAMED = 3


def with_depot_measures(rows: pl.DataFrame) -> pl.DataFrame:
    """A depot has no target. It holds what its level leaves, once its shops have theirs."""
    daily, stock, level = pl.col("forecast"), pl.col("mean_stock"), pl.col("reorder_point")
    under_way = daily * (pl.col("lead_time") + pl.col("days_between_reviews") / 2)
    in_echelon = level + (pl.col("moq") + 1) / 2 - under_way
    left = (
        pl.when(level < 0)
        .then(0.0)
        .otherwise(in_echelon - of_shops(stock + daily * pl.col("lead_time")))
    )
    return rows.with_columns(
        pl.when(~IS_DEPOT).then(pl.col("target_fill_rate", "fill_rate")),
        mean_stock=pl.when(IS_DEPOT).then(left.clip(0)).otherwise(stock),
    )


def with_echelon_sales(sold: pl.DataFrame, settings: pl.DataFrame) -> pl.DataFrame:
    """For `Demand.items`: a depot's level is checked against what all its customers bought."""
    figures = {
        "units_in_year": pl.sum("units_in_year"),
        "days_with_sales": pl.sum("days_with_sales"),
        "first_sale": pl.min("first_sale"),
    }
    return sold.hstack(settings["echelon", "is_depot"]).select(
        pl.when(IS_DEPOT).then(figures[name].over("echelon")).otherwise(name).alias(name)
        if name in figures
        else name
        for name in sold.columns
    )


def transfer_notes() -> list[pl.Expr]:
    unknown = of_shops(_UNITS.is_null())
    return [
        pl.when(_IS_RATIONED).then(
            pl.format(
                "gets {} of the {} that it needs, since {} is short", _UNITS, _NEEDED, "source"
            )
        ),
        pl.when(IS_SENT, _UNITS > 0, of_depot(_UNITS.is_null())).then(
            pl.format("the stock at {} is not known, so it may have less to send", "source")
        ),
        pl.when(IS_DEPOT, _UNITS.is_not_null()).then(
            pl.format(
                "sends {} today, and its position counts the stock that its shops can use",
                of_shops(_UNITS),
            )
        ),
        pl.when(IS_DEPOT, _UNITS.is_not_null(), unknown > 0).then(
            pl.format("no on_hand is given for {} of its shops, so they count as empty", unknown)
        ),
    ]


def report_transfers(rows: pl.DataFrame) -> None:
    sent, short = rows.filter(IS_SENT, _UNITS > 0), rows.filter(_IS_RATIONED)
    units = counted(int(sent["order_now"].sum()), "unit")
    log.info(f"{counted(sent.height, 'transfer')} today, of {units}")
    if short.height:
        most = short.sort(_UNITS - _NEEDED, maintain_order=True).head(_NAMED)
        cases = ", ".join(
            f"{item_name(sku, location)} gets {units:,} of {needed:,}"
            for sku, location, units, needed in most[
                "sku", "location", "order_now", "order_needed"
            ].rows()
        )
        log.warning(
            f"depots are short, so less is sent for {counted(short.height, 'item')}. "
            f"Most of all, {cases}"
        )
    if (blind := rows.filter(IS_DEPOT, _UNITS.is_null(), of_shops(_UNITS) > 0)).height:
        log.warning(
            f"no on_hand for {counted(blind.height, 'item')} at a depot, such as "
            f"{item_name(*blind['sku', 'location'].row(0))}: nothing is bought for them, and their "
            "transfers are not checked. Give 0 where there is none"
        )
