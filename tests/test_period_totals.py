"""Totals cover their whole period, and stray lines do not set the planning day."""

from datetime import date, timedelta

import invcore
import numpy as np
import polars as pl
import pytest
from builders import DAY_ZERO, as_totals, drawn_sales, on_day, row_of, sales_of, steady
from hypothesis import given, settings
from hypothesis import strategies as st


def assert_like_levels(lines, today):
    lines, day = lines.filter(pl.col("date") >= date(2026, 6, 1)), on_day(today)
    totals = (as_totals(lines, period) for period in ("1d", "1w", "1mo"))
    plans = [invcore.plan(one, as_of=day, totals=True) for one in totals]
    levels = np.array([one["reorder_point"] for one in (invcore.plan(lines, as_of=day), *plans)])
    assert (levels.max(0) <= 1.15 * levels.min(0)).all(), levels


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(550, 750), st.sampled_from([10.0, 40.0]))
def test_lines_and_totals_of_the_same_random_demand_give_like_levels(seed, today, rate):
    """Slower items scatter more than this, since a month's total hides their latest weeks."""
    assert_like_levels(drawn_sales(np.full((10, today), rate), {1: 1}, seed), today)


@settings(max_examples=20)
@given(st.integers(550, 750), st.integers(1, 30))
def test_lines_and_totals_of_the_same_even_demand_give_like_levels(today, rate):
    assert_like_levels(sales_of([(day, 1) for day in range(today)] * rate), today)


def months(count=18):
    starts = pl.date_range(date(2025, 1, 1), date(2030, 1, 1), "1mo", eager=True).head(count)
    days = starts.dt.month_end().dt.day().cast(pl.Int64)
    return pl.DataFrame({"sku": "A", "date": starts, "quantity": 10 * days})


@pytest.mark.parametrize("as_of", [None, "2026-07-01", "2026-06-16", "2026-07-12"])
@pytest.mark.parametrize("totals", [None, True])
def test_monthly_totals_give_the_daily_rate_on_any_day(as_of, totals, notes):
    row = row_of(invcore.plan(months(), as_of=as_of, totals=totals))
    assert row["forecast"] == pytest.approx(10, rel=0.02)
    assert 130 <= row["reorder_point"] <= 160
    assert ("read as monthly totals" in notes()) == (totals is None)
    assert f"the planning day is {as_of or '2026-07-01'}" in notes()


def test_totals_can_be_declared_to_be_order_lines():
    assert row_of(invcore.plan(months(), totals=False))["reorder_point"] > 300


def test_a_back_test_spreads_a_month_over_its_weeks():
    result = invcore.backtest(months(36), warmup=365).summary.row(0, named=True)
    assert result["fill_rate"] == pytest.approx(0.95, abs=0.025)
    assert result["mean_stock"] < 80


def test_rows_of_zero_show_which_days_were_observed():
    sales = sales_of([(day, 3 * (day == 29)) for day in range(50)])
    assert row_of(invcore.plan(sales, totals=True))["reorder_point"] <= 4


def test_a_line_far_after_all_others_is_named_and_sets_no_day(notes):
    sales = pl.concat([steady(2), sales_of([(484, 1)], "B")])
    assert row_of(invcore.plan(sales)) == row_of(invcore.plan(steady(2)))
    assert f"1 of 'B' on {on_day(484)}" in notes()
    assert f"the planning day is {on_day(364)}" in notes()


def test_a_sparse_catalogue_keeps_its_last_line(notes):
    invcore.plan(sales_of([(0, 1), (50, 1), (130, 1), (250, 1)]))
    assert f"the planning day is {DAY_ZERO + timedelta(251)}" in notes()


@pytest.mark.parametrize("name", ["car_parts", "clinics"])
def test_real_monthly_totals_land_near_the_target(real_data, name):
    terms = {"review_period": 30, "refit": 30, "lead_time": 30, "warmup": 360}
    result = invcore.backtest(real_data(f"{name}.parquet"), levels=False, **terms)
    assert result.summary["fill_rate"].item() == pytest.approx(0.95, abs=0.015)
