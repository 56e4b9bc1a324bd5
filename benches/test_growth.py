"""Each part of a run on a catalogue of 10,000 items, and on one that is ten times as large."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any

import invcore
import numpy as np
import polars as pl
import pytest
from depots import one_depot
from test_supply_speed import chain

SKUS = 1_000
KEYS = ["sku", "location"]
COSTS = {"holding_cost": 0.01, "shortage_cost": 2.0}
Work = Callable[[], object]


@dataclass(frozen=True)
class Chain:
    sales: pl.DataFrame
    #: By SKU and shop, with up to a month's stock.
    items: pl.DataFrame
    suppliers: pl.DataFrame
    folder: Path

    def planned(self, sales: Any = None, items: Any = None, **options: Any) -> Work:
        tables = (self.sales if sales is None else sales, self.items if items is None else items)
        return lambda: invcore.plan(*tables, moq=6, ioq=6, **options)

    def tested(self, method: Any = "auto", items: Any = None, **options: Any) -> Work:
        tables = (self.sales, self.items if items is None else items)
        return lambda: invcore.backtest(*tables, methods=[method], levels=False, **options)

    def days_before_the_end(self, days: Any) -> pl.Expr:
        return pl.lit(self.sales["date"].max()) - pl.duration(days=days)


@cache
def tables(skus: int, shops: int, years: int) -> tuple[pl.DataFrame, ...]:
    sales, by_sku, suppliers = chain(skus, shops, 364 * years)
    items = sales.group_by(KEYS).agg(on_hand=pl.sum("quantity") / 12 / years).sort(KEYS)
    share = np.random.default_rng(0).random(items.height)
    items = items.with_columns((pl.col("on_hand") * share).round()).join(by_sku, on="sku")
    return sales, items, suppliers


def from_an_export(shop: Chain) -> Work:
    export = shop.sales.select(
        Artikelnummer="sku",
        Filiale="location",
        Datum=pl.col("date").dt.strftime("%d.%m.%Y"),
        Menge=pl.format("{},00", "quantity"),
    )
    export.write_csv(shop.folder / "export.csv", separator=";")
    return shop.planned(shop.folder / "export.csv")


def from_weekly_totals(shop: Chain) -> Work:
    weeks = shop.sales.group_by(*KEYS, pl.col("date").dt.truncate("1w")).agg(pl.sum("quantity"))
    return shop.planned(weeks, totals=True)


def with_a_stock_history(shop: Chain) -> Work:
    weeks = shop.items.select(KEYS).join(pl.DataFrame({"week": range(52)}), how="cross")
    is_in_stock = np.random.default_rng(0).random(weeks.height) > 0.05
    date = shop.days_before_the_end(7 * pl.col("week"))
    return shop.planned(stock_history=weeks.select(*KEYS, date=date, on_hand=50 * is_in_stock))


def with_promotions(shop: Chain) -> Work:
    turns = shop.items.select(pl.col("sku").unique()).join(
        pl.DataFrame({"turn": range(6)}), how="cross"
    )
    start = shop.days_before_the_end(63 * pl.col("turn") + pl.col("sku").cast(int) % 49 - 14)
    return shop.planned(promotions=turns.select("sku", start=start, end=start + timedelta(6)))


def with_kits_and_successors(shop: Chain) -> Work:
    skus = shop.items["sku"].unique().sort()
    every = [skus[start : skus.len() // 10 * 10 : 10] for start in range(4)]
    kits = pl.DataFrame({"sku": every[0], "part": every[1], "quantity": 2})
    successors = pl.DataFrame({"sku": every[2], "replaced_by": every[3]})
    return shop.planned(items=shop.items.join(successors, on="sku", how="left"), kits=kits)


def with_receipts(shop: Chain) -> Work:
    orders = shop.items.select("sku", "supplier")
    random = np.random.default_rng(0)
    ordered = shop.days_before_the_end(pl.Series(random.integers(40, 364, orders.height)))
    waited = pl.duration(days=pl.Series(random.integers(5, 15, orders.height)))
    return shop.planned(receipts=orders.with_columns(ordered=ordered, received=ordered + waited))


def with_own_forecasts(shop: Chain) -> Work:
    means = shop.sales.group_by(KEYS).agg(forecast=pl.sum("quantity") / 52)
    weeks = pl.DataFrame({"ago": np.repeat(range(26), 2), "ahead": [1, 2] * 26})
    cutoff = shop.days_before_the_end(7 * pl.col("ago") + 6)
    date = cutoff + pl.duration(weeks="ahead")
    rows = means.join(weeks, how="cross").select(*KEYS, "forecast", cutoff=cutoff, date=date)
    return shop.planned(forecasts=rows)


def of_own_levels(shop: Chain) -> Work:
    levels = invcore.backtest(shop.sales, methods=["standard"], refit=28).levels
    return shop.tested(invcore.Levels("mine", levels))


def with_purchase_orders(shop: Chain) -> Work:
    budget = 0.5 * shop.planned(suppliers=shop.suppliers)()["order_value"].sum()
    workbook = shop.folder / "orders.xlsx"
    return shop.planned(suppliers=shop.suppliers, budget=budget, purchase_orders=workbook)


def from_one_supplier(shop: Chain) -> Work:
    suppliers = shop.suppliers.select(pl.sum("min_order_value"), supplier=pl.lit("only"))
    return shop.planned(items=shop.items.with_columns(supplier=pl.lit("only")), suppliers=suppliers)


def with_joint_order_costs(shop: Chain) -> Work:
    suppliers = shop.suppliers.select("supplier", order_cost=20.0)
    return shop.planned(method="least_cost", suppliers=suppliers, **COSTS)


def through_a_depot(shop: Chain) -> Work:
    return shop.planned(locations=one_depot(shop.sales, 21, 2))


RULE = invcore.Rule("up to 20", lambda review: np.maximum(20 - review.position, 0))
#: What is run, and whether it grows in its SKUs, its shops or its years.
PARTS: dict[str, tuple[Callable[[Chain], Work], str]] = {
    "`plan`": (Chain.planned, "skus"),
    "with ten years of sales in place of one": (Chain.planned, "years"),
    "from a CSV export with German headers, dates and decimals": (from_an_export, "skus"),
    "from weekly totals": (from_weekly_totals, "skus"),
    "with a weekly stock history": (with_a_stock_history, "skus"),
    "with six promotions a SKU": (with_promotions, "skus"),
    "with a tenth of SKUs kits, and a tenth replaced": (with_kits_and_successors, "skus"),
    "with a receipt an item": (with_receipts, "skus"),
    "with your own forecasts, from 26 cutoffs": (with_own_forecasts, "skus"),
    "with minimums, a budget, and a workbook of orders": (with_purchase_orders, "skus"),
    "with one supplier's minimum over all SKUs": (from_one_supplier, "skus"),
    "with a depot": (through_a_depot, "skus"),
    "with a depot for 100 shops in place of 10": (through_a_depot, "shops"),
    "by `least_cost`": (lambda shop: shop.planned(method="least_cost", **COSTS), "skus"),
    "by `least_cost`, with a cost for each supplier's order": (with_joint_order_costs, "skus"),
    "with a report": (lambda shop: shop.planned(report=shop.folder / "report.html"), "skus"),
    "`forecast`": (lambda shop: lambda: invcore.forecast(shop.sales), "skus"),
    "`backtest` of monthly `Levels`": (of_own_levels, "skus"),
    "`backtest` of a `Rule`": (lambda shop: shop.tested(RULE), "skus"),
}


@pytest.mark.parametrize("part", PARTS)
def test_ten_times_the_size(remark: Callable[[str], None], tmp_path: Path, part: str) -> None:
    logging.disable()
    prepare, grown = PARTS[part]
    usual = {"skus": SKUS, "shops": 10, "years": 1}

    def seconds(size: dict[str, int], rounds: int) -> float:
        work, times = prepare(Chain(*tables(**size), tmp_path)), []
        for _ in range(rounds):
            start = time.perf_counter()
            found = work()
            times.append(time.perf_counter() - start)
        rows = found.details if isinstance(found, invcore.Backtest) else found
        assert rows.height > 0.9 * size["skus"] * size["shops"]
        return min(times)

    small, large = seconds(usual, 2), seconds(usual | {grown: 10 * usual[grown]}, 1)
    remark(f"| {part} | {small:.1f} s | {large:.1f} s | {large / small:.1f} |")
