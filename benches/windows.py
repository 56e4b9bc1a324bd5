"""Prints the evidence of docs/order_window.md. Run it with `python benches/windows.py`."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from invcore import order_window as ow

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from window_twins import annex_e, drawn_orders, run_unit_orders, slow_movers


def span(shares: Any) -> str:
    return f"{np.min(shares):.1%} to {np.max(shares):.1%}, mean {np.mean(shares):.1%}"


def periodic(name: str, cases: list[dict[str, Any]]) -> None:
    batch = {key: [case[key] for case in cases] for key in cases[0]} | {"review_period": 1}
    found, excess = ow.solve_periodic(**batch), []
    for case, low, top in zip(cases, found.reorder_point, found.order_up_to, strict=True):
        orders = drawn_orders(case["rate"], case["window"], 1_500_000, seed=len(excess))
        fill_rate, _ = run_unit_orders(*orders, case["lead_time"], low, top, period=1)
        excess.append(fill_rate - case.get("fill_rate", 0.95))
    naive = ow.solve_periodic(**batch, method="traditional", rule="strict")
    blind = ow.solve_periodic(**batch | {"window": None})
    print(f"(R,s,S), {name}: {len(cases)} settings")
    print("  points above target, in the plain simulation:", span(excess))
    print("  less stock than Mendes's baseline:", span(1 - found.mean_stock / naive.mean_stock))
    print("  less stock than the blind policy:", span(1 - found.mean_stock / blind.mean_stock))


def continuous() -> None:
    """The settings of Tables C1 and C6."""
    lead = np.array([[400], [100], [25]]) / 3000
    window = ow.Uniform(lead * [0, 0, 0.5], lead * [0.5, 1, 1])
    against_thesis, against_blind = [], []
    for short in ({"stockout_cost": 60}, {"shortage_cost": 3}):
        item = {"rate": 3000, "lead_time": lead, "order_cost": 30, "holding_cost": 2.88} | short
        online, old = ow.solve_continuous(**item, window=window), ow.solve_continuous(**item)
        policy = {"reorder_point": old.reorder_point, "order_quantity": old.order_quantity}
        against_thesis.append(
            1 - online.cost / ow.evaluate_continuous(**item, **policy, window=window).cost
        )
        against_blind.append(1 - online.cost / old.cost)
    print("(s,Q): less cost than Mendes's baseline:", span(against_thesis))
    print("(s,Q): less cost than the blind policy:", span(against_blind))


if __name__ == "__main__":
    continuous()
    periodic("annex E", annex_e())
    periodic("slow movers", slow_movers())
