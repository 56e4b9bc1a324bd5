"""Past promotions do not raise the base, and announced ones raise the level in time."""

import invcore
import numpy as np
import polars as pl
import pytest
from builders import drawn_sales, on_day, row_of, steady

STARTS = (100, 160, 220, 280, 345)
DAYS = [day for start in STARTS for day in range(start, start + 10)]
IS_PROMOTED = pl.col("date").is_in([on_day(day) for day in DAYS])


def promoted(uplift, items=1):
    rates = np.full((items, 364), 4.0)
    rates[:, DAYS] *= uplift
    return drawn_sales(rates, {1: 1})


def promotions(starts, **columns):
    days = {"start": list(map(on_day, starts)), "end": [on_day(day + 9) for day in starts]}
    return pl.DataFrame(days | columns)


@pytest.mark.parametrize("known_by", ["promo", "price", "table"])
def test_past_promotions_do_not_raise_the_base(known_by):
    sales = promoted(3)
    marks = {"promo": IS_PROMOTED, "price": pl.when(IS_PROMOTED).then(6.0).otherwise(10.0)}
    if known_by == "table":
        plan = invcore.plan(sales, promotions=promotions(STARTS))
    else:
        plan = invcore.plan(sales.with_columns(marks[known_by].alias(known_by)))
    assert invcore.plan(sales)["reorder_point"].item() > 90
    assert plan["forecast"].item() == pytest.approx(4, rel=0.15)
    assert plan["reorder_point"].item() < 75


def test_prices_that_differ_by_customer_are_no_promotions():
    sales = promoted(1).with_row_index()
    price = pl.when(IS_PROMOTED | (pl.col("index") % 5 == 0)).then(6.0).otherwise(10.0)
    plain = sales.drop("index")
    assert invcore.plan(sales.with_columns(price=price).drop("index")).equals(invcore.plan(plain))


@pytest.mark.parametrize(("start", "days_covered"), [(400, 0), (374, 4), (368, 10), (357, 3)])
def test_a_given_uplift_counts_for_the_days_of_the_cover_period(start, days_covered):
    row = row_of(invcore.plan(steady(4), promotions=promotions([start], uplift=5.0)))
    assert row["forecast"] == pytest.approx(4 * (1 + 4 * days_covered / 14), rel=0.15)
    assert row["reorder_point"] == pytest.approx(14 * row["forecast"], rel=0.35)
    assert ("promotion" in row["note"]) == (days_covered > 0)


def test_an_uplift_is_learnt_from_the_item_and_lent_to_those_never_promoted():
    sales = pl.concat([promoted(3, items=6), steady(4, sku="new", seed=9)])
    past = promotions(STARTS).join(
        pl.DataFrame({"sku": sales["sku"].unique().sort()[:6]}), how="cross"
    )
    coming = promotions([366], sku=pl.Series([None], dtype=pl.String))
    plan = invcore.plan(sales, promotions=pl.concat([past, coming]))
    assert plan["forecast"].to_numpy() == pytest.approx(4 * (1 + 2 * 10 / 14), rel=0.2)


def test_knowing_promotions_ahead_saves_stock_at_the_same_fill_rate():
    sales, targets = promoted(5, items=20), [0.8, 0.9, 0.95, 0.99]

    def stock(**options):
        curve = invcore.tradeoff(sales, methods=["auto"], fill_rates=targets, **options)
        return np.interp(0.88, curve["fill_rate"], curve["mean_stock"], np.nan, np.nan)

    assert stock(promotions=promotions(STARTS)) < 0.7 * stock()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (promotions([10], uplift=-1.0), "uplift"),
        (promotions([10]).with_columns(end=on_day(3)), "on or after the start"),
        (promotions([10]).drop("start"), "start"),
    ],
)
def test_a_wrong_promotion_is_named(table, cause):
    with pytest.raises(invcore.InputError, match=cause):
        invcore.plan(steady(1), promotions=table)
