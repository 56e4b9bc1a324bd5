"""Times exact `reorder.solve` beside an earlier commit: `python benches/against_commit.py e2dc860`.

It builds that commit first, which takes some minutes. In its place, name a folder that it is
installed in.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from promise import head, row

ROUNDS = 5
TIMED = """
import json, sys, timeit, numpy as np
from invcore import reorder
items = dict(rate=np.linspace(0.2, 3, 50_000), sizes={1: .5, 2: .2, 3: .1, 6: .15, 12: .05})
terms = dict(review_period=2, lead_time=1, moq=12, ioq=12, lines="split", shortage=sys.argv[1])
solve = lambda: reorder.solve(**items, **terms, fill_rate=0.95, threads=2).reorder_point
print(json.dumps([50_000 / min(timeit.repeat(solve, number=1, repeat=3)), solve().tolist()]))
"""


def install(commit: str, folder: Path) -> Path:
    source = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "--extract", "--directory", folder], input=source, check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
    subprocess.run([*pip, folder / "installed", folder], check=True)
    return folder / "installed"


def compare(earlier: Path) -> None:
    head("Shortage", "Items a second", "At that commit", "Times as many")
    for shortage in ("backorder", "lost"):
        command = [sys.executable, "-c", TIMED, shortage]
        # The two take turns, so that a slow spell cannot fall on one alone.
        runs = [
            json.loads(subprocess.check_output(command, env=os.environ | path))
            for path in [{}, {"PYTHONPATH": str(earlier)}] * ROUNDS
        ]
        (ours, levels), (theirs, earlier_levels) = max(runs[::2]), max(runs[1::2])
        assert levels == earlier_levels
        row(
            f"`{shortage}`",
            *(f"{round(rate, -3):,.0f}" for rate in (ours, theirs)),
            f"{ours / theirs:.1f}",
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        given = Path(sys.argv[1])
        compare(given if given.is_dir() else install(sys.argv[1], Path(temporary)))
