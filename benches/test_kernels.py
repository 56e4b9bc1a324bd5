"""The fill-rate search and the replay, beside plain versions that give the same answers."""

from itertools import pairwise

import numpy as np
import plain
import polars as pl
from conftest import THREADS, Racer
from invcore import _core, reorder
from invcore._planning.job import prepare

MUG = {1: 37, 2: 53, 3: 4, 4: 14, 5: 3, 6: 11, 8: 3, 10: 1, 24: 1}


@THREADS
def test_fill_rate_search(race: Racer, threads: int | None) -> None:
    random = np.random.default_rng(0)
    count, sample = 100_000, 2_000
    rates = np.minimum(random.lognormal(-0.5, 1.0, count), 30)
    packs, targets = random.choice([1, 6, 12], count), random.choice([0.9, 0.95, 0.98], count)

    def ours() -> np.ndarray:
        terms = {"review_period": 7, "lead_time": 7, "moq": packs, "ioq": packs, "threads": threads}
        found = reorder.solve(
            rate=rates, sizes=MUG, fill_rate=targets, method="compound_poisson", **terms
        )
        return found.reorder_point

    def theirs() -> list[int]:
        items = zip(rates[:sample], packs, targets, strict=False)
        return [plain.compound_poisson_level(14 * rate, MUG, *rest) for rate, *rest in items]

    assert ours()[:sample].tolist() == theirs()
    race("Compound-Poisson searches", "NumPy", (ours, count), (theirs, sample), 500, threads)


@THREADS
def test_replay(race: Racer, threads: int | None) -> None:
    random = np.random.default_rng(0)
    items, days, sample = 1_000, 730, 100
    rates = random.lognormal(1, 1.0, items)
    counts = random.poisson(rates[:, None], (items, days))
    counts[:, 0] += 1
    item, day = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), days)
    sizes = random.choice(list(MUG), day.size, p=np.array(list(MUG.values())) / sum(MUG.values()))
    sales = pl.DataFrame(
        {"sku": item + items, "date": np.datetime64("2024-01-01") + day, "quantity": sizes}
    )
    levels = (rates * 40).astype(int)
    table = pl.DataFrame({"sku": np.arange(items) + items, "reorder_point": levels})
    job = prepare(sales, table, 0.95, {"moq": 6, "ioq": 6})
    buffers, settings = job.catalogue.buffers, job.arguments("current")
    bounds = list(pairwise(buffers.item_offsets[: sample + 1]))
    lists = [(day[start:end].tolist(), sizes[start:end].tolist()) for start, end in bounds]

    def ours() -> dict[str, np.ndarray]:
        return _core.backtest(buffers, settings, "current", (7, None, days - 1), (threads, None))

    def theirs() -> list[tuple[int, ...]]:
        pairs = zip(lists, levels.tolist(), strict=False)
        return [plain.replay(*lines, 7, days - 1, level, 6, 7, 7) for lines, level in pairs]

    tallies = ("units_demanded", "units_served", "lines_served", "stock_days", "unsellable_days")
    assert (
        pl.DataFrame([pl.Series(ours()[name]).alias(name) for name in tallies]).head(sample).rows()
        == theirs()
    )
    race(
        "Order lines replayed",
        "a Python loop",
        (ours, day.size),
        (theirs, bounds[-1][1]),
        40,
        threads,
    )
