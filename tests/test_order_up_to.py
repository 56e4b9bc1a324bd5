"""The (R,S) model, against reference values, mpmath and simulation."""

import pickle

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from invcore import InputError, _core, order_up_to
from numpy.testing import assert_allclose
from references import columns, rows

CASES = pytest.mark.parametrize(
    "row", rows("order_up_to/stationary.csv"), ids=lambda row: int(row["case"])
)
ITEM = {"demand_mean": 5, "demand_sd": 3, "review_period": 2, "lead_time": 1}
MEASURES = {
    "p1": "no_new_shortage",
    "p1_prime": "cycle_service",
    "p2": "fill_rate",
    "ready": "ready_rate",
    "stock": "mean_stock",
    "backlog": "mean_backlog",
}


def item(row):
    mean, sd = row["size_mean"], row["size_mean"] * row["size_cv2"] ** 0.5
    terms = {"review_period": row["R"], "lead_time": row["lead_law"]}
    if row["monitoring"] == "discrete":
        return terms | {"demand_mean": mean, "demand_sd": sd}
    gaps = {"rate": 1 / row["gap_mean"], "gap_variation": row["gap_cv2"] ** 0.5}
    return terms | {"demand": order_up_to.Renewal(size_mean=mean, size_sd=sd, **gaps)}


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-8)


@CASES
def test_every_measure_by_every_method(row):
    checks = [(f"{short}_gamma", "gamma", name) for short, name in MEASURES.items()]
    checks += [
        (f"{short}_pdf", "pdf", MEASURES[short]) for short in ("p2", "ready", "stock", "backlog")
    ]
    checks += [
        ("p2_one_term_gamma", "one_term", "fill_rate"),
        ("stock_linear", "linear", "mean_stock"),
    ]
    for column, method, name in [*checks, ("stock_trapezoid_gamma", "trapezoid", "mean_stock")]:
        at = order_up_to.evaluate(**item(row), level=row["S"], method=method)
        assert getattr(at, name) == close(row[column]), column


@CASES
def test_the_level_for_each_target(row):
    checks = [(short, method) for short in ("p2", "ready") for method in ("gamma", "pdf")]
    for short, method in [*checks, ("p1_prime", "gamma"), ("p2", "one_term")]:
        found = order_up_to.solve(**item(row), **{MEASURES[short]: row["target"]}, method=method)
        assert found.level == close(row[f"S_{short}_{method}{'_gamma' * (method == 'one_term')}"])
    for short in ("stock", "backlog"):
        if row[f"{short}_gamma"] > 0:
            found = order_up_to.solve(**item(row), **{MEASURES[short]: row[f"{short}_gamma"]})
            assert found.level == close(row["S"])


@CASES
def test_the_simulator_finds_the_exact_measures(row):
    run = order_up_to.simulate(**item(row), level=row["S"])
    for short, name in MEASURES.items():
        assert (
            abs(getattr(run, name) - row[f"{short}_exact"]) <= 4 * getattr(run, f"{name}_se") + 1e-8
        ), name
    assert run.lead_time == pytest.approx(row["lead_mean"], rel=0.01)


def test_the_example_that_dobr_also_gives():
    assert order_up_to.evaluate(**ITEM, level=20).fill_rate == pytest.approx(
        0.9410025842, abs=1e-10
    )
    assert order_up_to.solve(**ITEM, fill_rate=0.95).level == pytest.approx(20.59833, abs=1e-5)


def test_levels_from_forecasts_of_both_spans():
    table = columns("order_up_to/dynamic.csv")
    spans = {
        "lead_mean": table["mean_L"],
        "lead_sd": table["sd_L"],
        "cover_mean": table["mean_RL"],
        "cover_sd": table["sd_RL"],
    }
    for method in ("gamma", "pdf"):
        found = order_up_to.solve_cycle(**spans, fill_rate=table["target"], method=method)
        assert_allclose(found.level, table[f"S_{method}"], rtol=1e-6)
    odd = order_up_to.solve_cycle(
        lead_mean=[200, 400, 200, 9],
        lead_sd=[80, 40, 9, 1],
        cover_mean=[220, 420, 190, 20],
        cover_sd=[40, 84, 9, 2],
    )
    assert odd.status.tolist() == ["incoherent"] * 3 + ["ok"]


def tails_by_mpmath(shape, x):
    """For a large shape, where its own function fails, by quadrature of the smaller tail."""
    with mpmath.workdps(40):
        shape, x = mpmath.mpf(shape), mpmath.mpf(x)
        if shape < 1e3:
            return [
                mpmath.gammainc(shape, *ends, regularized=True)
                for ends in ((0, x), (x, mpmath.inf))
            ]
        side, scale = (
            (-1 if x < shape else 1),
            mpmath.sqrt(shape) / (1 + abs(x - shape) / mpmath.sqrt(shape)),
        )
        cuts = [min(step * scale, x) if side < 0 else step * scale for step in (0, 1, 3, 8, 20, 80)]
        ratio = mpmath.quad(
            lambda t: mpmath.exp((shape - 1) * mpmath.log1p(side * t / x) - side * t), cuts
        )
        tail = ratio * mpmath.exp((shape - 1) * mpmath.log(x) - x - mpmath.loggamma(shape))
        return [tail, 1 - tail][::-side]


