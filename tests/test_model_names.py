"""Every model has `solve`, and the order-up-to level is `order_up_to` in each."""

import dataclasses
import math
import pickle
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from invcore import InputError, network, order_up_to, order_window

PERIODS = {"demand_mean": 5, "demand_sd": 3, "review_period": 2, "lead_time": 1}
SHOP = {"rate": 10, "lead_time": 4, "window": order_window.Uniform(0, 4)}
COSTS = {"order_cost": 30, "holding_cost": 0.1}
S_Q = {"reorder_point": 22, "order_quantity": 50}
R_S_S = {"review_period": 1, "reorder_point": 22, "order_up_to": 72}
SITES = network.from_costs(
    [[1, 3, 4], [3, 1, 2], [4, 2, 1]], [0.5, 0.3, 0.2], sites=["west", "mid", "east"]
)
ITEM = {"network": SITES, "demand_mean": 4, "demand_sd": 3, "review_period": 7, "lead_time": 9}


@pytest.mark.parametrize("fill_rate", [0.95, [0.9, 0.99]])
def test_the_solved_order_up_to_level_meets_its_target_in_a_simulation(fill_rate):
    found = order_up_to.solve(**PERIODS, fill_rate=fill_rate)
    run = order_up_to.simulate(**PERIODS, order_up_to=found.order_up_to)
    assert np.all(abs(run.fill_rate - np.array(fill_rate)) < 4 * run.fill_rate_se)


def test_level_is_still_the_field_that_holds_s():
    cycle = order_up_to.solve_cycle(lead_mean=5, lead_sd=3, cover_mean=15, cover_sd=27**0.5)
    for found in (order_up_to.solve(**PERIODS), cycle):
        assert found.order_up_to == found.level == pytest.approx(20.59833)
        assert {"level", "order_up_to"} & dataclasses.asdict(found).keys() == {"level"}
        assert pickle.loads(pickle.dumps(found)).order_up_to == found.level
        with pytest.raises(dataclasses.FrozenInstanceError):
            found.order_up_to = 1


@pytest.mark.parametrize("call", [order_up_to.evaluate, order_up_to.simulate])
def test_s_is_given_under_exactly_one_of_its_names(call):
    for level in (0, 20):
        assert call(**PERIODS, order_up_to=level) == call(**PERIODS, level=level)
    with pytest.raises(InputError, match="got both"):
        call(**PERIODS, order_up_to=20, level=20)
    with pytest.raises(InputError, match="got neither"):
        call(**PERIODS)


@pytest.mark.parametrize("call", [order_up_to.evaluate, order_up_to.simulate])
@pytest.mark.parametrize("name", ["order_up_to", "level"])
@pytest.mark.parametrize("bad", [math.nan, math.inf, "7", [], [1, 2, 3]])
def test_a_bad_s_is_refused_by_the_name_that_it_was_given(call, name, bad):
    with pytest.raises(InputError, match=name):
        call(**PERIODS | {"demand_mean": [4, 5], name: bad})


@pytest.mark.parametrize(
    "goal", [{"stockout_cost": 60}, {"fill_rate": 0.99, "method": "normal"}, {"cycle_service": 0.9}]
)
def test_without_a_review_period_windows_are_solved_for_s_and_q(goal):
    expected = order_window.solve_continuous(**SHOP, **COSTS, **goal)
    assert order_window.solve(**SHOP, **COSTS, **goal) == expected
    assert order_window.solve(**SHOP, **COSTS, **goal, sizes=None, seed=3) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"method": "thesis", "reviews_per_order": 4, "tables": True},
        {"method": "net", "sizes": {1: 1, 3: 1}, "fill_rate": 0.9},
        {"reviews_per_order": 3, "rule": "strict", "seed": 5},
    ],
)
def test_with_a_review_period_windows_are_solved_for_s_and_s(options):
    found = order_window.solve(**SHOP, review_period=1, **options)
    expected = order_window.solve_periodic(
        **SHOP, review_period=1, **{"reviews_per_order": 1} | options
    )
    assert dataclasses.asdict(found) == dataclasses.asdict(expected)


def test_a_solved_window_policy_meets_its_target_in_a_simulation():
    shop = SHOP | {"review_period": 1}
    found = order_window.solve(**shop, reviews_per_order=4, fill_rate=0.95)
    levels = {"reorder_point": found.reorder_point, "order_up_to": found.order_up_to}
    assert 0.948 < order_window.simulate(**shop, **levels, seed=9).fill_rate < 0.965


