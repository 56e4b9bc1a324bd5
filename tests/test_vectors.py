import os
import subprocess
import sys
from pathlib import Path

import pytest
from invcore import _core

WORK = """
import invcore, numpy as np
from builders import MUG, shop
print(invcore._core.VECTORS)
for options in ({}, {"method": "pooled", "moq": 6, "ioq": 4}, {"lines": "split", "lead_time": 17}):
    print(invcore.plan(shop(), **options).rows())
item = dict(rate=np.geomspace(0.01, 4, 20), sizes=MUG, review_period=7, lead_time=3, moq=6, ioq=6)
for method in ("exact", "compound_poisson"):
    found = invcore.reorder.solve(**item, method=method)
    print(found.reorder_point.tolist(), found.mean_stock.tolist())
"""


def printed(code, **variables):
    command, folder = [sys.executable, "-c", code], Path(__file__).parent
    done = subprocess.run(
        command, cwd=folder, env=os.environ | variables, capture_output=True, check=True
    )
    return done.stdout.decode().splitlines()


@pytest.mark.skipif(not _core.VECTORS, reason="this processor has no wider vectors")
def test_vector_and_scalar_paths_give_the_same_digits():
    vector, scalar = printed(WORK), printed(WORK, INVCORE_VECTORS="off")
    assert (vector[0], scalar[0]) == ("True", "False")
    assert vector[1:] == scalar[1:]
