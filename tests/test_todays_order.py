"""Today's order and its notes, at the edges of the stock figures."""

import invcore
import polars as pl
import pytest
from builders import on_day, sales_of

SALES = sales_of([(day, 2) for day in range(28)]).with_columns(due_date=pl.col("date"))


def planned(cells, **options):
    items = pl.DataFrame([{"sku": "A"} | cells])
    plan = invcore.plan(SALES, items, method="current", **options)
    without_checks = pl.col("note").str.replace("^stock lasts[^;]*(; )?", "")
    return plan.with_columns(without_checks).row(0, named=True)


@pytest.mark.parametrize(
    ("on_hand", "order", "note"),
    [(0, 11, ""), (-1, 12, "negative stock on hand counts as owed")],
)
def test_stock_is_owed_only_below_zero(on_hand, order, note):
    row = planned({"reorder_point": 10, "on_hand": on_hand})
    assert (row["order_now"], row["note"]) == (order, note)


@pytest.mark.parametrize(
    ("due", "order", "note"),
    [(41, 6, ""), (42, 7, "1 on order are due too late to count as cover")],
)
def test_a_single_unit_is_cover_until_the_next_order_would_arrive(due, order, note):
    row = planned({"reorder_point": 10, "on_hand": 4, "on_order": 1, "due_date": on_day(due)})
    assert (row["order_now"], row["note"]) == (order, note)


@pytest.mark.parametrize(("on_hand", "order", "unchecked"), [(10, 6, False), (11, 0, True)])
def test_the_timer_matters_only_above_the_reorder_point(on_hand, order, unchecked):
    cells = {"reorder_point": 10, "order_quantity": 6, "timer": 5, "on_hand": on_hand}
    row = planned(cells, policy="perishable", shelf_life=30)
    assert (row["order_now"], "timer was not checked" in row["note"]) == (order, unchecked)


@pytest.mark.parametrize(("point", "top", "order"), [(-1, 0, 0), (0, 8, 8)])
def test_an_item_that_is_not_stocked_has_nothing_to_order_up_to(point, top, order):
    row = planned({"reorder_point": point, "order_up_to": 8, "on_hand": 0}, policy="order-window")
    assert (row["order_up_to"], row["order_now"]) == (top, order)


def test_delivery_windows_order_up_to_the_given_level():
    row = planned({"reorder_point": 5, "order_up_to": 8, "on_hand": 2}, policy="order-window")
    assert (row["order_up_to"], row["order_now"]) == (8, 6)
