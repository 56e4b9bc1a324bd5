"""Veldhuizen's methods, each against its equations worked out with SciPy."""

import math

import numpy as np
import pytest
import twins
from builders import MUG, PLATE
from invcore import reorder
from scipy import integrate, optimize, stats

WEEKLY = {"review_period": 1, "lead_time": 1, "moq": 6, "ioq": 6}


def root(function):
    return optimize.brentq(function, -50, 1e4, xtol=1e-10)


def by_the_equations(method, rate, sizes, review_period, lead_time, moq, fill_rate, shortage):
    x1, x2, x3 = (
        np.average(np.power(list(sizes), n), weights=list(sizes.values())) for n in (1, 2, 3)
    )
    cover = review_period + lead_time
    mean, variance, lot = rate * x1 * cover, rate * x2 * cover, max(rate * x1 * review_period, moq)
    short = 1 - fill_rate if shortage == "backorder" else (1 - fill_rate) / fill_rate
    n1, n2, n3 = (stats.poisson(rate * review_period).moment(n) for n in (1, 2, 3))
    undershoot = x2 / (2 * x1) - 0.5 + x1 * (n2 - n1) / (2 * n1)
    undershoot_variance = (
        (x3 / (3 * x1) - x2**2 / (2 * x1) ** 2 - 1 / 12)
        + x2 * (n2 - n1) / (2 * n1)
        + x1**2 / (12 * n1) * (4 * n3 - 6 * n2 - 3 * n2**2 / n1 + 5 * n1)
    )

    def standard(variance):
        k = root(lambda k: stats.norm.pdf(k) - k * stats.norm.sf(k) - short * lot / variance**0.5)
        return max(k, 0) * variance**0.5

    def tijms():
        review_mean, review_variance = n1 * x1, n1 * x2
        allowed = (
            2 * short * review_mean * (lot + (review_variance + review_mean**2) / (2 * review_mean))
        )
        gamma = stats.gamma(mean**2 / variance, scale=variance / mean)
        law = gamma if variance**0.5 > mean / 2 else stats.norm(mean, variance**0.5)
        top = law.isf(1e-14)

        def loss(s):
            return integrate.quad(lambda x: 2 * (x - s) * law.sf(x), s, top)[0]

        return optimize.brentq(lambda s: loss(s) - allowed, -200, top) - mean

    safety_stock = {
        "standard": lambda: standard(variance),
        "cycle_service": lambda: stats.norm.ppf(fill_rate) * variance**0.5,
        "tijms": tijms,
        "add_undershoot": lambda: standard(variance + undershoot_variance) + undershoot,
        "overwrite": lambda: undershoot,
        "max": lambda: max(standard(variance), undershoot),
        "first_moment": lambda: rate * cover * fill_rate * x1,
    }[method]()
    return max(0, math.ceil(mean + safety_stock - 1e-9))


@pytest.mark.parametrize(
    "method",
    ["standard", "cycle_service", "tijms", "add_undershoot", "overwrite", "max", "first_moment"],
)
@pytest.mark.parametrize(
    ("rate", "sizes", "review_period", "lead_time", "moq", "fill_rate", "shortage"),
    [
        (0.25, MUG, 1, 1, 6, 0.97, "lost"),
        (8, MUG, 7, 3, 1, 0.9, "backorder"),
        (0.4, {10: 2, 50: 5, 120: 1}, 2, 9, 12, 0.99, "conditional"),
        (0.3, PLATE, 7, 0, 200, 0.8, "lost"),
    ],
)
def test_a_formula_follows_its_equations(
    method, rate, sizes, review_period, lead_time, moq, fill_rate, shortage
):
    item = {name: value for name, value in locals().items() if not name.startswith("@")}
    assert reorder.solve(**item).reorder_point == by_the_equations(**item)


@pytest.mark.parametrize(
    ("method", "credit"), [("compound_poisson", "split"), ("compound_poisson_whole", "whole")]
)
@pytest.mark.parametrize(("rate", "moq"), [(0.1, 1), (0.1, 150), (1.5, 6), (9, 24)])
@pytest.mark.parametrize("sizes", [MUG, {4: 1, 12: 1}])
def test_compound_poisson_gives_the_smallest_level_that_meets_the_target(
    method, credit, rate, moq, sizes
):
    law = twins.compound_law(rate * 2, sizes, 500)
    at_position = np.convolve(
        law, [twins.units_served(sizes, stock, credit) for stock in range(500)]
    )
    expected = next(s for s in range(300) if at_position[s + 1 : s + moq + 1].mean() >= 0.96)
    terms = WEEKLY | {"moq": moq, "fill_rate": 0.96}
    assert reorder.solve(rate=rate, sizes=sizes, method=method, **terms).reorder_point == expected


def test_compound_poisson_does_not_underflow_for_fast_movers():
    found = reorder.solve(
        rate=100_000,
        sizes={1: 1},
        review_period=1,
        lead_time=1,
        fill_rate=0.95,
        method="compound_poisson",
    )
    assert found.reorder_point == stats.poisson(200_000).ppf(0.95)


@pytest.mark.parametrize(
    ("sizes", "rate", "cells"),
    [
        (MUG, 0.25, [(5, 82.7, 7.6), (14, 93.0, 16.5), (22, 97.8, 24.5)]),
        (MUG, 8, [(65, 97.0, 36.2), (78, 99.1, 48.7), (65, 97.0, 36.2)]),
        (PLATE, 0.25, [(5, 88.5, 7.4), (9, 97.2, 11.4), (9, 97.2, 11.4)]),
        (PLATE, 8, [(66, 97.7, 34.2), (77, 99.4, 44.6), (64, 97.2, 32.3)]),
    ],
)
def test_levels_and_true_measures_match_an_independent_computation(sizes, rate, cells):
    for method, cell in zip(["standard", "compound_poisson", "exact"], cells, strict=True):
        found = reorder.solve(rate=rate, sizes=sizes, fill_rate=0.97, method=method, **WEEKLY)
        assert (
            found.reorder_point,
            round(100 * found.fill_rate, 1),
            round(found.mean_stock, 1),
        ) == cell


def test_first_moment_gives_the_safety_stock_of_equation_4_3():
    # Scaled up a thousand times, so that rounding to whole units keeps the digits.
    found = reorder.solve(rate=550, sizes=MUG, fill_rate=0.9686, method="first_moment", **WEEKLY)
    mean_size = np.average(list(MUG), weights=list(MUG.values()))
    assert round(mean_size, 2) == 2.76
    assert round((found.reorder_point - 1100 * mean_size) / 1000, 2) == 2.94


def test_power_holds_only_for_its_targets_and_equal_periods():
    terms = WEEKLY | {"lead_time": [1, 1, 1, 2], "fill_rate": [0.8, 0.99, 0.97, 0.95]}
    found = reorder.solve(rate=5, sizes={1: 1}, method="power", **terms)
    assert found.reorder_point.tolist() == [math.ceil(34.03 - 6), math.ceil(76.7 - 6), -1, -1]
    assert found.status.tolist() == ["ok", "ok", "not_applicable", "not_applicable"]


def test_recommended_picks_by_pattern():
    def levels(method):
        return reorder.solve(
            rate=3, sizes=[MUG, {1: 9, 2: 1}], method=method, **WEEKLY
        ).reorder_point

    assert levels("recommended").tolist() == [
        levels("compound_poisson")[0],
        levels("add_undershoot")[1],
    ]
