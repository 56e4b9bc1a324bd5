"""Lead times that vary, and those that are learnt from receipts."""

import invcore
import numpy as np
import polars as pl
import pytest
import suppliers as evidence
from builders import DAY_ZERO, on_day, row_of, steady
from invcore import InputError
from supplier_cases import supplied, terms


def receipts(days, **names):
    ordered = np.datetime64(DAY_ZERO) + np.arange(len(days))
    return pl.DataFrame(names | {"ordered": ordered, "received": ordered + np.array(days)})


def learnt(*tables, columns=None, **options):
    sales, items = supplied(items=6, days=100, **columns or {})
    return invcore.plan(sales, items, receipts=pl.concat(tables, how="diagonal"), **options)


def test_a_supplier_with_many_receipts_gets_their_mean_and_deviation():
    days = np.random.default_rng(0).gamma(4, 5, 200).round().astype(int) + 1
    row = row_of(learnt(receipts(days, supplier="s0"), receipts([60] * 30, supplier="s1")), "0000")
    assert (row["lead_time"], row["lead_time_sd"]) == pytest.approx(
        (days.mean(), days.std()), rel=0.05
    )


def test_few_receipts_borrow_and_many_do_not():
    usual = receipts([8, 10, 12, 16, 7, 9] * 10, supplier="s0")
    once, often = (
        row_of(learnt(usual, receipts([15] * count, supplier="s0", sku="0003")), "0003")
        for count in (1, 15)
    )
    assert 10.5 < once["lead_time"] < 12.5 < 14.5 < often["lead_time"] <= 15
    newcomer = row_of(learnt(usual, receipts([20], supplier="s1")), "0001")
    assert 15 < newcomer["lead_time"] < 20
    assert newcomer["lead_time_sd"] > 4


def test_receipts_that_all_agree_give_the_plan_of_a_fixed_lead_time():
    plan = learnt(*(receipts([12] * 5, supplier=f"s{n}") for n in range(3)))
    fixed = invcore.plan(*supplied(items=6, days=100), lead_time=12)
    assert plan[fixed.columns].equals(fixed)


def test_receipts_by_sku_serve_the_suppliers_other_items_and_the_rest_take_the_option(notes):
    plan = learnt(receipts([20] * 4, sku="0000"), lead_time=3)
    assert plan["lead_time"].to_list() == [20, 3, 3, 20, 3, 3]
    assert "no receipts for 4 items" in notes()


def test_a_given_lead_time_wins_and_a_large_difference_is_told(notes):
    tables = (receipts([20] * 4, supplier=f"s{n}") for n in range(3))
    own = terms(lead_time=pl.Series([9, 19, None]))
    plan = learnt(*tables, suppliers=own, columns={"lead_time": pl.when(sku="0003").then(21)})
    assert plan["lead_time"].to_list() == [9, 19, 20, 21, 19, 20]
    assert "for 1 item: '0000' from 's0', 9 against 20 days" in notes()
    assert "its receipts show a lead time of 20" in row_of(plan, "0000")["note"]


def test_a_plan_knows_no_later_receipt():
    plan = learnt(receipts([5] * 9 + [85] * 9, supplier="s0"), as_of=on_day(80))
    assert row_of(plan, "0000")["lead_time"] == 5


def test_impossible_rows_are_set_aside_and_counted(notes):
    rows = receipts([10] * 5 + [-3, -1, 0, 380, 10], supplier="s0")
    rows[9, "received"] = None
    plan = learnt(rows, receipts([0, 0, 0, 0], supplier="s1"))
    assert plan["lead_time"][:2].to_list() == [10, 0]
    assert "set aside 4 rows: 1 with a date that is missing" in notes()
    assert "also set aside 1 row that took ten times as long" in notes()
    assert "2 received before they were ordered (row 6, 7)" in notes()


def test_real_receipts(real_data, notes):
    rows = pl.read_parquet(path := real_data("receipts.parquet"))
    items = rows.unique("sku", keep="last", maintain_order=True).select("sku", "supplier")
    plan = invcore.plan(items.select("sku", date=DAY_ZERO, quantity=1), items, receipts=path)
    assert "set aside 357 rows" in notes()
    assert plan["lead_time"].is_between(5, 400).all()
    assert plan["lead_time"].median() == pytest.approx(100, abs=30)


@pytest.mark.parametrize("names", [{}, {"note": "x"}])
def test_receipts_need_a_supplier_or_a_sku(names):
    with pytest.raises(InputError, match="no column for the supplier"):
        learnt(receipts([3], **names))


@pytest.mark.parametrize("method", ["auto", "exact", "standard", "least_cost"])
def test_a_fraction_lies_between_its_neighbours_and_a_deviation_adds_stock(method):
    options = {"method": method, "holding_cost": 0.01, "shortage_cost": 1}
    low, between, high, varying = (
        invcore.plan(steady(9), lead_time=days, lead_time_sd=sd, **options)["reorder_point"].item()
        for days, sd in ((8, 0), (8.4, 0), (9, 0), (8.4, 4))
    )
    assert low <= between <= high
    assert low < high < varying


def test_the_replay_takes_a_fraction_as_the_mean_of_whole_days():
    """With back-orders, even sales and ample stock, each day of lead time takes a day's sales."""
    sales = pl.DataFrame(
        {"sku": "A", "date": np.datetime64(DAY_ZERO) + np.arange(7000), "quantity": 10}
    )
    item = pl.DataFrame({"sku": ["A"], "reorder_point": 2000})
    whole, *others = (
        invcore.backtest(
            sales, item, methods="current", refit="never", lead_time=days, lead_time_sd=sd
        )
        .summary["mean_stock"]
        .item()
        for days, sd in ((28, 0), (28.4, 0), (28.4, 14))
    )
    assert whole - others[0] == pytest.approx(4, abs=0.5)
    # Orders overtake each other, or the mean would be days longer.
    assert whole - others[1] == pytest.approx(4, abs=10)


def test_the_target_holds_under_the_true_skewed_lead_times():
    sales, items = supplied(items=200, days=364, suppliers=40)
    fast = sales.with_columns(quantity=3)
    shop = evidence.Shop("", fast, items.select("sku", "supplier"), {})
    with_deviation, taken_as_fixed = evidence.under_true_lead_times(shop)
    assert abs(with_deviation - 0.95) < 0.015
    assert taken_as_fixed < 0.935
