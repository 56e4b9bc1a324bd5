"""Turn order lines into replenishment policies, and prove them on your own history.

The names here, and those in each model's `__all__`, are the public interface.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from invcore._core import __version__
from invcore._errors import InputError

if TYPE_CHECKING:
    from invcore import network, order_up_to, order_window, perishable, reorder
    from invcore._classification import classify
    from invcore._planning.backtest import Backtest, backtest
    from invcore._planning.forecasts import forecast_errors, plan_from_forecasts
    from invcore._planning.plan import plan
    from invcore._planning.tradeoff import tradeoff
    from invcore._tables.sales import read_sales

__all__ = [
    "Backtest",
    "InputError",
    "__version__",
    "backtest",
    "classify",
    "forecast_errors",
    "network",
    "order_up_to",
    "order_window",
    "perishable",
    "plan",
    "plan_from_forecasts",
    "read_sales",
    "reorder",
    "tradeoff",
]

# Loaded on first use, so that `import invcore` does not wait for NumPy and Polars.
_MODELS = ("network", "order_up_to", "order_window", "perishable", "reorder")
_HOMES = {
    "Backtest": "_planning.backtest",
    "backtest": "_planning.backtest",
    "classify": "_classification",
    "forecast_errors": "_planning.forecasts",
    "plan": "_planning.plan",
    "plan_from_forecasts": "_planning.forecasts",
    "read_sales": "_tables.sales",
    "tradeoff": "_planning.tradeoff",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODELS:
            return _import_module(f"invcore.{name}")
        if name in _HOMES:
            return getattr(_import_module(f"invcore.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'invcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
