"""The cost against which `pooled` weighs each item."""

import invcore
import numpy as np
import polars as pl
from builders import MUG, drawn_sales


def reorder_points(costs):
    one = drawn_sales(np.full((1, 200), 2.0), MUG)
    sales = pl.concat(one.with_columns(sku=pl.lit(sku)) for sku in "ABCD")
    items = pl.DataFrame({"sku": [*"ABCD"], "unit_cost": pl.Series(costs, dtype=pl.Float64)})
    return invcore.plan(sales, items, method="pooled")["reorder_point"].to_list()


def test_free_items_do_not_lower_it():
    *_, only_priced, unknown = reorder_points([0, 0, 5, None])
    assert only_priced == unknown


def test_the_unit_of_money_does_not_matter():
    assert reorder_points([0.125, 0.25, 2, None]) == reorder_points([125, 250, 2000, None])


def test_items_that_are_all_free_are_stocked_alike():
    assert len(set(reorder_points([0, 0, 0, 0]))) == 1
