"""The budget, and the file of purchase orders."""

import fastexcel
import invcore
import numpy as np
import optima
import polars as pl
import pytest
from builders import on_day, steady
from invcore import InputError
from scipy import stats
from supplier_cases import supplied, terms

COLUMNS = "supplier location sku description quantity packs value due_date reason"


def two(budget, **columns):
    sales = pl.concat(steady(5, sku=sku) for sku in "AB")
    items = pl.DataFrame(
        {"sku": [*"AB"], "on_hand": 40, "unit_cost": 1, "reorder_point": 85} | columns
    )
    return invcore.plan(
        sales, items, method="current", budget=budget, shortage="backorder", lines="split"
    )


def test_money_goes_to_the_emptier_shelf_and_to_the_cheaper_item():
    assert two(20, on_hand=[40, 70])["order_now"].to_list() == [20, 0]
    assert two(20, unit_cost=[9, 1])["order_now"].to_list() == [0, 20]
    assert two(20)["order_now"].to_list() == [10, 10]


def test_it_says_what_was_left_out_and_the_fill_rate_to_expect(notes):
    row = two(40).row(0, named=True)
    assert (row["order_now"], row["order_needed"], row["order_reason"]) == (20, 46, "cut")
    assert "the budget leaves out 26 of 46" in row["note"]
    short = stats.poisson(14 * row["forecast"]).expect(lambda demand: np.maximum(demand - 60, 0))
    assert row["fill_rate"] == pytest.approx(1 - short / (7 * row["forecast"]), abs=0.02)
    assert (
        f"leaves out 52 units of 2 items, worth 52.00. Expect a fill rate of {row['fill_rate']:.1%}"
        in notes()
    )


def test_an_ample_budget_changes_nothing():
    free = two(None)
    assert two(92)[free.columns].equals(free)


def test_budgets_are_within_2_per_cent_of_the_optimum():
    random = np.random.default_rng(1)
    assert all(-1e-6 < optima.budget_gap(random) < 0.02 for _ in range(12))


def test_a_budget_for_many_lines_is_spent_and_keeps_every_minimum():
    sales, items = supplied(items=1500, days=70, suppliers=40)
    options = {"method": "standard", "suppliers": terms(40, min_order_value=1500)}
    full = invcore.plan(sales, items, **options)
    assert (full["order_now"] > 0).sum() > 500
    for share in (0.1, 0.5, 0.9):
        budget = share * full["order_value"].sum()
        values = (
            invcore.plan(sales, items, budget=budget, **options)
            .group_by("supplier")
            .agg(pl.sum("order_value"))["order_value"]
        )
        assert 0.97 * budget < values.sum() <= budget
        assert ((values == 0) | (values >= 1500 - 1e-6)).all()


def test_the_file_has_the_plans_orders_by_supplier(tmp_path):
    sales, items = supplied(items=30, description=pl.lit("=A1"), lead_time=8.4)
    options = {"suppliers": terms(min_order_value=pl.Series([0, 900, 0])), "budget": 1500}
    plan = invcore.plan(sales, items, purchase_orders=tmp_path / "orders.parquet", **options)
    lines = pl.read_parquet(tmp_path / "orders.parquet")
    assert lines.columns == COLUMNS.split()
    ordered = (
        plan.join(items["sku", "ioq"], on="sku")
        .filter(pl.col("order_now") > 0)
        .sort("supplier", "sku")
    )
    assert (
        lines["sku", "quantity", "value"].rows()
        == ordered["sku", "order_now", "order_value"].rows()
    )
    assert (lines["packs"] * ordered["ioq"] == lines["quantity"]).all()
    assert set(lines["due_date"]) == {on_day(210 + 9)}
    assert set(lines["reason"]) == {"needed", "top-up", "cut"}


def test_a_workbook_has_a_summary_and_a_sheet_for_each_supplier(cli, tmp_path):
    names = ["=SUM(1)", "a/b: [c]", "Summary", "x" * 40 + "1", "X" * 40 + "2", None, "idle"]
    sales, items = supplied(items=7, supplier=pl.Series(names), on_hand=pl.Series([0] * 6 + [999]))
    sales.write_csv(tmp_path / "sales.csv")
    items.write_csv(tmp_path / "items.csv")
    cli("plan", "sales.csv", "--items=items.csv", "--purchase-orders=orders.xlsx")
    book = fastexcel.read_excel(tmp_path / "orders.xlsx")
    assert book.sheet_names == [
        "Summary",
        "=SUM(1)",
        "Summary (2)",
        "X" * 31,
        "a b   c",
        "x" * 27 + " (2)",
        "No supplier",
    ]
    summary, first = (book.load_sheet(place).to_polars() for place in (0, 1))
    assert summary.filter(supplier="idle")["state"].item() == "nothing needed"
    assert first["supplier", "value"].row(0) == summary["supplier", "value"].row(0)
    assert first["supplier"].item() == "=SUM(1)"


def test_the_file_follows_the_formula_guard_and_never_replaces_an_input(cli, tmp_path):
    for name, table in zip(
        ("sales", "items", "terms"), (*supplied(description=pl.lit("=A1")), terms()), strict=True
    ):
        table.write_csv(tmp_path / f"{name}.csv")
    command = (
        "plan",
        "sales.csv",
        "--items=items.csv",
        "--suppliers=terms.csv",
        "--purchase-orders",
    )
    for flag, text in (("--formula-guard", "'=A1"), ("--no-formula-guard", "=A1")):
        cli(*command, "orders.csv", flag)
        assert pl.read_csv(tmp_path / "orders.csv")["description"][0] == text
    assert "is an input" in cli(*command, "terms.csv", expect=2).stderr


@pytest.mark.parametrize("option", [{"budget": 5}, {"purchase_orders": "orders.csv"}])
def test_both_need_stock(option):
    with pytest.raises(InputError, match="on_hand"):
        invcore.plan(steady(1), **option)
