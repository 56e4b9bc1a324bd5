"""A network: its sites, its regions, and what it costs to ship between them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invcore import _core
from invcore._common.arguments import run_with, whole
from invcore._common.buffers import Floats, NetworkArrays
from invcore._common.errors import InputError, listed, shown
from invcore._models.broadcast import numbers

Code = int | str
#: Shares that were rounded for print may be this far from adding up.
_SLACK = 0.005


@dataclass(frozen=True, eq=False)
class Places:
    """Sites, regions or speeds."""

    kind: str
    #: Whole numbers where all of them are plainly so, else text.
    codes: tuple[Code, ...]
    names: tuple[str, ...] = ()
    #: A latitude and longitude for each.
    coordinates: Floats | None = field(default=None, repr=False)

    @classmethod
    def of(cls, kind: str, codes: Iterable[object], **more: Any) -> "Places":
        texts = [str(code) for code in codes]
        if repeated := [code for code, count in Counter(texts).items() if count > 1]:
            raise InputError(f"the {kind} {listed(repeated)} is listed more than once")
        plain = all(re.fullmatch(r"0|[1-9][0-9]{0,17}", text) for text in texts)
        return cls(kind, tuple(map(int, texts)) if plain else tuple(texts), **more)

    @cached_property
    def lookup(self) -> dict[str, int]:
        """The index of each place by its code, and by its name if no other place shares that."""
        counts = Counter(self.names)
        named = {name: at for at, name in enumerate(self.names) if name and counts[name] == 1}
        return named | {str(code): at for at, code in enumerate(self.codes)}

    @property
    def expected(self) -> str:
        return f"a {self.kind} of the network ({listed(self.codes, 8)})"

    def find(self, code: object) -> int:
        if str(code) not in self.lookup:
            raise InputError(f"unknown {self.kind} {shown(code)}: expected {self.expected}")
        return self.lookup[str(code)]

    def label(self, place: int) -> str:
        return (self.names[place] if self.names else "") or str(self.codes[place])


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Made by `read`, `from_tables` or `from_costs`."""

    _sites: Places
    _regions: Places
    _speeds: Places
    #: The cost of shipping one unit, by region, speed and site. Infinite where the site cannot.
    costs: Floats
    #: Each region's share of demand, and each speed's.
    region_shares: Floats
    speed_shares: Floats
    #: Distances by region and site, which settle ties in cost.
    _miles: Floats

    @property
    def sites(self) -> tuple[Code, ...]:
        return self._sites.codes

    @property
    def regions(self) -> tuple[Code, ...]:
        return self._regions.codes

    @property
    def speeds(self) -> tuple[Code, ...]:
        return self._speeds.codes

    def __repr__(self) -> str:
        regions, speeds, sites = self.costs.shape
        return f"Network(sites: {sites}, regions: {regions}, speeds: {speeds})"

    def __post_init__(self) -> None:
        for array in (self.costs, self.region_shares, self.speed_shares, self._miles):
            array.flags.writeable = False
        check_reach(self, range(len(self.sites)), "no site")


def arrays(network: Network) -> NetworkArrays:
    if not isinstance(network, Network):
        raise InputError(f"network must come from network.read(folder), got {shown(network)}")
    shares = (network.region_shares, network.speed_shares)
    return network.costs.ravel(), network._miles.ravel(), *shares


def with_shares(network: Network, region_shares: Floats) -> Network:
    return replace(network, region_shares=region_shares)


def average_costs(network: Network) -> Floats:
    """Costs by region and site, averaged over the speeds."""
    used = network.speed_shares > 0
    return np.asarray(np.einsum("rvs,v->rs", network.costs[:, used], network.speed_shares[used]))


def check_reach(network: Network, sites: Iterable[int], which: str) -> None:
    unserved = np.isinf(network.costs[:, :, list(sites)]).all(axis=2)
    unserved &= np.outer(network.region_shares, network.speed_shares) > 0
    for region, speed in np.argwhere(unserved)[:1]:
        how = f" at the speed {shown(network.speeds[speed])}" if len(network.speeds) > 1 else ""
        others = int(unserved.any(axis=1).sum()) - 1
        raise InputError(
            f"{which} can serve the region {shown(network._regions.label(region))}{how}"
            + (f", nor {others:,} more" if others else "")
        )


