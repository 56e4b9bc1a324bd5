"""The costs that `least_cost` needs, and what a replay came to at them."""

import polars as pl

from invcore._common.errors import InputError, counted, item_name
from invcore._common.spelling import option
from invcore._planning.items import Items
from invcore._tables.keys import KEYS

LEAST_COST = "least_cost"
#: By part of the cost: the setting that prices it, and the tally that it is paid on.
PARTS = {
    "cost_of_holding": ("holding_cost", pl.col("stock_days")),
    "cost_of_shortage": ("shortage_cost", pl.col("units_demanded") - pl.col("units_served")),
    "cost_of_ordering": ("order_cost", pl.col("orders")),
    "cost_of_waste": ("waste_cost", pl.col("units_wasted")),
}
_NEEDED = {"holding_cost": "per unit and day", "shortage_cost": "per unit not served at once"}


def check_for_least_cost(items: Items) -> None:
    for name, unit in _NEEDED.items():
        needs = f"the method '{LEAST_COST}' needs a {name} above 0, {unit}"
        if not items.gives(name):
            raise InputError(f"{needs}. Give {option(name)}, or that column in the items table")
        for wrong, found, advice in (
            (pl.col(name).is_null(), "missing", f". Fill it in, or give {option(name)} for those"),
            (pl.col(name) == 0, "0", ""),
        ):
            if (rows := items.settings.filter(wrong)).height:
                first = item_name(*rows.select(KEYS).row(0))
                raise InputError(
                    f"{needs}, but it is {found} for {counted(rows.height, 'item')}, "
                    f"such as {first}{advice}"
                )


def with_costs(tallies: pl.DataFrame, items: Items, days: int) -> pl.DataFrame:
    """Adds the `cost` of a day and those of its `PARTS` that have a price, if any has."""
    if not items.gives("order_cost", "holding_cost", "shortage_cost", "joint_order_cost"):
        return tallies
    outlays = {
        part: amount.cast(pl.Float64) * items.settings[price].fill_null(0)
        for part, (price, amount) in PARTS.items()
        if items.gives(price)
    }
    if items.gives("joint_order_cost") and "joint_orders" in tallies.columns:
        of_suppliers = pl.col("joint_orders") * items.settings["joint_order_cost"].fill_null(0)
        outlays["cost_of_ordering"] = outlays.get("cost_of_ordering", 0) + of_suppliers
    if not outlays:
        return tallies
    return tallies.with_columns(
        cost=pl.sum_horizontal(outlays.values()) / days,
        **{part: outlay / days for part, outlay in outlays.items()},
    )
