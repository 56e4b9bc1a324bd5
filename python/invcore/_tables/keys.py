"""What names an item, and the items that a run knows of."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from invcore._common.errors import counted, shown
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._tables.distinct import distinct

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
        located = "location" in rows.columns and bool((rows["location"] != "").any())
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


def report_doubtful_codes(name: str, rows: pl.DataFrame) -> None:
    """Warns of codes that are planned apart, but may have been meant as one."""
    for role in (role for role in (*KEYS, "site") if role in rows.columns):
        codes, code = distinct(rows[role]).to_frame(), pl.col(role)
        loose = code.str.to_lowercase().str.replace_all(r"[\W_]", "").alias("loose")
        alike = codes.with_columns(loose).filter(
            pl.col("loose").is_duplicated(), pl.col("loose") != ""
        )
        if groups := sorted(alike.group_by("loose").agg(code.sort())[role].to_list()):
            examples = "; ".join(" and ".join(map(shown, group[:3])) for group in groups[:3])
            log.warning(
                f"{name}: in {counted(len(groups), 'case')}, {role} codes differ only in case or "
                f"punctuation, and are planned apart: {examples}"
            )
        if role == "location" and codes.height > 1 and "" in codes[role]:
            log.warning(
                f"{name}: the lines with no location are planned as a place of their own. To plan "
                f"all places as one, say {column_option('location', 'none')}"
            )


def only_by(keys: list[str]) -> pl.Expr:
    """The rows of a side table that fill in just these keys."""
    return pl.all_horizontal(pl.col(name).is_not_null() == (name in keys) for name in KEYS)
