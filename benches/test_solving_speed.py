"""Reorder points for many items at once."""

import inventorize
import numba_versions
import numpy as np
import plain
import scipy_versions
from builders import MUG, PLATE
from conftest import THREADS, Racer
from invcore import reorder

RANDOM, COUNT = np.random.default_rng(0), 100_000
RATES = np.minimum(RANDOM.lognormal(-0.5, 1.0, COUNT), 30)
PACKS, TARGETS = RANDOM.choice([1, 6, 12], COUNT), RANDOM.choice([0.9, 0.95, 0.98], COUNT)


def compound_poisson(threads: int | None) -> np.ndarray:
    terms = {"review_period": 7, "lead_time": 7, "moq": PACKS, "ioq": PACKS, "threads": threads}
    item = {"rate": RATES, "sizes": MUG, "fill_rate": TARGETS}
    return reorder.solve(**item, **terms, method="compound_poisson").reorder_point


@THREADS
def test_compound_poisson_beside_numba(race: Racer, threads: int | None) -> None:
    sizes, weights = np.array(list(MUG.items())).T.copy()

    def theirs() -> np.ndarray:
        law = (sizes, weights / weights.sum())
        return numba_versions.compound_poisson_levels(14 * RATES, *law, PACKS, TARGETS)

    assert (compound_poisson(threads) == theirs()).all()
    ours = (lambda: compound_poisson(threads), COUNT)
    race("Compound-Poisson reorder points", "Numba", ours, (theirs, COUNT), threads)


@THREADS
def test_compound_poisson_beside_numpy(race: Racer, threads: int | None) -> None:
    def theirs() -> list[int]:
        items = zip(RATES[:2000], PACKS, TARGETS, strict=False)
        return [plain.compound_poisson_level(14 * rate, MUG, *rest) for rate, *rest in items]

    assert compound_poisson(threads)[:2000].tolist() == theirs()
    ours = (lambda: compound_poisson(threads), COUNT)
    race("Compound-Poisson reorder points", "NumPy", ours, (theirs, 2000), threads)


@THREADS
def test_exact_lost_sales(race: Racer, threads: int | None) -> None:
    count, sample = 10_000, 200
    rates, packs, targets = np.minimum(0.4 * RATES[:count], 2), PACKS[:count], TARGETS[:count]
    laws = [MUG, PLATE] * (count // 2)

    def ours() -> reorder.Solution:
        terms = {"review_period": 7, "lead_time": 3, "moq": packs, "ioq": packs, "threads": threads}
        return reorder.solve(rate=rates, sizes=laws, fill_rate=targets, **terms)

    def theirs() -> list[int]:
        items = zip(rates[:sample], laws, packs, targets, strict=False)
        return [
            scipy_versions.reorder_point(r, law, (7, 3, pack), aim) for r, law, pack, aim in items
        ]

    assert ours().reorder_point[:sample].tolist() == theirs()
    work, peer = "Exact lost-sales reorder points", "SciPy's expm with bisection"
    race(work, peer, (ours, count), (theirs, sample), threads)


@THREADS
def test_normal_formula(race: Racer, threads: int | None) -> None:
    rates, targets = np.tile(20 * RATES, 10), np.tile(TARGETS, 10)

    def ours() -> np.ndarray:
        terms = {"review_period": 7, "lead_time": 7, "method": "cycle_service", "threads": threads}
        return reorder.solve(rate=rates, sizes={1: 1}, fill_rate=targets, **terms).reorder_point

    def theirs() -> np.ndarray:
        return inventorize.reorderpoint(rates, np.sqrt(rates), 14, targets)["reorder_point"]

    assert (ours() == np.ceil(theirs())).all()
    race("Normal reorder points", "inventorize", (ours, len(rates)), (theirs, len(rates)), threads)
