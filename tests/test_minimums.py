"""A supplier's minimum order value, and its cost per order."""

import invcore
import numpy as np
import optima
import polars as pl
import pytest
import suppliers as evidence
from builders import on_day, row_of, shop, steady
from hypothesis import given, settings
from hypothesis import strategies as st
from invcore import InputError
from supplier_cases import driven_by_plans, supplied, terms

COSTS = {"holding_cost": 0.01, "shortage_cost": 2}


def three(on_hand, minimum=300, method="current", **columns):
    """Items that sell 2 a day at a cost of 5, with a reorder point of 34."""
    sales = pl.concat(steady(2, sku=sku, seed=seed) for seed, sku in enumerate("ABC"))
    items = pl.DataFrame({"sku": [*"ABC"], "on_hand": on_hand} | columns)
    items = items.with_columns(supplier=pl.lit("s0"), unit_cost=5, reorder_point=34)
    return invcore.plan(sales, items, method=method, suppliers=terms(1, min_order_value=minimum))


@settings(max_examples=25)
@given(
    st.integers(0, 999),
    st.sampled_from(["auto", "pooled", "least_cost", "standard"]),
    st.sampled_from([0, 150, 600, 5000]),
    st.sampled_from([None, 0, 200, 900]),
)
def test_every_order_keeps_its_minimum_its_packs_and_the_budget(seed, method, minimum, budget):
    sales, items = supplied(days=100, seed=seed)
    options = COSTS | {"method": method}
    free = invcore.plan(sales, items, **options)
    plan = invcore.plan(
        sales, items, suppliers=terms(min_order_value=minimum), budget=budget, **options
    )
    values = plan.group_by("supplier").agg(pl.sum("order_value"))["order_value"]
    assert ((values == 0) | (values >= minimum - 1e-6)).all()
    assert budget is None or values.sum() <= budget + 1e-6
    units, moq, ioq = plan["order_now"], items["moq"], items["ioq"]
    assert ((units == 0) | ((units >= moq) & ((units - moq) % ioq == 0))).all()
    if minimum == 0 and budget is None:
        assert plan[free.columns].equals(free)
    assert (plan["max"] - plan["position"] >= units).filter(units > 0).all()
    assert ((plan["position"] <= plan["min"]) == (units > 0)).all()


@pytest.mark.parametrize("method", ["auto", "least_cost", "standard"])
@pytest.mark.parametrize("columns", [{}, {"min_order_value": 0.01}, {"order_days": pl.lit("Mon")}])
def test_terms_that_never_bind_change_no_back_test(method, columns):
    sales, items = supplied()
    free, bound = (
        invcore.backtest(sales, items, methods=method, suppliers=given, **COSTS)
        for given in (None, terms(**columns))
    )
    assert bound.levels.equals(free.levels)
    measures = ["units_served", "mean_stock"]
    assert bound.details[measures].equals(free.details[measures])


@pytest.mark.parametrize("method", ["current", "auto"])
def test_an_empty_shelf_is_topped_up_with_what_is_needed_soonest(method):
    plan = three([0, 38, 300], method=method)
    assert plan["order_reason"].to_list() == ["needed", "top-up", None]
    assert plan["order_value"].sum() == 300
    assert "bought early, towards its supplier's minimum" in row_of(plan, "B")["note"]


def test_the_expected_stock_counts_the_weeks_that_a_minimum_lasts():
    sales, items = supplied(days=364)
    options = {"suppliers": terms(min_order_value=1500)}
    replayed = invcore.backtest(sales, items, **options).summary["mean_stock"][0]
    expected = invcore.plan(sales, items, **options)["mean_stock"].sum()
    assert expected == pytest.approx(replayed, rel=0.25)


def test_a_small_need_waits(notes):
    plan = three([34, 60, 60])
    assert plan["order_now", "order_needed", "order_reason"].row(0) == (0, 1, "waits")
    assert "1 order not placed, since too little is needed yet: 's0'" in notes()


def test_a_need_above_the_minimum_is_ordered_as_it_is():
    assert three([0, 2, 60])["order_now"].to_list() == [35, 33, 0]


def test_no_top_up_is_of_a_discontinued_item_or_outlasts_a_shelf_life():
    plan = three([0, 36, 36], 500, discontinued=[False, True, False], shelf_life=[None, None, 21])
    _, discontinued, perishable = plan.rows(named=True)
    assert discontinued["order_now"] == 0
    assert 0 < perishable["order_now"] <= perishable["forecast"] * (7 + 21) - 36
    assert plan["order_value"].sum() == 500


