"""Prints the evidence of docs/network.md: `python benches/spillover.py NETWORK_FOLDER`."""

import sys
from itertools import product

import numpy as np
from invcore import network

#: Sites, coefficient of variation, lead time, cycle service and shift probability.
SEVEN = [
    (3, 1, 10, 0.90, 0),
    (6, 1, 3, 0.95, 0),
    (6, 1, 17, 0.90, 0),
    (6, 2, 17, 0.90, 0),
    (6, 4, 17, 0.90, 0),
    (16, 2, 17, 0.95, 0),
    (6, 2, 17, 0.90, 0.01),
]


def papers_scenarios(net: network.Network, shift: float) -> None:
    found = []
    for count, variation, lead, service in product(
        (3, 4, 6, 9, 12, 16), (1, 2, 4), (3, 10, 17, 24, 31), (0.9, 0.95)
    ):
        local, projected = network.compare(
            net,
            network.choose_sites(net, count),
            policies=["projected"],
            demand_mean=4,
            demand_sd=4 * variation,
            lead_time=lead,
            cycle_service=service,
            shift_probability=shift,
            replications=63,
            seed=len(found),
        ).summary.rows(named=True)
        cuts = (projected["cost_cut"], projected["spillover_cut"], projected["cost_cut"] > 0)
        found.append((*cuts, local["whiplash"], projected["whiplash"]))
    row = "| {} | {:.2%} | {:.1%} | {:.0%} | {:+.3f} | {:+.3f} |"
    print(row.format(shift, *np.mean(found, axis=0)), flush=True)


def seven_scenarios(net: network.Network) -> None:
    """Levels are fitted on other demand than that which they are judged on."""
    cuts = []
    for count, variation, lead, service, shift in SEVEN:
        summary = network.compare(
            net,
            network.choose_sites(net, count),
            demand_mean=4,
            demand_sd=4 * variation,
            lead_time=lead,
            cycle_service=service,
            shift_probability=shift,
            replications=500,
        ).summary
        cuts.append(summary["cost_cut"][1:].to_list())
        print(
            f"| {count}, {variation}, {lead}, {service}, {shift} | {_cells(cuts[-1])} |", flush=True
        )
    print(f"| Mean | {_cells(np.mean(cuts, axis=0))} |")


def _cells(shares: list[float]) -> str:
    return " | ".join(f"{share:.2%}" for share in shares)


if __name__ == "__main__":
    stand_in = network.read(sys.argv[1] if sys.argv[1:] else "../shared/data/network")
    print(
        "| Shifts | Cost cut | Spillover cut | Scenarios improved | Whiplash, local | projected |"
    )
    for probability in (0, 0.01):
        papers_scenarios(stand_in, probability)
    print(
        "| Sites, CV, lead time, service, shifts | local_slp | projected | projected_slp | tuned |"
    )
    seven_scenarios(stand_in)
