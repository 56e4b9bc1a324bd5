import itertools
import math

import numpy as np
import pytest
from invcore import InputError, network
from network_twins import (
    appendix_d,
    drawn_days,
    paths_of,
    ranked,
    run_local,
    ship,
    square,
    states_of,
    unit_by_unit,
)
from scipy import optimize

TWO_SITES = network.from_costs([[1, 3], [3, 1]], [0.4, 0.6])
CONSTANT = {"network": TWO_SITES, "demand_mean": 10, "demand_sd": 0, "review_period": 7}
CONSTANT |= {"lead_time": 3, "warmup": 0, "replications": 1}
ITEM = {"network": square(), "demand_mean": 4, "demand_sd": 4, "review_period": 7, "lead_time": 17}
POLICIES = ("local", "local_slp", "projected", "projected_slp", "tuned")


@pytest.fixture(scope="module")
def stand_in(real_data):
    return network.read(real_data("network"))


def spilled(run):
    return round(run.spilled_share * run.units_shipped)


def test_an_imbalance_oscillates_for_ever_under_local_levels():
    run = network.simulate(**CONSTANT, policy="local", on_hand=[20, 10], periods=40)
    assert run.stock.tolist() == [[20, 10], [4, 26]] * 20
    assert run.orders.tolist() == [[20, 50], [36, 34]] * 20
    assert (spilled(run), run.units_lost) == (8 * 40, 0)
    assert (run.whiplash, run.spillover_cost) == pytest.approx((-1, 2 * 8 / 70))
    assert spilled(network.simulate(**CONSTANT, policy="local", on_hand=[12, 18])) == 0


def test_a_start_beyond_the_bounds_spills_more_once():
    first = network.simulate(**CONSTANT, policy="local", on_hand=[30, 0], periods=1)
    run = network.simulate(**CONSTANT, policy="local", on_hand=[30, 0], periods=5)
    assert run.stock.tolist() == [[30, 0], [0, 30], [24, 6], [0, 30], [24, 6]]
    assert (spilled(first), spilled(run)) == (18 + 6, 24 + 4 * 12)


@pytest.mark.parametrize("policy", ["projected", "projected_slp"])
def test_projecting_restores_the_balance_at_once(policy):
    item = {"network": TWO_SITES, "demand_mean": 10, "demand_sd": 0, "lead_time": 3}
    assert network.project(**item, on_hand=[20, 10]).tolist() == [0, 0]
    run = network.simulate(**CONSTANT, policy=policy, on_hand=[20, 10], periods=9)
    assert (run.orders.tolist(), spilled(run)) == ([[28, 42]] * 9, 8)


def test_pooled_safety_stock_runs_out_locally_as_printed():
    chances = network.local_stockout_chance(cycle_service=0.99, load_factor=[1 / 6, 1 / 12])
    assert chances == pytest.approx([0.1711, 0.2509], abs=5e-5)


@pytest.mark.parametrize(
    ("sites", "cost"),
    [([0, 10, 14], 5.7043), ([0, 5, 10, 14], 5.3372), ([0, 5, 8, 11, 13, 14], 4.8476)],
)
def test_the_best_sites_of_the_stand_in_network(stand_in, sites, cost):
    assert network.choose_sites(stand_in, len(sites)) == sites
    shares = np.outer(stand_in.region_shares, stand_in.speed_shares)
    assert (stand_in.costs[:, :, sites].min(axis=2) * shares).sum() == pytest.approx(cost, abs=5e-5)


def test_the_choice_of_sites_is_exact_or_beats_every_swap():
    def cost(net, sites):
        return net.costs[:, 0, list(sites)].min(axis=1) @ net.region_shares

    small, large = square(sites=9), square(sites=60, regions=80)
    best = min(itertools.combinations(range(9), 4), key=lambda sites: cost(small, sites))
    assert network.choose_sites(small, 4) == list(best)
    chosen = set(network.choose_sites(large, 12))
    swaps = [chosen - {out} | {new} for out in chosen for new in range(60)]
    assert (len(chosen), cost(large, chosen)) == (12, min(cost(large, swap) for swap in swaps))


