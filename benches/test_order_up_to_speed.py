"""Order-up-to levels, beside SciPy item by item and vectorised."""

import numpy as np
import pytest
from conftest import THREADS, Racer
from invcore import order_up_to
from scipy import optimize, special

COUNT = 200_000
_RANDOM = np.random.default_rng(0)
MEAN = _RANDOM.lognormal(2, 1.5, COUNT)
SD = MEAN * _RANDOM.uniform(0.2, 2, COUNT)
REVIEW, LEAD = _RANDOM.choice([1.0, 7.0, 14.0], COUNT), _RANDOM.integers(1, 22, COUNT) * 1.0
TARGET = _RANDOM.choice([0.9, 0.95, 0.98], COUNT)


def ours(threads: int | None) -> np.ndarray:
    terms = {"review_period": REVIEW, "lead_time": LEAD, "fill_rate": TARGET}
    return order_up_to.solve(demand_mean=MEAN, demand_sd=SD, threads=threads, **terms).level


def by_brentq(mean: float, sd: float, review: float, lead: float, target: float) -> float:
    shape, scale = (mean / sd) ** 2, sd * sd / mean

    def loss(k: float, x: float) -> float:
        return k * special.gammaincc(k + 1, x) - x * special.gammaincc(k, x)

    def excess(x: float) -> float:
        return loss(cover, x) - loss(shape * lead, x) - (1 - target) * shape * review

    cover = shape * (lead + review)
    return scale * optimize.brentq(excess, 0, cover + 6 * cover**0.5 + 6, xtol=1e-10)


def by_newton() -> np.ndarray:
    """On the log of the shortage, from a normal guess, with one tail for each law and step.
    Items drop out as they converge."""
    shape = (MEAN / SD) ** 2
    shapes = np.stack([shape * (LEAD + REVIEW), shape * LEAD])
    log_gammas, allowed = special.gammaln(shapes), (1 - TARGET) * shape * REVIEW
    middle = shapes.mean(axis=0) + 0.5
    x = middle + special.ndtri(TARGET) * np.sqrt(middle + (shape * REVIEW) ** 2 / 12)
    open_items = np.arange(COUNT)
    while open_items.size:
        k, at = shapes[:, open_items], x[open_items]
        tails = special.gammaincc(k, at)
        losses = (k - at) * tails + np.exp(k * np.log(at) - at - log_gammas[:, open_items])
        short = losses[0] - losses[1]
        step = np.log(short / allowed[open_items]) * short / (tails[0] - tails[1])
        x[open_items] = np.clip(at + step, at / 2, at * 1.2 + 1)
        open_items = open_items[np.abs(step) > 1e-6 * at]
    return x * SD**2 / MEAN


@THREADS
def test_item_by_item(race: Racer, threads: int | None) -> None:
    sample = np.transpose([MEAN, SD, REVIEW, LEAD, TARGET])[:3000].tolist()

    def theirs() -> list[float]:
        return [by_brentq(*item) for item in sample]

    assert ours(threads)[: len(sample)] == pytest.approx(theirs(), rel=1e-8)
    race(
        "(R,S) levels",
        "SciPy's brentq",
        (lambda: ours(threads), COUNT),
        (theirs, len(sample)),
        threads,
    )


@THREADS
def test_vectorised(race: Racer, threads: int | None) -> None:
    np.testing.assert_allclose(ours(threads), by_newton(), rtol=1e-8)
    race(
        "(R,S) levels",
        "a vectorised Newton",
        (lambda: ours(threads), COUNT),
        (by_newton, COUNT),
        threads,
    )
