"""What does `least_cost` cost, beside its rivals?

Prints the tables of docs/least_cost.md. Usage: python benches/costs.py [FOLDER OF REAL SALES]
"""

import logging
import sys
from pathlib import Path
from statistics import geometric_mean

import contest
import invcore
import numpy as np
import polars as pl
import retailers
from invcore import least_cost
from promise import head, row
from retailers import Retailer, is_present

#: Of a unit short, in weeks of holding one.
SHORTAGE_COSTS = (1, 4, 19)
TARGETS = (0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.99)
ZIPKIN = Path(__file__).parents[1] / "tests/reference/least_cost/zipkin.csv"


def of_pooled(retailer: Retailer) -> list[float]:
    """For each shortage cost: the cost of a day at the target that turned out best."""
    costs = {"holding_cost": 1 / 7, "shortage_cost": 1}
    curve = invcore.tradeoff(
        retailer.sales, methods="pooled", fill_rates=TARGETS, **costs, **retailer.options
    )
    held, short = curve["cost_of_holding"], curve["cost_of_shortage"]
    return [(held + price * short).min() for price in SHORTAGE_COSTS]


def of_least_cost(retailer: Retailer) -> list[float]:
    options = {"methods": "least_cost", "holding_cost": 1 / 7, "levels": False, **retailer.options}
    runs = (
        invcore.backtest(retailer.sales, shortage_cost=one, **options) for one in SHORTAGE_COSTS
    )
    return [result.summary["cost"].item() for result in runs]


def against_pooled(folder: Path) -> None:
    head("Sales", *map(str, SHORTAGE_COSTS))
    ratios = []
    for retailer in retailers.real(folder):
        ratios.append(np.divide(of_least_cost(retailer), of_pooled(retailer)))
        row(retailer.name, *(f"{ratio:.2f}" for ratio in ratios[-1]))
    row("Geometric mean", *(f"{geometric_mean(one):.2f}" for one in np.transpose(ratios)))


def in_the_contest(path: Path) -> None:
    head("Method", "Fill rate", "Cost a week", "Against the benchmark")
    summary = contest.last_year(pl.read_parquet(path), "auto", "least_cost")
    for method, fill_rate, cost in summary["method", "fill_rate", "cost"].rows():
        row(method, f"{fill_rate:.1%}", f"{7 * cost:.0f}", f"{cost / summary['cost'][0] - 1:+.1%}")


def over_steady_optimum(rate: float, lead_time: int, order_cost: float, items: int = 100) -> float:
    """The cost on weekly Poisson sales over that of the best capped policy, which knows the rate.
    Two years are scored, after one of warm-up."""
    weeks = np.datetime64("2024-01-01") + 7 * np.arange(157)
    sales = pl.DataFrame(
        {
            "sku": np.repeat(np.arange(items), weeks.size),
            "date": np.tile(weeks, items),
            "quantity": np.random.default_rng(0).poisson(rate, items * weeks.size),
        }
    )
    costs = {"shortage_cost": 9, "order_cost": order_cost}
    terms = {"lead_time": 7 * lead_time, "holding_cost": 1 / 7, "warmup": 364, **costs}
    found = invcore.backtest(sales, methods="least_cost", levels=False, **terms).summary
    best = least_cost.solve(rate=rate, sizes={1: 1}, lead_time=lead_time, holding_cost=1, **costs)
    return 7 * found["cost"].item() / items / best.cost


def against_steady_optimum() -> None:
    order_costs = (0, 20, 200)
    head("Units a week", "Lead time in weeks", *(f"Order cost {one}" for one in order_costs))
    for rate, lead_time in ((0.5, 1), (5, 0), (5, 4), (50, 2)):
        ratios = (over_steady_optimum(rate, lead_time, cost) for cost in order_costs)
        row(str(rate), str(lead_time), *(f"{ratio:.2f}" for ratio in ratios))


def against_zipkin() -> None:
    head("Demand", "Cases", "Capped: mean", "Worst", "Base stock: mean", "Worst")
    # Geometric demand is compound Poisson, with logarithmic line sizes.
    laws = {
        "poisson": (5, {1: 1}),
        "geometric": (np.log(6), {size: (5 / 6) ** size / size for size in range(1, 160)}),
    }
    for (name,), cases in pl.read_csv(ZIPKIN).group_by("demand", maintain_order=True):
        terms = {key: cases[key].to_numpy() for key in ("lead_time", "shortage_cost")}
        found = least_cost.solve(rate=laws[name][0], sizes=laws[name][1], holding_cost=1, **terms)
        costs = found.cost, cases["best_base_stock"].to_numpy()
        gaps = [cost / cases["optimum"].to_numpy() - 1 for cost in costs]
        row(name, str(cases.height), *(f"{of(gap):.1%}" for gap in gaps for of in (np.mean, max)))


def main(folder: Path) -> None:
    logging.disable()
    if is_present(folder):
        in_the_contest(folder / "vn2_history.parquet")
        against_pooled(folder)
    against_steady_optimum()
    against_zipkin()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared/data")
