"""A user's own levels and rules, as methods of a back-test."""

import invcore
import numpy as np
import pandas as pd
import polars as pl
import pytest
from builders import on_day, sales_of, shop
from hypothesis import given, settings
from hypothesis import strategies as st
from invcore import InputError, Levels, Rule
from polars.testing import assert_frame_equal

SALES = shop(items=12).with_columns(due_date=pl.col("date") + pl.duration(days=3))
STEADY = sales_of([(day, 2) for day in range(100)])


def assert_same_outcome(result, one, other, tables=("summary", "details", "weeks")):
    for name in tables:
        table = getattr(result, name).drop("status", strict=False)
        first, second = (table.filter(method=method).drop("method") for method in (one, other))
        assert first.height
        assert_frame_equal(first, second, check_exact=True)


@pytest.mark.parametrize(
    "options",
    [
        {"moq": 6, "ioq": 2},
        {"shortage": "conditional", "refit": 10, "review_period": 3},
        {"refit": "never", "shelf_life": 20},
        {"policy": "order-up-to", "lead_time_sd": 3, "moq": 12, "ioq": 12},
        {"policy": "perishable", "shelf_life": 9, "lead_time": 2, "order_cost": 5},
        {"policy": "order-window", "reviews_per_order": 2},
        {"partition_lines": 500},
    ],
    ids=str,
)
def test_the_levels_of_auto_reproduce_its_back_test(options):
    levels = invcore.backtest(SALES, **options).levels
    both = invcore.backtest(SALES, methods=["auto", Levels("copy", levels)], **options)
    assert_same_outcome(both, "auto", "copy", ("summary", "details", "weeks", "levels"))


def test_a_level_holds_from_its_date_until_the_next():
    table = pl.DataFrame(
        {"sku": "A", "date": [on_day(day) for day in (80, 60, 500)], "reorder_point": [-1, 30, 9]}
    )
    result = invcore.backtest(STEADY, methods=Levels("mine", table), refit="never")
    assert result.levels["date", "reorder_point"].rows() == [(on_day(63), 30), (on_day(80), -1)]
    # It starts with 31 on day 63, and orders 14 on each of days 70 and 77.
    assert result.summary["units_demanded", "units_served"].row(0) == (74, 58)


def test_a_level_with_no_location_or_date_holds_everywhere_and_always(notes):
    table = pl.DataFrame(
        {
            "sku": ["0001", "0001", "typo"],
            "location": [None, "south", None],
            "reorder_point": [7, 3, 1],
        }
    )
    levels = invcore.backtest(SALES, methods=Levels("mine", table)).levels
    assert set(levels["location", "reorder_point"].rows()) == {("north", 7), ("south", 3)}
    assert "1 row unmatched by any item: 'typo'" in notes()


def test_a_plan_orders_by_the_level_in_force():
    table = pl.DataFrame({"sku": "A", "date": [on_day(9), on_day(101)], "reorder_point": [30, 50]})
    stock = pl.DataFrame({"sku": ["A"], "on_hand": 10})
    orders = [
        invcore.plan(STEADY, stock, method=Levels("mine", table), as_of=on_day(day))["order_now"][0]
        for day in (8, 100, 101)
    ]
    assert orders == [None, 21, 41]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"reorder_point": [1, 2]}, "row 2: 'A' has two different levels"),
        ({"reorder_point": [1.5, 1.5]}, "expected a whole number"),
        ({"minimum": [1, 1]}, "needs a reorder_point column"),
        ({"sku": ["B", "C"], "reorder_point": 1}, "no level for any item; it names 'B', 'C'"),
        ({"date": "soon", "reorder_point": [1, 1]}, "expected a date"),
    ],
)
def test_a_bad_table_of_levels_names_its_cause(columns, cause):
    table = pl.DataFrame({"sku": "A", "date": on_day(0)} | columns)
    with pytest.raises(InputError, match=cause):
        invcore.backtest(STEADY, methods=Levels("mine", table))


def test_own_levels_on_the_command_line(cli, tmp_path):
    SALES.write_csv(tmp_path / "sales.csv")
    cli("backtest", "sales.csv", "--levels", "levels.csv")
    cli("backtest", "sales.csv", "--own-levels", "mine=levels.csv", "--output", "both.csv")
    auto, mine = pl.read_csv(tmp_path / "both.csv").rows()
    assert (auto[0], mine[0], auto[1:]) == ("auto", "mine", mine[1:])
    assert ",mine," in cli("plan", "sales.csv", "--own-levels", "mine=levels.csv").stdout
    overwriting = ("--own-levels", "mine=levels.csv", "--levels", "levels.csv")
    assert "is an input" in cli("backtest", "sales.csv", *overwriting, expect=2).stderr
    assert "NAME=FILE" in cli("backtest", "sales.csv", "--own-levels", "x.csv", expect=2).stderr


