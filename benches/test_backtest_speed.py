"""A back-test of 1,000 items' daily totals over 730 days, from tables to tables.

The peers order one Q at a review, so Q is above the largest day's demand. Review is daily.
"""

from collections.abc import Callable
from functools import cache

import invcore
import inventorize
import numpy as np
import pandas as pd
import pytest
from conftest import THREADS, Racer
from stockcast import InventoryStateDataFrame, ReorderPointPolicy, SimulationEngine
from stockpyl.sim import simulation
from stockpyl.supply_chain_network import single_stage_system

ITEMS, DAYS, LEAD_TIME, LEVEL, QUANTITY = 1_000, 730, 3, 25, 40
RANDOM = np.random.default_rng(0)
DEMAND = RANDOM.poisson(RANDOM.uniform(2, 9, (ITEMS, 1)), (ITEMS, 1 + DAYS))
#: An item is scored once it has sold, so invcore gets a day's head start.
DEMAND[:, 0] = 1
SKUS, DATES = [f"{item:04}" for item in range(ITEMS)], pd.date_range("2024-01-01", periods=1 + DAYS)
SALES = pd.DataFrame(
    {"unique_id": np.repeat(SKUS, 1 + DAYS), "date": np.tile(DATES, ITEMS), "y": DEMAND.ravel()}
)
SCORED = SALES[SALES["date"] > DATES[0]]
SETTINGS = pd.DataFrame({"sku": SKUS, "reorder_point": LEVEL})


def by_invcore(shortage: str, threads: int | None) -> np.ndarray:
    terms = {"review_period": 1, "lead_time": LEAD_TIME, "moq": QUANTITY, "ioq": QUANTITY}
    terms |= {
        "shortage": shortage,
        "totals": True,
        "columns": {"quantity": "y"},
        "threads": threads,
    }
    result = invcore.backtest(SALES, SETTINGS, methods="current", warmup=1, refit="never", **terms)
    return result.details["mean_stock"].to_numpy()


def by_inventorize() -> np.ndarray:
    terms = {"Min": LEVEL, "initial_inventory_level": LEVEL + QUANTITY}
    runs = (
        inventorize.sim_min_Q(rows["y"].to_numpy(), LEAD_TIME, 0.95, QUANTITY, **terms)[0]
        for _, rows in SCORED.groupby("unique_id")
    )
    return np.array([run["inventory_level"][1:].mean() for run in runs])


def by_stockcast() -> np.ndarray:
    opening = pd.DataFrame({"unique_id": SKUS, "date": DATES[0], "on_hand": LEVEL + QUANTITY})
    policy = ReorderPointPolicy(
        LEAD_TIME, 1, freq="D", order_quantity=QUANTITY, allow_backorders=False
    )
    result = SimulationEngine().run(
        policy=policy.fit(reorder_point=LEVEL),
        demand_source=SCORED,
        inventory=InventoryStateDataFrame.from_observed(opening),
    )
    return result.to_event_frame().groupby("unique_id")["ending_on_hand"].mean().to_numpy()


def by_stockpyl() -> np.ndarray:
    """It knows only back-orders, and orders after the day's demand."""
    stocks = []
    for demand in DEMAND[:5, 1:].tolist():
        network = single_stage_system(
            demand_type="D",
            demand_list=demand,
            policy_type="rQ",
            reorder_point=LEVEL,
            order_quantity=QUANTITY,
            shipment_lead_time=LEAD_TIME + 1,
            initial_inventory_level=LEVEL + QUANTITY,
        )
        simulation(network, DAYS, progress_bar=False, consistency_checks="N")
        stocks.append(np.mean([day.on_hand for day in network.nodes[0].state_vars[:DAYS]]))
    return np.array(stocks)


PEERS = {
    "inventorize": (by_inventorize, "lost"),
    "stockcast": (by_stockcast, "lost"),
    "stockpyl (5 items)": (by_stockpyl, "backorder"),
}


@cache
def _answer_of(peer: Callable[[], np.ndarray]) -> np.ndarray:
    return peer()


@THREADS
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("peer", PEERS)
def test_backtest(race: Racer, peer: str, threads: int | None) -> None:
    theirs, shortage = PEERS[peer]
    stocks = _answer_of(theirs)
    assert by_invcore(shortage, threads)[: len(stocks)] == pytest.approx(stocks)
    ours = (lambda: by_invcore(shortage, threads), ITEMS * DAYS)
    race("Item-days back-tested", peer, ours, (theirs, len(stocks) * DAYS), threads)
