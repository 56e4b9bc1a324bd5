"""Plans and back-tests of goods with a shelf life."""

import invcore
import numpy as np
import perishable_twins as twins
import polars as pl
import pytest
from builders import MUG, by_day, drawn_sales, on_day, sales_of
from invcore import InputError

COSTS = {"order_cost": 20, "holding_cost": 1, "waste_cost": 50}
FRESH = {"policy": "perishable", "shelf_life": 5, "lead_time": 1} | COSTS


def grocer(items=60, days=280, sizes=None, season=0.4):
    rates = np.random.default_rng(1).lognormal(0.5, 1, (items, 1)) * (
        1 + season * np.sin(np.arange(days) / 40)
    )
    rates[0, 0] = 30
    return drawn_sales(rates, sizes or {1: 8, 2: 2, 4: 1})


@pytest.mark.parametrize(
    ("life", "lead"), [(1, 0), (1, 1), (3, 0), (5, 2), (4, 4), (3, 5), (20, 9)]
)
@pytest.mark.parametrize(
    ("policy", "method", "review"),
    [
        ("perishable", "auto", 7),
        ("perishable", "exact", 7),
        ("reorder", "auto", 1),
        ("reorder", "standard", 2),
        ("order-up-to", "auto", 7),
    ],
)
def test_a_backtest_equals_a_plain_replay_of_its_levels(policy, method, review, life, lead):
    sales = grocer(6, 120, MUG)
    options = {"shelf_life": life, "lead_time": lead, "review_period": review} | COSTS
    result = invcore.backtest(sales, policy=policy, methods=method, **options)
    timed = policy == "perishable"
    for row in result.details.rows(named=True):
        levels = result.levels.filter(sku=row["sku"])
        levels = levels if timed else levels.with_columns(order_quantity=1, timer=0)
        levels = {
            day: own
            for day, (own,) in by_day(levels, "reorder_point", "order_quantity", "timer").items()
        }
        lines = by_day(sales.filter(sku=row["sku"]), "quantity")
        expected = twins.replay(lines, levels, 120, lead, life, None if timed else review)
        assert (row["units_served"], round(row["mean_stock"] * 64), row["units_wasted"]) == expected
        assert row["waste_rate"] == pytest.approx(row["units_wasted"] / 64)


@pytest.mark.parametrize("method", ["auto", "pooled"])
@pytest.mark.parametrize(("life", "lead", "target"), [(2, 1, 0.9), (5, 2, 0.98), (7, 5, 0.95)])
def test_the_target_is_met(life, lead, target, method):
    sales, options = grocer(), FRESH | {"shelf_life": life, "lead_time": lead, "fill_rate": target}
    summary = invcore.backtest(sales, methods=method, **options).summary.row(0, named=True)
    assert summary["fill_rate"] == pytest.approx(target, abs=0.01)


@pytest.mark.parametrize(("life", "lead"), [(2, 1), (5, 2), (7, 5)])
def test_on_steady_demand_the_plan_foresees_stock_and_waste(life, lead):
    sales, options = grocer(season=0), FRESH | {"shelf_life": life, "lead_time": lead}
    summary = invcore.backtest(sales, **options).summary.row(0, named=True)
    plan = invcore.plan(sales, **options)
    assert (plan["reorder_point"] < plan["order_quantity"]).all()
    assert 0.5 < plan["waste_rate"].sum() / summary["waste_rate"] < 2
    assert 0.7 < plan["mean_stock"].sum() / summary["mean_stock"] < 1.4


def test_platelets(real_data):
    result = invcore.backtest(real_data("platelets.csv"), totals=True, fill_rate=0.98, **FRESH)
    assert result.summary["fill_rate"][0] == pytest.approx(0.98, abs=0.01)