def site_numbers(network: Network, sites: object) -> list[int]:
    """The places in the network of the sites that carry an item. None stands for all."""
    arrays(network)
    if sites is None:
        return list(range(len(network.sites)))
    if isinstance(sites, str) or not isinstance(sites, Iterable):
        raise InputError(f"sites must list sites, as choose_sites does; got {shown(sites)}")
    found = [network._sites.find(site) for site in sites]
    if not found or len(set(found)) < len(found):
        raise InputError(f"sites must name at least one site, and each once; got {shown(sites)}")
    check_reach(network, found, f"none of the sites {listed(network.sites[at] for at in found)}")
    return found


def by_site(name: str, values: object, network: Network, sites: Sequence[int]) -> Floats:
    """One value for each site, from one for all, a sequence or a mapping."""
    if isinstance(values, Mapping):
        given = {network._sites.find(site): value for site, value in values.items()}
        if missing := [network.sites[site] for site in sites if site not in given]:
            raise InputError(f"{name} has no value for the site {listed(missing)}")
        values = [given[site] for site in sites]
    array = numbers(name, values)
    if array.shape not in ((), (len(sites),)):
        raise InputError(
            f"{name} must be one number, or one for each of {len(sites)} sites; got {shown(values)}"
        )
    return np.broadcast_to(array, len(sites)).copy()


def as_shares(name: str, shares: Floats, *, weights: bool = False) -> Floats:
    """Shares must add up to 1, or to 100. Weights may be on any scale."""
    total = float(shares.sum())
    if not (np.isfinite(total) and total > 0 and shares.min() >= 0):
        raise InputError(f"{name} must be finite and not negative, and not all 0")
    if not weights and min(abs(total - 1), abs(total / 100 - 1)) > _SLACK:
        raise InputError(f"{name} must add up to 1 (or 100%), but add up to {total:.6g}")
    return shares / total


def from_costs(
    costs: ArrayLike,
    shares: ArrayLike,
    *,
    sites: Iterable[Code] | None = None,
    regions: Iterable[Code] | None = None,
) -> Network:
    """A network from a ready matrix, with a row per site and a column per region.

    `costs` are per unit shipped, and infinite where a site cannot serve a region. `shares` are the
    regions' shares of demand. Sites and regions are numbered from 0 unless they are named.

    >>> from_costs([[1, 3], [3, 1]], [0.4, 0.6], sites=["west", "east"])
    Network(sites: 2, regions: 2, speeds: 1)
    """
    matrix, of_regions = numbers("costs", costs), numbers("shares", shares)
    if matrix.ndim != 2 or of_regions.shape != matrix.shape[1:] or not matrix.size:
        raise InputError(
            "costs must have a row per site and a column per share; "
            f"got shapes {matrix.shape} and {of_regions.shape}"
        )
    if not (matrix >= 0).all():
        raise InputError(f"costs must be from 0 to inf, got {matrix[~(matrix >= 0)][0]}")
    places = [
        Places.of(kind, range(count) if codes is None else codes)
        for kind, codes, count in zip(
            ("site", "region"), (sites, regions), matrix.shape, strict=True
        )
    ]
    if tuple(len(axis.codes) for axis in places) != matrix.shape:
        raise InputError(f"sites and regions must fit the costs, whose shape is {matrix.shape}")
    by_region = np.ascontiguousarray(matrix.T)
    return Network(
        places[0],
        places[1],
        Places.of("speed", ["any"]),
        by_region[:, None, :],
        as_shares("shares", of_regions),
        np.ones(1),
        np.zeros_like(by_region),
    )


def choose_sites(network: Network, n: int) -> list[Code]:
    """The n sites that ship cheapest when none of them runs out: the p-median.

    It is exact up to about five million subsets, and beyond that no single swap improves on it.

    >>> choose_sites(from_costs([[1, 5], [2, 2], [5, 1]], [0.5, 0.5]), 2)
    [0, 2]
    """
    given = arrays(network)
    found = _core.network_choose(given, whole("n", n, 1, len(network.sites)), run_with(None))
    check_reach(network, found, f"no set of {n} sites")
    return [network.sites[site] for site in found]


def load_factors(network: Network, sites: Iterable[Code] | None = None) -> dict[Code, float]:
    """Each site's share of demand: that for which it is the cheapest of `sites` (by default all).

    >>> load_factors(from_costs([[1, 3], [3, 1]], [0.4, 0.6], sites=["west", "east"]))
    {'west': 0.4, 'east': 0.6}
    """
    found = site_numbers(network, sites)
    levels = _core.network_levels((arrays(network), found, [0.0] * len(found), (0, 0, 1, 0.5)))
    return {
        network.sites[at]: load
        for at, load in zip(found, levels["load_factors"].tolist(), strict=True)
    }
