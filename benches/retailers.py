"""The catalogues that `auto` is judged on: real sales where present, and synthetic ones."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import invcore
import numpy as np
import polars as pl
from hindsight_rule import HindsightRule

MUG = {1: 37, 2: 53, 3: 4, 4: 14, 5: 3, 6: 11, 8: 3, 10: 1, 24: 1}
MIXED = [MUG, {1: 2, 2: 5, 6: 3}, {1: 1}, {1: 85, 2: 12, 3: 3}, {6: 5, 12: 3, 24: 1}]
MONTHLY = {"review_period": 30, "refit": 30, "lead_time": 30, "warmup": 360}
#: By file: the name, the pack, and whether its totals are monthly.
_TOTALS = {
    "orange_juice": ("Orange juice", 6, False),
    "spare_parts": ("Spare parts", 1, False),
    "vn2_history": ("VN2", 1, False),
    "walmart": ("Walmart", 1, False),
    "car_parts": ("Car parts", 1, True),
    "clinics": ("Clinics", 1, True),
}


@dataclass(frozen=True)
class Retailer:
    name: str
    sales: pl.DataFrame
    pack: int = 6
    totals: bool = False
    monthly: bool = False
    #: Demand is stationary compound Poisson, which is what `exact` assumes.
    steady: bool = False

    @property
    def options(self) -> dict[str, Any]:
        """Those of its back-tests."""
        terms = {"moq": self.pack, "ioq": self.pack, "totals": self.totals}
        return terms | (MONTHLY if self.monthly else {})

    def hindsight_rule(self) -> HindsightRule:
        return HindsightRule(self.sales, monthly=self.monthly, **self.options)


def online_retail(path: Path) -> Retailer:
    lines = pl.read_csv(path, infer_schema=False)
    usual = lines.filter(pl.col("Quantity").cast(int).is_between(1, 1000))
    return Retailer("Online Retail", _bare(invcore.read_sales(usual)))


def is_present(path: Path) -> bool:
    """Says so if it is not, since a table that needs it is then left out."""
    if not path.exists():
        print(f"{path} is absent, so its figures are left out", file=sys.stderr)
    return path.exists()


def real(folder: Path) -> Iterator[Retailer]:
    if is_present(path := folder / "online_retail.csv.gz"):
        yield online_retail(path)
    for file, (name, pack, monthly) in _TOTALS.items():
        if is_present(path := folder / f"{file}.parquet"):
            yield Retailer(name, _bare(pl.read_parquet(path)), pack, totals=True, monthly=monthly)
    if is_present(path := folder / "vending.csv.gz"):
        lines = invcore.read_sales(path, {"date": "TransDate", "quantity": "RQty"})
        yield Retailer("Vending", _bare(lines), 1)
    if is_present(path := folder / "platelets.csv"):
        yield Retailer("Platelets", _bare(invcore.read_sales(path)), 1, totals=True)


def _bare(sales: pl.DataFrame) -> pl.DataFrame:
    """Without promotions, prices and stock-outs, which the hindsight rule cannot use."""
    return sales.select(pl.col("^(sku|location|date|quantity)$"))


def synthetic(seed: int = 1) -> Iterator[Retailer]:
    random = np.random.default_rng(seed)
    year, years = np.arange(364) / 364, np.arange(3 * 364) / 364

    def rates(median: float = 0.5) -> np.ndarray:
        return median * random.lognormal(0, 1.1, (300, 1))

    def draw(daily: np.ndarray, laws: list[dict[int, int]] = MIXED) -> pl.DataFrame:
        items = []
        for item, own in enumerate(daily):
            days, law = np.repeat(np.arange(own.size), random.poisson(own)), laws[item % len(laws)]
            sizes = random.choice(
                list(law), days.size, p=np.divide(list(law.values()), sum(law.values()))
            )
            dates = np.datetime64("2024-01-01") + days
            items.append(
                pl.DataFrame({"sku": np.full(days.size, item), "date": dates, "quantity": sizes})
            )
        return pl.concat(items)

    yield Retailer("Steady", draw(rates() + 0 * year), steady=True)
    yield Retailer("Steady single units", draw(rates() + 0 * year, [{1: 1}]), 1, steady=True)
    yield Retailer("Steady slow mugs", draw(rates(0.07) + 0 * year, [MUG]), steady=True)
    yield Retailer("Trends", draw(rates() * np.exp(random.normal(0.8, 0.8, (300, 1)) * year)))
    yield Retailer("One season, first year", draw(rates() * np.exp(-np.cos(2 * np.pi * year))))
    phases = random.choice([0, np.pi], (300, 1))
    yield Retailer(
        "Opposite seasons, 3 years", draw(rates() * np.exp(np.sin(2 * np.pi * years + phases)))
    )
    peak = 1 + 4 * np.exp(-0.5 * ((years % 1 - 0.945) / 0.025) ** 2)
    yield Retailer("Fivefold peak, 3 years", draw(rates() * peak))
    bursts = np.repeat(np.where(random.random((300, 52)) < 0.06, 5, 1), 7, axis=1)
    yield Retailer("Bursts", draw(rates() * bursts))
