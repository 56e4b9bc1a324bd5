"""Prints the tables of docs/suppliers.md: `python benches/suppliers.py [FOLDER OF REAL SALES]`."""

import logging
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import invcore
import numpy as np
import optima
import polars as pl
import retailers
from promise import head, percentages, row

TARGETS = (0.88, 0.93, 0.95, 0.97, 0.985)
#: Lead times are lognormal, with a deviation of this share of their mean.
SPREAD = 0.6


@dataclass(frozen=True)
class Shop:
    name: str
    sales: pl.DataFrame
    #: `sku` and `unit_cost`, in random order; and the `supplier`, once there are any.
    items: pl.DataFrame
    options: dict[str, Any]

    def with_suppliers_of(self, size: int) -> "Shop":
        count = self.items.height
        number = pl.int_range(count) * round(count / size) // count
        return replace(self, items=self.items.with_columns(supplier=number.cast(pl.String)))

    def minimums(self, weeks: float = 3) -> pl.DataFrame:
        days = self.sales.select((pl.max("date") - pl.min("date")).dt.total_days() + 1).item()
        value = (pl.col("quantity") * pl.col("unit_cost")).sum() * 7 * weeks / days
        by_supplier = self.sales.join(self.items, on="sku").group_by("supplier")
        return by_supplier.agg(min_order_value=value.round(2)).sort("supplier")

    def backtest(self, **options: Any) -> dict[str, Any]:
        result = invcore.backtest(self.sales, self.items, levels=False, **self.options | options)
        return result.summary.row(0, named=True)

    def stock_for(self, fill_rate: float, **options: Any) -> float:
        """Read off the curve of `auto`, on log scales."""
        curve = invcore.tradeoff(
            self.sales, self.items, fill_rates=TARGETS, **self.options | options
        )
        service, stock = (
            -np.log(1 - curve["fill_rate"].to_numpy()),
            np.log(curve["mean_stock"].to_numpy()),
        )
        return float(np.exp(np.interp(-np.log(1 - fill_rate), service, stock, np.nan, np.nan)))


def walmart(path: Path) -> Shop:
    """Its 280 items are taken as those of one shop, so that a supplier can have 100."""
    rows = pl.read_parquet(path).with_columns(sku=pl.col("location") + " " + pl.col("sku"))
    return Shop("Walmart", rows["sku", "date", "quantity"], _costs(rows), {"totals": True})


def online_retail(path: Path) -> Shop:
    gifts, rows = retailers.online_retail(path), pl.read_csv(path, infer_schema=False)
    prices = rows.select(sku="StockCode", price=pl.col("UnitPrice").cast(float))
    return Shop(
        gifts.name,
        gifts.sales,
        _costs(prices.join(gifts.sales, on="sku", how="semi")),
        gifts.options,
    )


def _costs(rows: pl.DataFrame) -> pl.DataFrame:
    """Made up from prices. The cap is for postage and fees."""
    costs = rows.group_by("sku").agg(unit_cost=(0.6 * pl.median("price")).clip(0.05, 20).round(2))
    return costs.sort("sku").sample(fraction=1, shuffle=True, seed=0)


def under_minimums(shops: list[Shop]) -> None:
    head(
        "Sales",
        "Items a supplier",
        "`auto` / `pooled` deliver",
        "Stock, against the best fixed cycle",
        "Against 3 weeks with no minimum",
    )
    for shop, size in ((one.with_suppliers_of(size), size) for one in shops for size in (5, 100)):
        terms = shop.minimums()
        auto, pooled = (shop.backtest(suppliers=terms, methods=name) for name in ("auto", "pooled"))
        filled, stock = auto["fill_rate"], auto["mean_stock"]
        cycles = [
            shop.stock_for(filled, suppliers=terms, review_period=days) for days in (21, 28, 35)
        ]
        free = shop.stock_for(filled, review_period=21)
        delivered = percentages([filled, pooled["fill_rate"]])
        row(
            shop.name,
            str(size),
            delivered,
            f"{stock / np.nanmin(cycles):.2f}",
            f"{stock / free:.2f}",
        )