def test_no_level_looks_ahead():
    sales, names = grocer(20, 140), ["sku", "reorder_point", "order_quantity", "timer"]
    levels = invcore.backtest(sales, **FRESH).levels
    cut = sales.filter(pl.col("date") < on_day(105))
    assert invcore.backtest(cut, **FRESH).levels.equals(levels.filter(pl.col("date") < on_day(105)))
    assert (
        invcore.plan(cut, **FRESH)
        .select(names)
        .equals(levels.filter(date=on_day(105)).select(names))
    )


def test_costs_move_the_order_quantity():
    def quantity(**change):
        return invcore.plan(grocer(20), **FRESH | change)["order_quantity"].sum()

    assert (
        quantity(order_cost=0)
        < quantity()
        < quantity(order_cost=500)
        < quantity(order_cost=500, waste_cost=0)
    )


def test_a_shelf_life_too_short_for_one_open_order_is_reported_and_spoils_no_other_item(notes):
    sales, items = grocer(20), pl.DataFrame({"sku": ["0003"], "lead_time": [10]})
    plan = invcore.plan(sales, items, **FRESH)
    short = plan.filter(status="short_shelf_life").row(0, named=True)
    assert (short["sku"], short["timer"]) == ("0003", 0)
    assert short["fill_rate"] <= 5 / 10
    assert "one order open" in short["note"]
    assert "1 item with status short_shelf_life" in notes()
    details = invcore.backtest(sales, items, **FRESH).details.filter(pl.col("sku") != "0003")
    assert details["units_served"].sum() / details["units_demanded"].sum() == pytest.approx(
        0.95, abs=0.01
    )


@pytest.mark.parametrize(
    ("on_hand", "on_order", "age", "order"),
    [(5, 0, 0, 12), (6, 0, 2, 0), (6, 0, 3, 12), (13, 0, 3, 0), (0, 12, 3, 0), (6, 0, None, 0)],
)
def test_todays_order(on_hand, on_order, age, order):
    own = {"reorder_point": 5, "order_quantity": 12, "timer": 3, "days_since_delivery": age}
    items = pl.DataFrame([{"sku": "A", "on_hand": on_hand, "on_order": on_order} | own])
    plan = invcore.plan(sales_of((day, 3) for day in range(30)), items, method="current", **FRESH)
    assert plan["order_now"][0] == order
    assert ("timer was not checked" in plan["note"][0]) == (age is None)


def test_settings_come_from_the_items_table_and_a_plan_reads_back(cli, tmp_path):
    grocer(4, 100).write_csv(tmp_path / "sales.csv")
    (tmp_path / "items.csv").write_text("sku,Shelf life (days),moq,ioq\n0000,9,6,6\n0001,3,1,1\n")
    options = [
        "sales.csv",
        "--policy",
        "perishable",
        "--lead-time",
        1,
        "--order-cost",
        9,
        "--holding-cost",
        0.1,
    ]
    done = cli("plan", *options, "--items", "items.csv", "--output", "plan.csv")
    plan = pl.read_csv(tmp_path / "plan.csv")
    assert plan["timer"].to_list() == [8, 2, None, None]
    assert plan["order_quantity"][0] % 6 == 0
    assert "2 items with no shelf_life" in done.stderr
    again = cli(
        "backtest",
        *options,
        "--shelf-life",
        9,
        "--items",
        "plan.csv",
        "--method",
        "current",
        "--method",
        "max",
        "--levels",
        "levels.csv",
    )
    assert "not used" not in again.stderr
    assert "max: replayed under the policy 'reorder'" in again.stderr
    levels = pl.read_csv(tmp_path / "levels.csv").filter(method="current").unique("sku").sort("sku")
    assert levels["order_quantity"].equals(plan["order_quantity"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"shelf_life": None}, "needs shelf_life="),
        ({"shelf_life": 0}, "shelf_life must be"),
        ({"shortage": "backorder"}, "shortage 'lost'"),
        ({"method": "standard"}, "gives the policy 'reorder'"),
        ({"method": "current"}, "order_quantity column"),
        ({"lead_time_sd": 2}, "does not apply"),
    ],
)
def test_a_request_that_cannot_be_met_names_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        invcore.plan(sales_of([(0, 1)]), **FRESH | change)
