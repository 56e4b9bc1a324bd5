"""Whole processes, from a file to a file, beside Polars reading and sorting that file."""

import os
import subprocess
import sys
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from invcore import order_up_to, order_window, reorder

RETAIL = Path(__file__).resolve().parents[2] / "shared/data/online_retail.csv.gz"
NEEDS_RETAIL = pytest.mark.skipif(not RETAIL.exists(), reason=f"{RETAIL.name} is absent")
Remark = Callable[[str], None]
#: A process starts with its parent's peak memory, so a small one starts that which is measured.
WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measured(
    *arguments: object, threads: int | None = None, rounds: int = 1
) -> tuple[float, float]:
    """The seconds and peak gigabytes of a Python process, in its best round."""
    limit = {} if threads is None else {"POLARS_MAX_THREADS": str(threads)}
    command = [sys.executable, "-c", WATCHER, sys.executable, *map(str, arguments)]
    outputs = (subprocess.check_output(command, env=os.environ | limit) for _ in range(rounds))
    return min(
        (float(seconds), float(peak) * 1024 / 1e9) for seconds, peak in map(bytes.split, outputs)
    )


def beside_polars(command: list[object], reading: str, threads: int | None, rounds: int) -> str:
    own = ["-m", "invcore", *command, *(["--threads", threads] if threads else [])]
    seconds, memory = measured(*own, threads=threads, rounds=rounds)
    peer, _ = measured("-c", f"import polars as pl; pl.{reading}", threads=threads, rounds=rounds)
    cores = "one thread" if threads else "all threads"
    return f"{cores} | {seconds:.1f} s | {peer:.1f} s | {seconds / peer:.1f} | {memory:.2f} GB |"


@NEEDS_RETAIL
@pytest.mark.parametrize("threads", [1, None])
def test_online_retail(remark: Remark, threads: int | None) -> None:
    reading = f"read_csv({str(RETAIL)!r}, infer_schema=False).sort('StockCode', 'InvoiceDate')"
    row = beside_polars(["backtest", RETAIL], reading, threads, 3)
    remark(f"| `backtest` of Online Retail | {row}")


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


@pytest.fixture(scope="module")
def million(tmp_path_factory: pytest.TempPathFactory) -> Path:
    write_catalogue(folder := tmp_path_factory.mktemp("million"), 1_000_000, 50_000_000)
    return folder


@pytest.mark.parametrize("threads", [1, None])
def test_a_million_items(
    remark: Remark, million: Path, tmp_path: Path, threads: int | None
) -> None:
    command = ["plan", million, "--output", tmp_path / "plan.parquet"]
    row = beside_polars(command, f"read_parquet({str(million)!r}).sort('sku', 'date')", threads, 1)
    assert pl.read_parquet(tmp_path / "plan.parquet").height == 1_000_000
    remark(f"| `plan` of a million items | {row}")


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
