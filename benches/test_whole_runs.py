"""Whole processes, from a file to a file, beside the least that Polars needs to arrange it."""

import os
import subprocess
import sys
import timeit
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from invcore import order_up_to, order_window, reorder

RETAIL = Path(__file__).resolve().parents[2] / "shared/data/online_retail.csv.gz"
NEEDS_RETAIL = pytest.mark.skipif(not RETAIL.exists(), reason=f"{RETAIL.name} is absent")
THREADS = 2
Remark = Callable[[str], None]
#: A process starts with its parent's peak memory, so a small one starts that which is measured.
WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measured(*arguments: object, rounds: int = 1) -> tuple[float, float]:
    """The seconds and peak gigabytes of a Python process, in its best round."""
    limit = {"POLARS_MAX_THREADS": str(THREADS)}
    command = [sys.executable, "-c", WATCHER, sys.executable, *map(str, arguments)]
    outputs = (subprocess.check_output(command, env=os.environ | limit) for _ in range(rounds))
    return min(
        (float(seconds), float(peak) * 1024 / 1e9) for seconds, peak in map(bytes.split, outputs)
    )


def floors(reading: str, sku: str, date: str, rounds: int) -> list[float]:
    """The seconds that Polars takes to read the lines and sort them on integer codes of SKU and
    date: as two keys, and packed into one."""
    keys = f"pl.col({sku!r}).cast(pl.Categorical).to_physical(), pl.col({date!r}).to_physical()"
    coded = f"import polars as pl; lines = pl.{reading}.with_columns({keys})"
    packed = f"pl.col({sku!r}).cast(pl.Int64) * 2**32 + pl.col({date!r})"
    return [
        measured("-c", f"{coded}; lines.sort({by})", rounds=rounds)[0]
        for by in (f"{sku!r}, {date!r}", packed)
    ]


def beside(floor: list[float], name: str, command: list[object], rounds: int) -> str:
    seconds, memory = measured("-m", "invcore", *command, "--threads", THREADS, rounds=rounds)
    ratios = " | ".join(f"{seconds / one:.1f}" for one in floor)
    return f"| {name} | {seconds:.1f} s | {floor[0]:.1f} s | {ratios} | {memory:.1f} GB |"


@NEEDS_RETAIL
def test_online_retail(remark: Remark) -> None:
    seconds = "pl.col('InvoiceDate').str.to_datetime().dt.epoch('s')"
    reading = f"read_csv({str(RETAIL)!r}, infer_schema=False).with_columns({seconds})"
    floor = floors(reading, "StockCode", "InvoiceDate", 3)
    remark(beside(floor, "`backtest` of Online Retail", ["backtest", RETAIL], 3))


def write_catalogue(folder: Path, items: int, lines: int) -> None:
    """A year of sales, in the order of their dates, with a file for each 28 days."""
    random = np.random.default_rng(0)
    skus, rates = (
        pl.Series([f"SKU-{item:07}" for item in range(items)]),
        random.lognormal(0, 1.2, items),
    )
    for month in range(13):
        counts = random.poisson(rates * (lines - items) / 13 / rates.sum()) + (
            np.arange(items) % 13 == month
        )
        sold = random.permutation(np.repeat(np.arange(items), counts))
        days = np.datetime64("2025-01-06") + 28 * month + np.sort(random.integers(0, 28, len(sold)))
        sizes = random.choice([1, 1, 1, 2, 2, 4, 6, 12], len(sold))
        table = pl.DataFrame({"sku": skus.gather(sold), "date": days, "quantity": sizes})
        table.write_parquet(folder / f"{month:02}.parquet")


@pytest.mark.parametrize(("items", "rounds"), [(100_000, 3), (1_000_000, 1)])
def test_a_catalogue(remark: Remark, tmp_path: Path, items: int, rounds: int) -> None:
    (sales := tmp_path / "sales").mkdir()
    write_catalogue(sales, items, 50 * items)
    floor = floors(f"read_parquet({str(sales)!r})", "sku", "date", rounds)
    for command, method in product(("plan", "backtest"), ("auto", "pooled")):
        arguments = [command, sales, "--method", method, "--output", tmp_path / "result.parquet"]
        remark(beside(floor, f"`{command}`, `{method}`, {items:,} items", arguments, rounds))
        result = pl.read_parquet(tmp_path / "result.parquet")
        if command == "plan":
            assert result.height == items
        else:
            assert result["fill_rate"][0] == pytest.approx(0.95, abs=0.01)


@NEEDS_RETAIL
def test_growth(remark: Remark, tmp_path: Path) -> None:
    lines = pl.read_csv(RETAIL, infer_schema=False).select(
        "StockCode", pl.col("InvoiceDate").str.to_datetime(), pl.col("Quantity").cast(pl.Int64)
    )
    for copy in range(100):
        renamed = lines.with_columns(pl.col("StockCode") + f"/{copy}")
        renamed.write_parquet(tmp_path / f"{copy}.parquet")
        if (copies := copy + 1) in (1, 10, 100):
            seconds, memory = measured("-m", "invcore", "backtest", tmp_path)
            remark(f"| {copies} x Online Retail | {seconds:.1f} s | {memory:.2f} GB |")


def test_small_calls(remark: Remark) -> None:
    item = {"rate": 0.25, "sizes": {1: 2, 2: 5, 6: 3}, "review_period": 1, "lead_time": 1}
    periods = {"demand_mean": 5, "demand_sd": 3, "review_period": 2, "lead_time": 1}
    costs = {"order_cost": 30, "holding_cost": 3, "stockout_cost": 60}
    calls = {
        "`reorder.solve`, standard": lambda: reorder.solve(**item, method="standard"),
        "`reorder.solve`, exact": lambda: reorder.solve(**item),
        "`order_up_to.solve`": lambda: order_up_to.solve(**periods, fill_rate=0.95),
        "`order_window.solve_continuous`": lambda: order_window.solve_continuous(
            rate=9, lead_time=1, **costs
        ),
    }
    for name, call in calls.items():
        remark(f"| {name} | {min(timeit.repeat(call, number=1000)) * 1000:.0f} µs |")
    bare, _ = measured("-c", "pass", rounds=5)
    for name, start in (
        ("import invcore", ["-c", "import invcore"]),
        ("invcore --help", ["-m", "invcore", "--help"]),
    ):
        remark(f"| `{name}` | {(measured(*start, rounds=5)[0] - bare) * 1000:.0f} ms |")
