"""What names an item, and the items that a run knows of."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

KEYS = ["sku", "location"]


@dataclass(frozen=True)
class KnownItems:
    """The items in a run's main table, against which its other tables are matched."""

    name: str
    #: `sku` and `location`, once each. The location is empty where the table has none.
    keys: pl.DataFrame
    has_locations: bool
    #: What messages call the table's rows.
    content: str = "sales"

    @classmethod
    def of(cls, name: str, rows: pl.DataFrame, content: str = "sales") -> "KnownItems":
        """`rows` has one for each item, with its `sku` and perhaps its `location`."""
        located = "location" in rows.columns
        keys = rows.select("sku", location="location" if located else pl.lit(""))
        return cls(name, keys, located, content)

    @cached_property
    def skus(self) -> pl.Series:
        return self.keys["sku"].unique()

    def with_listed(self, listed: pl.DataFrame | None) -> pl.DataFrame:
        """The keys, sorted, with those of the `listed` items that the main table lacks."""
        if listed is None:
            return self.keys.sort(KEYS)
        located = listed.select(KEYS).filter(pl.col("location").is_not_null())
        # A row for all locations of a SKU that has none is an item of its own.
        unknown = listed.select(KEYS).join(pl.concat([self.keys, located]), on="sku", how="anti")
        added = pl.concat([located, unknown.fill_null("")]).unique()
        return pl.concat([self.keys, added.join(self.keys, on=KEYS, how="anti")]).sort(KEYS)


def only_by(keys: list[str]) -> pl.Expr:
    """The rows of a side table that fill in just these keys."""
    return pl.all_horizontal(pl.col(name).is_not_null() == (name in keys) for name in KEYS)
