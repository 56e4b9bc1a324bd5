"""Matches a table of the user's own levels to a job's items."""

from typing import Any

import polars as pl

from invcore._common.errors import InputError, counted, listed, shown
from invcore._common.notes import log
from invcore._planning.job import Job
from invcore._planning.policies import Policy, without_aliases
from invcore._tables.keys import KEYS, only_by
from invcore._tables.side_tables import SideTable, read_levels


def levels_by_item(job: Job, source: Any) -> tuple[Policy, pl.DataFrame]:
    """The policy that the table has parameters for, and its rows by `item` and `day`."""
    parameters = ["reorder_point", *job.policy.parameters, *job.policy.aliases]
    table = without_aliases(read_levels(source, job.known, job.options, parameters), job.policy)
    if (policy := job.policy.given_by(table.frame.columns)) is None:
        wanted = " and ".join(f"a {name} column" for name in sorted(job.policy.columns))
        raise InputError(f"{table.name} needs {wanted}")
    rows = _without_repeats(table, table.frame.drop_nulls(list(policy.columns)))
    items = job.settings.select(*KEYS, "moq").with_row_index("item")
    at_location = rows.filter(only_by(KEYS)).join(items, on=KEYS)
    others = items.join(at_location, on="item", how="anti")
    everywhere = rows.filter(only_by(["sku"])).drop("location").join(others, on="sku")
    matched = pl.concat([at_location, everywhere], how="diagonal")
    _report_unmatched(table.name, rows, matched, items)
    day = (pl.col("date") - job.catalogue.first_date).dt.total_days().fill_null(0).clip(0)
    timer = pl.col("timer") if "timer" in matched.columns else pl.lit(None, pl.Float64)
    return policy, (
        matched.sort("item", "date")
        .with_columns(**policy.held_as)
        .select("item", "reorder_point", "quantity", day=day, timer=timer)
    )


def _without_repeats(table: SideTable, rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.unique(pl.exclude("row"), keep="first", maintain_order=True)
    if (clashing := rows.filter(~pl.struct(*KEYS, "date").is_first_distinct())).height:
        raise InputError(
            f"{table.name}, row {clashing['row'][0]}: {shown(clashing['sku'][0])} has two "
            "different levels for one date. Does the table lack a date or a location column, or "
            "hold several methods?"
        )
    return rows


def _report_unmatched(
    name: str, rows: pl.DataFrame, matched: pl.DataFrame, items: pl.DataFrame
) -> None:
    unmatched = pl.concat(
        rows.filter(only_by(keys)).join(items, on=keys, how="anti") for keys in (KEYS, ["sku"])
    ).sort("row")
    skus = listed(unmatched["sku"].unique(maintain_order=True))
    if matched.is_empty():
        raise InputError(f"{name} has no level for any item" + f"; it names {skus}" * bool(skus))
    if unmatched.height:
        log.warning(f"{name}: {counted(unmatched.height, 'row')} unmatched by any item: {skus}")
