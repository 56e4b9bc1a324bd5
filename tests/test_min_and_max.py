"""An ERP that follows the manual orders what the plan does."""

import invcore
import polars as pl
import pytest
from builders import sales_of
from hypothesis import given, settings
from hypothesis import strategies as st

SALES = sales_of([(day, 2) for day in range(30)]).with_columns(
    due_date=pl.col("date") + pl.duration(days=3)
)
POLICIES = {
    "reorder": {},
    "order-up-to": {},
    "order-window": {},
    "perishable": {"shelf_life": 30},
}
units = st.integers(0, 40)


def erp_orders(row, position, moq, ioq):
    """At or below the minimum, up to the maximum, rounded down to what the supplier takes."""
    offered = [order for order in range(moq, 500, ioq) if position + order <= row["max"]]
    return max(offered, default=0) if position <= row["min"] else 0


def plan(policy, point, above, moq, ioq, **stock):
    parameters = {
        "reorder": {"reorder_point": point},
        "order-up-to": {"order_up_to": point + 1},
        "order-window": {"reorder_point": point, "order_up_to": point + 1 + above},
        "perishable": {"reorder_point": point, "order_quantity": moq + above * ioq, "timer": 5},
    }
    items = pl.DataFrame([{"sku": "A", "moq": moq, "ioq": ioq} | parameters[policy] | stock])
    found = invcore.plan(SALES, items, method="current", policy=policy, **POLICIES[policy])
    return found.row(0, named=True)


@pytest.mark.parametrize("policy", POLICIES)
@settings(max_examples=120)
@given(
    point=st.integers(-1, 40),
    above=st.integers(0, 9),
    moq=st.integers(1, 15),
    ioq=st.integers(1, 15),
    stock=st.fixed_dictionaries(
        {
            "on_hand": units,
            "on_order": st.just(0) | units,
            "backorders": st.just(0) | units,
            "days_since_delivery": st.integers(0, 9),
        }
    ),
)
def test_min_and_max_reproduce_todays_order(policy, point, above, moq, ioq, stock):
    row = plan(policy, point, above, moq, ioq, **stock)
    assert erp_orders(row, row["position"], moq, ioq) == row["order_now"]


@pytest.mark.parametrize("policy", ["reorder", "order-up-to", "order-window"])
@settings(max_examples=40)
@given(point=units, above=units, pack=st.integers(1, 15), today=units, later=units)
def test_with_one_pack_size_they_hold_at_any_later_position(
    policy, point, above, pack, today, later
):
    now, then = (plan(policy, point, above, pack, pack, on_hand=stock) for stock in (today, later))
    assert erp_orders(now, then["position"], pack, pack) == then["order_now"]


def test_order_up_to_in_packs_of_twelve():
    row = plan("order-up-to", 28, 0, 12, 12, on_hand=0)
    assert (row["min"], row["max"], row["order_now"]) == (28, 40, 36)
