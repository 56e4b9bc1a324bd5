"""Levels from forecasts alone, against the model of steady demand and sums worked by hand."""

import math

import invcore
import polars as pl
import pytest
from builders import on_day
from invcore import order_up_to

TERMS = {"review_period": 2, "lead_time": 1}


def steady(days=3, forecast=10.0, **columns):
    dates = [on_day(day) for day in range(days)]
    return pl.DataFrame({"sku": "A", "date": dates, "forecast": forecast, **columns})


def first_review(table, items=None, **options):
    return invcore.plan_from_forecasts(table, items, **TERMS | options).row(0, named=True)


def test_variances_add_up_also_where_a_day_is_certain():
    row = first_review(steady(sd=[0.5, 0.0, 1.2]))
    assert (row["lead_sd"], row["cover_sd"]) == pytest.approx((0.5, 1.3))


def test_one_negative_deviation_leaves_no_level():
    row = first_review(steady(sd=[4.0, 4.0, -0.5]))
    assert (row["status"], row["order_up_to"]) == ("incoherent", None)


@pytest.mark.parametrize(("lead_time", "variance"), [(0, 2 * 16), (1, 3 * 16 + 5**2)])
def test_a_lead_time_varies_only_if_there_is_one(lead_time, variance):
    row = first_review(steady(sd=4.0), lead_time=lead_time, lead_time_sd=0.5)
    assert row["cover_sd"] == pytest.approx(variance**0.5)


@pytest.mark.parametrize(("days", "status"), [(3, "few_errors"), (4, "few_errors"), (5, "ok")])
def test_errors_are_trusted_from_three_cover_periods(days, status):
    assert first_review(steady(), history=steady(days, actual=12.0))["status"] == status


@pytest.mark.parametrize(("past", "growth"), [(5.0, 2), (0.25, 40), (0.0, 1)])
def test_errors_grow_in_step_with_the_forecast_unless_that_was_zero(past, growth):
    row = first_review(steady(), history=steady(6, past, actual=past + 0.1))
    assert (row["lead_sd"], row["cover_sd"]) == pytest.approx((0.1 * growth, 0.3 * growth))


@pytest.mark.parametrize(("short", "order"), [(-1, 0), (0, 0), (1, 1), (9, 9)])
def test_todays_order_tops_up_to_the_level_rounded_up(short, order):
    level = math.ceil(order_up_to.solve(demand_mean=10, demand_sd=4, **TERMS).level)
    items = pl.DataFrame({"sku": ["A"], "on_hand": level - short})
    assert first_review(steady(sd=4.0), items)["order_now"] == order


def test_nothing_is_ordered_for_a_forecast_of_nothing():
    items = pl.DataFrame({"sku": ["A"], "on_hand": 0})
    assert first_review(steady(forecast=0.0, sd=0.0), items)["order_now"] == 0


def test_differing_rows_of_an_item_are_flagged_and_the_last_counts():
    items = pl.DataFrame({"sku": "A", "target_fill_rate": [0.8, 0.9]})
    row = first_review(steady(sd=4.0), items)
    level = order_up_to.solve(demand_mean=10, demand_sd=4, fill_rate=0.9, **TERMS).level
    assert (row["status"], row["order_up_to"]) == ("duplicate_rows", pytest.approx(level))


def test_the_note_on_todays_order_is_kept():
    row = first_review(steady(sd=4.0), pl.DataFrame({"sku": ["A"], "on_hand": -2}))
    assert row["note"] == "negative stock on hand counts as owed"


def test_each_of_many_items_gets_the_order_for_its_own_stock():
    items = pl.DataFrame({"sku": [f"{k:02}" for k in range(20)], "on_hand": range(20)})
    table = items.select("sku").join(steady(7, sd=4.0).drop("sku"), how="cross")
    plan = invcore.plan_from_forecasts(table, items, **TERMS).drop_nulls("order_now")
    level = math.ceil(order_up_to.solve(demand_mean=10, demand_sd=4, **TERMS).level)
    assert plan["sku", "order_now"].rows() == [(sku, level - held) for sku, held in items.rows()]
