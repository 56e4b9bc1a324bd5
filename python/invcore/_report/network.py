"""The charts and the report of a comparison of allocation policies."""

import os
from typing import Any

import numpy as np

from invcore._common.errors import InputError, one_of
from invcore._network.comparison import ComparedPolicies
from invcore._network.layout import average_costs, load_factors, site_numbers
from invcore._report.figures import GREY, Figure, axis, colour, figure, label
from invcore._report.page import Findings, write_page

_REVIEWS_SHOWN = 40
_SETTINGS = {
    "demand_mean": "Units a day",
    "demand_sd": "Their deviation",
    "review_period": "Days between reviews",
    "cycle_service": "Cycle service",
    "shift_probability": "Chance of a shift",
    "replications": "Replications",
    "seed": "Seed",
}


class NetworkCharts:
    """The report's charts, as Plotly figures. They need the [report] extra.

    >>> from invcore.network import compare, from_costs
    >>> two_sites = from_costs([[1, 3], [3, 1]], [0.4, 0.6], sites=["west", "east"])
    >>> found = compare(two_sites, policies=["projected"], demand_mean=4, demand_sd=4)
    >>> [trace.name for trace in found.charts.orders("local").data]
    ['west', 'east']
    """

    def __init__(self, comparison: ComparedPolicies) -> None:
        self._comparison, self._network = comparison, comparison.network
        self._sites = site_numbers(comparison.network, comparison.sites)

    def savings(self) -> Figure:
        """The share of spillover cost that each policy saves against "local", with its interval."""
        rows = self._comparison.summary.slice(1)
        margin = rows["spillover_cut_high"] - rows["spillover_cut"]
        bars = {"type": "bar", "x": rows["policy"].to_list(), "y": rows["spillover_cut"].to_list()}
        style = {
            "error_y": {"array": margin.to_list()},
            "marker": {"color": colour(0)},
            "width": 0.35,
        }
        return figure(
            [bars | style],
            yaxis=axis("Spillover cost saved", tickformat=".0%", hoverformat=".1%", zeroline=True),
        )

    def orders(self, policy: str) -> Figure:
        """The units that each site orders at each review, in the first replication."""
        simulations = self._comparison.simulations
        orders = simulations[one_of("policy", policy, list(simulations))].orders[:_REVIEWS_SHOWN]
        bars = [
            {
                "type": "bar",
                "name": self._name(site),
                "x0": 1,
                "y": units.tolist(),
                "marker": {"color": colour(place)},
            }
            for place, (site, units) in enumerate(zip(self._sites, orders.T, strict=True))
        ]
        return figure(
            bars,
            barmode="stack",
            xaxis=axis("Review"),
            yaxis=axis("Units ordered"),
            legend={"traceorder": "normal"},
        )

    def map(self) -> Figure:
        """The sites, and each region joined to its cheapest. Its area is its share of demand."""
        sites, regions = self._network._sites.coordinates, self._network._regions.coordinates
        if sites is None or regions is None:
            raise InputError("a map needs the lat and lon of the sites and the regions")
        homes, shares = (
            average_costs(self._network)[:, self._sites].argmin(axis=1),
            self._network.region_shares,
        )
        traces: list[dict[str, Any]] = []
        for place, site in enumerate(self._sites):
            own, tint = np.flatnonzero(homes == place), colour(place)
            ends = [
                (sites[site].tolist(), regions[region].tolist(), (None, None)) for region in own
            ]
            lat, lon = ([point[k] for line in ends for point in line] for k in (0, 1))
            traces.append(
                {
                    "x": lon,
                    "y": lat,
                    "mode": "lines",
                    "line": {"color": tint, "width": 0.6},
                    "hoverinfo": "skip",
                }
            )
            names = [
                f"{label(self._network._regions.label(at))}: {shares[at]:.1%}"
                for at in own.tolist()
            ]
            sizes = (4 + 26 * np.sqrt(shares[own] / shares.max())).tolist()
            traces.append(
                _points(regions[own], {"color": tint, "size": sizes, "opacity": 0.55})
                | {"hovertext": names}
            )
        unused = [site for site in range(len(sites)) if site not in self._sites]
        traces.append(
            _points(sites[unused], {"symbol": "square-open", "color": GREY, "size": 9})
            | {"hovertext": [*map(self._name, unused)]}
        )
        names = [*map(self._name, self._sites)]
        squares = {
            "symbol": "square",
            "color": [*map(colour, range(len(names)))],
            "size": 13,
            "line": {"color": "#111", "width": 1.5},
        }
        labelled = {
            "mode": "markers+text",
            "text": names,
            "textposition": "top center",
            "textfont": {"weight": 700},
        }
        traces.append(_points(sites[self._sites], squares) | labelled | {"cliponaxis": False})
        # A degree of latitude is longer than one of longitude.
        stretch = 1 / max(0.1, np.cos(np.radians(regions[:, 0].mean())))
        upright = axis("Latitude", scaleanchor="x", scaleratio=stretch)
        return figure(traces, xaxis=axis("Longitude"), yaxis=upright, showlegend=False, height=480)

    def _name(self, site: int) -> str:
        return label(self._network._sites.label(site))