def test_a_minimum_out_of_reach_is_a_status(notes):
    row = row_of(three([0, 36, 36], 1e6))
    assert (row["order_now"], row["status"]) == (0, "minimum_out_of_reach")
    assert "1 order not placed, since the minimum is out of reach" in notes()


def test_top_ups_are_within_2_per_cent_of_the_optimum():
    random = np.random.default_rng(1)
    gaps = [optima.top_up_gap(random) for _ in range(15)]
    assert all(-1e-6 < gap < 0.02 for gap in gaps)


def test_the_minimum_holds_for_each_location_and_one_can_have_its_own():
    items = pl.DataFrame({"sku": ["0001", "0002"], "supplier": "s0", "unit_cost": 1.0}).join(
        pl.DataFrame({"location": ["north", "south"], "on_hand": 0}), how="cross"
    )
    own = pl.DataFrame({"supplier": "s0", "location": [None, "south"], "min_order_value": [70, 15]})
    plan = invcore.plan(shop(items=3), items, suppliers=own, lead_time=0, review_period=1)
    assert plan.group_by("location").agg(pl.sum("order_value")).sort("location")[
        "order_value"
    ].to_list() == [70, 15]


@pytest.mark.parametrize(
    ("method", "columns"),
    [
        ("auto", {"min_order_value": 500}),
        ("least_cost", {"order_cost": 15}),
        ("standard", {"min_order_value": 500}),
    ],
)
def test_weekly_plans_order_just_what_the_back_test_replays(method, columns):
    sales, items = supplied(days=140)
    options = COSTS | {"suppliers": terms(**columns), "lead_time": 10}
    result = invcore.backtest(sales, items, methods=method, **options).summary.row(0, named=True)
    served, stock_days = driven_by_plans(
        sales, items, 56, 140, range(0, 140, 7), method=method, **options
    )
    assert (served, stock_days) == (result["units_served"], round(result["mean_stock"] * 84))
    assert 3 <= result["joint_orders"] < 3 * 12 / 2


def test_every_delivery_of_a_back_test_is_worth_the_minimum():
    sales, items = supplied(suppliers=1, unit_cost=1.0)
    received = invcore.backtest(sales, items, suppliers=terms(1, min_order_value=500)).weeks[
        "units_received"
    ]
    assert received.filter(received > 0).min() >= 500
    assert (received > 0).sum() > 4


def test_cutting_the_file_short_changes_no_level():
    sales, items = supplied()
    sales = sales.filter((pl.col("sku") != "0003") | (pl.col("date") > on_day(150)))
    items = items.with_columns(lead_time=pl.when(sku="0003").then(40))
    whole, cut = (
        invcore.backtest(
            rows, items, suppliers=terms(min_order_value=500, order_days=pl.lit("Tue Fri"))
        ).levels
        for rows in (sales, sales.filter(pl.col("date") < on_day(140)))
    )
    assert cut.equals(whole.filter(pl.col("date") < on_day(140)))


def test_ordering_jointly_costs_less_than_ordering_whenever_an_item_needs_it():
    sales, items = supplied(items=30, days=364)
    joint = invcore.backtest(
        sales, items, methods="least_cost", suppliers=terms(order_cost=40), **COSTS
    )
    levels = invcore.backtest(sales, items, methods="least_cost", **COSTS).levels.drop("method")
    alone = invcore.backtest(
        sales,
        items,
        methods=invcore.Levels("alone", levels),
        suppliers=terms(order_cost=40),
        **COSTS,
    )
    joint, alone = (one.summary.row(0, named=True) for one in (joint, alone))
    assert joint["cost_of_ordering"] == pytest.approx(40 * joint["joint_orders"] / (364 - 56))
    assert joint["cost"] < 0.85 * alone["cost"]


