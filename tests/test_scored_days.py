"""Which days and items a back-test scores, on cases small enough to work by hand."""

import invcore
import polars as pl
import pytest
from builders import on_day, sales_of
from invcore._planning import scoring

#: No order arrives in time, so each item has only what it starts with: its reorder point plus 1.
NO_DELIVERIES = {"warmup": 1, "review_period": 1, "lead_time": 30}


def replayed(sales, point, **options):
    items = sales.select(pl.col("sku").unique(), reorder_point=point)
    return invcore.backtest(sales, items, **{"methods": "current"} | NO_DELIVERIES | options)


def test_weeks_count_from_the_end_of_the_warm_up():
    weeks = replayed(sales_of([(0, 1), (7, 1), (15, 1), (21, 3)]), 2).weeks
    assert weeks["date", "units_demanded", "fill_rate"].rows() == [
        (on_day(1), 1, 1.0),
        (on_day(8), 0, None),
        (on_day(15), 4, 0.25),
    ]


def test_one_day_is_enough_to_be_scored_and_a_first_sale_on_the_last_is_not(notes):
    lines = {"A": [(0, 1)], "B": [(0, 1)], "C": [(2, 1), (3, 2)], "D": [(3, 1)], "E": [(3, 1)]}
    result = replayed(pl.concat(sales_of(own, sku) for sku, own in lines.items()), 2)
    assert result.details["sku", "days_scored"].rows() == [("A", 3), ("B", 3), ("C", 1)]
    assert result.summary["items"][0] == 3
    assert "2 items of 5 not scored" in notes()


@pytest.mark.parametrize(("target", "share"), [(0.9, 1), (0.901, 0)])
def test_an_item_exactly_at_its_target_has_met_it(target, share):
    summary = replayed(sales_of([(0, 1), (1, 9), (2, 1)]), 8, fill_rate=target).summary
    assert summary["fill_rate", "items_on_target"].row(0) == (0.9, share)


@pytest.mark.parametrize(
    ("refit", "days"), [(1, [7, 8, 9, 10]), (2, [7, 9]), ("never", [7]), (None, [7])]
)
def test_levels_are_fitted_after_the_warm_up_and_on_each_refit_day(refit, days):
    sales = sales_of([(day, 1 + day) for day in range(11)])
    result = invcore.backtest(sales, methods="standard", warmup=7, refit=refit, review_period=1)
    assert result.levels["date"].to_list() == [on_day(day) for day in days]


def test_the_performance_ratio_needs_one_day_of_both_methods_and_one_unit_of_gain():
    columns = ["days", "stock_days", "units_demanded", "units_served"]
    own = pl.DataFrame([(1, 3, 10, 9), (5, 70, 40, 40)], columns, orient="row")
    standard = pl.DataFrame([(1, 1, 10, 8), (0, 0, 0, 0)], columns, orient="row")
    # 200% more stock, for 10 points more fill rate.
    assert scoring._performance_ratio(own, standard) == pytest.approx(20)
