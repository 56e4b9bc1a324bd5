"""A seeded synthetic retailer, whose files are examples to copy."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

FIRST_DATE = date(2025, 1, 6)
DAYS = 364
#: Each shop's custom, against that of an average one.
SHOPS = {"Harbour": 1.6, "Market Square": 1.0, "Old Town": 0.8, "Station": 0.35}
_DEPOT = "Depot"
#: Days until a web order is due, and the share of customers who choose each.
_WEB_WINDOWS = {0: 0.1, 1: 0.2, 2: 0.15, 3: 0.1, 5: 0.1, 7: 0.15, 10: 0.08, 14: 0.08, 21: 0.04}
_WEEKDAYS = np.array([0.7, 0.8, 0.9, 1.0, 1.3, 1.7, 0.6])


@dataclass(frozen=True)
class _Range:
    """Products that sell alike."""

    name: str
    supplier: str
    skus: int
    lines_per_day: float
    sizes: dict[int, float]
    pack: int
    lead_time: int
    unit_cost: float
    #: The day of the year on which it sells best, if it has a season.
    peak: int | None = None

    def sku(self, number: int) -> str:
        return f"{self.name}-{number:02}"


_RANGES = (
    _Range("MUG", "Pottery", 12, 0.5, {1: 15, 2: 45, 4: 25, 6: 15}, 6, 7, 2.4),
    _Range("PLATE", "Pottery", 8, 0.2, {1: 15, 4: 35, 6: 40, 12: 10}, 12, 14, 3.1),
    _Range("SOAP", "Soap and wax", 10, 4.0, {1: 85, 2: 12, 3: 3}, 24, 3, 0.9),
    _Range("KETTLE", "Household", 10, 0.08, {1: 1}, 1, 7, 18.0),
    _Range("CANDLE", "Soap and wax", 10, 1.0, {1: 50, 2: 30, 3: 12, 4: 8}, 12, 7, 1.6, peak=330),
    _Range("CHAIR", "Household", 6, 0.15, {1: 10, 2: 35, 4: 40, 6: 15}, 2, 10, 14.5, peak=160),
)


def shops(seed: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A year's sales, and an items table with today's stock and rule-of-thumb reorder points."""
    random = np.random.default_rng(seed)
    sales, items = [], []
    for products in _RANGES:
        for number in range(1, products.skus + 1):
            popularity = products.lines_per_day * random.lognormal(0, 0.6)
            for shop, custom in SHOPS.items():
                keys = {"sku": products.sku(number), "location": shop}
                lines = _draw_lines(random, products, popularity * custom)
                sales.append(pl.DataFrame(keys).join(lines, how="cross", maintain_order="right"))
                items.append(keys | _item(random, products, popularity * custom))
    return pl.concat(sales).sort("date", maintain_order=True), pl.DataFrame(items)


def suppliers() -> pl.DataFrame:
    return pl.DataFrame(
        {
            "supplier": ["Pottery", "Soap and wax", "Household"],
            "order_days": ["Mon", "Mon Thu", "Mon"],
            "min_order_value": [400, 150, 300],
        }
    )


def receipts(seed: int) -> pl.DataFrame:
    """A year's past orders of each range, of which some came late."""
    random = np.random.default_rng([seed, 2])
    rows = []
    for products in _RANGES:
        for day in range(0, DAYS - 35, 21):
            ordered, days = (
                FIRST_DATE + timedelta(day),
                products.lead_time * random.lognormal(0, 0.25),
            )
            sku = products.sku(int(random.integers(products.skus)) + 1)
            rows.append((products.supplier, sku, ordered, ordered + timedelta(round(days))))
    return pl.DataFrame(rows, ["supplier", "sku", "ordered", "received"], orient="row")


def with_a_depot(items: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The locations and the items, if suppliers delivered to a depot that is two days from each
    shop. It holds half as much as they do together."""
    locations = {
        "location": [_DEPOT, *SHOPS],
        "source": [None, *[_DEPOT] * len(SHOPS)],
        "lead_time": [None, *[2] * len(SHOPS)],
    }
    at_depot = items.group_by("sku", maintain_order=True).agg(
        pl.first("lead_time", "moq", "ioq", "unit_cost", "supplier"),
        location=pl.lit(_DEPOT),
        on_hand=pl.sum("on_hand") // 2,
    )
    at_shops = items.drop("lead_time", "reorder_point", "on_order", "due_date")
    both = pl.concat([at_shops, at_depot], how="diagonal")
    return pl.DataFrame(locations), both.sort("sku", "location")


def web_shop(seed: int) -> pl.DataFrame:
    """A year's orders for the same products, each for a day that the customer chose."""
    random = np.random.default_rng([seed, 1])
    orders = pl.concat(
        _draw_lines(random, products, 2 * products.lines_per_day * random.lognormal(0, 0.6)).select(
            pl.lit(products.sku(number)).alias("sku"), pl.all()
        )
        for products in _RANGES
        for number in range(1, products.skus + 1)
    ).sort("date", maintain_order=True)
    windows = random.choice(list(_WEB_WINDOWS), orders.height, p=list(_WEB_WINDOWS.values()))
    return orders.with_columns(due_date=orders["date"].to_numpy() + windows)


def forecasts(sales: pl.DataFrame) -> pl.DataFrame:
    """Six weeks ahead for each item, from the mean and deviation of its last thirteen."""
    end = FIRST_DATE + timedelta(DAYS)
    weeks_ago = ((end - pl.col("date")).dt.total_days() - 1) // 7
    weekly = (
        sales.filter(weeks_ago < 13).group_by("sku", "location", weeks_ago).agg(pl.sum("quantity"))
    )
    mean, square = (pl.col("quantity").pow(power).sum() / 13 for power in (1, 2))
    items = weekly.group_by("sku", "location").agg(
        forecast=mean.round(2), sd=(square - mean**2).sqrt().round(2)
    )
    weeks = pl.DataFrame({"date": [end + timedelta(7 * week) for week in range(6)]})
    return items.join(weeks, how="cross").sort("sku", "location", "date")


def _draw_lines(random: np.random.Generator, products: _Range, rate: float) -> pl.DataFrame:
    days = np.arange(DAYS)
    rates = rate * _WEEKDAYS[days % 7]
    if products.peak is not None:
        rates = rates * np.exp(0.9 * np.cos(2 * np.pi * (days - products.peak) / DAYS))
    sold_on = np.repeat(days, random.poisson(rates))
    weights = np.array(list(products.sizes.values()))
    sizes = random.choice(list(products.sizes), sold_on.size, p=weights / weights.sum())
    return pl.DataFrame({"date": np.datetime64(FIRST_DATE) + sold_on, "quantity": sizes})


def _item(random: np.random.Generator, products: _Range, rate: float) -> dict[str, object]:
    daily_units = rate * np.average(list(products.sizes), weights=list(products.sizes.values()))
    # The shops' rule: the lead time's demand, and ten days' more.
    reorder_point = int(np.ceil(daily_units * (products.lead_time + 10)))
    on_order = products.pack * int(random.random() < 0.3)
    due = FIRST_DATE + timedelta(DAYS + int(random.integers(products.lead_time)))
    return {
        "lead_time": products.lead_time,
        "moq": products.pack,
        "ioq": products.pack,
        "unit_cost": products.unit_cost,
        "reorder_point": reorder_point,
        "on_hand": int(random.integers(reorder_point // 2, reorder_point + products.pack + 1)),
        "on_order": on_order,
        "due_date": due if on_order else None,
        "supplier": products.supplier,
    }
