"""What the demand stage made of the sales, as tables and in words."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.buffers import Partition
from invcore._common.errors import counted, item_name
from invcore._common.notes import log
from invcore._common.spelling import option
from invcore._partitions.all_reduce import Table, rows_of
from invcore._planning.job import Job
from invcore._planning.methods import CALIBRATED, Method
from invcore._tables.keys import KEYS
from invcore._tables.write import write_table

#: For the line that sums them up: what each reason's rows are, and what is said of them.
_ROWS = {
    "bulk_line": ("line", "not expected again"),
    "credited": ("line", "credited later"),
    "spike": ("week", "not expected again"),
    "promotion": ("day", "of promotion"),
    "price_cut": ("day", "of a price cut"),
    "out_of_stock": ("day", "short of stock"),
    "sold_out": ("item", "sold out"),
    "bought_in": ("line", "bought in specially"),
    "kit": ("line", "of a kit or its part"),
    "replaced": ("line", "of a replaced item or its successor"),
    "like": ("line", "of a like item"),
}
_STRAY_LINES_NAMED = 3


@dataclass(frozen=True)
class Demand:
    job: Job
    #: One row per item: `sold_out_since` and `first_sale` as dates, `units_in_year`,
    #: `days_with_sales`, and the size of a `rare_line` with its `rare_line_date`.
    items: pl.DataFrame
    #: `item`, `date`, `recorded`, `used` and `reason`.
    adjustments: pl.DataFrame

    @classmethod
    def before(cls, job: Job, day: int) -> "Demand":
        found = job.run("demand", partial(_core.demand, day), tables=job.facts)

        def dated(name: str) -> pl.Expr:
            return (pl.col(name).cast(pl.Int32) + job.catalogue.timeline.origin).cast(pl.Date)

        reason = pl.col("reason").replace_strict(
            dict(enumerate(_core.ADJUSTMENTS)), return_dtype=pl.String
        )
        changes = rows_of(found.pop("adjustments")).select(
            "item", dated("day").alias("date"), "recorded", "used", reason
        )
        items = pl.DataFrame(found, nan_to_null=True)
        return cls(
            job,
            items.with_columns(map(dated, ("sold_out_since", "first_sale", "rare_line_date"))),
            changes,
        )

    def write(self) -> None:
        if (path := self.job.options.get("adjustments")) is not None:
            keys = self.job.settings.select(KEYS)[self.adjustments["item"]]
            write_table(keys.hstack(self.adjustments.drop("item")), path)

    def report(self) -> None:
        """Sums the changes up in one line."""
        change = (pl.col("used") - pl.col("recorded")).sum()
        sums = {
            reason: rest
            for reason, *rest in self.adjustments.group_by("reason").agg(pl.len(), change).rows()
        }
        of_totals = self.job.catalogue.timeline.period > 1
        parts = [
            f"{_counted_rows(sums[reason][0], words, of_totals)} ({sums[reason][1]:+,.0f} units)"
            for reason, words in _ROWS.items()
            if reason in sums
        ]
        if parts:
            listed = f". {option('adjustments', 'FILE')} lists them" * (
                not self.job.options.get("adjustments")
            )
            log.warning(f"demand adjusted for {'; '.join(parts)}{listed}")


def _counted_rows(count: int, words: tuple[str, str], of_totals: bool) -> str:
    noun, said = words
    return f"{counted(count, 'period' if of_totals and noun != 'item' else noun)} {said}"


def report_stray_lines(job: Job) -> None:
    """Names the lines that lie beyond a silence, and so do not set the last day."""
    catalogue, days = job.catalogue, job.catalogue.sold.by_day.filter(pl.col("lines") > 0)["day"]
    if days[-1] - catalogue.timeline.origin < catalogue.timeline.end:
        return
    lines = rows_of(job.run("reading", partial(_lines_from, catalogue.timeline.end))["lines"]).sort(
        "day", "item"
    )
    named = ", ".join(
        f"{units:,} of {item_name(*catalogue.items.row(item))} on {catalogue.date_of(day)}"
        for item, day, units in lines.head(_STRAY_LINES_NAMED).rows()
    )
    log.warning(
        f"{job.sales.name}: the sales end on {catalogue.date_of(catalogue.timeline.last_row)}, "
        f"but for {counted(lines.height, 'line')} after a long silence, not used: {named}. "
        f"To plan after them, give {option('as_of')}"
    )


def _lines_from(day: int, partition: Partition, *_: object) -> Table:
    sales = partition.sales
    lines = np.flatnonzero(sales.days >= day)
    counts = np.diff(np.searchsorted(lines, sales.item_offsets))
    return {"lines": {"counts": counts, "day": sales.days[lines], "units": sales.quantities[lines]}}


def report_on_past(job: Job, methods: Iterable[Method]) -> None:
    """For a back-test: what is made of all its sales."""
    report_stray_lines(job)
    adjusted = any(method.kind in CALIBRATED for method in methods)
    if adjusted or job.options.get("adjustments") is not None:
        demand = Demand.before(job, job.catalogue.timeline.end)
        demand.report()
        demand.write()
