"""A reorder point for every item."""

from datetime import date
from functools import partial
from typing import Any, Unpack

import polars as pl

from invcore import _core
from invcore._arguments import parse_day
from invcore._buffers import Arguments, SalesBuffers
from invcore._classification import pattern_names
from invcore._errors import InputError, one_of
from invcore._planning import statuses
from invcore._planning.job import Job, prepared
from invcore._planning.options import DEFAULT_METHOD, METHODS, PlanOptions
from invcore._planning.orders import order_columns
from invcore._planning.policies import named_parameters
from invcore._planning.replays import REFIT, WARMUP, Protocol
from invcore._planning.rounds import Table
from invcore._planning.settings import as_arguments
from invcore._report.evidence import Evidence
from invcore._report.page import check_report
from invcore._report.sales_report import write_report
from invcore._tables.frames import like
from invcore._tables.sales import FilePath


def plan(
    sales: Any,
    items: Any = None,
    *,
    fill_rate: float = 0.95,
    method: str = DEFAULT_METHOD,
    as_of: date | str | None = None,
    open_orders: Any = None,
    report: FilePath | None = None,
    **options: Unpack[PlanOptions],
) -> Any:
    """A reorder point for every SKU and location, and today's order where stock is given.

    Tables are paths or pandas, Polars or PyArrow tables; the result is of the kind of `sales`.
    Times are whole days. A filled cell of `items` beats the option of the same name.

    Args:
        sales: Order lines. The options of `read_sales` apply to this and every other table.
        items: Settings and stock by `sku`, or by `sku` and `location`.
        fill_rate: The share of demanded units to serve at once from stock.
        method: "auto" forecasts each item and calibrates on a replay of the past. "pooled" meets
            the target over all items together with the least stock, by value if `items` has
            `unit_cost`. "exact" solves the model of steady demand, and "current" takes the
            reorder points of `items`. The others are the thesis's formulas, such as "standard".
        as_of: The day of the plan, which uses the lines before it. By default the day after the
            last date.
        open_orders: `sku`, `location`, `quantity` and `due_date` of each order under way.
        report: An HTML file to write, with the plan and a back-test of its method. It needs the
            [report] extra.
        review_period: Days between chances to order; 7 by default.
        lead_time: Days from ordering to serving customers; 7 by default.
        moq: The minimum order quantity; 1 by default.
        ioq: The step by which an order can grow beyond that; 1 by default.
        shortage: "lost" (the default), "backorder" or "conditional".
        lines: "whole" (the default: who wants four does not take three) or "split".
        policy: "reorder" (the default) orders packs at a reorder point, "order-up-to" tops up to
            a `level`, and "perishable" orders an `order_quantity` at a reorder point or a `timer`.
            "order-window" promises each line for its `due_date`, and tops up to `order_up_to`.
        reviews_per_order: For "order-window", the mean number of reviews between orders. By
            default it follows from `order_cost` and `holding_cost`, or is 1.
        lead_time_sd: For "order-up-to", the standard deviation of the lead time.
        shelf_life: Days for which a delivery can be sold, its first included. Older stock is
            thrown away. Every policy but "order-window" takes it.
        order_cost: Per order. With the next two, it sets the order quantity of "perishable".
        holding_cost: Per unit and day.
        waste_cost: Per unit thrown away; by default the item's `unit_cost`.
        min_fill_rate: For "pooled", the least forecast fill rate of any item that still sells.
        min_safety_stock: Insurance stock, as a floor on safety stock.
        fixed_safety_stock: Insurance stock, in place of the computed safety stock.
        fixed_reorder_point: Insurance stock, in place of the computed reorder point.
        exclude: Periods to leave out of fitting: `start`, `end`, and optionally `sku`, `location`.
        rejects: A file to list the sales rows set aside in.
        seed: For the lead times that a replay draws, where they vary.
        threads: How many to use; all cores by default.
        scheduler: The address of a Dask scheduler, or a Client, to run on. Sales that are a Dask
            DataFrame run on the default client. Both need the [dask] extra.
        partition_lines: Work on this many lines at a time, and keep the rest in the temporary
            folder or on the cluster. By default 4,000,000, for Parquet files and on a cluster.
        progress: Show the progress of a long run on standard error.

    >>> import polars as pl
    >>> days = pl.date_range(date(2026, 1, 5), date(2026, 3, 1), eager=True)
    >>> sales = pl.DataFrame({"sku": "mug", "date": days, "quantity": 2})
    >>> stock = pl.DataFrame({"sku": ["mug"], "on_hand": [20]})
    >>> result = plan(sales, stock, method="standard", moq=6, ioq=6)
    >>> result.select("sku", "reorder_point", "order_now").rows()
    [('mug', 28, 12)]
    """
    one_of("method", method, METHODS)
    today = parse_day(as_of)
    check_report(report, [options.get("rejects")], [sales, items, open_orders])
    with prepared(sales, items, fill_rate, options, before=today) as job:
        job.require_inputs_of(method)
        if job.policy_of(method) is not job.policy:
            raise InputError(
                f"the method {method!r} gives the policy 'reorder' here, not {job.policy.name!r}. "
                "Use auto, pooled or exact"
            )
        day = job.catalogue.day_of_plan(today, job.sales.name)
        table = _plan_table(job, method, day)
        orders = order_columns(job, method, table, open_orders, job.catalogue.date_of(day))
        if orders is not None:
            notes = pl.concat_str("note", orders["note"], separator="; ", ignore_nulls=True)
            table = table.with_columns(notes, *orders.drop("note"))
        statuses.report(method, table["status"])
        job.write_rejects()
        if report is not None:
            evidence = Evidence(job, [method], Protocol(WARMUP, REFIT))
            tested = evidence if job.catalogue.last_day >= WARMUP else None
            write_report(report, job, tested, (table, job.catalogue.date_of(day)))
    return like(sales, table.with_columns(pl.col("note").fill_null("")))


def _plan_shard(
    method: str, day: int, sales: SalesBuffers, settings: Arguments, *call: Any
) -> Table:
    return _core.plan(sales, settings, method, day, *call)


def _plan_table(job: Job, method: str, day: int) -> pl.DataFrame:
    found = job.run(method, partial(_plan_shard, method, day))
    if method in ("auto", "pooled"):
        predicted = as_arguments(pl.DataFrame(found, nan_to_null=True))
        found |= _core.expectations(as_arguments(job.under(method)), predicted)
    status = statuses.names(found.pop("status"), job.settings["conflicting"])
    level = pl.col("reorder_point")
    covering = job.policy.parameters.get("level", level)
    formula = pl.col("formula").replace_strict(dict(enumerate(_core.FORMULAS)), default=None)
    notes = [
        pl.col("status").replace_strict(statuses.MEANINGS, default=None),
        pl.when(method == "recommended").then("by " + formula),
        pl.when("borrowed").then(
            pl.lit("few sales here, so fitted with the SKU's other locations")
        ),
        pl.when("dormant").then(pl.lit("has stopped selling, so left to run down")),
        pl.when(level < 0, method == "pooled", ~pl.col("dormant"), pl.col("cover_demand") > 0).then(
            pl.lit("not stocked, since stock serves more elsewhere")
        ),
        pl.when("small_sample").then(pl.lit("calibrated on little history, so the fill rate is less sure")),
        pl.when("insured").then(pl.lit("set by insurance stock")),
    ]
    return (
        pl.DataFrame(found, nan_to_null=True)
        .with_columns(status)
        .select(
            *job.catalogue.items,
            pattern_names(found["multimodal"]).alias("pattern"),
            pl.lit(method).alias("method"),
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
