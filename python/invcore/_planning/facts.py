"""What a run knows of its items' demand besides their lines: stock history and promotions."""

import polars as pl

from invcore import _core
from invcore._common.errors import counted
from invcore._common.notes import log
from invcore._partitions.catalogue import Catalogue
from invcore._planning.items import Items
from invcore._planning.matching import for_every_item_named, for_one_item
from invcore._tables.side_tables import read_promotions, read_stock_history


def fact_tables(items: Items, catalogue: Catalogue) -> dict[str, pl.DataFrame]:
    """Each sorted by `item`, with days counted from day 0."""

    def day(name: str) -> pl.Expr:
        days = (pl.col(name) - catalogue.first_date).dt.total_days()
        return days.clip(-_core.MAX_DAYS, 3 * _core.MAX_DAYS)

    tables = {}
    if (source := items.options.get("stock_history")) is not None:
        table = read_stock_history(source, items.known, items.options)
        rows = for_one_item(table, items.settings, "a stock history")
        # Of several rows for one day, the last is that of the day's end.
        rows = rows.unique(["item", "date"], keep="last", maintain_order=True).sort("item", "date")
        changed = pl.struct("item", "on_hand").ne_missing(pl.struct("item", "on_hand").shift())
        tables["stock_history"] = rows.filter(changed).select("item", "on_hand", day=day("date"))
    if (source := items.options.get("promotions")) is not None:
        table = read_promotions(source, items.known, items.options)
        log.info(f"{table.name}: {counted(table.frame.height, 'promotion')}")
        rows = for_every_item_named(table, items.settings)
        tables["promotions"] = rows.select("item", "uplift", day("start"), day("end") + 1)
    return tables


def demand_settings(catalogue: Catalogue, tables: dict[str, pl.DataFrame]) -> dict[str, pl.Expr]:
    """The settings that the demand stage reads, from each item's others."""
    timeline, promotions = catalogue.timeline, tables.get("promotions")
    # Bit 0 of the order days is the weekday on which the periods start.
    order_days = pl.col("order_days")
    review_period = (
        pl.when(order_days.is_null())
        .then("review_period")
        .when(order_days == 1)
        .then(7)
        .otherwise(1)
    )
    in_step = pl.all_horizontal(
        review_period % timeline.period == 0,
        pl.col("lead_time") % timeline.period == 0,
        pl.col("lead_time_sd").fill_null(0) == 0,
        pl.col("shelf_life").is_null(),
    )
    within_weeks = (order_days.bitwise_count_ones() > 1).fill_null(pl.col("review_period") < 7)
    shops = catalogue.items.filter(catalogue.line_counts + catalogue.mark_counts > 0)["location"]
    return {
        "in_step_with_periods": (in_step & timeline.is_regular).cast(pl.Int8),
        "selling_step": pl.when(in_step, timeline.is_regular).then(timeline.period).otherwise(1),
        "is_at_a_shop": pl.col("location").is_in(shops.unique().implode()).cast(pl.Int8),
        "learns_weekdays": (within_weeks.any() & (timeline.period == 1)).cast(pl.Int8),
        "sales_end": pl.lit(timeline.end),
        "announced_from": pl.lit(
            None if promotions is None else promotions["start"].min(), pl.Int64
        ),
    }
