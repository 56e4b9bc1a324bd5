"""Finds the distinct rows of long columns of codes, without comparing their text."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from invcore import _core


def numbered(codes: pl.DataFrame) -> tuple[pl.DataFrame, NDArray[np.uint32]]:
    """The distinct rows in the order of their first use, and each row's place among them. Rows are
    told apart by two hashes of 64 bits, which no two will share by chance."""
    first, second = (codes.hash_rows(seed).to_numpy() for seed in (1, 2))
    firsts, places = _core.number_distinct(first, second)
    return codes[firsts], places


def distinct(codes: pl.Series) -> pl.Series:
    return numbered(codes.to_frame())[0].to_series()
