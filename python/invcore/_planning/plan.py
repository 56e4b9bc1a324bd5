"""A reorder point for every item, with today's order and what to check."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import Any

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.errors import InputError, counted, shown
from invcore._common.notes import log
from invcore._partitions.all_reduce import as_arguments
from invcore._planning import statuses
from invcore._planning.checks import check_columns, excess_units, in_days, short_units
from invcore._planning.costs import LEAST_COST
from invcore._planning.demand import Demand
from invcore._planning.depots import IS_DEPOT
from invcore._planning.given_forecasts import report_use
from invcore._planning.job import Job
from invcore._planning.life_cycle import IS_RETIRED
from invcore._planning.methods import CALIBRATED, Method
from invcore._planning.orders import COST_RULE, ORDER_COLUMNS, OUTLOOK, order_columns
from invcore._planning.patterns import pattern_names
from invcore._planning.policies import named_parameters
from invcore._planning.purchase_orders import (
    PurchaseOrders,
    order_notes,
    purchase_orders,
    reason,
    report_budget,
    report_suppliers,
    with_stock_of_minimums,
)
from invcore._planning.transfers import (
    report_transfers,
    transfer_notes,
    with_depot_measures,
    with_echelon_sales,
)
from invcore._tables.keys import KEYS

#: The settings that checks and purchase orders rest on.
_SETTINGS = (
    "moq ioq shelf_life unit_cost is_retired successor is_at_a_shop supplier description "
    "lead_time lead_time_sd min_order_value joint_order source echelon is_depot"
)


@dataclass(frozen=True)
class Plan:
    today: date
    table: pl.DataFrame
    #: For the report, by item: `unit_cost`, and the units that are in `excess` or will go `short`.
    stakes: pl.DataFrame
    #: Each item's settings and order columns. None with no stock given.
    orders: pl.DataFrame | None

    @cached_property
    def purchase_orders(self) -> PurchaseOrders | None:
        return None if self.orders is None else purchase_orders(self.orders, self.today)


def make_plan(
    job: Job, method: Method, today: date, open_orders: Any, budget: float | None
) -> Plan:
    if method.policy is not job.policy:
        raise InputError(
            f"the method {shown(method.name)} gives the policy 'reorder' here, not "
            f"{job.policy.name!r}. Use auto, pooled or exact"
        )
    job, day = job.with_settings(is_retired=IS_RETIRED), job.catalogue.day_of(today)
    demand, adjusted = Demand.before(job, day), method.kind in CALIBRATED
    levels = _levels(job, method, day, demand.items["sold_out_since"].is_not_null())
    stock = order_columns(job, levels, open_orders, today, method.kind, budget)
    rows = job.settings.select(_SETTINGS.split()).hstack(levels)
    has_depots = job.gives("echelon")
    has_terms = budget is not None or job.options.get("suppliers") is not None or has_depots
    if has_depots:
        rows = with_depot_measures(rows)
        demand = replace(demand, items=with_echelon_sales(demand.items, job.settings))
    if job.gives("joint_order"):
        rows = with_stock_of_minimums(rows)
    if stock is not None:
        rows = rows.hstack(stock.rename({"note": "stock_note"}))
        rows = _with_terms_applied(rows, today, has_depots) if has_terms else rows
    checks = check_columns(rows, demand, today, adjusted=adjusted)
    table = _table(job, rows.with_columns(checks["check"], check_note=checks["note"]))
    if job.options.get("locations") is not None:
        table = table.with_columns(rows["source"])
    if job.options.get("receipts") is not None:
        table = table.hstack(rows["lead_time", "lead_time_sd"])
    if "order_reason" in rows.columns:
        table = table.hstack(rows["order_needed", "order_reason"])
    if adjusted:
        demand.report()
    demand.write()
    statuses.report(method.name, table["status"])
    _report_checks(table["check"])
    if stock is None:
        return Plan(today, table, rows.select("unit_cost", excess=0, short=0), None)
    # What a depot's shops go short of is counted with them.
    short = pl.when(IS_DEPOT, pl.col("own_demand") == 0).then(0).otherwise(short_units())
    stakes = rows.select("unit_cost", excess=excess_units(), short=short)
    plan = Plan(today, table, stakes, rows)
    if job.options.get("suppliers") is not None and plan.purchase_orders is not None:
        report_suppliers(plan.purchase_orders.summary)
    if has_depots:
        report_transfers(rows)
    if budget is not None:
        report_budget(rows, budget)
    return plan


def _with_terms_applied(rows: pl.DataFrame, today: date, has_depots: bool) -> pl.DataFrame:
    """Says what suppliers' terms, the budget and short depots made of each order."""
    is_stuck = (pl.col("is_out_of_reach") > 0) & (pl.col("order_needed") > 0)
    notes = pl.concat_str(
        *order_notes(today),
        *transfer_notes() * has_depots,
        "stock_note",
        separator="; ",
        ignore_nulls=True,
    )
    return rows.with_columns(
        order_reason=reason(),
        stock_note=notes.replace("", None),
        status=pl.when(is_stuck).then(pl.lit("minimum_out_of_reach")).otherwise("status"),
        full_fill_rate="fill_rate",
        fill_rate=(pl.col("fill_rate") - pl.col("shortfall_by_cut").fill_null(0)).clip(0),
    )


