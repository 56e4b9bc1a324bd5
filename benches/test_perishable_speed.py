"""The optima of Tekin's Table 4.2, beside the same search in NumPy."""

import numpy as np
import pytest
from conftest import THREADS, Racer
from invcore import perishable
from plain_perishable import pruned_search
from references import columns

TABLE = columns("perishable/targets.csv", table=4.2, policy="QrT")
CASES = list(
    zip(
        *(TABLE[name].tolist() for name in ("lam", "L", "tau", "K", "h", "p", "alpha")), strict=True
    )
)
COPIES = 100


def solve(threads: int | None) -> np.ndarray:
    rate, lead, life, order, holding, waste, allowed = np.tile(CASES, (COPIES, 1)).T
    costs = {"order_cost": order, "holding_cost": holding, "waste_cost": waste}
    return perishable.solve(
        rate=rate,
        lead_time=lead,
        shelf_life=life,
        fill_rate=1 - allowed,
        ageing="opening",
        threads=threads,
        **costs,
    ).cost


@THREADS
def test_pruned_search(race: Racer, threads: int | None) -> None:
    def theirs() -> list[float]:
        return [pruned_search(case) for case in CASES]

    assert solve(threads)[: len(CASES)] == pytest.approx(theirs(), rel=1e-8)
    ours = (lambda: solve(threads), COPIES * len(CASES))
    race("(Q,r,T) optima", "the same search in NumPy", ours, (theirs, len(CASES)), threads)
