"""The report of a plan or a back-test."""

import os
from pathlib import PurePath

from invcore._report import charts, decisions, words
from invcore._report.content import Decisions, Evidence, Source
from invcore._report.figures import Figure
from invcore._report.items import item_table
from invcore._report.page import write_page
from invcore._report.purchase_orders import order_list

_COLUMNS = {
    "method": "Method",
    "fill_rate": "Units filled",
    "line_fill_rate": "Lines filled",
    "items_on_target": "Items on target",
    "mean_stock": "Mean stock",
    "stock_at_shops": "At shops",
    "stock_at_depots": "At depots",
    "stock_in_transit": "Also in transit",
    "stock_value": "Stock value",
    "waste_share": "Wasted",
    "cost": "Cost a day",
    "cost_of_holding": "Of which holding",
    "cost_of_shortage": "Shortage",
    "cost_of_ordering": "Ordering",
    "cost_of_waste": "Waste",
    "items": "Items scored",
}


def write_sales_report(
    path: str | os.PathLike[str],
    source: Source,
    evidence: Evidence | None,
    plan: Decisions | None,
) -> None:
    """A plan whose history is too short for a back-test has no evidence."""
    settings = [("Policy", source.policy), ("Method", source.method), *words.settings_used(source)]
    settings += [("Periods left out of fitting", "yes")] * source.has_exclusions
    figures, summary = {}, None
    if evidence is not None:
        figures, summary = _figures(source, evidence), evidence.summary
        settings += [
            ("Days of warm-up", f"{evidence.warmup:,}"),
            ("Days between refits", f"{evidence.refit or 'never'}"),
        ]
    if plan is not None:
        figures["demand"] = charts.demand_figure()
    items, proof = item_table(evidence, plan), words.findings(source, evidence)
    write_page(
        path,
        "sales.html",
        figures,
        {"items": items.data, "firstDate": source.first_date.isoformat()},
        source=PurePath(source.name).name,
        today=plan and plan.today,
        evidence=evidence,
        dates=(source.first_date, source.last_date),
        findings=proof if plan is None else decisions.findings(plan.rows),
        proof=proof,
        shortlists=[] if plan is None else decisions.shortlists(plan.rows),
        purchase_orders=plan and plan.purchase_orders and order_list(*plan.purchase_orders),
        row_of={item: row for row, item in enumerate(items.items)},
        summary=summary,
        headings={
            name: text for name, text in _COLUMNS.items() if summary is not None and name in summary
        },
        items=items,
        lines=source.lines,
        totals=source.totals,
        set_aside=source.set_aside.rows(named=True),
        settings=settings,
    )


def _figures(source: Source, evidence: Evidence) -> dict[str, Figure]:
    figures = {
        "tradeoff": charts.tradeoff_figure(evidence.curve, evidence.target),
        "weeks": charts.weeks_figure(evidence.weeks, evidence.target),
    }
    if not source.totals:
        figures["patterns"] = charts.patterns_figure(evidence.by_pattern, evidence.target)
    if source.gives("shelf_life"):
        figures["waste"] = charts.waste_figure(evidence.weeks)
    # The page's script fills these two with whichever item is selected.
    return figures | {"stock": charts.stock_figure(None), "sizes": charts.sizes_figure(None)}
