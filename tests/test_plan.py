"""Fitting, settings per item, and the kinds of table that go in and come out."""

import math

import invcore
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from builders import PLATE, drawn_sales, on_day, sales_of, shop
from invcore import InputError, reorder
from polars.testing import assert_frame_equal
from scipy import stats

STEADY = sales_of([(day, 2) for day in range(56)])


def level(sales, items=None, **options):
    return invcore.plan(sales, items, **options)["reorder_point"].to_list()


def test_the_plan_has_the_promised_columns():
    promised = "sku location pattern method reorder_point safety_stock target_fill_rate"
    promised += " fill_rate mean_stock status note forecast days_of_cover order_value check"
    assert invcore.plan(shop()).columns == promised.split()


def test_the_normal_formulas_use_the_mean_and_deviation_of_whole_weeks():
    weeks = [30, 0, 55, 12, 41]
    sales = sales_of([(7 * week, units) for week, units in enumerate(weeks) if units] + [(37, 14)])
    mean, deviation = (sum(weeks) + 14) / 38 * 10, np.std(weeks, ddof=1) * math.sqrt(10 / 7)
    row = invcore.plan(sales, method="cycle_service", lead_time=3).row(0, named=True)
    assert row["reorder_point"] == math.ceil(mean + stats.norm.ppf(0.95) * deviation)
    assert row["safety_stock"] == pytest.approx(row["reorder_point"] - mean)


def test_the_weeks_before_a_launch_are_not_zero_demand():
    late = sales_of([(day, 2) for day in range(28, 56)], sku="B")
    assert level(pl.concat([STEADY, late]), method="standard") == [28, 28]


def test_exact_solves_the_model_at_the_fitted_demand():
    sales = sales_of([(day, [1, 1, 2, 2, 2, 2, 2, 6, 6, 6][day % 10]) for day in range(70)])
    row = invcore.plan(sales, method="exact", moq=6, ioq=6).row(0, named=True)
    model = reorder.solve(rate=1, sizes=PLATE, review_period=7, lead_time=7, moq=6, ioq=6)
    assert row["reorder_point"] == model.reorder_point
    assert (row["fill_rate"], row["mean_stock"]) == pytest.approx(
        (model.fill_rate, model.mean_stock)
    )


def test_exact_meets_its_target_on_steady_demand():
    sales = drawn_sales(np.full((60, 728), 0.8), PLATE)
    summary = invcore.backtest(sales, methods="exact", warmup=364, refit="never").summary
    assert summary["fill_rate"].item() == pytest.approx(0.95, abs=0.01)


def test_a_thin_item_borrows_the_average_of_its_sku():
    busy = STEADY.with_columns(location=pl.lit("busy"))
    sales = pl.concat([busy, sales_of([(3, 2)], location="quiet")], how="diagonal")
    sales = pl.concat([sales, sales_of([(3, 2)], "B", "new")], how="diagonal")
    items = pl.DataFrame({"sku": "A", "location": ["new"]})
    result = invcore.plan(sales, items, method="first_moment", fill_rate=0.5).filter(sku="A")
    average = (112 + 2) / 2 / 56 * 14
    assert result["reorder_point"].to_list() == [42, *[math.ceil(1.5 * average)] * 2]
    assert result["note"].str.contains("other locations").to_list() == [False, True, True]


@pytest.mark.parametrize(
    ("insurance", "expected"),
    [
        ({}, 42),
        ({"min_safety_stock": 5}, 42),
        ({"min_safety_stock": 20}, 48),
        ({"fixed_safety_stock": 5}, 33),
        ({"fixed_reorder_point": 3, "min_safety_stock": 20}, 3),
    ],
)
def test_insurance_stock_as_an_option_and_as_a_column(insurance, expected):
    options = {"method": "first_moment", "fill_rate": 0.5}
    items = pl.DataFrame({"sku": ["A"], **insurance})
    assert level(STEADY, **options, **insurance) == level(STEADY, items, **options) == [expected]


