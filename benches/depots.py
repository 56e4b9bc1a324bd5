"""Prints the tables of docs/depots.md: `python benches/depots.py [FOLDER OF REAL SALES]`."""

import logging
import sys
from pathlib import Path
from typing import Any

import invcore
import numpy as np
import polars as pl
from promise import head, percentages, row
from scipy import stats

#: Long enough that the full shelves at the start hardly count.
STEADY_DAYS, STEADY_ITEMS = 15 * 364, 20


def one_depot(sales: pl.DataFrame, to_depot: int, to_shops: int) -> pl.DataFrame:
    shops = sorted(set(sales["location"]) - {"depot"})
    return pl.DataFrame(
        {
            "location": ["depot", *shops],
            "source": [None, *["depot"] * len(shops)],
            "lead_time": [to_depot, *[to_shops] * len(shops)],
        }
    )


def summary(sales: pl.DataFrame, **options: Any) -> dict[str, Any]:
    return invcore.backtest(sales, levels=False, **options).summary.row(0, named=True)


def three_ways(
    sales: pl.DataFrame, to_depot: int, to_shops: int, **options: Any
) -> tuple[dict[str, Any], float, dict[str, Any]]:
    """Through the depot; the stock with the depot planned as a shop; and direct delivery.

    The second is flattered, since its shops are replayed as if the depot were never short."""
    summed = sales.drop("location")
    if options.get("totals"):
        summed = summed.group_by("sku", "date").agg(pl.sum("quantity")).sort("date", "sku")
    apart = (
        summary(summed, lead_time=to_depot, **options),
        summary(sales, lead_time=to_shops, **options),
    )
    return (
        summary(sales, locations=one_depot(sales, to_depot, to_shops), **options),
        sum(one["mean_stock"] for one in apart),
        summary(sales, lead_time=to_depot, **options),
    )


def on_real_sales(folder: Path) -> None:
    head(
        "Sales",
        "Days to the depot, and on",
        "`auto` / `pooled` deliver",
        "Stock, against the depot as a shop",
        "Counting transit in both",
        "Against direct delivery",
        "Counting transit",
    )
    vending = invcore.read_sales(
        folder / "vending.csv.gz", {"date": "TransDate", "quantity": "RQty"}
    )
    vn2 = pl.read_parquet(folder / "vn2_history.parquet").cast({"location": pl.String})
    for name, sales, days, options in (
        (
            "Walmart, 10 shops",
            pl.read_parquet(folder / "walmart.parquet"),
            (35, 3),
            {"totals": True},
        ),
        ("VN2, 67 shops", vn2, (28, 7), {"totals": True}),
        ("Vending, 4 machines", vending, (14, 2), {}),
    ):
        lines = sales["sku", "location", "date", "quantity"]
        ours, as_a_shop, direct = three_ways(lines, *days, **options)
        pooled = summary(lines, locations=one_depot(lines, *days), methods="pooled", **options)
        stock, transit = ours["mean_stock"], ours["stock_in_transit"]
        ratios = (
            stock / as_a_shop,
            (stock + transit) / (as_a_shop + transit),
            stock / direct["mean_stock"],
            (stock + transit) / direct["mean_stock"],
        )
        delivered = percentages([ours["fill_rate"], pooled["fill_rate"]])
        row(name, "{}, {}".format(*days), delivered, *(f"{one:.2f}" for one in ratios))


def clark_scarf(
    rate: float, review_period: int, lead_time: int, fill_rate: float
) -> tuple[float, float]:
    """The least end-of-day stock of a depot and one shop, and the echelon level that gives it.

    Where a unit costs the same at both, their optimum passes everything on at once. It is then one
    base-stock level over the whole lead time. Demand is Poisson, and customers wait."""
    levels = np.arange(int(rate * lead_time), int(2 * rate * (lead_time + review_period)) + 30)

    def owed(days: int) -> np.ndarray:
        law = stats.poisson(rate * days)
        return rate * days * law.sf(levels - 1) - levels * law.sf(levels)

    cover = lead_time + review_period
    filled = 1 - (owed(cover) - owed(lead_time)) / (rate * review_period)
    stock = np.mean(
        [levels - rate * days + owed(days) for days in range(lead_time + 1, cover + 1)], 0
    )
    return float(np.interp(fill_rate, filled, stock)), float(np.interp(fill_rate, filled, levels))


def steady_shop(rate: float, review_period: int, to_depot: int, to_shop: int) -> dict[str, Any]:
    """The summary of `auto`, with its stock by item."""
    counts = np.random.default_rng(0).poisson(rate, (STEADY_ITEMS, STEADY_DAYS))
    items, days = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), STEADY_DAYS)
    lines = {"sku": items.astype(str), "date": np.datetime64("2010-01-04") + days}
    sales = pl.DataFrame(lines).with_columns(location=pl.lit("shop"), quantity=1)
    locations = one_depot(sales, to_depot, to_shop)
    found = summary(sales, locations=locations, review_period=review_period, shortage="backorder")
    return found | {name: found[name] / STEADY_ITEMS for name in ("mean_stock", "stock_in_transit")}


def by_stockpyl(rate: float, to_depot: int, to_shop: int, fill_rate: float) -> float:
    """The stock of its serial optimum under daily review, with transit to the shop."""
    from stockpyl import ssm_serial
    from stockpyl.demand_source import DemandSource

    # Its own version fails under NumPy 2.
    ssm_serial.find_nearest = lambda grid, values, *_: np.searchsorted(grid[:-1], values)
    # It takes a price of waiting. This one gives the whole level just below that of the fill rate.
    level = clark_scarf(rate, 1, to_depot + to_shop, fill_rate)[1]
    system = {
        "num_nodes": 2,
        "echelon_holding_cost": {2: 1, 1: 1e-6},
        "lead_time": {2: to_depot, 1: to_shop + 1},
        "demand_source": DemandSource(type="P", mean=rate),
    }
    stocks = []
    for whole in (int(level), int(level) + 1):
        chance = stats.poisson.cdf([whole - 1, whole], rate * (to_depot + to_shop + 1)).mean()
        terms = system | {"stockout_cost": chance / (1 - chance)}
        best, _ = ssm_serial.optimize_base_stock_levels(**terms)
        # Its transit includes the day of review, which is no journey.
        stocks.append(ssm_serial.expected_holding_cost(best, **terms) - rate)
    return float(np.interp(level % 1, [0, 1], stocks))


def against_the_optimum() -> None:
    head(
        "Units a day",
        "Review period; days to the depot, and on",
        "`auto` delivers",
        "Stock with transit, against the optimum",
        "Against stockpyl's",
        "Without transit",
    )
    for rate, period, *days in (
        (1, 7, 14, 2),
        (5, 7, 14, 2),
        (20, 7, 14, 2),
        (5, 1, 6, 2),
        (20, 1, 4, 1),
        (5, 7, 35, 3),
    ):
        found = steady_shop(rate, period, *days)
        filled, stock = found["fill_rate"], found["mean_stock"]
        least, total = (
            clark_scarf(rate, period, sum(days), filled)[0],
            stock + found["stock_in_transit"],
        )
        second = f"{total / by_stockpyl(rate, *days, filled):.3f}" if period == 1 else ""
        terms = "{}; {}, {}".format(period, *days)
        row(
            str(rate),
            terms,
            percentages([filled]),
            f"{total / (least + rate * days[1]):.3f}",
            second,
            f"{stock / least:.3f}",
        )


if __name__ == "__main__":
    logging.disable()
    against_the_optimum()
    on_real_sales(
        Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared/data"
    )
