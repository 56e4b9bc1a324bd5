"""Back-tests under suppliers' terms and through a depot, beside the same with neither."""

import logging
import timeit
from collections.abc import Callable
from typing import Any

import invcore
import numpy as np
import polars as pl
import pytest
from builders import MUG, drawn_sales
from depots import one_depot

SHOPS, DAYS, SKUS_OF_A_SUPPLIER = 10, 364, 50


def chain(
    skus: int, shops: int = SHOPS, days: int = DAYS
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """Sales, items, and suppliers whose minimum is three weeks of a shop's purchases."""
    random = np.random.default_rng(0)
    rates = random.lognormal(-2, 1.2, (skus, 1)) * np.ones(days)
    sales = pl.concat(
        drawn_sales(rates, MUG, shop).with_columns(location=pl.lit(f"shop {shop}"))
        for shop in range(shops)
    ).sort("date", maintain_order=True)
    items = sales.select(pl.col("sku").unique().sort()).with_columns(
        supplier=(pl.col("sku").cast(int) // SKUS_OF_A_SUPPLIER).cast(str), unit_cost=1.0
    )
    minimum = pl.sum("quantity") * 21 / days / shops
    return (
        sales,
        items,
        sales.join(items, on="sku").group_by("supplier").agg(min_order_value=minimum),
    )


@pytest.mark.parametrize("skus", [1_000, 10_000])
def test_suppliers_and_depots(remark: Callable[[str], None], skus: int) -> None:
    logging.disable()
    sales, items, suppliers = chain(skus)

    def seconds(**options: Any) -> float:
        def run() -> None:
            found = invcore.backtest(sales, items, levels=False, moq=6, ioq=6, **options)
            assert found.summary["fill_rate"][0] == pytest.approx(0.95, abs=0.015)

        return min(timeit.repeat(run, number=1, repeat=3 if skus <= 1_000 else 1))

    plain, twice_weekly = seconds(), suppliers.with_columns(order_days=pl.lit("Mon Thu"))
    for terms, options in (
        ("suppliers' minimums", {"suppliers": suppliers}),
        ("minimums, and two order days a week", {"suppliers": twice_weekly}),
        ("a depot", {"locations": one_depot(sales, 21, 2)}),
        ("a depot and minimums", {"locations": one_depot(sales, 21, 2), "suppliers": suppliers}),
    ):
        ratio = seconds(**options) / plain
        remark(f"| {skus * SHOPS:,} items, with {terms} | {ratio * plain:.1f} s | {ratio:.1f} |")
