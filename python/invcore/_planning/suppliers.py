"""Gives each item its supplier's terms: lead time, order days, closures and minimum."""

from datetime import date

import polars as pl

from invcore import _core
from invcore._common.errors import InputError, counted, item_name, listed, shown
from invcore._common.notes import log
from invcore._common.spelling import column_option
from invcore._planning.depots import IS_SENT
from invcore._planning.policies import Policy
from invcore._tables.keys import KEYS
from invcore._tables.side_tables import SideTable
from invcore._tables.suppliers import TERMS

_PLACE = ["supplier", "location"]
#: In days. One order would have to last for all of a closure.
_LONGEST_CLOSURE = 366
#: What items have without a suppliers table.
NO_TERMS = dict.fromkeys(
    ("order_days", "min_order_value", "joint_order_cost", "joint_order"), pl.lit(None, pl.Float64)
) | {"is_unknown_supplier": pl.lit(False)}


def with_terms(
    settings: pl.DataFrame, table: SideTable, policy: Policy
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The settings, and the closures as `item`, `closed_from` and `closed_to`.

    Items that share a minimum or the cost of an order have the number of their `joint_order`.
    """
    if not settings["supplier"].count():
        raise InputError(
            f"{table.name} needs an items table that gives each item's supplier. If it has such a "
            f"column, name it with {column_option('items.supplier')}"
        )
    # What a depot sends keeps its supplier's name, but none of its terms.
    names, settings = (
        settings["supplier"],
        settings.with_columns(pl.when(~IS_SENT).then("supplier")),
    )
    places = settings.select(_PLACE).drop_nulls().unique(maintain_order=True)
    _report_unmatched(table, settings, places)
    terms, closures = _terms_by_place(table, places), _closures_by_place(table, places)
    is_joint = (pl.col("min_order_value") > 0) | (pl.col("joint_order_cost") > 0)
    terms = terms.rename({"order_cost": "joint_order_cost"}).with_columns(
        joint_order=pl.when(is_joint).then(pl.int_range(pl.len(), dtype=pl.UInt32))
    )
    if not policy.orders_at_a_level and (
        closures.height or terms["joint_order"].count() or terms["order_days"].count()
    ):
        raise InputError(
            f"{table.name}: the policy {policy.name!r} takes only a supplier's lead_time. For "
            "minimums and calendars, use the default policy, which also takes a shelf life"
        )
    settings = settings.join(
        terms, on=_PLACE, how="left", suffix="_of_supplier", maintain_order="left"
    )
    lead_times = ("lead_time", "lead_time_sd")
    settings = settings.with_columns(
        *(pl.coalesce(name, f"{name}_of_supplier") for name in lead_times),
        is_unknown_supplier=~pl.col("supplier")
        .is_in(table.frame["supplier"].implode())
        .fill_null(True),
    ).drop(f"{name}_of_supplier" for name in lead_times)
    items = settings.select(_PLACE).with_row_index("item")
    return settings.with_columns(names), items.join(closures, on=_PLACE).drop(_PLACE).sort(
        "item", "closed_from"
    )


def _terms_by_place(table: SideTable, places: pl.DataFrame) -> pl.DataFrame:
    """A location's own cell beats the supplier's general one."""
    rows = table.frame
    for term in TERMS:
        values = rows.drop_nulls(term).unique([*_PLACE, term], keep="first", maintain_order=True)
        if (second := values.filter(~pl.struct(_PLACE).is_first_distinct())).height:
            raise InputError(
                f"{table.name}, row {second['row'][0]}: {shown(second['supplier'][0])} has a "
                f"different {term} in an earlier row. Further rows may add closures or locations"
            )
    filled = rows.group_by(_PLACE).agg(pl.col(TERMS).drop_nulls().first())
    general = filled.filter(pl.col("location").is_null()).drop("location")
    both = places.join(filled, on=_PLACE, how="left", maintain_order="left").join(
        general, on="supplier", how="left", suffix="_general", maintain_order="left"
    )
    return both.select(*_PLACE, *(pl.coalesce(term, f"{term}_general") for term in TERMS))


def _closures_by_place(table: SideTable, places: pl.DataFrame) -> pl.DataFrame:
    rows = table.frame.drop_nulls("closed_from").select(
        "row", "supplier", "closed_from", "closed_to", only_at="location"
    )
    rows = places.join(rows, on="supplier").filter(
        pl.col("only_at").fill_null(pl.col("location")) == pl.col("location")
    )
    start, end = pl.col("closed_from"), pl.col("closed_to")
    is_new = ((start - end.cum_max().shift()).dt.total_days() > 1).fill_null(True)
    rows = rows.sort("closed_from").with_columns(closure=is_new.cum_sum().over(_PLACE))
    merged = (
        rows.group_by(*_PLACE, "closure").agg(start.min(), end.max(), pl.min("row")).sort("row")
    )
    if (long := merged.filter((end - start).dt.total_days() >= _LONGEST_CLOSURE)).height:
        row, supplier, first, last = long["row", "supplier", "closed_from", "closed_to"].row(0)
        raise InputError(
            f"{table.name}, row {row}: {shown(supplier)} is closed from {first} to {last}, and so "
            "has no order day for over a year. If it has stopped trading, mark its items as "
            "discontinued"
        )
    return merged.drop("closure", "row")


def _report_unmatched(table: SideTable, settings: pl.DataFrame, places: pl.DataFrame) -> None:
    rows, names = table.frame, table.frame["supplier"].implode()
    if (
        unknown := places.filter(~pl.col("supplier").is_in(names))["supplier"].unique(
            maintain_order=True
        )
    ).len():
        log.warning(f"{table.name}: no row for the supplier {listed(unknown)}")
    general = pl.col("location").is_null() & pl.col("supplier").is_in(places["supplier"].implode())
    if (unused := rows.join(places, on=_PLACE, how="anti").filter(~general).sort("row")).height:
        suppliers = listed(unused["supplier"].unique(maintain_order=True))
        log.warning(
            f"{table.name}: {counted(unused.height, 'row')} unmatched by any item: {suppliers}"
        )
    if (without := settings.filter(pl.col("supplier").is_null(), ~IS_SENT)).height:
        log.warning(
            f"no supplier for {counted(without.height, 'item')}, so each is ordered alone: "
            + listed(without["sku"].unique(maintain_order=True))
        )


def refuse_unpriced(items: pl.DataFrame, needed_by: str) -> None:
    if (rows := items.filter(pl.col("unit_cost").is_null())).height:
        raise InputError(
            f"{needed_by} needs a unit_cost, but that is missing for "
            f"{counted(rows.height, 'item')}, such as {item_name(*rows.select(KEYS).row(0))}. "
            "Give it in the items table"
        )


def order_days_from(first_date: date) -> pl.Expr:
    """The `order_days`, with bit 0 for the weekday of the first date in place of Monday."""
    bits, shift = pl.col("order_days").cast(pl.Int64), 1 << first_date.weekday()
    return bits // shift + bits % shift * (128 // shift)


def closure_days(closures: pl.DataFrame, first_date: date) -> pl.DataFrame:
    """From `start` up to `end`, as days from the first date."""
    days = (pl.col("closed_from", "closed_to") - first_date).dt.total_days()
    within = closures.with_columns(days.clip(-_core.MAX_DAYS, 3 * _core.MAX_DAYS))
    return within.select("item", start="closed_from", end=pl.col("closed_to") + 1)
