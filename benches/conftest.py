"""Times invcore beside a peer in the same run, and prints the ratios at the end."""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

# The tests' plain twins and reference tables serve here too.
sys.path.append(str(Path(__file__).parents[1] / "tests"))

THREADS = pytest.mark.parametrize("threads", [1, None], ids=["one thread", "all threads"])
Racer = Callable[..., None]
#: A function, and the amount of work that it does.
Entrant = tuple[Callable[[], object], float]

_SECONDS_PER_SIDE = 5
_PEER_SECONDS: dict[tuple[str, str], list[float]] = defaultdict(list)
_REMARKS: list[str] = []
#: By work and peer, then by threads: invcore's rate and the peer's.
_RACES: dict[tuple[str, str], dict[int | None, tuple[float, float]]] = defaultdict(dict)


@pytest.fixture
def race(benchmark: Any) -> Racer:
    """The best round of each side counts."""

    def run(work: str, peer: str, ours: Entrant, theirs: Entrant, threads: int | None) -> None:
        # The peer runs before and after, so that a slow spell cannot fall on it alone.
        # One that takes many seconds evens such spells out, and runs once for all rows.
        times = _PEER_SECONDS[work, peer]
        if min(times, default=0) < _SECONDS_PER_SIDE:
            times.append(_seconds(theirs[0]))
        once = _seconds(ours[0])
        benchmark.pedantic(ours[0], rounds=max(1, min(9, int(_SECONDS_PER_SIDE / once))))
        times += [_seconds(theirs[0]) for _ in range(min(2, int(_SECONDS_PER_SIDE / min(times))))]
        rates = ours[1] / benchmark.stats["min"], theirs[1] / min(times)
        _RACES[work, peer][threads] = rates

    return run


@pytest.fixture
def remark() -> Callable[[str], None]:
    """Adds a line below the table."""
    return _REMARKS.append


def _seconds(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def _figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 10 else f"{value:.2g}"


def pytest_terminal_summary(terminalreporter: Any) -> None:
    write = terminalreporter.write_line
    write("| Work | Beside | invcore a second | Peer a second | One thread | All threads |")
    write("| --- | --- | ---: | ---: | ---: | ---: |")
    for (work, peer), rates in _RACES.items():
        ratios = [_figure(rates[n][0] / rates[n][1]) if n in rates else "" for n in (1, None)]
        cells = [work, peer, *map(_figure, rates.get(None) or rates[1]), *ratios]
        write(f"| {' | '.join(cells)} |")
    for line in ["", *_REMARKS]:
        write(line)