def _table(job: Job, rows: pl.DataFrame) -> pl.DataFrame:
    has_stock = "position" in rows.columns
    position, order = (
        pl.col(name) if has_stock else pl.lit(None, pl.Int64) for name in ("position", "order_now")
    )
    notes = ["check_note", "note", *["stock_note"] * has_stock]
    table = rows.select(
        *KEYS,
        "pattern",
        "method",
        "reorder_point",
        *job.policy.parameters,
        "safety_stock",
        "target_fill_rate",
        "fill_rate",
        "mean_stock",
        *job.policy.measures,
        "status",
        pl.concat_str(notes, separator="; ", ignore_nulls=True).alias("note"),
        *(name for name in ORDER_COLUMNS if name in rows.columns),
        "forecast",
        days_of_cover=pl.when(pl.col("forecast") > 0).then(position / pl.col("forecast")),
        order_value=order * pl.col("unit_cost"),
        check="check",
        **{name: job.settings[name] for name in ("description", "supplier") if name in job.columns},
    )
    if "ample" in rows.columns and job.gives("order_cost"):
        table = table.with_columns(order_up_to=rows["most_held"].cast(pl.Int64))
    return job.policy.with_aliases(table)


def _report_checks(checks: pl.Series) -> None:
    codes = checks.filter(checks != "").str.split(";").explode(empty_as_null=False)
    if counts := codes.value_counts().sort("count", "check", descending=[True, False]).rows():
        each = ", ".join(f"{count:,} {code}" for code, count in counts)
        log.warning(f"{counted(int((checks != '').sum()), 'item')} to check: {each}")


def _levels(job: Job, method: Method, day: int, sold_out: pl.Series) -> pl.DataFrame:
    found = job.run(
        method.name, partial(_core.plan, method.kind, day), tables=method.tables(job, day)
    )
    if method.kind in CALIBRATED:
        predicted = as_arguments(pl.DataFrame(found, nan_to_null=True))
        found |= _core.expectations(as_arguments(job.under(job.policy)), predicted)
    if method.uses_forecasts(job):
        used, uncalibrated = (
            int(np.count_nonzero(found[one])) for one in ("source", "uncalibrated")
        )
        report_use(method.name, "item", job.settings.height, used, uncalibrated)
    status = statuses.names(found.pop("status"), job.settings)
    settings = job.settings.select(
        *KEYS,
        "target_fill_rate",
        "is_retired",
        "successor",
        "is_kit",
        "is_at_a_shop",
        "is_depot",
        "like",
        "receipts_say",
    )
    rows = _with_retired(
        pl.DataFrame(found, nan_to_null=True).with_columns(status, *settings, sold_out=sold_out)
    )
    level = pl.col("reorder_point")
    covering = job.policy.parameters.get("level", level)
    return rows.select(
        *KEYS,
        pattern_names(found["multimodal"]).alias("pattern"),
        pl.lit(method.name).alias("method"),
        *named_parameters(job.policy),
        *job.policy.measures,
        pl.when(method.kind != LEAST_COST).then("target_fill_rate"),
        "status",
        "cover_demand",
        *OUTLOOK,
        *COST_RULE * (method.kind == LEAST_COST),
        safety_stock=pl.when(level < 0).then(0.0).otherwise(covering - pl.col("cover_demand")),
        fill_rate=pl.col("fill_rate") * pl.col("share_in_date"),
        mean_stock=pl.col("mean_stock").fill_null(pl.when(level < 0).then(0.0)),
        note=pl.concat_str(_notes(job, method), separator="; ", ignore_nulls=True).replace(
            "", None
        ),
        forecast=pl.when("dormant").then(0.0).otherwise("demand"),
        highest_level=pl.when(level < 0).then(level).otherwise(covering).cast(pl.Int64),
        most_held=pl.when(level < 0).then(0).otherwise(level + pl.col("quantity")),
    )


