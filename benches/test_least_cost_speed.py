"""The cheapest (s,S) and (r,Q) policies, for many items at once."""

import numpy as np
import pytest
from conftest import THREADS, Racer
from invcore import least_cost
from stockpyl.rq import r_q_poisson_exact
from stockpyl.ss import s_s_discrete_exact

RANDOM, COUNT, SAMPLE = np.random.default_rng(0), 20_000, 20
RATES = RANDOM.uniform(1, 40, COUNT)
COSTS = {
    "holding_cost": np.ones(COUNT),
    "shortage_cost": RANDOM.uniform(4, 40, COUNT),
    "order_cost": RANDOM.uniform(10, 100, COUNT),
}
CASES = np.column_stack([*COSTS.values(), RATES])[:SAMPLE].tolist()


@THREADS
def test_s_s(race: Racer, threads: int | None) -> None:
    def ours() -> least_cost.Solution:
        terms = {"sizes": {1: 1}, "lead_time": 0, "shortage": "backorder", "threads": threads}
        return least_cost.solve(rate=RATES, **terms, **COSTS)

    def theirs() -> list[float]:
        return [s_s_discrete_exact(*costs, True, rate)[2] for *costs, rate in CASES]

    assert ours().cost[:SAMPLE] == pytest.approx(theirs(), abs=1e-3)
    race("(s,S) optima", "stockpyl", (ours, COUNT), (theirs, SAMPLE), threads)


@THREADS
def test_r_q(race: Racer, threads: int | None) -> None:
    def ours() -> least_cost.ContinuousSolution:
        return least_cost.solve_continuous(rate=RATES, lead_time=2, threads=threads, **COSTS)

    def theirs() -> list[float]:
        return [r_q_poisson_exact(*case, 2)[2] for case in CASES]

    assert ours().cost[:SAMPLE] == pytest.approx(theirs(), abs=1e-3)
    race("(r,Q) optima", "stockpyl", (ours, COUNT), (theirs, SAMPLE), threads)
