"""Signs of spillover in the user's own records, SKU by SKU."""

import os
from functools import reduce
from typing import Any, Unpack

import numpy as np
import polars as pl

from invcore._common.arguments import check_keywords
from invcore._common.errors import InputError
from invcore._network.diagnostics import balance_at, local_stockout_chance, whiplash
from invcore._network.layout import Network, average_costs, load_factors
from invcore._network.programmes import highs
from invcore._network.reading import as_network, numbers_of, required
from invcore._network.site_tables import (
    KEYS,
    SKU_SETTINGS,
    UNITS,
    load_by_site,
    read_stock,
    with_defaults,
)
from invcore._tables.frames import like
from invcore._tables.options import ReadOptions, check_options


def diagnose(
    network: Network | str | os.PathLike[str],
    *,
    stock: Any = None,
    orders: Any = None,
    shipments: Any = None,
    cycle_service: float = 0.95,
    review_period: int = 7,
    **options: Unpack[ReadOptions],
) -> Any:
    """A row per SKU, with the signs of spillover that the tables given can show.

    Args:
        stock: As for `allocate`. It gives `balance`, which needs the [network] extra, and
            `local_stockout_chance`: the mean over the SKU's sites, at its `cycle_service`.
        orders: Past replenishments, with `sku`, `site`, `date` and `quantity`. They are added up by
            `review_period` (in days), and give `whiplash`.
        shipments: `sku`, `site`, `region`, and perhaps `speed` and `quantity`. They give
            `shipping_cost` and `spillover_cost` per unit, and the `spilled_share`. A SKU counts as
            carried wherever it was shipped from, or has a row of stock.

    >>> from invcore.network import from_costs
    >>> shipped = pl.DataFrame(dict(sku="mug", site=[0, 1, 0], region=[0, 1, 1], qty=[4, 5, 1]))
    >>> diagnose(from_costs([[1, 3], [3, 1]], [0.4, 0.6]), shipments=shipped).rows()
    [('mug', 10, 1.2, 0.2, 0.1)]
    """
    check_keywords(diagnose, options)
    check_options(options)
    given = [table for table in (stock, orders, shipments) if table is not None]
    if not given:
        raise InputError("there is nothing to diagnose: give stock, orders or shipments")
    network, parts = as_network(network, options), []
    carried = pl.DataFrame(schema={"sku": pl.String, "site": pl.Int64})
    if stock is not None:
        highs("The balance metric")
        rows = with_defaults(
            read_stock(stock, network, options)[1], {"cycle_service": cycle_service}
        )
        carried = rows.select(KEYS)
        parts.append(_of_stock(network, rows))
    if orders is not None:
        days = int(SKU_SETTINGS["review_period"].check("review_period", review_period))
        parts.append(_of_orders(network, orders, days, options))
    if shipments is not None:
        parts.append(_of_shipments(network, shipments, carried, options))
    joined = reduce(
        lambda left, right: left.join(right, on="sku", how="full", coalesce=True), parts
    )
    return like(given[0], joined.fill_nan(None).sort("sku"))


def _of_stock(network: Network, rows: pl.DataFrame) -> pl.DataFrame:
    found = []
    by_sku = rows.group_by("sku").agg("site", "on_hand", pl.first("cycle_service"))
    for sku, sites, units, service in by_sku.iter_rows():
        loads = load_factors(network, [network.sites[site] for site in sites])
        chances = local_stockout_chance(cycle_service=service, load_factor=[*loads.values()])
        balance = balance_at(network, sites, np.clip(units, 0, None))
        found.append((sku, len(sites), balance, float(np.mean(chances))))
    return pl.DataFrame(found, ["sku", "sites", "balance", "local_stockout_chance"], orient="row")


def _of_orders(
    network: Network, source: Any, review_period: int, options: ReadOptions
) -> pl.DataFrame:
    cells, rows = load_by_site("orders", source, (["date", "quantity"], []), network, options)
    (dates,) = cells.days("date")
    cells.refuse("date", dates.is_null(), "a date")
    rows = rows.with_columns(day=dates.to_physical(), units=required(cells, "quantity", UNITS))
    review = (pl.col("day") - pl.min("day")) // review_period
    found = []
    for sku, reviews, sites, units in (
        rows.group_by("sku").agg(review, pl.col("site").rank("dense") - 1, "units").iter_rows()
    ):
        history = np.zeros((max(reviews) + 1, max(sites) + 1))
        np.add.at(history, (reviews, sites), units)
        found.append((sku, int(history.any(axis=1).sum()), whiplash(history)))
    return pl.DataFrame(
        found, {"sku": pl.String, "orders": pl.Int64, "whiplash": pl.Float64}, orient="row"
    )


def _of_shipments(
    network: Network, source: Any, carried: pl.DataFrame, options: ReadOptions
) -> pl.DataFrame:
    cells, rows = load_by_site(
        "shipments", source, (["region"], ["speed", "quantity"]), network, options
    )
    # An extra, last speed holds the average cost, for shipments that name no speed.
    costs = np.concatenate([network.costs, average_costs(network)[:, None]], axis=1)
    rows = rows.with_columns(
        region=numbers_of(cells, "region", network._regions),
        speed=numbers_of(cells, "speed", network._speeds) if "speed" in cells else -1,
        units=required(cells, "quantity", UNITS) if "quantity" in cells else 1.0,
    )

    def cost(table: pl.DataFrame) -> pl.Series:
        return pl.Series("cost", costs[tuple(table["region", "speed", "site"].to_numpy().T)])

    rows, node = rows.with_columns(cost(rows)), ["sku", "region", "speed"]
    cells.refuse("site", rows["cost"].is_infinite(), "a site that can serve this region")
    choices = (
        rows.select(node).unique().join(pl.concat([carried, rows.select(KEYS)]).unique(), on="sku")
    )
    least = choices.with_columns(cost(choices)).group_by(node).agg(least=pl.min("cost"))
    units, excess = pl.col("units"), pl.col("cost") - pl.col("least")
    measures = {
        "shipping_cost": pl.col("cost"),
        "spillover_cost": excess,
        "spilled_share": excess > 0,
    }
    return (
        rows.join(least, on=node, maintain_order="left")
        .group_by("sku")
        .agg(
            units_shipped=units.sum().cast(pl.Int64),
            **{name: (value * units).sum() / units.sum() for name, value in measures.items()},
        )
    )
