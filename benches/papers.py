"""Prints the figures of docs/perishable.md and docs/order_up_to.md: `python benches/papers.py`."""

import logging
import sys
from itertools import product
from pathlib import Path

import invcore
import numpy as np
from invcore import order_up_to, perishable
from promise import head, row
from retailers import is_present

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from references import columns

PLATELETS = Path(__file__).resolve().parents[2] / "shared/data/platelets.csv"
#: The arguments, by Tekin's symbols.
SYMBOLS = {
    "lam": "rate",
    "L": "lead_time",
    "tau": "shelf_life",
    "K": "order_cost",
    "h": "holding_cost",
    "p": "waste_cost",
}


def cases(name: str) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    table = columns(f"perishable/{name}.csv")
    return table, {argument: table[symbol] for symbol, argument in SYMBOLS.items()}


def savings_of_the_timer() -> None:
    table, items = cases("savings")
    timed, plain = (
        perishable.solve(**items, fill_rate=1 - table["alpha"], ageing="opening", form=form).cost
        for form in ("QrT", "Qr")
    )
    saved = 1 - timed / plain
    print(
        f"Over {len(saved)} cases the timer saves {saved.mean():.1%} on average, "
        f"{np.median(saved):.1%} at the median and {saved.max():.1%} at most."
    )


def ageing_from_arrival() -> None:
    table, items = cases("arrival")
    policy = {"order_quantity": table["Q"], "reorder_point": table["r"], "timer": table["T"]}
    lost = 1 - perishable.evaluate(**items, **policy, ageing="arrival").fill_rate
    chosen = lost[table["alpha"] == 0.01]
    print(f"Tekin's {len(chosen)} policies that promise to lose 1% lose up to {chosen.max():.1%}.")


def on_platelets() -> None:
    terms = {"shelf_life": 5, "lead_time": 1, "fill_rate": 0.98, "totals": True}
    terms |= {"order_cost": 20, "holding_cost": 1, "waste_cost": 50}
    head("Policy", "Fill rate", "Mean stock", "Units wasted", "Cost a day")
    for name, options in (
        ("`perishable`", {"policy": "perishable"}),
        ("`reorder`, reviewed daily", {"review_period": 1}),
    ):
        found = invcore.backtest(PLATELETS, **terms, **options).summary
        figures = found["fill_rate", "mean_stock", "units_wasted", "cost"].row(0)
        row(name, *map(format, figures, (".1%", ".1f", "d", ".1f")))


def shortcuts_of_order_up_to() -> None:
    grid = product((0.1, 0.3, 0.6, 1.0), (1, 2, 4, 10), (1, 4, 16), (0.9, 0.95, 0.99))
    variation, period, lead_time, target = np.array(list(grid)).T
    items = {"demand_mean": 100, "demand_sd": 100 * variation}
    items |= {"review_period": period, "lead_time": lead_time}
    right = order_up_to.solve(**items, fill_rate=target)
    head("`method`", "Most points off the target", "Extra stock: median", "Most")
    for method in ("pdf", "one_term"):
        level = order_up_to.solve(**items, fill_rate=target, method=method).order_up_to
        found = order_up_to.evaluate(**items, order_up_to=level)
        extra, off = found.mean_stock / right.mean_stock - 1, abs(found.fill_rate - target).max()
        row(f"`{method}`", f"{100 * off:.1f}", f"{np.median(extra):.0%}", f"{extra.max():.0%}")


if __name__ == "__main__":
    logging.disable()
    savings_of_the_timer()
    ageing_from_arrival()
    if is_present(PLATELETS):
        on_platelets()
    shortcuts_of_order_up_to()