def under_calendars(shops: list[Shop]) -> None:
    head("Sales", "Order days", "`auto` delivers")
    for shop in (one.with_suppliers_of(100) for one in shops):
        names = shop.items.select("supplier").unique()
        august = [(date(year, 8, 1), date(year, 8, 21)) for year in range(2011, 2017)]
        closed = pl.DataFrame(august, ["closed_from", "closed_to"], orient="row")
        for words, terms in (
            ("Mon-Fri", names.with_columns(order_days=pl.lit("Mon-Fri"))),
            (
                "Mon Thu, closed for three weeks of August",
                names.with_columns(order_days=pl.lit("Mon Thu")).join(closed, how="cross"),
            ),
        ):
            row(
                shop.name,
                words,
                percentages([shop.backtest(suppliers=terms, lead_time=2)["fill_rate"]]),
            )


def with_order_costs(shops: list[Shop]) -> None:
    """A week's holding costs 0.5% of an item's cost, a lost sale half of it, and an order is worth
    placing about every four weeks."""
    head("Sales", "Items a supplier", "Cost, against the best fixed cycle")
    for shop, size in ((one.with_suppliers_of(size), size) for one in shops for size in (5, 100)):
        cost = pl.col("unit_cost")
        shop = replace(
            shop,
            items=shop.items.with_columns(holding_cost=cost * 0.005 / 7, shortage_cost=cost / 2),
        )
        terms = shop.minimums(1).select(
            "supplier", order_cost=pl.col("min_order_value") * 0.005 * 4**2 / 2
        )
        joint, *cycles = (
            shop.backtest(suppliers=terms, methods="least_cost", review_period=days)["cost"]
            for days in (7, 21, 28, 35, 42)
        )
        row(shop.name, str(size), f"{joint / min(cycles):.2f}")


def under_true_lead_times(shop: Shop, seed: int = 0) -> tuple[float, float]:
    """The fill rates of levels that rest on 20 receipts a supplier, and on their mean alone. The
    replay is a plain one, which draws from the true law and not from the learnt one."""
    random, names = np.random.default_rng(seed), shop.items["supplier"].unique().sort()
    means = dict(zip(names, random.uniform(7, 21, names.len()), strict=True))

    def draw(supplier: str, count: int) -> np.ndarray:
        sigma = np.sqrt(np.log1p(SPREAD**2))
        return np.round(means[supplier] * random.lognormal(-(sigma**2) / 2, sigma, count)).astype(
            int
        )

    ordered = np.datetime64(shop.sales["date"].cast(pl.Date).min()) - 100 - 7 * np.arange(20)  # type: ignore[call-overload]
    receipts = pl.concat(
        pl.DataFrame({"supplier": name, "ordered": ordered, "received": ordered + draw(name, 20)})
        for name in names
    )
    days = (pl.col("received") - pl.col("ordered")).dt.total_days()
    fixed = receipts.group_by("supplier").agg(lead_time=days.mean())
    truth = {name: draw(name, 10_000) for name in names}
    learnt, taken_as_fixed = (
        _replayed(
            shop, invcore.backtest(shop.sales, shop.items, **shop.options | given).levels, truth
        )
        for given in ({"receipts": receipts}, {"suppliers": fixed})
    )
    return learnt, taken_as_fixed


