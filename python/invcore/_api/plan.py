"""A reorder point for every item, and today's order."""

from datetime import date
from typing import Any, Unpack

from invcore._api.checks import check_call
from invcore._api.report import write_report
from invcore._common.arguments import number, parse_day
from invcore._common.errors import InputError, shown
from invcore._common.spelling import argument
from invcore._planning.comparison import Comparison
from invcore._planning.demand import report_stray_lines
from invcore._planning.job import prepared
from invcore._planning.methods import DEFAULT_METHOD, Levels, Rule, check_method, resolve_all
from invcore._planning.options import PlanOptions
from invcore._planning.plan import make_plan
from invcore._planning.replays import REFIT, WARMUP, Protocol
from invcore._tables.frames import PolarsSource, TableT, like
from invcore._tables.sales import FilePath
from invcore._tables.write import write_table


def plan(
    sales: TableT | PolarsSource,
    items: Any = None,
    *,
    fill_rate: float = 0.95,
    method: str | Levels = DEFAULT_METHOD,
    as_of: date | str | None = None,
    open_orders: Any = None,
    budget: float | None = None,
    purchase_orders: FilePath | None = None,
    report: FilePath | None = None,
    **options: Unpack[PlanOptions],
) -> TableT:
    """A reorder point for every SKU and location, and today's order where stock is given.

    Tables are paths or pandas, Polars or PyArrow tables; the result is of the kind of `sales`.
    Times are in days. A filled cell of `items` beats the option of the same name.

    Args:
        sales: Order lines. The options of `read_sales` apply to this and every other table.
        items: Settings and stock by `sku`, or by `sku` and `location`.
        fill_rate: The share of demanded units to serve at once from stock.
        method: "auto" forecasts each item and calibrates on a replay of the past. "pooled" meets
            the target over all items together with the least stock, by value if `items` has
            `unit_cost`. "least_cost" has no target, and minimises the costs below. "exact" solves
            the model of steady demand, and "current" takes the reorder points of `items`. The
            others are Veldhuizen's formulas, such as "standard".
            `Levels` takes your own levels, as they are on the day of the plan.
        as_of: The day of the plan, which uses the lines before it. By default the day after the
            last date.
        open_orders: `sku`, `location`, `quantity` and `due_date` of each order under way.
        budget: The most that today's orders may cost together, at `unit_cost`.
        purchase_orders: A file to write today's order lines in, by supplier.
        report: An HTML file to write, with the plan and a back-test of its method. It needs the
            [report] extra.
        forecasts: Your own, for "auto", "pooled" and "least_cost": one table or a list, with the
            columns of `forecast` or of statsforecast. Their past cutoffs calibrate them. Items and
            days that they lack get the built-in forecast.
        interval: The share that a forecast's interval holds, unless its name says.
        period_ends: A forecast's date is the last day of its period, and not the first.
        review_period: Days between chances to order; 7 by default.
        lead_time: Days from ordering to serving customers; 7 by default.
        moq: The minimum order quantity; 1 by default.
        ioq: The step by which an order can grow beyond that; 1 by default.
        shortage: "lost" (the default), "backorder" or "conditional".
        lines: "whole" (the default: who wants four does not take three) or "split".
        policy: "reorder" (the default) orders packs at a reorder point, "order-up-to" tops up to
            `order_up_to`, and "perishable" orders an `order_quantity` at a reorder point or a
            `timer`. "order-window" promises each line for its `due_date`, and tops up likewise.
        reviews_per_order: For "order-window", the mean number of reviews between orders. By
            default it follows from `order_cost` and `holding_cost`, or is 1.
        lead_time_sd: The standard deviation of the lead time, for "reorder" and "order-up-to".
        suppliers: `supplier`, and optionally `location`, `lead_time`, `order_days` (such as
            "Mon Thu"), `min_order_value`, `order_cost`, `closed_from` and `closed_to`.
        receipts: Past orders, to learn the lead times that no table gives: `ordered`, `received`,
            and `supplier` or `sku` or both.
        locations: `location`, its `source` (the depot that supplies it, or blank for a supplier)
            and the `lead_time` from there. The plan then has purchases and transfers.
        shelf_life: Days for which a delivery can be sold, its first included. Older stock is
            thrown away. Every policy but "order-window" takes it.
        order_cost: Per order. It sets the order quantity of "least_cost" and "perishable".
        holding_cost: Per unit and day.
        shortage_cost: Per unit that is not served at once. "least_cost" needs this and the last.
        waste_cost: Per unit thrown away; by default the item's `unit_cost`.
        min_fill_rate: For "pooled", the least forecast fill rate of any item that still sells.
        min_safety_stock: Insurance stock, as a floor on safety stock.
        fixed_safety_stock: Insurance stock, in place of the computed safety stock.
        fixed_reorder_point: Insurance stock, in place of the computed reorder point.
        exclude: Periods to leave out of fitting: `start`, `end`, and optionally `sku`, `location`.
        stock_history: `sku`, `location`, `date` and `on_hand` at that day's end. Days with none
            are not taken for days without demand.
        promotions: Past and coming ones: `start`, `end`, and optionally `sku`, `location` and
            `uplift`, a multiple of usual sales.
        kits: `sku`, `part` and `quantity`. A kit's sales become demand for its parts.
        adjustments: A file to list every change made to demand in.
        rejects: A file to list the sales rows set aside in.
        seed: For lead times that vary, and for the sample that calibrates a large catalogue.
        threads: How many to use; all cores by default.
        scheduler: The address of a Dask scheduler, or a Client, to run on. Sales that are a Dask
            DataFrame run on the default client. Both need the [dask] extra.
        partition_lines: Work on this many lines at a time, and keep the rest in the temporary
            folder or on the cluster. By default 4,000,000, for Parquet files of over 10,000,000
            lines and on a cluster.
        progress: Show the progress of a long run on standard error.

    >>> import polars as pl
    >>> days = pl.date_range(date(2026, 1, 5), date(2026, 3, 1), eager=True)
    >>> sales = pl.DataFrame({"sku": "mug", "date": days, "quantity": 2})
    >>> stock = pl.DataFrame({"sku": ["mug"], "on_hand": [20]})
    >>> result = plan(sales, stock, method="standard", moq=6, ioq=6)
    >>> result.select("sku", "reorder_point", "order_now").rows()
    [('mug', 28, 12)]
    """
    choice, before = check_method(method), parse_day(as_of)
    if isinstance(choice, Rule):
        raise InputError(f"the rule {shown(choice.name)} has no levels to plan. Back-test it")
    check_call(plan, options, [sales, items, open_orders], [choice], report, purchase_orders)
    budget = None if budget is None else number(argument("budget"), budget, 0, 10**15)
    with prepared(sales, items, fill_rate, options, before) as job:
        report_stray_lines(job)
        (chosen,), today = resolve_all(job, [choice]), job.today(before)
        if purchase_orders is not None and "on_hand" not in job.columns:
            raise InputError("purchase orders need an items table with an on_hand column")
        found = make_plan(job.as_it_stands(), chosen, today, open_orders, budget)
        if purchase_orders is not None and (orders := found.purchase_orders) is not None:
            write_table(orders.lines, purchase_orders, summary=orders.summary)
        job.write_rejects()
        if report is not None:
            comparison = Comparison(job, [chosen], Protocol(WARMUP, REFIT), traced=True)
            tested = comparison if job.catalogue.last_day >= WARMUP else None
            write_report(report, job, chosen.name, tested, found)
    return like(sales, found.table)
