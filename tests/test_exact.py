"""The exact (R,s,nQ) model, against published values, a matrix twin and simulation."""

import numpy as np
import pytest
import twins
from builders import MUG, PLATE
from hypothesis import given, settings
from hypothesis import strategies as st
from invcore import reorder
from references import rows

MEASURES = ("fill_rate", "line_fill_rate", "ready_rate", "mean_stock")


@pytest.mark.parametrize("row", rows("order_lines/exact.csv"))
def test_measures_match_matrix_exponentials(row):
    found = reorder.evaluate(**{name: value for name, value in row.items() if name not in MEASURES})
    assert found.exact
    for measure in MEASURES:
        assert getattr(found, measure) == pytest.approx(row[measure], abs=1e-8)


@pytest.mark.parametrize("row", rows("order_lines/dobr.csv"))
def test_reorder_points_match_dobr(row):
    item = {name: row[name] for name in ("rate", "sizes", "review_period", "lead_time")}
    rules = {"moq": row["pack"], "ioq": row["pack"], "shortage": "backorder", "lines": "split"}
    found = reorder.solve(**item, **rules, fill_rate=row["target"])
    assert (found.reorder_point, found.exact) == (row["reorder_point"], True)
    assert found.fill_rate == pytest.approx(row["fill_rate"], abs=1e-8)


@pytest.mark.parametrize("row", rows("order_lines/zipkin.csv"))
def test_lost_sales_match_zipkin(row):
    rate, lead_time, level = row["rate"], row["lead_time"], row["base_stock"]
    found = reorder.evaluate(
        rate=rate, sizes={1: 1}, review_period=1, lead_time=lead_time, reorder_point=level - 1
    )
    cost = (
        level
        - (lead_time + 1) * rate * found.fill_rate
        + row["penalty"] * rate * (1 - found.fill_rate)
    )
    assert found.exact
    assert found.fill_rate == pytest.approx(row["fill_rate"], abs=1e-5)
    assert cost == pytest.approx(row["published_cost"], abs=0.01)


small_items = st.fixed_dictionaries(
    {
        "rate": st.sampled_from([0.05, 0.7, 3]),
        "sizes": st.dictionaries(
            st.sampled_from([1, 2, 3, 4, 6, 12]), st.integers(1, 5), min_size=1, max_size=3
        ),
        "review_period": st.just(1),
        "lead_time": st.sampled_from([0, 0.3, 1]),
        "moq": st.integers(1, 12),
        "ioq": st.integers(1, 8),
        "lines": st.sampled_from(["whole", "split"]),
    }
)


@settings(max_examples=150)
@given(item=small_items, reorder_point=st.integers(0, 16))
def test_the_stock_distribution_matches_the_twin_even_where_stock_gets_stuck(item, reorder_point):
    found = reorder.evaluate(**item, reorder_point=reorder_point).stock_distribution
    assert found == pytest.approx(
        twins.lost_sales_law(**item, reorder_point=reorder_point), abs=1e-7
    )


@given(item=small_items, reorder_point=st.integers(0, 16))
def test_the_chain_with_open_orders_joins_the_simple_one_at_equal_periods(item, reorder_point):
    both = reorder.evaluate(**item | {"lead_time": [1, 1 + 1e-7]}, reorder_point=reorder_point)
    assert both.exact.all()
    # Stock that is stuck for good depends on the path there, however unlikely.
    if reorder_point >= min(item["sizes"]) - 1:
        assert both.stock_distribution[1] == pytest.approx(both.stock_distribution[0], abs=1e-5)