def test_windows_are_evaluated_and_simulated_in_either_form():
    shop, drawn = SHOP | COSTS, {"seed": 2, "sizes": {1: 2, 2: 1}, "lines": "split"}
    short = shop | drawn | {"horizon": 500}
    assert order_window.simulate(**short, **S_Q) == order_window.simulate_continuous(**short, **S_Q)
    assert order_window.simulate(**short, **R_S_S) == order_window.simulate_periodic(
        **short, **R_S_S
    )
    assert order_window.evaluate(**shop, **S_Q) == order_window.evaluate_continuous(**shop, **S_Q)
    assert order_window.evaluate(**shop, **drawn, **R_S_S) == order_window.simulate_periodic(
        **shop, **drawn, **R_S_S
    )


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        ("solve", {"reviews_per_order": 2}, "reviews_per_order is for periodic"),
        ("solve", {"method": "net"}, "'net' is for periodic"),
        ("solve", {"review_period": 1, "order_cost": 0}, "order_cost is for continuous"),
        ("solve", {"review_period": 1, "method": "poisson"}, "'poisson' is for continuous"),
        ("solve", {"review_period": 0}, "review_period must"),
        ("solve", {"fillrate": 0.9}, "Did you mean 'fill_rate'"),
        ("evaluate", S_Q | {"sizes": {2: 1}}, "take no sizes; use simulate"),
        ("evaluate", S_Q | {"review_period": 1}, "order_quantity is for continuous"),
        ("simulate", S_Q | {"order_up_to": 72}, "order_up_to is for periodic"),
        ("simulate", {"reorder_point": 22}, "give an order_quantity"),
        ("simulate", {"reorder_point": 22, "review_period": 1}, "needs order_up_to"),
    ],
)
def test_a_window_argument_of_the_other_form_is_refused(call, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(order_window, call)(**SHOP, **arguments)


def test_the_levels_of_a_network_follow_the_formulas():
    item = ITEM | {"sites": ["east", "west"], "cycle_service": 0.9}
    loads, safety_stock = np.array([0.5, 0.5]), NormalDist().inv_cdf(0.9) * 3 * 16**0.5
    local, projected = (network.solve(**item, policy=name) for name in ("local", "projected"))
    assert local.order_up_to == projected.order_up_to == round(4 * 16 + safety_stock)
    assert local.sites == ("east", "west")
    assert local.load_factors == pytest.approx(loads)
    assert local.targets == pytest.approx(loads * local.order_up_to)
    assert projected.targets == pytest.approx(loads * (4 * 7 + safety_stock))


@pytest.mark.parametrize("policy", ["local", "local_slp", "projected", "projected_slp", "tuned"])
def test_a_network_is_solved_for_the_levels_that_its_simulation_uses(policy):
    item = ITEM | {"policy": policy, "lead_time": {"west": 1, "mid": 3, "east": 2}}
    item |= {"demand_mean": 1, "review_period": 2, "shift_probability": 0.01, "seed": 4}
    found = network.solve(**item)
    run = network.simulate(**item, replications=1, warmup=10 if policy == "tuned" else 0)
    assert found.targets.tolist() == run.targets.tolist()
    assert found.load_factors == pytest.approx([0.5, 0.3, 0.2])
    empty = network.simulate(**item, targets=found.targets, on_hand=0, warmup=0, periods=1)
    assert empty.orders.sum() == found.order_up_to


def test_a_solution_of_a_network_is_frozen():
    found = network.solve(**ITEM)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.order_up_to = 1
    with pytest.raises(ValueError, match="read-only"):
        found.targets[0] = 1


@pytest.mark.parametrize(
    "change",
    [
        {"policy": "nearest"},
        {"demand_mean": [1, 2]},
        {"demand_sd": -1},
        {"review_period": 0.5},
        {"lead_time": [1, 2]},
        {"cycle_service": 1},
        {"shift_probability": 2},
        {"network": "folder"},
    ],
)
def test_a_bad_argument_for_a_network_is_refused_by_name(change):
    with pytest.raises(InputError, match=next(iter(change))):
        network.solve(**ITEM | change)


def test_an_allocation_ends_with_the_order_up_to_level():
    stock = pl.DataFrame({"sku": "mug", "site": SITES.sites, "on_hand": [5, 0, 2]})
    found = network.allocate(stock=stock, **ITEM)
    level = network.solve(**ITEM).order_up_to
    assert found.columns[-2:] == ["note", "order_up_to"]
    assert found["order_up_to"].to_list() == found["base_stock"].to_list() == [level] * 3
    assert found["order_now"].sum() == level - 7
