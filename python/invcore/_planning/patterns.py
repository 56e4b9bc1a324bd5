"""The names of the two patterns of line sizes."""

import numpy as np
import polars as pl
from numpy.typing import NDArray


def pattern_names(multimodal: NDArray[np.bool_]) -> pl.Series:
    return pl.Series(["unimodal", "multimodal"]).gather(multimodal.astype(np.uint32))