def _with_retired(rows: pl.DataFrame) -> pl.DataFrame:
    """An item that is bought no more is not stocked. A discontinued one keeps its forecast."""
    values = {"reorder_point": -1.0, "quantity": 0.0, "timer": float("inf"), "status": "ok"}
    values |= dict.fromkeys(("fill_rate", "mean_stock", "waste_rate"))
    return rows.with_columns(
        pl.when("is_retired").then(pl.lit(value)).otherwise(name).alias(name)
        for name, value in values.items()
    )


def _notes(job: Job, method: Method) -> list[pl.Expr]:
    formula = pl.col("formula").replace_strict(dict(enumerate(_core.FORMULAS)), default=None)
    source = pl.col("source").replace_strict(dict(enumerate(_core.FORECAST_SOURCES)))
    unstocked = (pl.col("reorder_point") < 0) & ~pl.col("dormant") & (pl.col("cover_demand") > 0)
    of_level = [
        pl.when(
            pl.col("status") == "no_sales",
            pl.col("is_at_a_shop") + pl.col("is_depot") == 0,
            pl.col("location") != "",
        )
        .then(pl.lit("this place has never sold anything, so it is not planned as a shop"))
        .otherwise(statuses.meaning()),
        pl.when(method.kind in ("by_pattern", "recommended")).then("by " + formula),
        pl.when("borrowed").then(
            pl.lit("few sales here, so fitted with the SKU's other locations")
        ),
        pl.when(method.kind in CALIBRATED).then(
            pl.format("its history starts with that of {}", "like")
        ),
        pl.when("dormant", source == "built_in", "sold_out")
        .then(pl.lit("that is too long to plan on its earlier rate"))
        .when("dormant", source == "built_in")
        .then(pl.lit("has stopped selling, so left to run down"))
        .when("dormant")
        .then(pl.lit("forecast to sell nothing, so left to run down")),
        pl.when(~pl.col("dormant")).then(
            pl.format(
                "a promotion makes it sell {} times the usual over its cover period",
                pl.col("uplift").round(1),
            )
        ),
        pl.when(source == "partly_table")
        .then(pl.lit("your forecasts lack some days of its cover period"))
        .when(source == "built_in", method.uses_forecasts(job), pl.col("status") != "no_sales")
        .then(pl.lit("on the built-in forecast, since yours have no row for it")),
        pl.when("uncalibrated")
        .then(pl.lit("uncalibrated: your forecasts have no past cutoffs"))
        .when("small_sample")
        .then(pl.lit("calibrated on little history, so the fill rate is less sure")),
        pl.when(unstocked, method.kind == "pooled").then(
            pl.lit("not stocked, since stock serves more elsewhere")
        ),
        pl.when(unstocked, method.kind == LEAST_COST).then(
            pl.lit("not stocked, since that costs more than going short")
        ),
        pl.when("insured").then(pl.lit("set by insurance stock")),
        pl.format("its receipts show a lead time of {}", in_days(pl.col("receipts_say"))),
    ]
    of_life_cycle = (
        pl.when("is_kit")
        .then(pl.lit("a kit, whose sales are demand for its parts"))
        .when(pl.col("successor").is_not_null())
        .then(pl.format("replaced by {}, which counts its sales and stock", "successor"))
        .when("is_retired")
        .then(pl.lit("discontinued, so nothing is ordered"))
    )
    return [of_life_cycle, *(pl.when(~pl.col("is_retired")).then(note) for note in of_level)]