def test_with_equal_lead_times_every_policy_ships_and_loses_the_same_units():
    item = ITEM | {"lead_time": 4, "demand_mean": 2, "shift_probability": 0.01, "seed": 5}
    runs = [network.simulate(**item, policy=policy, replications=3) for policy in POLICIES]
    assert len({(run.units_shipped, run.units_lost) for run in runs}) == 1
    assert len({run.shipping_cost for run in runs}) == len(POLICIES)
    assert runs[0].units_lost > 0
    assert all((run.orders.sum(axis=1) == runs[0].orders.sum(axis=1)).all() for run in runs)


@pytest.mark.parametrize(("leads", "shift", "sd"), [([9] * 4, 0, 4), ([0, 3, 12, 20], 0.01, 8)])
def test_the_simulator_agrees_with_a_plain_one(leads, shift, sd):
    item = ITEM | {"lead_time": leads, "shift_probability": shift, "demand_sd": sd}
    run = network.simulate(**item, policy="local", replications=400)
    cost, fill_rate = run_local(item["network"], run.targets, 4, sd, 7, leads, shift, 25 * 875)
    # The plain run is a sixteenth as long.
    assert run.shipping_cost == pytest.approx(cost, abs=3.5 * math.sqrt(17) * run.shipping_cost_se)
    assert run.fill_rate == pytest.approx(fill_rate, abs=3.5 * math.sqrt(17) * run.fill_rate_se)


@pytest.mark.parametrize(("sd", "variance"), [(1, 4), (2, 4), (4, 16), (12, 144)])
def test_drawn_demand_has_its_mean_and_variance(sd, variance):
    days = [len(day) for path in paths_of(TWO_SITES, [0, 1], 4, sd, 500) for day in path]
    assert np.mean(days) == pytest.approx(4, abs=4 * math.sqrt(variance / len(days)))
    assert np.var(days) == pytest.approx(variance, rel=0.03 + 0.01 * sd)


def test_the_third_scenario_gains_as_reported(stand_in):
    item = ITEM | {"network": stand_in, "sites": [0, 5, 8, 11, 13, 14], "cycle_service": 0.9}
    local, projected = (
        network.simulate(**item, policy=name, replications=30) for name in ("local", "projected")
    )
    assert 0.011 < 1 - projected.shipping_cost / local.shipping_cost < 0.023
    assert local.whiplash < 0 < projected.whiplash


@pytest.mark.parametrize(
    "terms", [{"lead_time": {0: 3, 1: 10, 2: 24, 3: 17}}, {"demand_mean": 400, "demand_sd": 400}]
)
def test_projecting_pays_with_unequal_lead_times_and_for_fast_movers(terms):
    item = {"network": square(), "demand_mean": 4, "demand_sd": 4, "lead_time": 17} | terms
    found = network.compare(**item, policies=["projected"], cycle_service=0.9, replications=40)
    assert found.summary["spillover_cut_low"][1] > 0


def test_projections_give_orders_as_good_as_the_programme_of_appendix_d():
    net, random = ITEM["network"], np.random.default_rng(0)
    run = network.simulate(**ITEM, policy="local", replications=1, periods=22, cycle_service=0.9)
    stocks, arrivals = states_of(run, 7, 17)
    item = {"demand_mean": 4, "demand_sd": 4, "lead_time": 17}
    ours = network.project(network=net, on_hand=stocks, arrivals=arrivals, **item)
    paths, ranks, costs = paths_of(net, range(4), **item), ranked(net, range(4)), net.costs[:, 0]
    targets = network.simulate(**ITEM, replications=1, cycle_service=0.9).targets

    paid = np.zeros(3)
    for stock, coming, left, local in zip(stocks, arrivals, ours, run.orders[2:], strict=True):
        theirs = np.mean([appendix_d(ranks, stock, coming, path) for path in paths], axis=0)
        orders = [unit_by_unit(local.sum(), own, targets) for own in (left, theirs)]
        for _ in range(150):
            days, shelves = drawn_days(net.region_shares, 4, 4, 24, random), stock.copy()
            for units, received in zip(days, coming, strict=False):
                shelves += received
                ship(shelves, units, ranks, costs)
            week = list(itertools.chain(*days[17:]))
            paid += [sum(ship(shelves + order, week, ranks, costs)) for order in (*orders, local)]
    assert paid[0] <= 1.001 * paid[1]
    assert paid[0] < 0.998 * paid[2]


