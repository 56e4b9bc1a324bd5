"""Times invcore beside a peer in the same run, and prints the ratios at the end."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pytest


@dataclass(frozen=True)
class Race:
    work: str
    peer: str
    ours_per_second: float
    peers_per_second: float
    goal: float


_RACES: list[Race] = []
Racer = Callable[..., None]


@pytest.fixture
def race(benchmark: Any) -> Racer:
    """`ours` and `theirs` are `(function, amount of work)`. The best round of each counts."""

    def run(
        work: str,
        peer: str,
        ours: tuple[Callable[[], object], int],
        theirs: tuple[Callable[[], object], int],
        goal: float,
    ) -> None:
        # The peer runs before and after, so that a slow spell cannot fall on it alone.
        before = _seconds(theirs[0])
        benchmark.pedantic(ours[0], rounds=9, warmup_rounds=1)
        peers_time = min(before, _seconds(theirs[0]), _seconds(theirs[0]))
        _RACES.append(
            Race(work, peer, ours[1] / benchmark.stats["min"], theirs[1] / peers_time, goal)
        )

    return run


def _seconds(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def pytest_terminal_summary(terminalreporter: Any) -> None:
    write = terminalreporter.write_line
    write("| Work | Beside | invcore, per second | Peer, per second | Ratio | Goal |")
    write("| --- | --- | ---: | ---: | ---: | ---: |")
    for one in _RACES:
        ratio = one.ours_per_second / one.peers_per_second
        rates = f"{one.ours_per_second:,.0f} | {one.peers_per_second:,.0f}"
        write(f"| {one.work} | {one.peer} | {rates} | {ratio:,.0f} | {one.goal:,.0f} |")