def test_an_items_own_cell_beats_its_skus_which_beats_the_option():
    sales = pl.concat(STEADY.with_columns(location=pl.lit(place)) for place in "xyz")
    sales = pl.concat([sales, sales.filter(location="x").with_columns(sku=pl.lit("B"))])
    items = pl.DataFrame({"sku": "A", "location": [None, "x", "y"], "lead_time": [3, 0, None]})
    assert level(sales, items, method="standard", lead_time=20) == [14, 20, 20, 54]


def test_one_odd_item_does_not_stop_the_rest(notes):
    sales = pl.concat([STEADY, sales_of([(0, 10**9), (9, 10**9)], sku="huge")])
    result = invcore.plan(sales, method="compound_poisson")
    assert result["status"].to_list() == ["ok", "too_large"]
    assert result["reorder_point"].is_null().to_list() == [False, True]
    details = invcore.backtest(sales, methods="compound_poisson", warmup=14).details
    assert details.select("status", "days_scored").rows() == [("ok", 42), ("too_large", 0)]
    assert "1 item with status too_large" in notes()


def test_power_says_where_it_does_not_hold():
    row = invcore.plan(STEADY, method="power", lead_time=3).row(0, named=True)
    assert (row["reorder_point"], row["status"]) == (None, "not_applicable")
    assert "review period and lead time are equal" in row["note"]


def test_current_gives_the_users_own_levels():
    sales = pl.concat([STEADY, STEADY.with_columns(sku=pl.lit("B"))])
    result = invcore.plan(
        sales, pl.DataFrame({"sku": ["A"], "reorder_point": [11]}), method="current"
    )
    assert result.select("reorder_point", "status").rows() == [
        (11, "ok"),
        (None, "no_reorder_point"),
    ]


@pytest.mark.parametrize(
    ("kind", "convert"), [(pd.DataFrame, pl.DataFrame.to_pandas), (pa.Table, pl.DataFrame.to_arrow)]
)
def test_the_same_kind_of_table_comes_back(kind, convert):
    sales, items = shop(), pl.DataFrame({"sku": ["0001"], "moq": [12]})
    planned = invcore.plan(convert(sales), convert(items))
    tested = invcore.backtest(convert(sales))
    tables = [
        planned,
        tested.summary,
        tested.details,
        tested.levels,
        invcore.classify(convert(sales)),
    ]
    assert all(isinstance(table, kind) for table in [*tables, invcore.read_sales(convert(sales))])
    assert_frame_equal(pl.DataFrame(planned), invcore.plan(sales, items))


def test_pandas_habits_are_understood():
    sales = pd.DataFrame(
        {"sku": [7, "007", 7], "quantity": [1.0, 2.0, np.nan]},
        index=pd.date_range("2026-01-05", periods=3),
    )
    assert invcore.read_sales(sales)[["sku", "quantity"]].to_numpy().tolist() == [
        ["7", 1],
        ["007", 2],
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fill_rate": 95}, "fill_rate must be above 0 and below 1.*95"),
        ({"fill_rate": 1}, "fill_rate"),
        ({"fill_rate": float("nan")}, "fill_rate.*nan"),
        ({"lead_time": -1}, "lead_time.*-1"),
        ({"review_period": 2.5}, "review_period must be a whole number.*2.5"),
        ({"review_period": 0}, "review_period.*0"),
        ({"review_period": None}, "review_period.*None"),
        ({"moq": 10**30}, "moq"),
        ({"shortage": "wait"}, "one of lost, backorder, conditional; got 'wait'"),
        ({"method": "standrad"}, "Did you mean 'standard'"),
        ({"method": "current"}, "reorder_point column"),
        ({"leadtime": 3}, "Did you mean 'lead_time'"),
        ({"policy": "kanban"}, "policy"),
        ({"as_of": "soon"}, "as_of.*'soon'"),
        ({"as_of": on_day(0)}, "after the first sale"),
        ({"threads": 0}, "threads"),
        ({"items": 5}, "items must be a path or a pandas"),
    ],
)
def test_a_bad_option_is_named_with_its_value(options, message):
    with pytest.raises(InputError, match=message):
        invcore.plan(STEADY, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"warmup": 56}, "spans 56 days"), ({"refit": 0}, "refit"), ({"methods": []}, "at least one")],
)
def test_a_back_test_that_cannot_run_says_why(options, message):
    with pytest.raises(InputError, match=message):
        invcore.backtest(STEADY, **options)
