"""The table that says where each location gets its stock."""

from dataclasses import replace
from typing import Any

import polars as pl

from invcore._common.errors import InputError, shown
from invcore._tables.fields import FIELDS
from invcore._tables.keys import KnownItems
from invcore._tables.options import ReadOptions
from invcore._tables.side_tables import SideTable, filled_rows, keyed, open_rows


def read_locations(source: Any, known: KnownItems, options: ReadOptions) -> SideTable:
    """One row for each `location`, with its `source` and `lead_time`. Both may be null."""
    opened = open_rows("locations", source, ["source", "location"], ["lead_time"], options)
    cells = filled_rows(opened.load(), "location", known.keys["location"].unique())
    cells.refuse("location", cells.codes("location") == "", "the name of a location")
    unknown = pl.repeat(None, cells.frame.height, dtype=pl.Float64, eager=True)
    days = FIELDS["lead_time"].read(cells, "lead_time") if "lead_time" in cells else unknown
    # A source is a location, and so is read as one.
    sources = keyed(cells.with_frame(cells.frame.with_columns(location="source")), known, {})
    table = keyed(cells, known, {"source": sources.frame["location"], "lead_time": days})
    rows = table.frame.drop("sku").unique(pl.exclude("row"), keep="first", maintain_order=True)
    if (second := rows.filter(~pl.col("location").is_first_distinct())).height:
        raise InputError(
            f"{table.name}, row {second['row'][0]}: {shown(second['location'][0])} has another "
            "source or lead_time in an earlier row. A location has one of each"
        )
    return replace(table, frame=rows)