@pytest.mark.parametrize(
    "shape", [1e-3, 0.02, 0.3, 0.999, 1, 2.5, 7, 11.99, 12, 30, 100, 900, 1e4, 1e5, 1e6, 1e7]
)
def test_the_incomplete_gamma_function_in_both_tails(shape):
    near = [shape + z * shape**0.5 for z in (-35, -12, -5, -1, -0.1, 0, 0.01, 0.7, 2, 6, 15, 35)]
    far = [shape * factor for factor in (1e-9, 0.1, 0.29, 0.31, 0.89, 1.11, 2.3, 2.4)] + [
        1e-200,
        0.5,
        1.9,
        2.1,
        20,
        600,
    ]
    for x in near + (far if shape < 1e3 else []):
        if x > 0:
            expected = [float(tail) for tail in tails_by_mpmath(shape, x)]
            assert_allclose(
                _core.incomplete_gamma(shape, x),
                expected,
                rtol=2e-12,
                atol=1e-300,
                err_msg=f"at {x}",
            )


@settings(max_examples=500)
@given(
    st.floats(-3, 6),
    st.sampled_from([0, 1e-7, 1e-3, 0.1, 0.5, 2, 30]),
    st.sampled_from([0.25, 1, 7, 365]),
    st.sampled_from([0, 0.5, 3, 200]),
    st.sampled_from([0, 0.05, 1]),
    st.sampled_from([0.01, 0.5, 0.95, 0.99999]),
)
def test_the_level_has_the_fill_rate_asked_for(log_mean, variation, review, lead, spread, target):
    demand = {"demand_mean": 10**log_mean, "demand_sd": variation * 10**log_mean}
    found = order_up_to.solve(
        **demand, review_period=review, lead_time=lead, lead_time_sd=spread * lead, fill_rate=target
    )
    assert found.status == "ok"
    assert found.fill_rate == pytest.approx(target, abs=1e-8)


def test_certain_demand_and_no_lead_time():
    sure = {"demand_mean": 10, "demand_sd": 0, "review_period": 4, "lead_time": 0}
    at = order_up_to.evaluate(**sure, level=30)
    assert (at.fill_rate, at.cycle_service, at.ready_rate, at.mean_stock, at.mean_backlog) == (
        0.75,
        0,
        0.75,
        15,
        0,
    )
    run = order_up_to.simulate(**sure, level=30)
    assert (run.fill_rate, run.cycle_service, run.ready_rate, run.mean_stock) == (0.75, 0, 0.75, 15)
    assert order_up_to.solve(**sure, fill_rate=0.95).level == pytest.approx(38)
    assert order_up_to.solve(**sure, cycle_service=0.9).level == 40
    assert order_up_to.solve(**sure, ready_rate=0.75).ready_rate == 0.75


def test_orders_that_queue_behind_earlier_ones_take_longer():
    run = order_up_to.simulate(
        **ITEM | {"review_period": 1, "lead_time": {3: 1, 6: 2, 9: 1}}, level=50
    )
    assert (run.lead_time, run.lead_time_sd**2) == pytest.approx((7.13, 2.09), abs=0.03)


def test_items_with_no_answer_leave_the_rest_solved():
    slow = order_up_to.Renewal(rate=[1, 0.01, 0], size_mean=10, size_sd=0, gap_variation=2)
    found = order_up_to.solve(demand=slow, review_period=5, lead_time=4, fill_rate=[[0.9], [1]])
    assert found.status.tolist() == [
        ["ok", "incoherent", "ok"],
        ["unreachable", "incoherent", "unreachable"],
    ]
    assert pickle.loads(pickle.dumps(found)).fill_rate[0, 0] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"demand_sd": -1}, "demand_sd must be from 0"),
        ({"demand_sd": None}, "either demand_mean and demand_sd"),
        ({"review_period": 0}, "review_period"),
        ({"lead_time": 0, "lead_time_sd": 1}, "lead_time_sd"),
        ({"lead_time": {1: 0}}, "positive weight"),
        ({"fill_rate": 0.9, "ready_rate": 0.9}, "one target"),
        ({"cycle_service": 90}, "cycle_service must be a share"),
        ({"method": "linear"}, "method must be one of"),
        ({"demand_mean": [1, 2], "lead_time": [1, 2, 3]}, "shapes"),
    ],
)
def test_a_malformed_call_names_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        order_up_to.solve(**ITEM | change)
