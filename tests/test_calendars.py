"""Suppliers' order days and closures, and the days of the week in the forecast."""

import invcore
import numpy as np
import polars as pl
import pytest
from builders import drawn_sales, on_day, steady
from invcore._tables.weekdays import weekday_bits
from supplier_cases import driven_by_plans, supplied, terms

ITEM = pl.DataFrame({"sku": ["A"], "supplier": "s0", "on_hand": 0})
SATURDAY_PEAK = np.array([1, 1, 1, 1, 1, 6, 1]) / 12 * 7


def planned(day, method="auto", **columns):
    """Day 0 is a Monday."""
    sales = steady(20, days=day)
    return invcore.plan(sales, ITEM, method=method, lead_time=1, suppliers=terms(1, **columns)).row(
        0, named=True
    )


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon Thu", "1001000"),
        ("monday, THURS.", "1001000"),
        ("Mon - Fri", "1111100"),
        ("Sat to Mon", "1000011"),
        ("Mo/Do", "1001000"),
        ("lundi et jeudi", "1001000"),
        ("miércoles y sábado", "0010010"),
        ("Tuesdays and Fridays", "0100100"),
        ("daily", "1111111"),
        ("do", None),
        ("T", None),
        ("1 4", None),
        ("Mon-", None),
        (",", None),
    ],
)
def test_order_days_as_people_write_them(text, days):
    assert weekday_bits(text) == (days and int(days[::-1], 2))


@pytest.mark.parametrize("method", ["auto", "standard"])
def test_thursdays_order_covers_the_weekend(method):
    monday, thursday = (planned(day, method, order_days=pl.lit("Mon Thu")) for day in (210, 213))
    for row, days in ((monday, 1 + 3), (thursday, 1 + 4)):
        assert row["reorder_point"] - row["safety_stock"] == pytest.approx(days * row["forecast"])
    assert thursday["order_now"] - monday["order_now"] == pytest.approx(20, abs=6)


def test_nothing_is_ordered_on_another_day(notes):
    row = planned(211, order_days=pl.lit("Mon Thu"))
    assert row["order_now"] == 0
    assert f"next order day is {on_day(213)}" in row["note"]
    assert f"no delivery can come before {on_day(214)}" in row["note"]
    assert "1 order not placed, since the supplier takes none today" in notes()


@pytest.mark.parametrize("days", [{}, {"order_days": pl.lit("Mon")}])
def test_the_last_order_before_a_closure_covers_it(days):
    closure = days | {"closed_from": on_day(215), "closed_to": on_day(235)}
    earlier, last, closed = (planned(day, **closure)["order_now"] for day in (203, 210, 217))
    assert (earlier, last, closed) == (
        pytest.approx(8 * 20, rel=0.1),
        pytest.approx(29 * 20, rel=0.1),
        0,
    )


def test_a_promotion_within_a_closure_is_bought_before_it():
    own, sales = terms(1, closed_from=on_day(215), closed_to=on_day(235)), steady(20, days=210)
    promotion = pl.DataFrame({"start": [on_day(226)], "end": on_day(232), "uplift": 3})
    usual, promoted = (
        invcore.plan(sales, ITEM, lead_time=1, suppliers=own, promotions=given)["order_now"].item()
        for given in (None, promotion)
    )
    assert promoted - usual == pytest.approx(2 * 7 * 20, rel=0.2)


@pytest.mark.parametrize("refit", [7, "never"])
def test_shelves_last_through_a_closure(refit):
    sales, items = supplied(items=90, days=280)
    own = terms(order_days=pl.lit("Tue Fri"), closed_from=on_day(200), closed_to=on_day(230))
    result = invcore.backtest(sales, items, suppliers=own, lead_time=2, refit=refit)
    weeks = result.weeks.filter(pl.col("date").is_between(on_day(203), on_day(224)))
    assert weeks["units_received"].sum() == 0
    assert weeks["units_served"].sum() / weeks["units_demanded"].sum() > 0.93


@pytest.mark.parametrize("method", ["auto", "standard"])
def test_daily_plans_order_just_what_the_back_test_replays(method):
    sales, items = supplied(items=6, days=91)
    own = terms(
        order_days=pl.lit("Tue Fri"),
        closed_from=on_day(70),
        closed_to=on_day(76),
        min_order_value=90,
    )
    options = {"suppliers": own, "lead_time": 2}
    result = invcore.backtest(sales, items, methods=method, refit=1, **options).summary
    found = driven_by_plans(sales, items, 56, 91, range(91), method=method, **options)
    assert found == (result["units_served"].item(), round(result["mean_stock"].item() * 35))


def test_a_saturday_peak_is_ordered_for_on_friday():
    sales = drawn_sales(10 * np.tile(SATURDAY_PEAK, (5, 30)), {1: 1})
    tuesday, friday = (
        invcore.plan(sales, as_of=on_day(day), review_period=1, lead_time=1)["forecast"].mean()
        for day in (204, 207)
    )
    assert (tuesday, friday) == pytest.approx((10 * 7 / 12, 10 * 3.5 * 7 / 12), rel=0.1)


def test_even_demand_gets_no_pattern():
    sales = drawn_sales(np.full((40, 210), 3), {1: 1})
    daily, weekly = (
        invcore.plan(sales, review_period=r, lead_time=7 - r)["forecast"] for r in (1, 7)
    )
    assert (daily / weekly - 1).abs().max() < 0.05


def test_levels_by_weekday_hold_less_stock_than_one_for_the_week():
    sales = drawn_sales(6 * np.tile(SATURDAY_PEAK, (30, 40)), {1: 1})
    options = {"review_period": 1, "lead_time": 1}
    found = invcore.backtest(sales, **options)
    assert found.levels["date"].n_unique() == 32
    filled, stock = found.summary["fill_rate", "mean_stock"].row(0)
    assert filled == pytest.approx(0.95, abs=0.01)
    for level in range(20, 40):
        items = sales.select("sku").unique().with_columns(reorder_point=level)
        fixed = invcore.backtest(sales, items, methods="current", levels=False, **options).summary
        if fixed["fill_rate"].item() >= filled:
            break
    assert stock < 0.5 * fixed["mean_stock"].item()
