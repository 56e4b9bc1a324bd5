"""The order-window simulator beside SimPy, and (s,Q) optima beside SciPy."""

import math

import numpy as np
import pytest
from conftest import THREADS, Racer
from invcore import order_window
from scipy import optimize, special
from simpy_models import WebShop


@THREADS
def test_simulator(race: Racer, threads: int | None) -> None:
    shop = {"lead_time": 4, "review_period": 1, "reorder_point": 142, "order_up_to": 492}
    shop |= {"rate": [100] * 4, "window": order_window.Uniform(0, 6), "threads": threads}

    def ours() -> order_window.Simulation:
        return order_window.simulate_periodic(**shop, horizon=4000)

    def theirs() -> tuple[float, float]:
        return WebShop(100, 6, 4, (142, 492)).run(4000)

    run, (fill_rate, stock) = ours(), theirs()
    assert fill_rate == pytest.approx(run.fill_rate[0], abs=5 * run.fill_rate_se[0])
    assert stock == pytest.approx(run.mean_stock[0], abs=5 * run.mean_stock_se[0])
    race("Orders promised", "SimPy", (ours, 4 * 420_000), (theirs, 400_000), threads)


def by_scipy(rate: float, lead: float, window: float, order: float, stockout: float) -> float:
    """The least cost, with a holding cost of 1."""
    deviation = math.sqrt(rate * (lead + window * math.expm1(-lead / window)))

    def factor(quantity: float) -> float:
        worth = rate * stockout / (math.sqrt(2 * math.pi) * quantity * deviation)
        return math.sqrt(2 * math.log(max(worth, 1)))

    def best_quantity(quantity: float) -> float:
        return math.sqrt(2 * rate * (order + stockout * special.ndtr(-factor(quantity))))

    quantity = float(optimize.fixed_point(best_quantity, math.sqrt(2 * rate * order)))
    k, quantity = factor(quantity), math.ceil(quantity)
    return (order + stockout * special.ndtr(-k)) * rate / quantity + quantity / 2 + k * deviation


@THREADS
def test_continuous_optima(race: Racer, threads: int | None) -> None:
    random, count, sample = np.random.default_rng(0), 1_000_000, 2_000
    rate, lead = random.lognormal(7, 1, count), random.uniform(0.01, 0.1, count)
    window, order = lead * random.uniform(0.2, 2, count), random.uniform(5, 20, count)
    stockout = order * random.uniform(1, 4, count)
    items = np.transpose([rate, lead, window, order, stockout])[:sample].tolist()

    def ours() -> np.ndarray:
        costs = {"order_cost": order, "holding_cost": 1, "stockout_cost": stockout}
        law = order_window.Exponential(window)
        return order_window.solve_continuous(
            rate=rate, lead_time=lead, window=law, threads=threads, **costs
        ).cost

    def theirs() -> list[float]:
        return [by_scipy(*item) for item in items]

    assert ours()[:sample] == pytest.approx(theirs(), rel=1e-7)
    race("(s,Q) optima", "SciPy's fixed_point", (ours, count), (theirs, sample), threads)
