"""Measures and defaults, on cases small enough to work by hand."""

import invcore
import numpy as np
import polars as pl
import pytest
from builders import MUG, drawn_sales, on_day, sales_of, shop
from invcore import order_up_to

#: No order arrives in time, so each item has only what it starts with: its reorder point plus 1.
NO_DELIVERIES = {"warmup": 1, "review_period": 1, "lead_time": 30}


def sold(**lines_by_sku):
    return pl.concat(sales_of(lines, sku) for sku, lines in lines_by_sku.items())


def test_the_mean_over_items_leaves_out_those_with_no_demand():
    sales = sold(A=[(0, 1), (1, 2), (2, 6)], B=[(0, 1), (2, 1)], C=[(0, 1)])
    items = pl.DataFrame({"sku": [*"ABC"], "reorder_point": 2})
    row = invcore.backtest(sales, items, methods="current", **NO_DELIVERIES).summary.row(
        0, named=True
    )
    assert (row["item_fill_rate"], row["items_on_target"], row["items"]) == ((0.25 + 1) / 2, 0.5, 3)


def test_the_performance_ratio_is_over_the_items_that_both_methods_scored():
    sales, items = shop(), pl.DataFrame({"sku": ["0001", "0002"], "reorder_point": 200})
    result = invcore.backtest(sales, items, methods=["current", "standard"])
    both = result.details.filter(pl.col("sku").is_in(["0001", "0002"]))
    own, base = (
        both.group_by("method", maintain_order=True)
        .agg(pl.selectors.numeric().sum())
        .rows(named=True)
    )
    gain = (own["units_served"] - base["units_served"]) / own["units_demanded"]
    more_stock = own["mean_stock"] / base["mean_stock"] - 1
    assert result.summary["performance_ratio"][0] == pytest.approx(more_stock / gain)


@pytest.mark.parametrize("costs", [None, [1.0, 9.0]])
def test_relative_stock_is_by_value_where_there_are_costs(costs):
    sales = sold(A=[(0, 1), (1, 1)], B=[(0, 1), (1, 1)])
    items = costs and pl.DataFrame({"sku": [*"AB"], "unit_cost": costs})
    methods = [
        invcore.Levels(name, pl.DataFrame({"sku": [*"AB"], "reorder_point": points}))
        for name, points in (("first", [10, 2]), ("second", [2, 10]))
    ]
    curve = invcore.tradeoff(sales, items, methods=methods, **NO_DELIVERIES)
    assert curve["relative_stock"].to_list() == pytest.approx([1, 92 / 28 if costs else 1])


@pytest.mark.parametrize(("cells", "waste_cost"), [({}, 7), ({"waste_cost": 2}, 2)])
def test_waste_costs_the_unit_cost_unless_it_has_its_own(cells, waste_cost):
    # Of the 5 units at the start, one sells at once and four last two days.
    items = pl.DataFrame({"sku": ["A"], "reorder_point": 4, "unit_cost": 7} | cells)
    costs = {"shelf_life": 2, "holding_cost": 0.5, "order_cost": 100}
    sales = sold(A=[(0, 1), (1, 1), (3, 1)])
    row = invcore.backtest(sales, items, methods="current", **NO_DELIVERIES, **costs).summary
    assert row["cost"][0] == pytest.approx((2 * 100 + 8 * 0.5 + 4 * waste_cost) / 3)


def test_an_item_with_no_cost_is_taken_to_have_the_median_one():
    one = drawn_sales(np.full((1, 200), 2.0), MUG)
    sales = pl.concat(one.with_columns(sku=pl.lit(sku)) for sku in "ABCD")
    items = pl.DataFrame({"sku": [*"ABCD"], "unit_cost": [1, 3, 20, None]})
    cheap, typical, costly, unknown = invcore.plan(sales, items, method="pooled")["reorder_point"]
    assert cheap > typical == unknown > costly


def test_levels_from_forecasts_allow_for_a_lead_time_that_varies():
    terms = {"review_period": 3, "lead_time": 6, "lead_time_sd": 2}
    days = [on_day(day) for day in range(9)]
    table = pl.DataFrame({"sku": "A", "date": days, "forecast": 10, "sd": 4})
    level = order_up_to.solve(demand_mean=10, demand_sd=4, **terms).level
    plan = invcore.plan_from_forecasts(table, **terms)
    assert plan["level", "order_up_to"].row(0) == pytest.approx((level, level))


def test_the_order_up_to_level_reads_back_under_either_name(notes):
    options = {"sales": shop(items=4), "policy": "order-up-to"}
    plan = invcore.plan(**options)
    assert plan["order_up_to"].to_list() == plan["level"].to_list()
    for stored in (plan, plan.drop("level"), plan.drop("order_up_to")):
        assert invcore.plan(items=stored, method="current", **options)["level"].equals(
            plan["level"]
        )
    assert "differ" not in notes()
    edited = plan.with_columns(pl.col("level") + 1)
    assert invcore.plan(items=edited, method="current", **options)["level"].equals(edited["level"])
    assert "level and order_up_to are two names of one parameter, but differ in 8 rows" in notes()


def test_by_pattern_and_its_older_name_are_one_method():
    new, old = (invcore.plan(shop(), method=name) for name in ("by_pattern", "recommended"))
    assert new.drop("method").equals(old.drop("method"))
    assert set(new["note"]) >= {"by compound_poisson"}
