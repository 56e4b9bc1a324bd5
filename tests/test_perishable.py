"""The perishable (Q,r,T) model, against Tekin's tables, quadrature and simulation."""

import math

import numpy as np
import perishable_twins as twins
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from invcore import InputError, perishable
from numpy.testing import assert_allclose
from references import columns

MILK = {"rate": 5, "lead_time": 1, "shelf_life": 2}
COSTS = {"order_cost": 50, "holding_cost": 1, "waste_cost": 10}
MEASURES = ("cost", "fill_rate", "waste_rate", "mean_stock", "cycle_length")
PRINTED = {"rtol": 0, "atol": 0.0051}
#: The reference files keep ten digits.
ROUNDING = 1 + 1e-9


def item(table, ageing="opening"):
    names = {"lam": "rate", "demand_rate": "rate", "L": "lead_time", "tau": "shelf_life"}
    names |= {"K": "order_cost", "h": "holding_cost", "p": "waste_cost", "pi": "lost_sale_cost"}
    given = {name: table[column] for column, name in names.items() if column in table}
    return {"shelf_life": math.inf, "ageing": ageing} | given


def policy(quantity, reorder_point, timer=None):
    return {"order_quantity": quantity, "reorder_point": reorder_point, "timer": timer}


def policy_of(found):
    return policy(found.order_quantity, found.reorder_point, found.timer)


@pytest.mark.parametrize(
    ("name", "form"), [("targets", "QrT"), ("targets", "Qr"), ("prices", "QT"), ("prices", "Qr")]
)
def test_the_printed_policies_and_the_optima(name, form):
    table = columns(f"perishable/{name}.csv", policy=form)
    at = perishable.evaluate(**item(table), **policy(table["Q"], table["r"], table["T"]))
    assert_allclose(at.cost, table["printed_cost"], **PRINTED)
    assert_allclose(at.cost, table["oracle_cost"], rtol=1e-8)
    assert_allclose(1 - at.fill_rate, table["oracle_lost"], rtol=1e-8)
    target = {"fill_rate": 1 - table["alpha"]} if name == "targets" else {}
    best = perishable.solve(**item(table), **target, form=form)
    assert (best.cost <= table["opt_cost"] * ROUNDING).all()
    assert (best.fill_rate >= target.get("fill_rate", 0)).all()
    assert_allclose(perishable.evaluate(**item(table), **policy_of(best)).cost, best.cost)


def test_the_savings_of_the_timer():
    table = columns("perishable/savings.csv")
    at = perishable.evaluate(
        **item(table), **policy(table["grid_Q"], table["grid_r"], table["grid_T"])
    )
    assert_allclose(
        [at.cost, 1 - at.fill_rate], [table["grid_cost"], table["grid_lost"]], rtol=1e-8
    )
    timed, plain = (
        perishable.solve(**item(table), fill_rate=1 - table["alpha"], form=form)
        for form in ("QrT", "Qr")
    )
    assert_allclose([timed.cost, plain.cost], [table["opt_cost"], table["qr_cost"]], rtol=1e-8)
    for ours, printed in ((at, table["printed_cost_QrT"]), (plain, table["printed_cost_Qr"])):
        legible = ~np.isnan(printed)
        assert_allclose(ours.cost[legible], printed[legible], **PRINTED)


def test_the_heuristic():
    table = columns("perishable/heuristic.csv")
    at = perishable.evaluate(**item(table), **policy(table["heur_Q"], table["heur_r"]))
    assert_allclose(
        [at.cost, 1 - at.fill_rate], [table["oracle_cost"], table["oracle_lost"]], rtol=1e-8
    )
    found = perishable.solve(**item(table), form="heuristic")
    assert found.order_quantity.tolist() == table["own_heur_Q"].tolist()
    assert found.reorder_point.tolist() == table["own_heur_r"].tolist()


GAPS = {
    "erlang2": perishable.Erlang(2),
    "erlang4": perishable.Erlang(4),
    "normal_cv0.25": perishable.Normal(0.25),
}


