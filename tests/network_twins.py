"""Plain versions of the network's rules, and the programme of the paper's appendix D."""

import highspy
import numpy as np
from invcore import _core, network
from invcore._network.policies import Item


def square(seed=0, sites=4, regions=30):
    """Sites and regions at random on a square, with a cost that grows with distance."""
    random = np.random.default_rng(seed)
    gaps = random.random((sites, 1, 2)) - random.random((regions, 2))
    return network.from_costs(4 + 6 * np.hypot(*gaps.T).T, random.dirichlet([3] * regions))


def ranked(net, sites):
    """For each region, the places in `sites` from the cheapest."""
    return net.costs[:, 0, sites].argsort(axis=1)


def ship(stock, units, ranks, costs):
    """Serves each unit's region from the cheapest site with stock. Returns the costs."""
    paid = []
    for region in units:
        site = next((site for site in ranks[region] if stock[site] > 0), None)
        if site is not None:
            stock[site] -= 1
            paid.append(costs[region][site])
    return paid


def drawn_days(shares, mean, sd, days, random):
    """A negative binomial count in each region, shuffled."""
    ratio = mean / sd**2
    counts = random.negative_binomial(
        shares * mean * ratio / (1 - ratio), ratio, (days, len(shares))
    )
    return [random.permutation(np.repeat(np.arange(len(shares)), day)).tolist() for day in counts]


def unit_by_unit(units, stocks, targets):
    """Algorithm 10."""
    orders, sites = np.zeros(len(stocks), int), np.flatnonzero(targets)
    for _ in range(units):
        orders[sites[np.argmin((orders + stocks)[sites] / targets[sites])]] += 1
    return orders


def run_local(net, levels, mean, sd, period, leads, shift, days, seed=0):
    """The cost per unit and fill rate of local base stocks."""
    random, sites = np.random.default_rng(seed), len(levels)
    ranks, costs = ranked(net, range(sites)).tolist(), net.costs[:, 0].tolist()
    stock, coming = np.round(levels).astype(int), np.zeros((days + max(leads) + 1, sites), int)
    demand, paid = drawn_days(net.region_shares, mean, sd, days, random), []
    for day, units in enumerate(demand):
        if day % period == 0:
            over = stock + coming[day : day + max(leads) + 1].sum(axis=0) - levels
            orders = unit_by_unit(max(0, round(-over.sum())), over, np.ones(sites))
            coming[day + np.array(leads), range(sites)] += orders
        stock += coming[day]
        paid += ship(stock, units, ranks, costs)
        for giver, taker in random.permutation(np.argwhere(random.random((sites, sites)) < shift)):
            units, stock[giver] = stock[giver], 0
            stock[taker] += units
    return np.mean(paid), len(paid) / sum(map(len, demand))


def paths_of(net, sites, demand_mean, demand_sd, lead_time, seed=0):
    """The 50 paths that `project` draws: each a list of days, and each day a list of regions."""
    item = Item(net, sites, np.full(len(sites), float(lead_time)), demand_mean, demand_sd, 1, 0.5)
    nothing = np.empty(0, np.int64)
    _, nodes, starts = _core.network_project(item.given(), nothing, nothing, (50, seed), (1, None))
    days = np.split(np.array(nodes) // len(net.speeds), starts[1:-1])
    return [days[first : first + lead_time] for first in range(0, len(days), lead_time)]


def appendix_d(ranks, on_hand, arrivals, path):
    """The stock left after a path. Days between arrivals are merged, and a dummy site never runs
    out. A flow costs more the later its site comes in the region's list."""
    sites = len(on_hand)
    starts = sorted({0, *np.flatnonzero(arrivals.any(axis=1)).tolist()})
    spans = zip(starts, [*starts[1:], len(path)], strict=True)
    needs = [np.unique(np.concatenate(path[a:b]), return_counts=True) for a, b in spans]
    span = np.concatenate([np.full(len(regions), at) for at, (regions, _) in enumerate(needs)])
    regions, demand = (np.concatenate(part) for part in zip(*needs, strict=True))
    places = np.column_stack([ranks.argsort(axis=1)[regions], np.full(len(regions), sites)])
    supply = np.column_stack([arrivals[starts], np.zeros(len(starts))])
    supply[0] += [*on_hand, demand.sum()]

    # Rows: each need, then each span's sites. Columns: each flow, then stock left after each span.
    balance = len(regions) + np.arange(supply.size).reshape(supply.shape)
    flows = np.stack(np.broadcast_arrays(np.arange(len(regions))[:, None], balance[span]), axis=2)
    carried = np.stack([balance[:-1], balance[1:]], axis=2)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = places.size + supply.size, len(regions) + supply.size
    model.col_cost_ = np.r_[
        np.cumsum(0.4 ** np.arange(sites + 1))[places].ravel(), np.zeros(supply.size)
    ]
    model.col_lower_, model.col_upper_ = np.zeros(model.num_col_), np.full(model.num_col_, np.inf)
    model.row_lower_ = model.row_upper_ = np.r_[demand, supply.ravel()]
    lengths = np.r_[0, np.full(places.size + carried.size // 2, 2), np.ones(sites + 1, int)]
    model.a_matrix_.start_ = lengths.cumsum()
    model.a_matrix_.index_ = np.r_[flows.ravel(), carried.ravel(), balance[-1]]
    signs = np.tile([1.0, -1.0], carried.size // 2)
    model.a_matrix_.value_ = np.r_[np.ones(flows.size), signs, np.ones(sites + 1)]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.passModel(model)
    solver.run()
    return np.array(solver.getSolution().col_value[-sites - 1 : -1])


def states_of(run, review_period, lead_time):
    """Stock on hand and arrivals by day, at each review of a simulation that has all its orders."""
    open_reviews = (lead_time - 1) // review_period
    arrivals = np.zeros((len(run.stock) - open_reviews, lead_time, run.stock.shape[1]), int)
    for ago in range(1, open_reviews + 1):
        arrivals[:, lead_time - ago * review_period] = run.orders[open_reviews - ago : -ago]
    return run.stock[open_reviews:], arrivals
