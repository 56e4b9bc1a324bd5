"""Days without stock are not days without demand."""

import closed_loop
import invcore
import polars as pl
import pytest
from builders import as_totals, on_day, row_of, steady

OTHER = steady(3, sku="B", seed=1)
EMPTY = pl.DataFrame({"sku": ["A", "B"], "on_hand": [0, 50]})
USUAL = row_of(invcore.plan(pl.concat([steady(5), OTHER])))["reorder_point"]


def silent_for(days):
    return pl.concat([steady(5, until=364 - days), OTHER])


def test_a_silent_seller_with_an_empty_shelf_is_planned_on_its_earlier_rate():
    row = row_of(invcore.plan(silent_for(28), EMPTY))
    assert row["reorder_point"] == pytest.approx(USUAL, rel=0.15)
    assert "sold_out" in row["check"]
    assert f"sold out since {on_day(336)}" in row["note"]


def test_after_months_it_is_only_flagged():
    row = row_of(invcore.plan(silent_for(98), EMPTY))
    assert (row["order_now"], row["check"]) == (0, "sold_out")
    assert "stopped selling" not in row["note"]


def test_with_stock_on_hand_a_silence_is_no_stock_out():
    row = row_of(invcore.plan(silent_for(28), EMPTY.with_columns(on_hand=20)))
    assert row["reorder_point"] < USUAL / 2
    assert "sold_out" not in row["check"]


@pytest.mark.parametrize("days", [21, 140])
def test_a_stock_history_holds_until_its_next_row(days):
    history = pl.DataFrame(
        {"sku": "A", "date": [on_day(0), on_day(363 - days)], "on_hand": [500, 0]}
    )
    row = row_of(invcore.plan(silent_for(days), stock_history=history))
    assert row["forecast"] == pytest.approx(5, rel=0.15)


def test_what_sold_on_a_day_that_ran_out_is_a_lower_bound():
    daily = as_totals(steady(10), "1d")
    recent = pl.col("date") >= on_day(300)
    capped = daily.with_columns(
        quantity=pl.when(recent).then(pl.col("quantity").clip(0, 8)).otherwise("quantity"),
        in_stock=~recent | (pl.col("quantity") < 8),
    )
    known, unknown = (
        row_of(invcore.plan(one, totals=True))["forecast"]
        for one in (capped, capped.drop("in_stock"))
    )
    assert unknown < 8.5
    assert known == pytest.approx(10, rel=0.1)


def test_a_closed_loop_with_stock_history_delivers_the_target():
    share = closed_loop.delivered(with_history=True, items=40, weeks=104, target=0.95)
    assert share == pytest.approx(0.95, abs=0.015)
