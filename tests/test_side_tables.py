"""The items table, open orders and excluded periods, and the order that follows from them."""

import invcore
import numpy as np
import polars as pl
import pytest
from builders import PLATE, drawn_sales, on_day, sales_of
from invcore import InputError
from polars.testing import assert_frame_equal

#: Planned on day 56, with cover until day 70.
STEADY = sales_of([(day, 2) for day in range(56)])


def planned(sales=STEADY, open_orders=None, **cells):
    items = pl.DataFrame({"sku": ["A"], **cells})
    return invcore.plan(sales, items, method="current", open_orders=open_orders).row(0, named=True)


@pytest.mark.parametrize(
    ("cells", "order"),
    [
        ({"reorder_point": 10, "moq": 6, "on_hand": 11}, 0),
        ({"reorder_point": 10, "moq": 6, "on_hand": 10}, 6),
        ({"reorder_point": 10, "moq": 6, "on_hand": 5, "on_order": 8, "backorders": 3}, 6),
        ({"reorder_point": 120, "moq": 100, "ioq": 100, "on_hand": 0}, 200),
        ({"reorder_point": 0, "moq": 5, "ioq": 5, "on_hand": 0, "backorders": 9}, 10),
        ({"reorder_point": 3, "on_hand": -4}, 8),
        ({"reorder_point": 20, "moq": 10, "ioq": 4, "on_hand": 5}, 18),
        ({"reorder_point": -1, "moq": 6, "on_hand": 0}, 0),
        ({"reorder_point": 10, "on_hand": 0, "on_order": 20, "due_date": on_day(69)}, 0),
        ({"reorder_point": 10, "on_hand": 0, "on_order": 20, "due_date": on_day(70)}, 11),
        ({"reorder_point": 10, "on_hand": None, "on_order": 5}, None),
    ],
    ids=str,
)
def test_todays_order(cells, order):
    assert planned(**cells)["order_now"] == order


def test_min_and_max_are_the_reorder_point_and_one_pack_more():
    row = planned(reorder_point=10, moq=6, ioq=6, on_hand=-2)
    assert (row["min"], row["max"], row["position"]) == (10, 16, -2)
    assert "negative stock" in row["note"]


def test_only_open_orders_due_within_the_cover_period_count(notes):
    due = [on_day(50), on_day(69), None, on_day(70), on_day(60)]
    orders = pl.DataFrame({"Item": [*"AAAAZ"], "Qty": [1, 2, 4, 80, 9], "Delivery date": due})
    row = planned(open_orders=orders, reorder_point=10, on_hand=0, on_order=87)
    assert (row["position"], row["order_now"]) == (7, 4)
    assert "80 on order are due too late" in row["note"]
    assert "1 open order overdue" in notes()
    assert "1 row unmatched by any item: 'Z'" in notes()


def test_an_item_with_no_sales_or_only_zeros_still_gets_its_row(notes):
    sales = pl.concat([STEADY, sales_of([(3, 0)], "zeros"), sales_of([(55, 1)], "once")])
    items = pl.DataFrame({"sku": ["a", "once", "zeros"], "on_hand": 0, "backorders": [0, 0, 3]})
    plan = invcore.plan(sales, items)
    assert plan["sku"].to_list() == ["A", "a", "once", "zeros"]
    unsold = plan.filter(status="no_sales").select("sku", "reorder_point", "order_now")
    assert unsold.rows() == [("a", -1, 0), ("zeros", -1, 3)]
    assert plan.filter(sku="once")["order_now"].item() > 0
    assert "2 rows unmatched, with no sales: 'a', 'zeros'" in notes()
    assert "'a' is not 'A'" in notes()
    assert "no row for 1 item with sales" in notes()


def test_duplicate_rows_are_reported(notes):
    def plan(levels):
        items = pl.DataFrame({"sku": "A", "reorder_point": levels})
        return (
            invcore.plan(STEADY, items, method="current").select("reorder_point", "status").rows()
        )

    assert (plan([5, 5]), plan([5, 9])) == ([(5, "ok")], [(9, "duplicate_rows")])
    assert "duplicate rows for 'A' (rows 1, 2)" in notes()


def test_an_items_file_goes_through_the_same_reader(tmp_path, notes):
    text = "Stammdaten\n\nArtikel;Servicegrad;Lieferzeit (Tage);Bestand;Lead time (weeks)\n"
    text += "A;97,5 %;3,0;1.200;2\nSumme;;;1.200;\n"
    (tmp_path / "items.csv").write_bytes(text.encode("utf-16"))
    clean = pl.DataFrame({"sku": ["A"], "target_fill_rate": 0.975, "lead_time": 3, "on_hand": 1200})
    assert_frame_equal(invcore.plan(STEADY, tmp_path / "items.csv"), invcore.plan(STEADY, clean))
    assert "columns not used: 'Lead time (weeks)'" in notes()