def reorder_in_packs(review):
    level, moq, ioq = (review.items[name].to_numpy() for name in ("reorder_point", "moq", "ioq"))
    needed = level + 1 - review.position
    return np.where(needed > 0, moq + np.ceil(np.maximum(needed - moq, 0) / ioq) * ioq, 0)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 1000),
    shortage=st.sampled_from(["lost", "backorder", "conditional"]),
    lines=st.sampled_from(["whole", "split"]),
    shelf_life=st.sampled_from([None, 3, 15]),
    warmup=st.integers(0, 80),
)
def test_a_rule_reproduces_the_reorder_policy_unit_for_unit(seed, **options):
    items, random = (
        SALES.select("sku", "location").unique().sort(pl.all()),
        np.random.default_rng(seed),
    )
    ranges = {"reorder_point": (-1, 40), "review_period": (1, 9), "lead_time": (0, 12)}
    ranges |= {"moq": (1, 12), "ioq": (1, 7)}
    items = items.with_columns(
        **{name: random.integers(*bounds, items.height) for name, bounds in ranges.items()}
    )
    methods = ["current", Rule("mine", reorder_in_packs)]
    assert_same_outcome(
        invcore.backtest(SALES, items, methods=methods, **options), "current", "mine"
    )


@pytest.fixture(params=["memory", "partitions", "dask"])
def engine(request):
    if request.param == "dask":
        return {"scheduler": request.getfixturevalue("client")}
    return {"partition_lines": 500} if request.param == "partitions" else {}


def test_a_rule_sees_the_earlier_lines_and_the_items_that_have_sold(engine):
    seen, keys = [], ["sku", "location"]

    def decide(review):
        earlier = SALES.filter(pl.col("date") < review.date).select(review.sales.columns)
        assert_frame_equal(review.sales, earlier, check_row_order=False)
        assert review.items[keys].equals(earlier[keys].unique().sort(keys))
        assert (review.position == review.on_hand + review.on_order).all()
        seen.append(review.date)
        return np.full(len(review.items), 3)

    invcore.backtest(SALES, methods=Rule("mine", decide), lead_time=10, **engine)
    assert seen == [on_day(day) for day in range(56, 140, 7)]


def test_a_rule_starts_with_its_first_order_and_buys_whole_packs(notes):
    stocks = []

    def decide(review):
        assert isinstance(review.items, pd.DataFrame)
        assert isinstance(review.sales, pd.DataFrame)
        stocks.append(int(review.on_hand[0]))
        return pd.Series([50 if len(stocks) == 1 else 0.2])

    invcore.backtest(STEADY.to_pandas(), methods=Rule("mine", decide), moq=5)
    assert stocks[:4] == [0, 36, 27, 18]
    assert "mine: 6 orders rounded up to moq and ioq" in notes()


@pytest.mark.parametrize(
    ("decide", "cause"),
    [
        (lambda review: 1 / 0, "raised ZeroDivisionError: division by zero"),
        (lambda review: [1, 2], "returned 2 orders for 1 item"),
        (lambda review: 5, r"returned the shape \(\) for 1 item"),
        (lambda review: [-1], "ordered -1 of 'A'"),
        (lambda review: [np.nan], "ordered nan of 'A'"),
        (lambda review: [None], "ordered nan of 'A'"),
        (lambda review: [np.inf], "ordered inf of 'A'"),
        (lambda review: ["1"], "not an array of numbers"),
        (lambda review: None, "returned None"),
    ],
)
def test_a_rule_that_fails_is_named_with_the_date(decide, cause):
    rule = Rule("mine", lambda review: decide(review) if review.date == on_day(70) else [0])
    with pytest.raises(InputError, match=f"the rule 'mine', on {on_day(70)},.*{cause}"):
        invcore.backtest(STEADY, methods=rule)


def test_ctrl_c_in_a_rule_stops_the_run():
    def interrupted(review):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        invcore.backtest(STEADY, methods=Rule("mine", interrupted))


@pytest.mark.parametrize(
    ("methods", "cause"),
    [
        (Rule("auto", len), "names one of invcore's methods"),
        (Rule("", len), "name must be some text"),
        (Rule("mine", 5), "needs a function"),
        (len, r"Rule\(name"),
        ([Rule("mine", len), Levels("mine", STEADY)], "two methods have the name 'mine'"),
    ],
)
def test_a_method_that_is_ill_made_is_refused(methods, cause):
    with pytest.raises(InputError, match=cause):
        invcore.backtest(STEADY, methods=methods)


def test_own_methods_have_one_point_on_the_curve_and_are_reported(tmp_path):
    dates = []

    def top_up(review):
        dates.append(review.date)
        return np.maximum(20 - review.position, 0)

    own = [Rule("<b>rule", top_up), Levels("mine", invcore.backtest(SALES, fill_rate=0.9).levels)]
    curve = invcore.tradeoff(SALES, methods=["auto", *own], fill_rates=[0.8, 0.9, 0.99])
    assert curve["method"].to_list() == ["auto"] * 3 + ["<b>rule", "mine"]
    assert curve["relative_stock"][-1] == pytest.approx(1)
    dates.clear()
    result = invcore.backtest(SALES, methods=own, report=tmp_path / "report.html")
    assert result.charts.stock("0001", "north").data[0].name == "stock"
    assert len(dates) == len(set(dates)) == 12
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;rule" in page
    assert "<b>rule" not in page
