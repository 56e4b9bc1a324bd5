"""Shops behind a depot, and a plain replay of both levels."""

from collections import Counter, defaultdict

import numpy as np
import polars as pl
from builders import DAY_ZERO, MUG, drawn_sales

WARMUP = 56


def chain(shops=3, skus=4, days=140, seed=0, sizes=MUG, depot_sells=False):
    """Sales in which every place sells every SKU on the first day."""
    random = np.random.default_rng(seed)
    places = [f"shop {n}" for n in range(shops)] + ["depot"] * depot_sells
    popularity, sales = random.lognormal(-0.3, 0.7, (skus, 1)), []
    for number, place in enumerate(places):
        rates = popularity * random.lognormal(0, 0.4) * np.ones(days)
        rates[:, [0, -1]] = 12
        sales.append(drawn_sales(rates, sizes, seed + number).with_columns(location=pl.lit(place)))
    return pl.concat(sales).sort("date", maintain_order=True)


def places(**sources):
    """From location=(source, lead time)."""
    rows = [(name, *terms) for name, terms in sources.items()]
    return pl.DataFrame(rows, {"location": str, "source": str, "lead_time": float}, orient="row")


def packs_for(item, position):
    units = 0
    while item["reorder_point"] >= 0 and position + units <= item["reorder_point"]:
        units += item["ioq"] if units else item["moq"]
    return units


def replay_plainly(sales, items, lead_times, shortage, decide):
    """For one SKU, in split lines. `decide(day, on_hand, owed, coming)` gives each place's order.
    Returns each place's units served and stock-days, and the unit-days on the way to shops."""
    lines = defaultdict(list)
    for place, when, units in sales["location", "date", "quantity"].rows():
        lines[(when - DAY_ZERO).days].append((place, units))
    on_hand = Counter({place: item["reorder_point"] + item["moq"] for place, item in items.items()})
    owed, served, stock_days, coming, transit = Counter(), Counter(), Counter(), [], 0
    entered, left = on_hand.total(), 0

    def receive(day):
        for place, units, due in coming:
            on_hand[place] += units * (due == day)
        coming[:] = [order for order in coming if order[2] > day]

    for day in range(WARMUP, max(lines) + 1):
        receive(day)
        for place, units in decide(day, on_hand, owed, coming).items():
            coming.append((place, units, day + lead_times[place]))
            if place == "depot":
                entered += units
            else:
                on_hand["depot"] -= units
        assert on_hand["depot"] >= 0
        receive(day)
        for place in items:
            late = min(owed[place], on_hand[place])
            owed[place], on_hand[place], left = (
                owed[place] - late,
                on_hand[place] - late,
                left + late,
            )
        for place, units in lines[day]:
            taken = min(units, on_hand[place])
            served[place], on_hand[place], left = (
                served[place] + taken,
                on_hand[place] - taken,
                left + taken,
            )
            owed[place] += (units - taken) * (shortage == "backorder")
        stock_days.update(on_hand)
        transit += sum(units for place, units, _ in coming if place != "depot")
        assert entered - left == on_hand.total() + sum(units for _, units, _ in coming)
    return served, stock_days, transit
