"""The policies side by side, on the same customers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from invcore import _core
from invcore._common.display import table_html, table_text
from invcore._network.layout import Code, Network
from invcore._network.simulation import Runs, Simulation, ratio


@dataclass(frozen=True)
class ComparedPolicies:
    #: One row per policy. `cost_cut` and `spillover_cut` are the shares saved against "local".
    #: `_low` and `_high` bound a 95% confidence interval.
    summary: pl.DataFrame
    simulations: Mapping[str, Simulation] = field(repr=False)
    network: Network = field(repr=False)
    sites: list[Code] = field(repr=False)
    #: The numbers that the comparison was run with.
    settings: Mapping[str, object] = field(repr=False)

    def __str__(self) -> str:
        return table_text(self.summary)

    def _repr_html_(self) -> str:
        return table_html(self.summary)


def summary_row(policy: str, at: Simulation, runs: Runs, baseline: Runs) -> dict[str, object]:
    def cut(cost: str) -> tuple[float, float]:
        costs, base = (one[cost] / one["shipped"].clip(1) for one in (runs, baseline))
        return ratio(base - costs, base)

    estimates = {
        "shipping_cost": (at.shipping_cost, at.shipping_cost_se),
        "spillover_cost": (at.spillover_cost, at.spillover_cost_se),
        "cost_cut": cut("cost"),
        "spillover_cut": cut("spillover_cost"),
        "whiplash": (at.whiplash, at.whiplash_se),
    }
    row: dict[str, object] = {"policy": policy}
    factor = _core.interval_factor(len(runs["shipped"]))
    for name, (value, error) in estimates.items():
        row |= {
            name: value,
            f"{name}_low": value - factor * error,
            f"{name}_high": value + factor * error,
        }
    return row | {"spilled_share": at.spilled_share, "fill_rate": at.fill_rate}