def test_a_target_of_everything_is_reported():
    row = invcore.plan(STEADY, pl.DataFrame({"sku": ["A"], "fill rate": ["100%"]})).row(
        0, named=True
    )
    assert (row["status"], row["reorder_point"] < 100) == ("unreachable", True)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (
            {"lead_time": -3},
            "row 1, column 'lead_time': expected a number from 0 to 36,600, found '-3'",
        ),
        ({"moq": "a box"}, "found 'a box'"),
        ({"moq": 2.5}, "found '2.5'"),
        ({"on_hand": float("inf")}, "found 'inf'"),
        ({"target_fill_rate": 1.5}, "a share such as 0.95 or 95%"),
        ({"shortage": "wait"}, "lost or backorder or conditional"),
        ({"due_date": "soon"}, "expected a date"),
    ],
)
def test_a_wrong_cell_is_named(cells, message):
    with pytest.raises(InputError, match=message):
        invcore.plan(STEADY, pl.DataFrame({"sku": ["A"], **cells}))


def test_stock_must_say_where_it_is():
    sales = pl.concat(STEADY.with_columns(location=pl.lit(place)) for place in "xy")
    with pytest.raises(InputError, match="on_hand needs a location"):
        planned(sales, reorder_point=1, on_hand=5)
    with pytest.raises(InputError, match="several locations, but the sales table has none"):
        invcore.plan(STEADY, pl.DataFrame({"sku": "A", "location": ["x", "y"]}))


def cover_demand(sales, **options):
    plan = invcore.plan(sales, **options)
    return (plan["reorder_point"] - plan["safety_stock"]).to_list()


@pytest.mark.parametrize("method", ["standard", "exact", "auto"])
@pytest.mark.parametrize("lines_a_day", [0, 9], ids=["stock-out", "promotion"])
@pytest.mark.parametrize("sku", [None, "A"])
def test_an_excluded_period_is_neither_ordinary_nor_zero_demand(method, lines_a_day, sku):
    odd = range(80, 97)
    sales = sales_of(
        [(day, 2) for day in range(105) for _ in range(lines_a_day if day in odd else 1)]
    )
    exclude = pl.DataFrame({"sku": [sku], "from": on_day(80), "to": on_day(96)})
    assert cover_demand(sales, method=method) != pytest.approx([28], rel=0.1)
    assert cover_demand(sales, method=method, exclude=exclude) == pytest.approx([28], rel=0.01)


def test_an_exclusion_holds_only_for_the_items_it_names():
    sales = pl.concat(sales_of([(0, 70), (34, 70)], sku, place) for sku in "AB" for place in "xy")
    exclude = pl.DataFrame(
        {
            "sku": ["A", None],
            "location": ["x", "y"],
            "start": on_day(1),
            "end": [on_day(21), on_day(7)],
        }
    )
    assert cover_demand(sales, method="standard", exclude=exclude) == pytest.approx(
        [140, 70, 56, 70]
    )


@pytest.mark.xfail(strict=True, reason="the levels differ by 6.6%")
def test_calibration_leaves_an_excluded_promotion_out_and_the_back_test_still_replays_it():
    rates = np.full((80, 210), 0.7)
    rates[:, 140:154] *= 6
    sales, exclude = (
        drawn_sales(rates, PLATE),
        pl.DataFrame({"start": [on_day(140)], "end": [on_day(153)]}),
    )
    calm = drawn_sales(np.full((80, 210), 0.7), PLATE)
    usual, left_out, left_in = (
        invcore.plan(lines, exclude=periods)["reorder_point"].sum()
        for lines, periods in [(calm, None), (sales, exclude), (sales, None)]
    )
    assert left_out == pytest.approx(usual, rel=0.06)
    assert left_in > 1.25 * usual
    demanded = [
        invcore.backtest(sales, exclude=periods).summary["units_demanded"].item()
        for periods in (None, exclude)
    ]
    assert demanded[0] == demanded[1]


def test_a_period_that_ends_before_it_starts_is_refused():
    with pytest.raises(InputError, match="on or after the start"):
        invcore.plan(STEADY, exclude=pl.DataFrame({"start": [on_day(9)], "end": [on_day(2)]}))
