"""Simulates the ways to split an order among warehouses, and reports on them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec

import polars as pl

from invcore import _core
from invcore._common.arguments import number, run_with, seed_of, whole
from invcore._common.errors import one_of
from invcore._common.notes import log
from invcore._network.comparison import ComparedPolicies, summary_row
from invcore._network.layout import Code, Network, by_site, site_numbers
from invcore._network.policies import POLICIES, Design, Item
from invcore._network.reading import as_network
from invcore._network.simulation import PerSite, replicate, summarised
from invcore._report.network import NetworkCharts, write_network_report
from invcore._report.page import check_report

_BASELINE = "local"


@dataclass(frozen=True)
class Comparison(ComparedPolicies):
    """What `compare` found."""

    @property
    def charts(self) -> NetworkCharts:
        """`map()`, `orders(policy)` and `savings()`, as Plotly figures."""
        return NetworkCharts(self)


def compare(
    network: Network | str | os.PathLike[str],
    sites: Iterable[Code] | None = None,
    *,
    policies: Iterable[str] | None = None,
    demand_mean: float,
    demand_sd: float,
    review_period: int = 7,
    lead_time: PerSite = 7,
    cycle_service: float = 0.95,
    shift_probability: float = 0,
    replications: int = 100,
    seed: int = 0,
    threads: int | None = None,
    report: str | os.PathLike[str] | None = None,
) -> Comparison:
    """Simulate one item under each policy; by default under all that are installed.

    The intervals of the cuts are paired, and so far narrower than those of the costs.
    `report` names an HTML file to write. The other arguments are those of `simulate`.

    >>> from invcore.network import from_costs
    >>> two_sites = from_costs([[1, 3], [3, 1]], [0.4, 0.6])
    >>> found = compare(two_sites, policies=["projected"], demand_mean=4, demand_sd=4, lead_time=17)
    >>> found.summary.select("policy", pl.col("spillover_cut_low") > 0).rows()
    [('local', False), ('projected', True)]
    """
    check_report(report)
    if policies is None and find_spec("highspy") is None:
        log.warning("local_slp and projected_slp are left out: they need invcore's [network] extra")
        policies = [name for name in POLICIES if not name.endswith("_slp")]
    asked = POLICIES if policies is None else [policies] if isinstance(policies, str) else policies
    names = dict.fromkeys([_BASELINE, *(one_of("policy", name, POLICIES) for name in asked)])
    network = as_network(network, {})
    own, run = site_numbers(network, sites), run_with(threads)
    terms = {
        "demand_mean": number("demand_mean", demand_mean, 0, 1e8),
        "demand_sd": number("demand_sd", demand_sd, 0, 1e8),
        "review_period": whole("review_period", review_period, 1, _core.MAX_DAYS),
        "cycle_service": number("cycle_service", cycle_service, 0, 1),
    }
    item = Item(network, own, by_site("lead_time", lead_time, network, own), *terms.values())
    design = Design(number("shift_probability", shift_probability, 0, 1), seed=seed_of(seed))
    count, runs = whole("replications", replications, 2, 1_000_000), {}
    for name in names:
        log.info(f"simulating {name}")
        runs[name] = replicate(item, name, design, count, run)
    if not runs[_BASELINE]["shipped"].any():
        log.warning("demand is so low that nothing was shipped, so there is nothing to compare")
    simulations = {name: summarised(own) for name, own in runs.items()}
    summary = pl.DataFrame(
        [summary_row(name, simulations[name], runs[name], runs[_BASELINE]) for name in names]
    )
    settings = terms | {
        "lead_time": item.lead_times.astype(int).tolist(),
        "replications": count,
        "seed": seed,
    }
    settings |= {"shift_probability": shift_probability}
    codes = [network.sites[at] for at in own]
    found = Comparison(summary.fill_nan(None), simulations, network, codes, settings)
    if report is not None:
        write_network_report(report, found)
    return found
