from datetime import timedelta

import invcore
import numpy as np
import polars as pl
import pytest
from builders import MUG, by_day, drawn_sales, on_day
from window_twins import replay_days

POLICY = {"policy": "order-window"}


def with_windows(sales, windows, seed=0):
    drawn = np.random.default_rng(seed).choice(windows, sales.height)
    return sales.with_columns(due_date=sales["date"].cast(pl.Date).to_numpy() + drawn)


@pytest.fixture(scope="module")
def sales():
    rates = np.random.default_rng(0).lognormal(-0.5, 1.2, (150, 1)) * np.ones(300)
    return with_windows(drawn_sales(rates, MUG), [0, 1, 2, 3, 5, 7, 10, 14, 21])


@pytest.mark.parametrize(("review", "lead", "pack"), [(7, 7, 1), (1, 0, 1), (3, 10, 6), (7, 2, 4)])
@pytest.mark.parametrize("lines", ["whole", "split"])
@pytest.mark.parametrize("shortage", ["lost", "backorder"])
def test_the_replay_agrees_with_the_twin_unit_for_unit(review, lead, pack, lines, shortage):
    rates = np.r_[9, np.full(70, 1.5), np.zeros(25), np.full(50, 0.4)][None]
    sales = with_windows(drawn_sales(rates, MUG), [0, 0, 1, 4, 9, 40])
    terms = {"review_period": review, "lead_time": lead, "moq": pack, "ioq": pack, "lines": lines}
    terms |= {"shortage": shortage, "reviews_per_order": 2, "fill_rate": 0.8, "warmup": 14}
    result = invcore.backtest(sales, **POLICY, **terms)
    levels = {d: v[0] for d, v in by_day(result.levels, "reorder_point", "order_up_to").items()}
    windows = sales.with_columns(window=(pl.col("due_date") - pl.col("date")).dt.total_days())
    by_days = by_day(windows, "quantity", "window")
    rules = (review, lead, pack, lines == "split", shortage == "backorder")
    promised, stock_days = replay_days(by_days, levels, max(by_days), *rules)
    row = result.summary.row(0, named=True)
    assert row["units_served"] == promised < row["units_demanded"]
    assert row["mean_stock"] == pytest.approx(stock_days / (max(by_days) - 13))


@pytest.mark.parametrize("target", [0.9, 0.95, 0.98])
@pytest.mark.parametrize("terms", [{}, {"reviews_per_order": 3}, {"moq": 6, "ioq": 6}])
def test_the_target_is_met(sales, target, terms):
    summary = invcore.backtest(sales, **POLICY, **terms, fill_rate=target).summary
    assert summary["fill_rate"][0] == pytest.approx(target, abs=0.01)


@pytest.mark.parametrize("method", ["auto", "pooled", "exact"])
def test_a_plan_expects_what_the_back_test_delivers_with_less_stock_than_a_blind_one(sales, method):
    run = {"methods": method, "refit": 56}
    aware = invcore.backtest(sales, **POLICY, **run).summary.row(0, named=True)
    blind = invcore.backtest(sales, **run).summary.row(0, named=True)
    assert aware["fill_rate"] == pytest.approx(0.95, abs=0.015)
    assert aware["mean_stock"] < 0.95 * blind["mean_stock"]
    plan = invcore.plan(sales, **POLICY, method=method)
    assert plan["mean_stock"].sum() == pytest.approx(aware["mean_stock"], rel=0.12)


def test_with_every_line_due_at_once_it_is_the_default_policy(sales):
    at_once = sales.with_columns(due_date="date")
    aware, blind = (invcore.backtest(at_once, **policy).summary for policy in (POLICY, {}))
    assert aware.equals(blind)


def test_levels_use_no_later_line(sales):
    levels = invcore.backtest(sales, **POLICY).levels.filter(date=on_day(140))
    plan = invcore.plan(sales.filter(pl.col("date") < on_day(140)), **POLICY, as_of=on_day(140))
    columns = ["sku", "reorder_point", "order_up_to"]
    assert levels.select(columns).equals(plan.select(columns))


def test_an_item_with_few_lines_borrows_windows():
    """Its two lines had a week's notice. Others' later lines had less, or more."""
    thin = pl.DataFrame({"sku": "thin", "date": [on_day(97), on_day(99)], "quantity": [30, 30]})
    thin = thin.with_columns(due_date=pl.col("date") + timedelta(7))
    others = drawn_sales(np.ones((40, 100)), {30: 1})

    def safety(windows):
        plan = invcore.plan(pl.concat([with_windows(others, windows), thin]), **POLICY)
        return plan.select(pl.col("reorder_point") - pl.col("safety_stock"))[-1, 0]

    assert safety([0, 0, 0, 20]) > 1.3 * safety([8, 9])


def test_orders_come_as_often_as_asked_or_as_costs_advise():
    sales = with_windows(drawn_sales(np.full((20, 400), 5), {1: 1}), range(10))
    for terms in ({"reviews_per_order": 4}, {"holding_cost": 1e-9, "order_cost": 1.96e-6}):
        unit = terms.get("order_cost", 1)
        result = invcore.backtest(sales, **POLICY, **({"order_cost": 1} | terms))
        outlay = result.summary["cost"][0] - result.summary["mean_stock"][0] * terms.get(
            "holding_cost", 0
        )
        assert 20 * unit / outlay == pytest.approx(28, rel=0.15)


def test_todays_order_counts_what_is_promised_and_a_plan_reads_back(sales):
    one = sales.filter(sku="0006")
    items = pl.DataFrame({"sku": ["0006"], "on_hand": [5]})
    plan = invcore.plan(one, items, **POLICY, as_of=on_day(200), reviews_per_order=2)
    due = pl.col("due_date").is_between(on_day(200), on_day(213))
    committed = one.filter(pl.col("date") < on_day(200), due)["quantity"].sum()
    row = plan.row(0, named=True)
    assert (row["committed"], row["position"]) == (committed, 5 - committed)
    assert (
        row["order_now"] == row["order_up_to"] - row["position"] > row["order_up_to"] == row["max"]
    )
    levels = invcore.backtest(one, plan, methods="current", **POLICY).levels
    assert set(levels["reorder_point", "order_up_to"].rows()) == {(row["min"], row["max"])}


def test_a_due_date_before_the_order_is_set_aside_and_counted(cli, tmp_path):
    (tmp_path / "web.csv").write_text(
        "sku,Order Date,qty,Delivery Date\n"
        "A,2026-01-05 18:00,1,2026-01-05\nA,2026-01-06,2,2026-01-04\n"
        "A,2026-01-07,1,\nA,2026-01-08,1,asap\n"
    )
    notes = cli("plan", "web.csv", "--policy", "order-window", "--rejects", "out.csv").stderr
    assert "set aside 1: 1 due date before the order date" in notes
    assert "2 lines with no due date (1 unreadable, such as 'asap')" in notes
    assert pl.read_csv(tmp_path / "out.csv")["row", "due_date"].rows() == [(3, "2026-01-04")]
    assert "kept 4 of 4" in cli("plan", "web.csv", "--column", "due_date=Delivery Date").stderr


def test_what_the_policy_cannot_do_is_refused(sales):
    with pytest.raises(invcore.InputError, match="needs a due_date column"):
        invcore.plan(sales.drop("due_date"), **POLICY)
    with pytest.raises(invcore.InputError, match="takes no shelf_life"):
        invcore.plan(sales, **POLICY, shelf_life=9)
    with pytest.raises(invcore.InputError, match="reviews_per_order does not apply"):
        invcore.plan(sales, reviews_per_order=2)