@pytest.mark.parametrize("name", GAPS)
def test_other_gaps(name):
    table = columns("perishable/gaps.csv", dist=name)
    given = item(table) | {"gaps": GAPS[name]}
    timed = perishable.evaluate(**given, **policy(table["QT_Q"], 0, table["QT_T"]))
    plain = perishable.evaluate(**given, **policy(table["Q"], table["r"]))
    assert_allclose(timed.cost, table["oracle_QT_cost_approx"], rtol=1e-8)
    assert_allclose(timed.cost, table["printed_QT_cost"], rtol=0, atol=0.0101)
    assert_allclose(plain.cost, table["oracle_Qr_cost"], rtol=1e-8)
    assert_allclose(plain.cost, table["printed_Qr_cost"], rtol=0.0021)
    assert plain.exact.all()
    assert not timed.exact.any()
    timed, plain, rough = (
        perishable.solve(**given, form=form) for form in ("QT", "Qr", "heuristic")
    )
    assert (timed.cost <= table["opt_QT_cost_approx"] * ROUNDING).all()
    assert_allclose(plain.cost, table["opt_cost"], rtol=1e-8)
    # The reference keeps its timer to hundredths, which in a few rows tips Q or the rounding of r.
    alike = (timed.order_quantity == table["opt_QT_Q"]) & (
        np.round(table["demand_rate"] * timed.timer).clip(1, timed.order_quantity)
        == np.floor(table["demand_rate"] * table["opt_QT_T"] + 0.4999).clip(1, timed.order_quantity)
    )
    errors = 100 * (rough.cost / plain.cost - 1)
    assert alike.mean() > 0.85
    assert_allclose(errors[alike], table["own_heur_error_pct"][alike], atol=1e-6)
    assert ((plain.status == "not_worth_stocking") == table["never_stock_cheaper"]).all()


@settings(max_examples=60)
@given(
    st.integers(1, 15),
    st.integers(1, 15),
    st.floats(0.05, 1),
    st.floats(0.2, 8),
    st.floats(0.1, 3),
    st.floats(0.2, 6),
)
def test_the_sums_equal_the_thesis_integrals(trigger, reorder_point, timed, rate, lead, life):
    own = (trigger + reorder_point, reorder_point, timed * life)
    at = perishable.evaluate(
        rate=rate, lead_time=lead, shelf_life=life, ageing="opening", **policy(*own)
    )
    per_time = [1, at.mean_stock, rate * (1 - at.fill_rate), at.waste_rate]
    assert_allclose(
        at.cycle_length * np.array(per_time),
        twins.by_quadrature(*own, rate, lead, life),
        rtol=1e-8,
        atol=1e-9,
    )


@settings(max_examples=120)
@given(
    st.sampled_from(["QrT", "Qr", "QT"]),
    st.floats(0.1, 5),
    st.sampled_from([0, 0.3, 1, 2]),
    st.sampled_from([0.8, 1, 2.5, 6, math.inf]),
    st.sampled_from([0, 3, 30]),
    st.sampled_from(
        [{"fill_rate": 0.7}, {"fill_rate": 0.99}, {"lost_sale_cost": 2}, {"lost_sale_cost": 40}]
    ),
)
def test_no_policy_on_a_grid_beats_the_optimum(form, rate, lead, life, order_cost, aim):
    given = (
        {"rate": rate, "lead_time": lead, "shelf_life": life, "ageing": "opening"}
        | COSTS
        | {"order_cost": order_cost}
    )
    best = perishable.solve(**given, **aim, form=form)
    quantity, level = np.tril_indices(36, -1)
    timers = [life] if form == "Qr" else [*np.linspace(0, min(life, 8), 30), life]
    grid = perishable.evaluate(
        **given,
        **policy(quantity, level * (form != "QT"), np.c_[timers]),
        lost_sale_cost=aim.get("lost_sale_cost", 0),
    )
    feasible = grid.fill_rate >= aim.get("fill_rate", 0)
    if best.status == "unreachable":
        assert not feasible.any()
        assert best.fill_rate >= grid.fill_rate.max() - 1e-4
    else:
        assert best.fill_rate >= aim.get("fill_rate", 0)
        assert best.cost <= grid.cost[feasible].min(initial=np.inf) * ROUNDING


@pytest.mark.parametrize("run", [perishable.evaluate, perishable.simulate])
def test_ageing_from_arrival_matches_the_reference_simulation(run):
    table = columns("perishable/arrival.csv")
    at = run(**item(table, "arrival"), **policy(table["Q"], table["r"], table["T"]))
    assert not at.exact.any()
    noise = np.hypot(at.cost_se, table["arrival_cost_se"])
    assert (abs(at.cost - table["arrival_timer_cost"]) <= 4 * noise).all()
    noise = np.hypot(at.fill_rate_se, table["arrival_lost_se"])
    assert (abs(1 - at.fill_rate - table["arrival_timer_lost"]) <= 4 * noise).all()


def test_the_parts_of_the_cost():
    table = columns("perishable/arrival.csv")
    at = perishable.evaluate(**item(table), **policy(table["Q"], table["r"], table["T"]))
    parts = [table["h"] * at.mean_stock, table["p"] * at.waste_rate, table["K"] / at.cycle_length]
    assert_allclose(parts, [table[f"oracle_{part}C"] for part in "HPO"], rtol=1e-8)