def test_a_rule_keeps_to_order_days_and_minimums(notes):
    sales, items = supplied(suppliers=1, unit_cost=1.0, moq=1, ioq=1)
    weekdays = set()

    def decide(review):
        weekdays.add(review.date.isoweekday())
        return np.maximum(60 - review.position, 0)

    own = terms(1, min_order_value=300, order_days=pl.lit("Wed"))
    weeks = invcore.backtest(
        sales, items, methods=invcore.Rule("mine", decide), suppliers=own
    ).weeks
    assert weekdays == {3}
    assert weeks.filter(pl.col("units_received") > 0)["units_received"].min() >= 300
    assert "not placed, being below a supplier's minimum" in notes()


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_partitions_threads_and_a_cluster_change_nothing(client):
    sales = shop()
    items = sales.select("sku", "location").unique().sort("sku", "location")
    items = items.with_columns(
        supplier=pl.format("s{}", pl.col("sku").cast(int) % 4), unit_cost=2.0, on_hand=5
    )
    unsold = items.head(1).with_columns(sku=pl.lit("unsold"))
    own = terms(
        4,
        min_order_value=400,
        order_days=pl.lit("Mon Thu"),
        closed_from=on_day(90),
        closed_to=on_day(99),
    )

    def results(**how):
        tables = sales, pl.concat([items, unsold])
        tested = invcore.backtest(*tables, suppliers=own, **how)
        return (
            invcore.plan(*tables, suppliers=own, budget=2000, **how),
            tested.summary,
            tested.details,
            tested.levels,
        )

    expected = results(threads=1)
    for how in ({"threads": 3}, {"partition_lines": 600}, {"scheduler": client}):
        assert all(map(pl.DataFrame.equals, results(**how), expected)), how


def test_threads_that_share_one_large_suppliers_shops_change_nothing():
    sales, items = supplied(items=70, days=120, suppliers=1)
    sales = sales.with_columns(location=pl.format("shop {}", pl.int_range(pl.len()) % 3))
    own = terms(1, min_order_value=1500)

    def results(threads):
        tested = invcore.backtest(sales, items.drop("on_hand"), suppliers=own, threads=threads)
        return tested.details, tested.levels, tested.weeks

    expected = results(1)
    assert expected[0].height == 210
    assert all(map(pl.DataFrame.equals, results(3), expected))


@pytest.mark.parametrize("size", [5, 100])
def test_the_target_holds_on_real_sales_with_no_more_stock_than_a_fixed_cycle(real_data, size):
    shop = evidence.walmart(real_data("walmart.parquet")).with_suppliers_of(size)
    found = shop.backtest(suppliers=shop.minimums())
    assert abs(found["fill_rate"] - 0.95) < 0.015
    assert found["mean_stock"] < shop.stock_for(
        found["fill_rate"], suppliers=shop.minimums(), review_period=21
    )


def test_an_unknown_supplier_is_a_status(notes):
    sales, items = supplied()
    plan = invcore.plan(
        sales, items, suppliers=terms(2, min_order_value=1).vstack(terms(5, min_order_value=1)[4])
    )
    assert set(plan.filter(status="unknown_supplier")["supplier"]) == {"s2"}
    assert "no row for the supplier 's2'" in notes()
    assert "1 row unmatched by any item: 's4'" in notes()


@pytest.mark.parametrize(
    ("columns", "own", "options", "message"),
    [
        (
            {"unit_cost": None},
            terms(min_order_value=5),
            {},
            "minimum order value needs a unit_cost.*12 items",
        ),
        ({"unit_cost": None}, None, {"budget": 5}, "a budget needs a unit_cost"),
        ({}, None, {"budget": -5}, "budget must be"),
        ({"supplier": None}, terms(), {}, "gives each item's supplier"),
        ({}, terms(min_order_value=-5), {}, "row 1, column 'min_order_value'"),
        (
            {},
            pl.concat(terms(min_order_value=n) for n in (1, 2)),
            {},
            "row 4.*different min_order_value",
        ),
        ({}, terms(order_days=pl.lit("never")), {}, "at least one order day"),
        ({}, terms(order_days=pl.lit("none")), {}, "at least one order day"),
        ({}, terms(closed_from=on_day(1)), {}, "closed_to"),
        ({}, terms(closed_from=on_day(9), closed_to=on_day(1)), {}, "on or after closed_from"),
        (
            {},
            terms(closed_from=on_day(9), closed_to=on_day(999)),
            {},
            "no order day for over a year",
        ),
        (
            {},
            terms(min_order_value=5),
            {"policy": "perishable", "shelf_life": 9},
            "only a supplier's lead_time",
        ),
    ],
)
def test_what_cannot_be_planned_is_named(columns, own, options, message):
    with pytest.raises(InputError, match=message):
        invcore.plan(*supplied(days=30, **columns), suppliers=own, **options)
