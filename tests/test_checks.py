"""The plan tells a buyer which rows to look at, and why."""

import re

import invcore
import numpy as np
import openpyxl
import polars as pl
import pytest
from builders import MUG, drawn_sales, on_day, row_of, sales_of, shop, steady

SALES = steady(2)


def planned(open_orders=None, policy="reorder", **cells):
    items = pl.DataFrame({"sku": ["A"]} | cells)
    return row_of(invcore.plan(SALES, items, open_orders=open_orders, policy=policy))


def due(day):
    return pl.DataFrame({"sku": ["A"], "quantity": 100, "due_date": on_day(day)})


def test_the_new_columns_follow_the_old():
    row = planned(on_hand=20, unit_cost=2.5, description="=Mug", supplier="Clay")
    assert list(row)[-6:] == [
        *("forecast", "days_of_cover", "order_value", "check", "description", "supplier")
    ]
    assert row["days_of_cover"] == 20 / row["forecast"]
    assert row["order_value"] == 2.5 * row["order_now"] > 0
    assert (row["check"], row["description"], row["supplier"]) == ("", "=Mug", "Clay")


@pytest.mark.parametrize(
    ("on_hand", "due_on", "check", "position"),
    [
        (0, None, "runs_out", 0),
        (900, None, "excess", 900),
        (0, 377, "runs_out", 100),
        (4, 365, "", 104),
        (20, 360, "overdue_order", 120),
        (20, -270, "overdue_order", 20),
    ],
)
def test_checks_of_stock_and_open_orders(on_hand, due_on, check, position):
    row = planned(due_on and due(due_on), on_hand=on_hand)
    assert (row["check"], row["position"]) == (check, position)
    assert check != "overdue_order" or str(on_day(due_on)) in row["note"]


@pytest.mark.parametrize("policy", ["reorder", "perishable"])
@pytest.mark.parametrize(("age", "position"), [(29, 60), (30, 0)])
def test_expired_stock_is_not_cover(policy, age, position):
    row = planned(policy=policy, on_hand=60, shelf_life=30, days_since_delivery=age)
    assert row["position"] == position


def test_a_pack_that_outlives_its_shelf_life_promises_what_its_back_test_gives():
    terms = {"moq": 500, "ioq": 500, "shelf_life": 10}
    row = row_of(invcore.plan(SALES, **terms))
    replayed = invcore.backtest(SALES, **terms).summary["fill_rate"].item()
    assert row["check"] == "pack_outlives_shelf_life"
    assert row["fill_rate"] == pytest.approx(replayed, abs=0.07)


@pytest.mark.parametrize("method", ["auto", "pooled", "standard", "exact"])
def test_a_level_above_a_year_of_sales_has_a_check(method):
    sales = drawn_sales(np.full((150, 200), 0.015), MUG)
    plan = invcore.plan(sales, method=method, fill_rate=0.99)
    rows = plan.join(sales.group_by("sku").agg(pl.sum("quantity")), on="sku")
    above = rows.filter(pl.col("reorder_point") > pl.col("quantity"))
    assert above.height > 0
    assert above["check"].str.contains("thin_history").all()


def test_a_level_that_rests_on_rare_lines_names_the_largest():
    rare = sales_of([(day, 300 + day) for day in range(20, 364, 60)])
    row = row_of(invcore.plan(pl.concat([SALES, rare]), fill_rate=0.99))
    assert "bulk_line" in row["check"]
    assert f"620 on {on_day(320)}" in row["note"]


@pytest.mark.parametrize("sizes", [{1: 1}, MUG])
def test_steady_demand_has_few_checks(sizes):
    rates = np.random.default_rng(0).lognormal(-0.7, 1.1, (1000, 1)) * np.ones(364)
    assert (invcore.plan(drawn_sales(rates, sizes))["check"] != "").mean() < 0.02


@pytest.mark.parametrize(("days", "is_said"), [(77, True), (364, False)])
def test_a_short_back_test_says_how_uncertain_it_is(days, is_said, notes):
    result = invcore.backtest(drawn_sales(np.full((20, days), 1.0), MUG))
    margin = 100 * result.summary["fill_rate_margin"].item()
    assert (f"uncertain by about ±{margin:.1f} points" in notes()) == is_said


def test_the_margin_holds_the_true_fill_rate_about_as_often_as_it_says():
    def replayed(days, seed):
        sales = drawn_sales(np.full((10, days), 1.0), MUG, seed)
        own = sales.select("sku").unique().with_columns(reorder_point=45)
        return invcore.backtest(sales, own, methods=["current"], levels=False).summary

    truth = replayed(20_000, 99)["fill_rate"].item()
    short = pl.concat(replayed(200, seed) for seed in range(40))
    assert ((short["fill_rate"] - truth).abs() <= short["fill_rate_margin"]).mean() >= 0.8
    assert short["fill_rate_margin"].mean() < 4 * short["fill_rate"].std()


def test_files_are_fit_to_read(cli, tmp_path):
    (sales := shop()).write_csv(tmp_path / "sales.csv")
    items = sales.select("sku", "location").unique().sort("sku", "location")
    items = items.with_columns(on_hand=9, unit_cost=1.1, description=pl.lit("=A long name " * 3))
    items.write_csv(tmp_path / "items.csv")
    text = cli("plan", "sales.csv", "--items", "items.csv").stdout
    assert not re.search(r"\d{8}", text)
    cli("plan", "sales.csv", "--items", "items.csv", "--output", "plan.xlsx")
    book, plan = openpyxl.load_workbook(tmp_path / "plan.xlsx"), invcore.plan(sales, items)
    assert (book.active.title, book.worksheets[0].max_row) == ("Orders", plan.height + 1)
    header, *rows = book.active.values
    ordered = [row[header.index("order_now")] for row in rows]
    assert ordered == sorted(plan.filter(pl.col("order_now") > 0)["order_now"], reverse=True)
    for sheet in book:
        first = {name.value: cell for name, cell in zip(sheet[1], sheet[2], strict=True)}
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
        assert first["order_value"].number_format == "#,##0.00"
        assert first["description"].data_type == "s"
        assert sheet.column_dimensions[first["description"].column_letter].width > 38
    again = invcore.plan(sales, tmp_path / "plan.xlsx", method="current")
    assert again["reorder_point"].equals(plan["reorder_point"])
