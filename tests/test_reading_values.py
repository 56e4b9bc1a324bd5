"""Numbers and dates as people write them, and the accounting for rows that are no demand."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import invcore
import polars as pl
import pytest
from builders import sales_of
from invcore import InputError


def days(*written, **options):
    sales = pl.DataFrame({"sku": "A", "date": written, "quantity": 1})
    return invcore.read_sales(sales, **options)["date"].to_list()


@pytest.fixture
def read(tmp_path):
    def run(text, **options):
        (tmp_path / "sales.csv").write_text(text)
        return invcore.read_sales(tmp_path / "sales.csv", **options)

    return run


@pytest.fixture
def quantities(read):
    def run(*written, delimiter=";", **options):
        rows = [
            ("sku", "date", "quantity"),
            *(("A", "2026-01-05", f'"{cell}"') for cell in written),
        ]
        return read("\n".join(map(delimiter.join, rows)), **options)["quantity"].to_list()

    return run


@pytest.mark.parametrize(
    "written",
    [
        ("2026-03-02", "2026-03-13"),
        ("2026/3/2", "2026.03.13"),
        ("02/03/2026", "13/03/2026"),
        ("3/2/2026", "3/13/2026"),
        ("2.3.26", "13.3.26"),
        ("03-02-26", "03-13-26"),
        ("26-03-02", "26-03-13"),
        ("Monday, March 2, 2026", "Fri 13th Mar 2026"),
        ("02-Mar-26", "13MAR2026"),
        ("2. März 2026", "13 maart 2026"),
        ("lundi 2 mars 2026", "13 de marzo de 2026"),
        ("20260302", "20260313"),
        (20260302, 20260313),
        ("46083", "46094.0"),
        (46083.0, 46094.0),
        ("2026-03-02 00:00:00", " 13 March 2026 "),
    ],
    ids=str,
)
def test_a_date_is_read_however_it_is_written(written):
    assert days(*written) == [date(2026, 3, 2), date(2026, 3, 13)]


@pytest.mark.parametrize(
    "written",
    [
        "2026-03-13T23:30:00.000",
        "3/13/2026 11:30 PM",
        "13.03.2026, 23:30 Uhr",
        "2026-03-13T23:30:00-08:00",
        "2026-03-13 23:30:00 +1300",
        "Fri Mar 13 23:30:00 CET 2026",
        "20260313233000",
        "46094,979166667",
        datetime(2026, 3, 13, 23, 30, tzinfo=ZoneInfo("America/Los_Angeles")),
    ],
    ids=str,
)
def test_the_shops_own_clock_counts(written):
    assert days(written) == [datetime(2026, 3, 13, 23, 30)]


@pytest.mark.parametrize(
    "written", ["2026-03-13T23:30:00Z", 1773444600, datetime(2026, 3, 13, 23, 30, tzinfo=UTC)]
)
def test_utc_is_turned_into_the_shops_zone_once_that_is_named(written, notes):
    assert days(written) == [datetime(2026, 3, 13, 23, 30)]
    assert "timezone=" in notes()
    assert days(written, timezone="Europe/Paris") == [datetime(2026, 3, 14, 0, 30)]


@pytest.mark.parametrize(
    "time", ["14:05", "2:05:00 pm", "1405", "0.586805556", "1899-12-31 14:05:00"]
)
def test_a_time_may_have_its_own_column(read, time):
    sales = read(f"Datum;Uhrzeit;Artikel;Menge\n13.03.2026;{time};A;1\n")
    assert sales["date"].to_list() == [datetime(2026, 3, 13, 14, 5)]


def test_dates_that_do_not_show_their_order_stop_the_run():
    with pytest.raises(
        InputError, match=r"row 2, column 'date'.*'01/02/2024'.*date_order='dmy'.*date_order='mdy'"
    ):
        days("01/01/2024", "01/02/2024")
    assert days("01/02/2024", date_order="dmy") == [date(2024, 2, 1)]
    assert days("01/02/2024", date_order="mdy") == [date(2024, 1, 2)]
    with pytest.raises(InputError, match="'13/01/2024' and '01/14/2024'"):
        days("13/01/2024", "01/14/2024")


def test_one_impossible_date_does_not_change_the_order_of_the_rest():
    assert days(*["13/01/24"] * 30, "31/02/24") == [date(2024, 1, 13)] * 30


@pytest.mark.parametrize(
    ("written", "delimiter"),
    [
        (("2.0", "1200.00"), ","),
        (("2,0", "1.200,00"), ";"),
        (("2", "1,200"), ","),
        (("2", "1.200"), ";"),
        (("2.00", "1,200.00"), "\t"),
        ((" +2 ", "1\u00a0200"), ";"),
        (("2 pcs", "1'200"), ";"),
        (("2.000", "1200.000"), ","),
        (("2", "1.2E+03"), ","),
    ],
    ids=str,
)
def test_a_quantity_is_read_however_it_is_written(quantities, written, delimiter):
    assert quantities(*written, delimiter=delimiter) == [2, 1200]


def test_a_mark_that_could_be_either_stops_the_run(quantities):
    with pytest.raises(InputError, match=r"'2\.000'.*decimal="):
        quantities("2.000", "3.000")
    assert quantities("2.000", "3.000", decimal=".") == [2, 3]
    assert quantities("2.000", "3.000", decimal=",") == [2000, 3000]


def test_weighed_quantities_stop_the_run_until_a_unit_is_chosen(quantities):
    with pytest.raises(InputError, match=r"row 3, column 'quantity'.*'0,355'.*quantity_scale=1000"):
        quantities("2", "0,355", "1,250")
    assert quantities("2", "0,355", "1,250", quantity_scale=1000) == [2000, 355, 1250]


def test_a_negative_line_voids_one_equal_line_of_its_item_and_day():
    lines = [(0, 5), (0, 3), (0, 5), (0, -5), (0, 5), (1, -3), (1, -4), (1, 4), (1, -4), (2, 0)]
    sales = pl.concat([sales_of(lines, location="x"), sales_of([(0, -3)], location="y")])
    assert invcore.read_sales(sales)["quantity"].to_list() == [5, 3, 5]


def test_every_row_set_aside_is_counted_and_listed(read, tmp_path, notes):
    odd = {
        "A,2026-01-06,7": "voided the same day",
        "A,2026-01-06,7-": "voids a sale of the same day",
        "A,2026-01-07,(2)": "return (negative quantity)",
        "A,2026-01-07,0": "zero quantity",
        ",2026-01-07,1": "no SKU",
        "A,,1": "no date",
        "A,2026-01-07,n/a": "no quantity",
        "A,2026-01-07,some": "unreadable quantity",
        "A,2026-02-30,1": "unreadable date",
        "A,2026-01-07,1,5": "more cells than the header",
        "A,1900-01-01,1": "date far from all others",
        "A,2204-01-07,1": "date far from all others",
        "A,2016-01-07,1": "date far from all others",
        "A,2026-01-07,5012345678900": "quantity above the limit of 1,000,000,000",
        "": "empty row",
        "Total,,99": "totals row",
    }
    text = "\n".join(["Till report", "sku,date,quantity", *["A,2026-01-05,1"] * 200, *odd])
    assert read(text, rejects=tmp_path / "rejects.csv").height == 200
    assert pl.read_csv(tmp_path / "rejects.csv").select("row", "reason").rows() == list(
        enumerate(odd.values(), 203)
    )
    assert "kept 200 of 216 lines; set aside 16" in notes()
    assert "1 unreadable quantity (row 210: 'some' in 'quantity')" in notes()


def test_many_unreadable_rows_mean_a_wrong_column(quantities):
    with pytest.raises(InputError, match=r"row 3, column 'quantity': unreadable quantity: 'red'"):
        quantities("1", "red", "2")


def test_a_history_of_nothing_but_zeros_says_so(quantities):
    with pytest.raises(InputError, match="no sales are left; set aside 2: 2 zero quantity"):
        quantities("0", "0")


def test_rows_with_no_quantity_are_one_unit_each(read, notes):
    text = "Date,Transaction,Item\n2026-01-05,1,Bun\n2026-01-05,1,Bun\n2026-01-05,2,Bun\n"
    assert read(text)["quantity"].to_list() == [1, 1, 1]
    assert "each row counts as one unit" in notes()
    assert read(text, columns={"order": "Transaction"})["quantity"].to_list() == [2, 1]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Name,2026-01-05,2026-01-12,2026-01-19,Total\n007,Mug,3,,4,7\nB,Bowl,0,2,1,3\nTotal,,3,2,5,10\n",
        ";5 Jan 2026;12 Jan 2026;19 Jan 2026\n007;3;0;4\nB;0;2;1\n",
        "Week starting,007,B,Total\n2026-01-05,3,0,3\n2026-01-12,,2,2\n2026-01-19,4,1,5\n",
        ",007,B\n2026-01-05,3,0\n2026-01-12,,2\n2026-01-19,4,1\n",
    ],
)
def test_wide_totals_give_the_plan_of_long_ones(read, text, notes):
    long = pl.concat([sales_of([(0, 3), (14, 4)], "007"), sales_of([(7, 2), (14, 1)], "B")])
    wide = read(text)
    assert wide.drop("is_period_total").sort("sku", "date").equals(long)
    assert "line sizes are unknown" in notes()
    assert invcore.plan(wide).equals(invcore.plan(long, totals=True))


@pytest.mark.parametrize("method", ["standard", "auto"])
def test_the_last_weekly_total_speaks_for_its_whole_week(method):
    weekly = sales_of([(7 * week, 70) for week in range(6)])
    row = invcore.plan(weekly, totals=True, method=method).row(0, named=True)
    assert row["reorder_point"] - row["safety_stock"] == pytest.approx(140)


def test_totals_are_always_split():
    sales = sales_of([(0, 5), (1, 9)])
    items = pl.DataFrame({"sku": ["A"], "reorder_point": [3], "lines": ["whole"]})
    result = invcore.backtest(
        sales, items, methods="current", totals=True, warmup=1, review_period=1
    )
    assert result.summary["units_served"].item() == 4
