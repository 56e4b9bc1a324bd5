"""Which item, and which days, a row of the user's forecasts is taken to mean. Day 0 is a Monday."""

import invcore
import polars as pl
import pytest
from builders import on_day, sales_of


def weekly(first, sku="A", **columns):
    dates = [on_day(first + 7 * week) for week in range(4)]
    return pl.DataFrame({"sku": sku, "date": dates, "forecast": [70, 700, 140, 350], **columns})


def assert_read_from(start, sales, table):
    """The plan is that of the same weeks given day by day, from `start`."""
    rates = [total / 7 for total in table["forecast"] for _ in range(7)]
    dates = [on_day(start + day) for day in range(len(rates))]
    by_day = pl.DataFrame({"sku": "A", "date": dates, "forecast": rates})
    found, expected = (invcore.plan(sales, forecasts=one) for one in (table, by_day))
    assert found["reorder_point"][0] == expected["reorder_point"][0]


@pytest.mark.parametrize(
    ("days_sold", "first", "start"),
    [
        pytest.param(range(28), 34, 28, id="sales to Sunday"),
        pytest.param(range(26), 34, 28, id="sales to Friday"),
        pytest.param(range(25), 34, 34, id="sales to Thursday"),
        pytest.param(range(29), 34, 34, id="sales to Monday"),
        pytest.param(range(29), 35, 35, id="a first Monday"),
        pytest.param(range(6, 28, 7), 34, 34, id="sales by weeks that start on Sunday"),
    ],
)
def test_a_sunday_a_week_after_daily_sales_ends_its_week(days_sold, first, start):
    assert_read_from(start, sales_of([(day, 2) for day in days_sold]), weekly(first))


@pytest.mark.parametrize(
    ("first", "actual", "start"),
    [(6, 67, 0), (6, 7, 6), (7, 67, 1), (7, 7, 7), (6, 48, 0), (6, 47, 6)],
)
def test_dates_end_their_weeks_if_the_actuals_then_fit_over_twice_as_well(first, actual, start):
    # The week that ends on the first date sold 67, and the one that starts on it 7.
    sales = sales_of([(day, 61 if day == first - 6 else 1) for day in range(14)])
    assert_read_from(start, sales, weekly(first, actual=[actual, None, None, None]))


@pytest.mark.parametrize("code", ["A_north", "north_A", "north/A"])
def test_one_code_joins_the_sku_and_the_location_in_either_order(code):
    lines = [(day, 2) for day in range(28)]
    sales = pl.concat(sales_of(lines, location=place) for place in ("north", "south"))
    joined, apart = (
        invcore.plan(sales, forecasts=table)
        for table in (weekly(28, code), weekly(28, location="north"))
    )
    assert joined.equals(apart)
    assert joined["reorder_point"][0] > 10 * joined["reorder_point"][1]


def test_an_actual_that_may_reach_past_the_sales_is_no_evidence():
    sales = sales_of([(day, 61 if day == 0 else 1) for day in range(14)])
    assert_read_from(0, sales, weekly(6, actual=[67, 500, None, None]))


def test_a_table_of_one_date_takes_its_period_from_another():
    sales, table = sales_of([(day, 2) for day in range(28)]), weekly(28)
    split, whole = (invcore.plan(sales, forecasts=one) for one in ([table[0], table[1:]], table))
    assert split.equals(whole)


def test_a_row_with_no_cutoff_is_todays_and_replaces_older_ones():
    sales, today = sales_of([(day, 2) for day in range(28)]), weekly(28)
    older = today.with_columns(forecast=5, cutoff=on_day(21))
    both, alone = (invcore.plan(sales, forecasts=one) for one in ([today, older], today))
    assert both.equals(alone)


def test_with_no_actuals_to_compare_dates_start_their_weeks():
    assert_read_from(28, sales_of([(day, 2) for day in range(28)]), weekly(28, actual=14))
