"""The projection of stock, beside the linear programme of the paper's appendix D."""

import numpy as np
from conftest import Racer
from invcore import network
from network_twins import appendix_d, paths_of, ranked, square, states_of


def test_projection(race: Racer) -> None:
    net, sample = square(sites=6, regions=100), 8
    item = {"demand_mean": 4, "demand_sd": 4, "lead_time": 17}
    run = network.simulate(network=net, review_period=7, periods=2000, replications=1, **item)
    stocks, arrivals = states_of(run, 7, 17)
    paths, ranks = paths_of(net, range(6), **item), ranked(net, range(6))

    def ours() -> np.ndarray:
        return network.project(network=net, on_hand=stocks, arrivals=arrivals, **item)

    def theirs() -> np.ndarray:
        states = zip(stocks[:sample], arrivals, strict=False)
        return np.mean([[appendix_d(ranks, *state, path) for path in paths] for state in states], 1)

    # The programme sees a whole span's demand at once, so it can differ by a fraction of a unit.
    assert np.abs(ours()[:sample] - theirs()).mean() < 0.5
    work = "Projections over 50 paths"
    race(work, "appendix D in HiGHS", (ours, len(stocks)), (theirs, sample), 1)
