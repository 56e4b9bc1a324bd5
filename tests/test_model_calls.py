"""The shape of the model functions: broadcasting, results, statuses and bad input."""

import dataclasses
import pickle

import numpy as np
import pytest
from builders import MUG, PLATE
from hypothesis import given, settings
from hypothesis import strategies as st
from invcore import InputError, reorder

ITEM = {"rate": 1.0, "sizes": PLATE, "review_period": 1, "lead_time": 1, "moq": 6, "ioq": 6}
CALLS = {
    "evaluate": (reorder.evaluate, ITEM | {"reorder_point": 9}),
    "solve": (reorder.solve, ITEM | {"fill_rate": 0.95}),
    "formula": (reorder.solve, ITEM | {"fill_rate": 0.95, "method": "tijms"}),
    "simulate": (reorder.simulate, ITEM | {"reorder_point": 9, "horizon": 200.0}),
}


@pytest.mark.parametrize(("call", "valid"), CALLS.values(), ids=CALLS)
def test_a_batch_equals_its_items_one_by_one(call, valid):
    rates, laws, rules = [0.3, 2.0], [MUG, PLATE, MUG], ["lost", "backorder", "conditional"]
    batch = call(
        **valid | {"rate": np.array(rates)[:, None], "sizes": laws, "shortage": rules}, threads=3
    )
    assert batch.fill_rate.shape == (2, 3)
    for row, column in np.ndindex(2, 3):
        one = call(**valid | {"rate": rates[row], "sizes": laws[column], "shortage": rules[column]})
        for field in dataclasses.fields(one):
            assert np.array_equal(getattr(batch, field.name)[row, column], getattr(one, field.name))


@pytest.mark.parametrize(("call", "valid"), CALLS.values(), ids=CALLS)
def test_results_are_frozen_and_can_be_pickled(call, valid):
    result = call(**valid)
    assert pickle.loads(pickle.dumps(result)) == result
    assert type(result.fill_rate) is float
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.fill_rate = 1.0
    with pytest.raises(ValueError, match="read-only"):
        call(**valid | {"rate": [1, 2]}).fill_rate[0] = 1.0


def test_measures_read_later_ignore_changes_to_the_arguments():
    rates = np.array([1.0, 2.0])
    first, second = (reorder.solve(**ITEM | {"rate": rates}, method="standard") for _ in range(2))
    expected = first.fill_rate.tolist()
    rates *= 10
    assert second.fill_rate.tolist() == expected


def test_an_odd_item_gets_a_status_and_the_rest_are_solved():
    found = reorder.solve(**ITEM | {"rate": [1, 1e12, 1, 0]}, fill_rate=[0.95, 0.95, 1, 0.95])
    assert found.status.tolist() == ["ok", "too_large", "unreachable", "ok"]
    assert found.reorder_point[0] < found.reorder_point[2] < 100
    assert found.reorder_point[[1, 3]].tolist() == [-1, 0]


def test_an_item_that_is_not_stocked_serves_nothing():
    found = reorder.evaluate(**ITEM, reorder_point=-1)
    assert (found.fill_rate, found.mean_stock, found.stock_distribution.tolist()) == (0, 0, [1])


def spoiled():
    for label, (call, valid) in CALLS.items():
        for name in valid.keys() - {"sizes", "method"}:
            for bad in (np.nan, np.inf, -np.inf, -2, [], [1, np.nan], "7", None, [[1], [1, 2]]):
                if not (name == "horizon" and bad is None):
                    yield pytest.param(call, valid | {name: bad}, name, id=f"{label}-{name}-{bad}")


@pytest.mark.parametrize(("call", "arguments", "name"), sorted(spoiled(), key=lambda case: case.id))
def test_a_bad_number_is_refused_by_name(call, arguments, name):
    with pytest.raises(InputError, match=name):
        call(**arguments)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sizes": {}}, "positive weight"),
        ({"sizes": {0: 1}}, "whole numbers from 1"),
        ({"sizes": {1.5: 1}}, "got 1.5"),
        ({"sizes": {1: -1}}, "not negative"),
        ({"sizes": {1: np.nan}}, "finite"),
        ({"sizes": {1: [1, 2]}}, "single numbers"),
        ({"sizes": [1, 2]}, "must map line size"),
        ({"sizes": [MUG, MUG, MUG], "rate": [1, 2]}, r"rate \(2,\).*sizes \(3,\)"),
        ({"moq": 2.5}, "moq must be a whole number, got 2.5"),
        ({"moq": [1, 0]}, r"got 0 \(item 1\)"),
        ({"review_period": 0}, "review_period"),
        ({"fill_rate": 95}, "got 95"),
        ({"shortage": "backorders"}, "Did you mean 'backorder'"),
        ({"method": "auto"}, "one of exact, standard"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_malformed_call_names_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        reorder.solve(**ITEM | change)


extremes = st.fixed_dictionaries(
    {
        "rate": st.sampled_from([0, 1e-300, 1e-12, 0.5, 1e15]),
        "sizes": st.sampled_from([{1: 1}, {3: 1e-300, 5: 1e300}, {10**9: 1}, {1: 1, 10**9: 1e-12}]),
        "review_period": st.sampled_from([1e-3, 1, 30]),
        "lead_time": st.sampled_from([0, 1e-300, 1, 2]),
        "moq": st.sampled_from([1, 7, 10**9]),
        "ioq": st.sampled_from([1, 10**9]),
        "shortage": st.sampled_from(["lost", "backorder", "conditional"]),
        "lines": st.sampled_from(["whole", "split"]),
    }
)


@settings(max_examples=150)
@given(item=extremes, level=st.sampled_from([-1, 0, 9, 10**12]))
def test_extreme_items_give_finite_measures_or_a_status(item, level):
    for found in (
        reorder.evaluate(**item, reorder_point=level),
        reorder.simulate(**item, reorder_point=level, horizon=50),
        reorder.solve(**item, fill_rate=0.9, method="add_undershoot"),
    ):
        assert found.status in ("ok", "too_large")
        assert all(
            0 <= share <= 1 for share in (found.fill_rate, found.line_fill_rate, found.ready_rate)
        )
        assert 0 <= found.mean_stock < np.inf