@pytest.mark.parametrize(
    ("item", "exact"),
    [
        ({"lead_time": 2.5, "reorder_point": 17}, True),
        ({"lead_time": 3, "reorder_point": 14, "lines": "split", "moq": 10, "ioq": 5}, True),
        (
            {"lead_time": 7, "rate": 0.05, "sizes": {1: 1}, "moq": 1, "ioq": 1, "reorder_point": 1},
            True,
        ),
        ({"shortage": "backorder", "lines": "split", "moq": 10, "ioq": 4}, True),
        ({"shortage": "backorder", "lines": "split", "moq": 3, "ioq": 7}, True),
        (
            {"shortage": "backorder", "lines": "split", "sizes": {2: 1, 6: 1}, "moq": 8, "ioq": 2},
            True,
        ),
        (
            {"shortage": "backorder", "lines": "split", "sizes": {2: 1, 4: 1}, "reorder_point": 7},
            True,
        ),
        ({"shortage": "backorder", "lines": "split", "reorder_point": -1}, True),
        ({"shortage": "backorder", "sizes": {4: 1}, "moq": 7, "ioq": 3}, True),
        ({"shortage": "backorder", "lead_time": 0, "reorder_point": 2}, True),
        ({"shortage": "backorder"}, False),
        ({"shortage": "conditional", "sizes": MUG}, False),
        ({"lead_time": 6.5, "reorder_point": 60, "rate": 3, "ioq": 1}, False),
        ({"rate": 30, "sizes": {1: 50, 12: 30, 144: 5, 1000: 1}, "reorder_point": 2500}, False),
    ],
)
def test_the_model_agrees_with_a_long_simulation(item, exact):
    item = {
        "rate": 1.5,
        "sizes": PLATE,
        "review_period": 1,
        "lead_time": 1.5,
        "reorder_point": 12,
        "moq": 6,
        "ioq": 6,
    } | item
    model = reorder.evaluate(**item)
    run = reorder.simulate(**item, horizon=8e6 / item["rate"], seed=7)
    assert model.exact == exact
    assert model.stock_distribution.sum() == pytest.approx(1, abs=1e-9)
    for measure in MEASURES:
        loose = 0.01 * model.mean_stock if measure == "mean_stock" else 0.003
        allowed = 4 * getattr(run, f"{measure}_se") + 1e-9 if exact else loose
        assert getattr(model, measure) == pytest.approx(getattr(run, measure), abs=allowed)


def test_standard_errors_match_the_scatter_between_seeds():
    item = {"rate": 2, "sizes": MUG, "review_period": 1, "lead_time": 2, "reorder_point": 18}
    runs = [reorder.simulate(**item, horizon=10_000, seed=seed) for seed in range(100)]
    scatter = np.std([run.fill_rate for run in runs], ddof=1)
    assert np.mean([run.fill_rate_se for run in runs]) == pytest.approx(scatter, rel=0.2)


@given(item=small_items, target=st.sampled_from([0.3, 0.6, 0.9, 0.98]))
def test_the_solved_level_is_the_smallest(item, target):
    found = reorder.solve(**item, fill_rate=target)
    meets = (
        reorder.evaluate(**item, reorder_point=np.arange(found.reorder_point + 1)).fill_rate
        >= target - 1e-12
    )
    assert meets.tolist() == [False] * found.reorder_point + [True]


def test_the_smallest_level_is_found_below_a_dip():
    item = {
        "rate": 0.51,
        "sizes": {28: 1},
        "review_period": 1,
        "lead_time": 1,
        "moq": 24,
        "ioq": 5,
        "lines": "split",
    }
    fill_rates = reorder.evaluate(**item, reorder_point=np.arange(60)).fill_rate
    assert (np.diff(fill_rates) < -0.01).any()
    targets = np.arange(0.4, 0.8, 0.005)
    smallest = [np.argmax(fill_rates >= target) for target in targets]
    assert reorder.solve(**item, fill_rate=targets).reorder_point.tolist() == smallest


def test_a_fast_mover_is_solved():
    item = {"rate": 20_000, "sizes": PLATE, "review_period": 1, "lead_time": 1}
    found = reorder.solve(**item, fill_rate=0.99)
    run = reorder.simulate(**item, reorder_point=found.reorder_point, seed=5)
    assert (found.status, found.exact) == ("ok", False)
    assert run.fill_rate == pytest.approx(0.99, abs=0.003)
