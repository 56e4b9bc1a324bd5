"""A reorder point for every item."""

from datetime import date
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.errors import InputError, shown
from invcore._partitions.all_reduce import as_arguments
from invcore._planning import statuses
from invcore._planning.given_forecasts import report_use
from invcore._planning.job import Job
from invcore._planning.methods import CALIBRATED, Method
from invcore._planning.orders import order_columns
from invcore._planning.patterns import pattern_names
from invcore._planning.policies import named_parameters


def plan_table(job: Job, method: Method, today: date, open_orders: Any) -> pl.DataFrame:
    """One row per item, with today's order where its stock is known."""
    if method.policy is not job.policy:
        raise InputError(
            f"the method {shown(method.name)} gives the policy 'reorder' here, not "
            f"{job.policy.name!r}. Use auto, pooled or exact"
        )
    table = _levels(job, method, job.catalogue.day_of(today))
    if (orders := order_columns(job, table, open_orders, today)) is not None:
        notes = pl.concat_str("note", orders["note"], separator="; ", ignore_nulls=True)
        table = table.with_columns(notes, *orders.drop("note"))
    statuses.report(method.name, table["status"])
    return job.policy.with_aliases(table.with_columns(pl.col("note").fill_null("")))


def _levels(job: Job, method: Method, day: int) -> pl.DataFrame:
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
    source = pl.col("source").replace_strict(dict(enumerate(_core.FORECAST_SOURCES)))
    status = statuses.names(found.pop("status"), job.settings["conflicting"])
    level = pl.col("reorder_point")
    covering = job.policy.parameters.get("level", level)
    formula = pl.col("formula").replace_strict(dict(enumerate(_core.FORMULAS)), default=None)
    notes = [
        statuses.meaning(),
        pl.when(method.kind in ("by_pattern", "recommended")).then("by " + formula),
        pl.when("borrowed").then(
            pl.lit("few sales here, so fitted with the SKU's other locations")
        ),
        pl.when("dormant", source == "built_in")
        .then(pl.lit("has stopped selling, so left to run down"))
        .when("dormant")
        .then(pl.lit("forecast to sell nothing, so left to run down")),
        pl.when(source == "partly_table")
        .then(pl.lit("your forecasts lack some days of its cover period"))
        .when(source == "built_in", method.uses_forecasts(job), pl.col("status") != "no_sales")
        .then(pl.lit("on the built-in forecast, since yours have no row for it")),
        pl.when("uncalibrated").then(pl.lit("uncalibrated: your forecasts have no past cutoffs")),
        pl.when(
            level < 0, method.kind == "pooled", ~pl.col("dormant"), pl.col("cover_demand") > 0
        ).then(pl.lit("not stocked, since stock serves more elsewhere")),
        pl.when("small_sample", ~pl.col("uncalibrated")).then(
            pl.lit("calibrated on little history, so the fill rate is less sure")
        ),
        pl.when("insured").then(pl.lit("set by insurance stock")),
    ]
    return (
        pl.DataFrame(found, nan_to_null=True)
        .with_columns(status)
        .select(
            *job.catalogue.items,
            pattern_names(found["multimodal"]).alias("pattern"),
            pl.lit(method.name).alias("method"),
            *named_parameters(job.policy),
            safety_stock=pl.when(level < 0).then(0.0).otherwise(covering - pl.col("cover_demand")),
            target_fill_rate=job.settings["target_fill_rate"],
            fill_rate="fill_rate",
            mean_stock=pl.col("mean_stock").fill_null(pl.when(level < 0).then(0.0)),
            **{name: name for name in job.policy.measures},
            status="status",
            note=pl.concat_str(notes, separator="; ", ignore_nulls=True).replace("", None),
        )
    )
