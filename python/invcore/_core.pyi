from typing import Any

import numpy as np
from numpy.typing import NDArray

from invcore._arguments import Run
from invcore._buffers import Arguments, ReorderItems, SalesBuffers

_Floats = NDArray[np.float64]
_Table = dict[str, NDArray[Any]]

__version__: str
STATUSES: list[str]
SHORTAGES: list[str]
LINES: list[str]
FORMULAS: list[str]
POLICIES: list[str]
AGEINGS: list[str]
FORMS: list[str]
MAX_LINE_SIZE: int
MAX_PACK: int
MAX_REORDER_POINT: int
MAX_DAYS: int

def classify_sizes(
    sales: SalesBuffers, day: int, scheme: tuple[int, float] | None, run: Run
) -> _Table: ...
def test_stationarity(sales: SalesBuffers, early_weeks: int, end_day: int, run: Run) -> _Table: ...
def plan(sales: SalesBuffers, settings: Arguments, method: str, day: int, run: Run) -> _Table: ...
def backtest(
    sales: SalesBuffers,
    settings: Arguments,
    method: str,
    protocol: tuple[int, int | None, int],
    run: Run,
) -> dict[str, Any]: ...
def reorder_evaluate(items: ReorderItems, reorder_point: _Floats, run: Run) -> _Table: ...
def reorder_solve(items: ReorderItems, fill_rate: _Floats, run: Run) -> _Table: ...
def reorder_formula(items: ReorderItems, fill_rate: _Floats, formula: str, run: Run) -> _Table: ...
def reorder_simulate(
    items: ReorderItems, reorder_point: _Floats, horizon: _Floats | None, run: Run
) -> _Table: ...
def orders(settings: Arguments) -> _Floats: ...
def perishable_evaluate(arguments: Arguments, seed: int, run: Run) -> _Table: ...
def perishable_solve(arguments: Arguments, form: str, seed: int, run: Run) -> _Table: ...
def perishable_simulate(arguments: Arguments, seed: int, run: Run) -> _Table: ...
