"""The replay of 1,000 items' order lines over 730 days, from arrays to tallies."""

from collections.abc import Callable
from itertools import pairwise

import numba_versions
import numpy as np
import plain
import polars as pl
import pytest
import simpy_models
from builders import MUG, drawn_sales
from conftest import THREADS, Racer
from invcore import _core
from invcore._common.buffers import BacktestRequest, Partition
from invcore._partitions.all_reduce import as_arguments
from invcore._planning.job import Job, prepare

ITEMS, DAYS, SAMPLE = 1_000, 730, 100
RATES = np.random.default_rng(0).lognormal(1, 1.0, ITEMS)
LEVELS = (RATES * 40).astype(int)
TALLIES = "units_demanded units_served lines lines_served stock_days unsellable_days orders"


@pytest.fixture(scope="module")
def job() -> Job:
    rates = RATES[:, None] + 30 * (np.arange(DAYS) == 0)
    items = pl.DataFrame({"sku": [f"{item:04}" for item in range(ITEMS)], "reorder_point": LEVELS})
    return prepare(drawn_sales(rates, MUG), items, 0.95, {"moq": 6, "ioq": 6})


def replay(job: Job, threads: int | None) -> Callable[[], dict[str, np.ndarray]]:
    partition = Partition(job.catalogue.buffers, as_arguments(job.under(job.policy)), {})
    request = BacktestRequest(7, None, DAYS - 1, with_levels=False, shortlist_length=0)
    return lambda: _core.backtest("current", request, partition, (threads, None), None)


@THREADS
def test_one_policy_beside_numba(race: Racer, job: Job, threads: int | None) -> None:
    sales, ours = job.catalogue.buffers, replay(job, threads)
    arrays = (sales.days, sales.quantities.astype(np.int32), sales.item_offsets, LEVELS)

    def theirs() -> np.ndarray:
        return numba_versions.tallies(*arrays, (7, 7, 6, 7, DAYS))

    assert (np.column_stack([ours()[name] for name in TALLIES.split()]) == theirs()).all()
    lines = len(sales.days)
    race("Order lines replayed", "Numba", (ours, lines), (theirs, lines), threads)


@THREADS
@pytest.mark.parametrize("peer", ["SimPy", "a Python loop"])
def test_one_policy(race: Racer, job: Job, peer: str, threads: int | None) -> None:
    sales, ours = job.catalogue.buffers, replay(job, threads)
    bounds = list(pairwise(sales.item_offsets[: SAMPLE + 1]))
    lists = [(sales.days[a:b].tolist(), sales.quantities[a:b].tolist()) for a, b in bounds]
    pairs = [list(zip(*lines, strict=True)) for lines in lists]

    def theirs() -> list[int]:
        items = zip(lists, pairs, LEVELS.tolist(), strict=False)
        if peer == "SimPy":
            return [
                simpy_models.units_served(lines, 7, s, (7, 7, 6, DAYS)) for _, lines, s in items
            ]
        return [plain.replay(*lines, 7, DAYS - 1, s, 6, 7, 7)[1] for lines, _, s in items]

    assert ours()["units_served"][:SAMPLE].tolist() == theirs()
    race("Order lines replayed", peer, (ours, len(sales.days)), (theirs, bounds[-1][1]), threads)


@THREADS
def test_sixteen_policies(race: Racer, job: Job, threads: int | None) -> None:
    sales, settings = job.catalogue.buffers, as_arguments(job.under(job.policy))
    levels = np.outer(LEVELS, np.linspace(0.6, 1.6, 16)).astype(int)
    quantities = sales.quantities.astype(np.int64)

    def ours() -> np.ndarray:
        return _core.units_short(sales, settings, levels.ravel(), DAYS, (threads, None))

    def theirs() -> np.ndarray:
        arrays = (sales.days, quantities, sales.item_offsets, levels)
        return numba_versions.units_short(*arrays, (7, 7, 6, DAYS)).ravel()

    assert (ours() == theirs()).all()
    work, count = "Order lines replayed under 16 policies", len(sales.days)
    race(work, "Numba, one at a time", (ours, count), (theirs, count), threads)
