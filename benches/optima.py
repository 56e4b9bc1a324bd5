"""Small top-ups and budgets, as `plan` solves them and as HiGHS solves them exactly."""

from collections.abc import Callable
from dataclasses import dataclass

import invcore
import numpy as np
import polars as pl
from scipy import optimize, stats

DAYS, LEAD_TIME, REVIEW_PERIOD = 364, 7, 7
#: Values that differ by less than this are equal on paper.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Case:
    sales: pl.DataFrame
    items: pl.DataFrame

    @classmethod
    def drawn(cls, random: np.random.Generator, suppliers: int, each: int) -> "Case":
        """Poisson sales, with packs and costs so large beside an order that rounding matters."""
        count = suppliers * each
        rates, skus = random.lognormal(0, 0.8, count), [f"{item:03}" for item in range(count)]
        sold = random.poisson(rates[:, None], (count, DAYS))
        item, day = np.divmod(np.repeat(np.arange(sold.size), sold.ravel()), DAYS)
        dates = np.datetime64("2025-01-06") + day
        step = random.choice([1, 4, 6, 12, 24], count)
        levels = np.ceil(rates * 14 + 1.5 * np.sqrt(rates * 14))
        items = {
            "sku": skus,
            "supplier": [f"s{item // each:02}" for item in range(count)],
            "unit_cost": random.lognormal(1, 0.8, count).round(2),
            "ioq": step,
            "moq": step * random.choice([1, 1, 2], count),
            "reorder_point": levels,
            "on_hand": np.floor(levels * random.uniform(0.3, 1.6, count)),
        }
        # An empty shelf in each supplier's range makes its order urgent.
        items["on_hand"][::each] = 0  # type: ignore[index]
        sales = pl.DataFrame({"sku": pl.Series(skus)[item], "date": dates, "quantity": 1})
        return cls(sales, pl.DataFrame(items))

    def plan(self, minimums: dict[str, float], budget: float | None = None) -> pl.DataFrame:
        terms = pl.DataFrame({"supplier": [*minimums], "min_order_value": [*minimums.values()]})
        plan = invcore.plan(
            self.sales,
            self.items,
            method="current",
            shortage="backorder",
            lines="split",
            suppliers=terms,
            budget=budget,
        )
        return plan.join(
            self.items.drop("supplier", "reorder_point"), on="sku", maintain_order="left"
        )


def top_up_gap(random: np.random.Generator) -> float | None:
    """By what share a top-up buys more money-days early than it must. None if it waits."""
    case = Case.drawn(random, 1, int(random.integers(2, 9)))
    needed = case.plan({"s00": 0})["order_value"].sum()
    minimum = round(float(needed) * random.uniform(1.05, 3), 2)
    rows = case.plan({"s00": minimum}).rows(named=True)
    if not any(row["order_now"] for row in rows):
        return None
    options, found = [], 0.0
    for row in rows:
        units, money_days, own = row["order_needed"], 0.0, {}
        while (units - row["order_needed"]) * row["unit_cost"] < minimum + row["moq"] * row[
            "unit_cost"
        ]:
            own[units], pack = money_days, row["ioq"] if units else row["moq"]
            days = (row["position"] + units - row["reorder_point"] - 0.5) / row["forecast"]
            units, money_days = units + pack, money_days + pack * row["unit_cost"] * days
        # No top-up buys for more than a year.
        year = row["forecast"] * 365 + min(0, row["forecast"] * LEAD_TIME - row["position"])
        options.append({q: cost for q, cost in own.items() if q <= max(year, row["order_needed"])})
        found += own[row["order_now"]]
    return found / _least(rows, options, {"s00": minimum}, None) - 1


def budget_gap(random: np.random.Generator, suppliers: int = 3, each: int = 4) -> float:
    """By how much less a budget serves than it could, as a share, under the Poisson law."""
    case = Case.drawn(random, suppliers, each)
    names = case.items["supplier"].unique().sort()
    values = case.plan(dict.fromkeys(names, 0)).group_by("supplier").agg(pl.sum("order_value"))
    minimums = {
        name: round(value * random.choice([0, 0.4, 0.8]), 2)
        for name, value in values.sort("supplier").rows()
    }
    full = case.plan(minimums)
    budget = round(float(full["order_value"].sum()) * random.uniform(0.15, 0.95), 2)
    rows, options, found = case.plan(minimums, budget).rows(named=True), [], 0.0
    for row, most in zip(rows, full["order_now"], strict=True):
        short = _poisson_loss(row["forecast"] * (LEAD_TIME + REVIEW_PERIOD))
        offered = [0, *range(row["moq"], most + 1, row["ioq"])]
        options.append({q: short(row["position"] + q) - short(row["position"]) for q in offered})
        found += options[-1][row["order_now"]]
    best = _least(rows, options, minimums, budget)
    return 1 - found / best if best else 0.0


def _poisson_loss(mean: float) -> Callable[[int], float]:
    law = stats.poisson(mean)
    return lambda level: float(mean * law.sf(level - 1) - level * law.sf(level))


def _least(
    rows: list[dict[str, float]],
    options: list[dict[int, float]],
    minimums: dict[str, float],
    budget: float | None,
) -> float:
    """The least cost of one option for each row. With a budget, a supplier may get no order."""
    row_of = np.repeat(np.arange(len(rows)), [len(own) for own in options])
    costs = np.array([cost for own in options for cost in own.values()])
    values = np.array(
        [q * row["unit_cost"] for row, own in zip(rows, options, strict=True) for q in own]
    )
    suppliers, gets_order = (
        np.array([row["supplier"] for row in rows])[row_of],
        np.eye(len(minimums)),
    )
    spent, least = (
        np.array([values * (suppliers == name) for name in minimums]),
        np.array([*minimums.values()]),
    )
    picks = np.equal.outer(np.arange(len(rows)), row_of)
    constraints = [
        (np.hstack([picks, np.zeros((len(rows), len(minimums)))]), 1, 1),
        (np.hstack([spent, -least * gets_order]), -_ROUNDING, np.inf),
        (np.hstack([spent, -spent.sum(axis=1) * gets_order]), -np.inf, 0),
        (np.hstack([values, 0 * least]), 0, np.inf if budget is None else budget + _ROUNDING),
    ]
    lowest = np.hstack([0 * costs, np.full(len(minimums), budget is None)])
    # SciPy's mixed-integer solver is HiGHS.
    solved = optimize.milp(
        np.hstack([costs, 0 * least]),
        integrality=1,
        bounds=(lowest, 1),
        constraints=constraints,
        options={"mip_rel_gap": 1e-7},
    )
    assert solved.success
    return float(solved.fun)