def _points(places: Any, marker: dict[str, Any]) -> dict[str, Any]:
    lat, lon = places.T.tolist() if len(places) else ([], [])
    return {"x": lon, "y": lat, "mode": "markers", "marker": marker, "hoverinfo": "text"}


def write_network_report(path: str | os.PathLike[str], comparison: ComparedPolicies) -> None:
    charts, network, settings = NetworkCharts(comparison), comparison.network, comparison.settings
    local = comparison.summary.row(0, named=True)
    best = comparison.summary.sort("spillover_cost", nulls_last=True).row(0, named=True)
    shown = list(dict.fromkeys(["local", best["policy"]]))
    figures = {f"orders-{policy}": charts.orders(policy) for policy in shown}
    figures |= {"savings": charts.savings()} if comparison.summary.height > 1 else {}
    if network._sites.coordinates is not None and network._regions.coordinates is not None:
        figures["map"] = charts.map()
    names = [network._sites.label(site) for site in site_numbers(network, comparison.sites)]
    lead_times: Any = settings["lead_time"]
    write_page(
        path,
        "network.html",
        figures,
        {},
        findings=_findings(local, best),
        summary=comparison.summary,
        shown=shown,
        sites=zip(names, load_factors(network, comparison.sites).values(), lead_times, strict=True),
        settings=[
            (heading, str(settings[name]).removesuffix(".0")) for name, heading in _SETTINGS.items()
        ],
    )


def _findings(local: dict[str, Any], best: dict[str, Any]) -> Findings:
    if not local["spillover_cost"]:
        return Findings("No demand spilled over.", [], ["There is nothing for a policy to save."])
    cards = [
        (
            f"{local['spilled_share']:.1%}",
            "of units spill over",
            "when each site orders up to its own level",
        ),
        (
            f"{local['spillover_cost'] / local['shipping_cost']:.1%}",
            "of shipping cost is spillover",
            f"{local['spillover_cost']:.3f} of {local['shipping_cost']:.3f} a unit",
        ),
        (f"{local['fill_rate']:.1%}", "of demand is shipped", "the rest finds no stock anywhere"),
    ]
    if not (best["spillover_cut_low"] or 0) > 0:
        return Findings("No policy clearly beats local levels here.", cards, [])
    sentence = (
        f"With 95% confidence the saving is between {best['spillover_cut_low']:.1%} and "
        f"{best['spillover_cut_high']:.1%}. That is {best['cost_cut']:.2%} of all shipping cost, "
        "for the same total stock."
    )
    headline = f"The policy {best['policy']} cuts spillover cost by {best['spillover_cut']:.1%}."
    return Findings(headline, cards, [sentence])