def _replayed(shop: Shop, levels: pl.DataFrame, lead_times: dict[str, np.ndarray]) -> float:
    """With weekly reviews and lost sales. One supplier's items of a review come together."""
    day = pl.col("date").cast(pl.Date).cast(pl.Int32)
    pack, splits = shop.options.get("moq", 1), shop.options.get("totals", False)
    events = pl.concat(
        [
            levels.select("sku", day, units="reorder_point", is_review=True),
            shop.sales.select("sku", day, units=pl.col("quantity").cast(pl.Int64), is_review=False),
        ]
    )
    events = events.sort("date", ~pl.col("is_review"), maintain_order=True).join(
        shop.items, on="sku", maintain_order="left"
    )
    served = demanded = 0
    for (supplier, _), own in events.group_by("supplier", "sku"):
        on_hand, due = None, defaultdict[int, int](int)
        for today, units, is_review in own["date", "units", "is_review"].rows():
            if on_hand is None and not is_review:
                continue
            on_hand = units + pack if on_hand is None else on_hand
            on_hand += sum(due.pop(when) for when in [*due] if when <= today)
            if not is_review:
                taken = units if units <= on_hand else on_hand * splits
                on_hand, served, demanded = on_hand - taken, served + taken, demanded + units
            elif (lack := units + 1 - on_hand - sum(due.values())) > 0:
                due[today + lead_times[supplier][today // 7]] += -(-lack // pack) * pack
    return served / demanded


def on_real_receipts(path: Path) -> None:
    """Each year's lead times, as the receipts before that year foretold them."""
    receipts = pl.read_parquet(path).with_columns(
        days=(pl.col("received") - pl.col("ordered")).dt.total_days()
    )
    years = pl.concat(
        _foretold(receipts.filter(pl.col("days") > 0), year) for year in range(2009, 2016)
    )
    head("Lead time from", "Root mean square error, days")
    for name, column in (
        ("invcore", "lead_time"),
        ("The item's mean, else its supplier's", "of_item"),
        ("The supplier's mean", "of_supplier"),
    ):
        row(
            name,
            f"{years.select((pl.col(column) - pl.col('days')).pow(2).mean().sqrt()).item():.1f}",
        )
    within = (pl.col("days") <= pl.col("lead_time") + 2 * pl.col("lead_time_sd")).mean()
    share = years.select(within).item()
    print(f"\n{share:.0%} of {years.height:,} came within the mean and two deviations")


def _foretold(receipts: pl.DataFrame, year: int) -> pl.DataFrame:
    before, keys = receipts.filter(pl.col("received").dt.year() < year), ["sku", "supplier"]
    later = receipts.filter(pl.col("ordered").dt.year() == year).join(
        before, on="supplier", how="semi"
    )
    items = later.select(*keys, location="supplier").unique()
    sales = items.select("sku", "location", date=date(year, 1, 1), quantity=1)
    plan = invcore.plan(sales, items, method="standard", receipts=before.drop("days"))
    means = (
        before.group_by(keys).agg(of_item=pl.mean("days")),
        before.group_by("supplier").agg(of_supplier=pl.mean("days")),
    )
    later = (
        later.join(plan, on=keys).join(means[0], on=keys, how="left").join(means[1], on="supplier")
    )
    return later.select(
        "days", "lead_time", "lead_time_sd", "of_supplier", pl.coalesce("of_item", "of_supplier")
    )


def against_optima(cases: int = 300) -> None:
    random = np.random.default_rng(0)

    def top_ups() -> Iterator[float]:
        gaps = (optima.top_up_gap(random) for _ in range(cases))
        return (gap for gap in gaps if gap is not None)

    head("Problem", "Cases", "Mean gap", "Largest gap")
    for name, gaps in (
        ("Top-up of 2 to 8 items", [*top_ups()]),
        ("Budget for 3 suppliers of 4 items", [optima.budget_gap(random) for _ in range(cases)]),
        (
            "Budget for 20 suppliers of 15 items",
            [optima.budget_gap(random, 20, 15) for _ in range(cases // 10)],
        ),
    ):
        row(name, str(len(gaps)), f"{np.mean(gaps):.2%}", f"{max(gaps):.2%}")


def main(folder: Path) -> None:
    logging.disable()
    against_optima()
    shops = [walmart(folder / "walmart.parquet"), online_retail(folder / "online_retail.csv.gz")]
    under_minimums(shops)
    with_order_costs(shops)
    under_calendars(shops)
    head("Sales", "Lead times learnt", "Taken as fixed")
    for shop in shops:
        row(
            shop.name,
            *(percentages([one]) for one in under_true_lead_times(shop.with_suppliers_of(10))),
        )
    on_real_receipts(folder / "receipts.parquet")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared/data")
