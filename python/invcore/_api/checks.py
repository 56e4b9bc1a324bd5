"""What the public functions check before they read anything."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from invcore._common.arguments import check_keywords
from invcore._planning.given_forecasts import forecast_sources
from invcore._planning.methods import Levels, MethodChoice
from invcore._report.page import check_report

#: The options that name input tables.
_TABLES = ("exclude", "stock_history", "promotions", "kits", "suppliers", "receipts", "locations")


def check_call(
    function: Callable[..., object],
    options: Mapping[str, Any],
    tables: Iterable[Any],
    methods: Iterable[MethodChoice] = (),
    report: Any = None,
    purchase_orders: Any = None,
) -> None:
    """Every option is one of the function's, and no output would overwrite one of its inputs."""
    check_keywords(function, options)
    inputs = [*tables, *(options.get(name) for name in _TABLES)]
    inputs += forecast_sources(options)
    inputs += [method.table for method in methods if isinstance(method, Levels)]
    check_report(
        report, [options.get("rejects"), options.get("adjustments"), purchase_orders], inputs
    )
