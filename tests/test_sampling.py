"""Calibration replays a sample of a large catalogue."""

from datetime import date

import invcore
import polars as pl
import pytest
from sampling import swinging_catalogue, unsampled


@pytest.fixture(scope="module")
def sales():
    return swinging_catalogue(50_000, 20)


@pytest.fixture(scope="module")
def tested(sales):
    return invcore.backtest(sales)


def test_a_sample_gives_nearly_what_every_item_would(sales, tested):
    whole = invcore.backtest(sales, **unsampled(sales), levels=False).summary.row(0, named=True)
    sampled = tested.summary.row(0, named=True)
    assert sampled["units_served"] != whole["units_served"]
    assert sampled["fill_rate"] == pytest.approx(whole["fill_rate"], abs=0.002)
    assert sampled["mean_stock"] == pytest.approx(whole["mean_stock"], rel=0.02)


def test_neither_later_lines_nor_partitions_change_a_level(sales, tested):
    day = date(2025, 3, 31)
    plan = invcore.plan(sales, as_of=day, partition_lines=300_000)
    columns = ["sku", "reorder_point"]
    assert plan[columns].equals(tested.levels.filter(date=day)[columns])


def test_only_items_that_share_a_target_with_many_others_are_sampled(sales):
    items = sales.select(pl.col("sku").unique())
    items = items.with_columns(target_fill_rate=0.9 + pl.col("sku").cast(int) % 4 / 50)
    first, second = (invcore.plan(sales, items, seed=seed) for seed in (0, 1))
    assert first.equals(second)
