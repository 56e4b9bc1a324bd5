"""A small made-up network for the demo's web shop. Places are real; weights and tariffs are not."""

import numpy as np
import polars as pl

_SITES = [
    ("EAST", "Harrisburg", 40.3, -76.9),
    ("SOUTH", "Macon", 32.8, -83.6),
    ("MID", "Tulsa", 36.2, -96.0),
    ("WEST", "Fresno", 36.7, -119.8),
]
_REGIONS = [
    ("Boston", 42.4, -71.1, 8), ("New York", 40.7, -74.0, 16), ("Washington", 38.9, -77.0, 9),
    ("Detroit", 42.3, -83.0, 7), ("Atlanta", 33.7, -84.4, 9), ("Miami", 25.8, -80.2, 8),
    ("Chicago", 41.9, -87.6, 10), ("Houston", 29.8, -95.4, 10), ("Denver", 39.7, -105.0, 4),
    ("Phoenix", 33.4, -112.1, 4), ("Los Angeles", 34.1, -118.2, 11), ("Seattle", 47.6, -122.3, 4),
]  # fmt: skip
_MODES = [("air", 9.0, 0.005, 9999, 9999), ("van", 4.0, 0.002, 500, 9999)]


def tables() -> dict[str, pl.DataFrame]:
    mode_columns = [
        "mode",
        "fixed_cost",
        "cost_per_mile",
        "max_miles_express",
        "max_miles_standard",
    ]
    return {
        "sites": pl.DataFrame(_SITES, ["site", "name", "lat", "lon"], orient="row"),
        "regions": pl.DataFrame(_REGIONS, ["region", "lat", "lon", "share"], orient="row"),
        "speeds": pl.DataFrame({"speed": ["express", "standard"], "share": [0.3, 0.7]}),
        "modes": pl.DataFrame(_MODES, mode_columns, orient="row"),
    }


def with_regions(sales: pl.DataFrame, seed: int) -> pl.DataFrame:
    names, _, _, shares = zip(*_REGIONS, strict=True)
    drawn = np.random.default_rng([seed, 2]).choice(names, sales.height, p=np.array(shares) / 100)
    return sales.with_columns(region=drawn)


def site_stock(sales: pl.DataFrame, seed: int) -> pl.DataFrame:
    """About ten days' demand of each SKU, spread unevenly."""
    sold = sales.group_by("sku").agg(pl.sum("quantity")).sort("sku")
    rows = sold.join(tables()["sites"].select("site"), how="cross", maintain_order="left_right")
    parts = np.random.default_rng([seed, 3]).dirichlet([1.5] * len(_SITES), sold.height).ravel()
    on_hand = (rows["quantity"] * parts * 10 / sales["date"].n_unique()).round().cast(pl.Int64)
    return rows.select("sku", "site", on_hand=on_hand)