def test_a_policy_solved_for_ageing_from_arrival_keeps_its_promise():
    table = columns("perishable/arrival.csv")
    best = perishable.solve(**item(table, "arrival"), fill_rate=1 - table["alpha"])
    assert (best.status == "ok").all()
    cases = zip(*policy_of(best).values(), table["lam"], table["L"], table["tau"], strict=True)
    lost = np.array([twins.lost_share(*map(float, case), demands=200_000) for case in cases])
    assert (lost <= 1.15 * table["alpha"]).all()
    # Where Tekin's own policy keeps the promise too, it must not be the cheaper one.
    kept = table["arrival_timer_lost"] < table["alpha"]
    assert (best.cost[kept] <= 1.002 * table["arrival_timer_cost"][kept]).all()


@pytest.mark.parametrize(
    "own",
    [
        {"ageing": "opening"} | policy(13, 9, 1),
        {"ageing": "opening"} | policy(8, 3, 0),
        {"lead_time": 3} | policy(6, 2, 0.3),
        {"lead_time": 0} | policy(6, 2),
        {"shelf_life": math.inf} | policy(10, 4),
        {"shelf_life": math.inf} | policy(10, 4, 1.0),
        {"shelf_life": math.inf, "gaps": perishable.Erlang(4)} | policy(10, 4),
        {"shelf_life": math.inf, "gaps": perishable.Normal(0.25)} | policy(10, 4),
        {"rate": 300} | policy(560, 330, 0.9),
    ],
)
def test_the_simulator_agrees_with_the_model(own):
    given = MILK | COSTS | own
    at, run = perishable.evaluate(**given), perishable.simulate(**given, seed=1)
    for name in MEASURES:
        noise = np.hypot(getattr(at, f"{name}_se"), getattr(run, f"{name}_se"))
        assert abs(getattr(at, name) - getattr(run, name)) <= 4 * noise + 1e-5, name


@pytest.mark.parametrize("ageing", ["opening", "arrival"])
def test_a_fast_mover_is_solved(ageing):
    given = MILK | COSTS | {"rate": 5000, "ageing": ageing}
    best = perishable.solve(**given, fill_rate=0.99)
    run = perishable.simulate(**given, **policy_of(best))
    assert best.status == "ok"
    assert run.fill_rate == pytest.approx(0.99, abs=0.001)


@pytest.mark.parametrize("ageing", ["opening", "arrival"])
def test_items_with_no_answer_leave_the_rest_solved(ageing):
    own = {"rate": [5, 5, 0, 1e14], "lead_time": [1, 4, 1, 1], "ageing": ageing}
    best = perishable.solve(**MILK | COSTS | own)
    assert best.status.tolist() == ["ok", "unreachable", "no_sales", "too_large"]
    assert best.fill_rate[1] == pytest.approx(2 / 4, abs=1e-4)
    assert best.reorder_point[2:].tolist() == [-1, -1]


def test_a_seed_gives_one_answer_on_any_number_of_threads():
    one, two = (
        perishable.solve(**MILK | COSTS | {"rate": [1, 2, 3]}, threads=n, seed=5) for n in (1, 2)
    )
    assert one.timer.tolist() == two.timer.tolist()
    assert one.cost[1] == perishable.solve(**MILK | COSTS | {"rate": 2}, seed=5).cost


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rate": -1}, "rate must be from 0"),
        ({"rate": [1, math.nan]}, "rate must be a number"),
        ({"shelf_life": 0}, "shelf_life"),
        ({"waste_cost": "ten"}, "waste_cost"),
        ({"fill_rate": 95}, "fill_rate must be a share"),
        ({"fill_rate": 0.9, "lost_sale_cost": 3}, "not both"),
        ({"ageing": "arival"}, "Did you mean 'arrival'"),
        ({"gaps": perishable.Erlang(2), "form": "Qr"}, "infinite shelf_life"),
        ({"gaps": "erlang"}, "gaps must be"),
        ({"form": "heuristic"}, "lost_sale_cost"),
        ({"shelf_life": math.inf, "holding_cost": 0}, "holding_cost must be above 0"),
    ],
)
def test_a_malformed_call_names_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        perishable.solve(**MILK | COSTS | change)


def test_the_reorder_point_must_be_below_the_order_quantity():
    with pytest.raises(InputError, match=r"below order_quantity, 5.*got 5 \(item 1\)"):
        perishable.evaluate(**MILK, **policy(5, [4, 5]))
