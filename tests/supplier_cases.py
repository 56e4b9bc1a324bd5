"""A small shop with suppliers, and a plain replay that a plan drives."""

from collections import defaultdict

import invcore
import numpy as np
import polars as pl
from builders import MUG, drawn_sales, on_day


def supplied(items=12, days=210, suppliers=3, seed=0, **columns):
    """Sales, and items that have a supplier, a cost and a pack."""
    random = np.random.default_rng(seed)
    rates = random.lognormal(-0.5, 0.8, (items, 1)) * np.ones(days)
    rates[:, 0] = 8
    packs = random.choice([1, 6, 12], items)
    table = pl.DataFrame(
        {
            "sku": [f"{item:04}" for item in range(items)],
            "supplier": [f"s{item % suppliers}" for item in range(items)],
            "unit_cost": random.lognormal(1, 0.5, items).round(2),
            "moq": packs * random.choice([1, 2], items),
            "ioq": packs,
            "on_hand": (rates[:, 1] * 2.7 * random.uniform(0, 45, items)).astype(int),
        }
    )
    return drawn_sales(rates, MUG, seed), table.with_columns(**columns)


def terms(suppliers=3, **columns):
    return pl.DataFrame({"supplier": [f"s{n}" for n in range(suppliers)]}).with_columns(**columns)


def driven_by_plans(sales, items, start, days, order_days, **options):
    """The units served and the stock-days from the day `start`, where `plan` places every order.
    Shortages are lost, lines are whole, and the lead time is the option's."""
    lines = defaultdict(list)
    for sku, when, units in sales["sku", "date", "quantity"].rows():
        lines[when].append((sku, units))
    items = items.drop("on_hand")
    first = invcore.plan(sales, items, as_of=on_day(start), **options).join(
        items, on="sku", suffix="_"
    )
    on_hand = {
        sku: (s + moq) * (s >= 0) for sku, s, moq in first["sku", "reorder_point", "moq"].rows()
    }
    coming, served, stock_days = [], 0, 0
    for day in range(start, days):
        for sku, units, _ in (order for order in coming if order[2] == on_day(day)):
            on_hand[sku] += units
        coming = [order for order in coming if order[2] > on_day(day)]
        if day in order_days:
            stock = items.with_columns(on_hand=pl.col("sku").replace_strict(on_hand))
            due = (
                pl.DataFrame(coming, ["sku", "quantity", "due_date"], orient="row")
                if coming
                else None
            )
            plan = invcore.plan(sales, stock, as_of=on_day(day), open_orders=due, **options)
            placed = plan.filter(pl.col("order_now") > 0)["sku", "order_now"].rows()
            coming += [(*line, on_day(day + options["lead_time"])) for line in placed]
        for sku, units in lines[on_day(day)]:
            if units <= on_hand[sku]:
                on_hand[sku], served = on_hand[sku] - units, served + units
        stock_days += sum(on_hand.values())
    return served, stock_days
