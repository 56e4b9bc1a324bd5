from typing import Any

import numpy as np
from numpy.typing import NDArray

from invcore._arguments import Run
from invcore._buffers import ReorderItems, SalesBuffers, SettingsArrays, TermsArrays

_Floats = NDArray[np.float64]
_Table = dict[str, NDArray[Any]]

__version__: str
STATUSES: list[str]
SHORTAGES: list[str]
LINES: list[str]
FORMULAS: list[str]
MAX_LINE_SIZE: int
MAX_PACK: int
MAX_REORDER_POINT: int
MAX_DAYS: int

def classify_sizes(
    sales: SalesBuffers, day: int, scheme: tuple[int, float] | None, run: Run
) -> _Table: ...
def test_stationarity(sales: SalesBuffers, early_weeks: int, end_day: int, run: Run) -> _Table: ...
def plan(
    sales: SalesBuffers, settings: SettingsArrays, method: str, day: int, run: Run
) -> _Table: ...
def backtest(
    sales: SalesBuffers,
    settings: SettingsArrays,
    method: str,
    protocol: tuple[int, int | None, int],
    run: Run,
) -> _Table: ...
def reorder_evaluate(items: ReorderItems, reorder_point: _Floats, run: Run) -> _Table: ...
def reorder_solve(items: ReorderItems, fill_rate: _Floats, run: Run) -> _Table: ...
def reorder_formula(items: ReorderItems, fill_rate: _Floats, formula: str, run: Run) -> _Table: ...
def reorder_simulate(
    items: ReorderItems, reorder_point: _Floats, horizon: _Floats | None, run: Run
) -> _Table: ...
def reorder_orders(terms: TermsArrays, position: _Floats, reorder_point: _Floats) -> _Floats: ...