def test_the_programme_moves_stock_to_the_site_that_is_dear_to_back_up():
    twins_and_outpost = network.from_costs([[1, 1.1, 9], [1.1, 1, 9], [9, 9, 1]], [1 / 3] * 3)
    item = ITEM | {"network": twins_and_outpost, "lead_time": 3, "replications": 60}
    nominal, *others = (network.simulate(**item, policy=name) for name in POLICIES[2:])
    for run in others:
        assert run.targets.sum() == pytest.approx(nominal.targets.sum())
        assert run.targets[2] > 1.1 * nominal.targets[2]
        assert run.shipping_cost < nominal.shipping_cost


def test_the_balance_metric_is_that_of_two_transportation_problems():
    net, units = square(), np.array([9.0, 0, 30, 4])
    costs, demand = net.costs[:, 0], net.region_shares * units.sum()
    needs, supplies = np.kron(np.eye(30), np.ones(4)), np.kron(np.ones(30), np.eye(4))
    actual = optimize.linprog(costs.ravel(), A_eq=np.r_[needs, supplies], b_eq=np.r_[demand, units])
    ideal = optimize.linprog(costs.ravel(), A_eq=needs, b_eq=demand)
    assert network.balance(net, dict(enumerate(units))) == pytest.approx(actual.fun / ideal.fun)
    assert network.balance(net, network.load_factors(net)) == pytest.approx(1)


def test_whiplash_skips_pairs_with_an_empty_order():
    orders = np.random.default_rng(0).poisson(1, (200, 2))
    shares = orders[:, 0] / orders.sum(axis=1).clip(1)
    both = orders[1:].any(axis=1) & orders[:-1].any(axis=1)
    expected = np.corrcoef(shares[:-1][both], shares[1:][both])[0, 1]
    assert network.whiplash(orders) == pytest.approx(expected)
    assert math.isnan(network.whiplash([[1, 2], [2, 4], [1, 2]]))


def test_arguments_broadcast_and_threads_change_nothing():
    item = ITEM | {"replications": 5, "periods": 20}
    batch = network.simulate(**item | {"demand_sd": [4, 8]}, threads=2)
    alone = network.simulate(**item | {"demand_sd": 8}, threads=1)
    assert (batch.shipping_cost[1], batch.whiplash[1]) == (alone.shipping_cost, alone.whiplash)
    assert batch.orders.shape == (2, 20, 4)


def test_a_site_that_cannot_serve_a_region_never_does():
    apart = network.from_costs([[1, math.inf], [math.inf, 1]], [0.5, 0.5])
    run = network.simulate(**ITEM | {"network": apart}, policy="projected_slp", replications=3)
    assert (run.shipping_cost, run.spilled_share) == (1, 0)
    with pytest.raises(InputError, match="none of the sites 0 can serve the region '1'"):
        network.simulate(**ITEM | {"network": apart}, sites=[0])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sites": [0, 9]}, "unknown site 9"),
        ({"sites": [1, 1]}, "each once"),
        ({"sites": 3}, "as choose_sites does"),
        ({"network": "folder"}, "must come from network.read"),
        ({"policy": "projcted"}, "Did you mean 'projected'"),
        ({"lead_time": [1, 2]}, "one for each of 4 sites"),
        ({"lead_time": {0: 1}}, "no value for the site 1, 2, 3"),
        ({"lead_time": 1.5}, "lead_time must be a whole number"),
        ({"cycle_service": 1}, "above 0 and below 1"),
        ({"demand_sd": math.nan}, "demand_sd must be from 0"),
        ({"shift_probability": 2}, "shift_probability must be from 0 to 1"),
        ({"on_hand": [1, -1, 0, 0]}, "whole units from 0"),
        ({"demand_mean": 1e7}, "too large"),
    ],
)
def test_a_malformed_call_names_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        network.simulate(**ITEM | change)
