"""Today's purchase orders as the page lists them, the dearest first."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from invcore._common.display import cell_text
from invcore._common.errors import counted

_MOST_ORDERS, _MOST_LINES, _LONGEST_TEXT = 200, 5000, 200
_PLACE = ["supplier", "location"]
_OF_LINES = {
    "sku": "SKU",
    "description": "Description",
    "quantity": "Quantity",
    "packs": "Packs",
    "value": "Value",
    "due_date": "Due",
    "reason": "Reason",
}


@dataclass(frozen=True)
class Order:
    name: str
    #: What is ordered, or why nothing is.
    state: str
    lines: list[list[str]]
    #: The number of lines that the page has no room for.
    left_out: int


@dataclass(frozen=True)
class OrderList:
    text: str
    headings: list[str]
    orders: list[Order]


def order_list(summary: pl.DataFrame, lines: pl.DataFrame) -> OrderList:
    """A supplier of whom nothing is needed is left out."""
    columns = [name for name in _OF_LINES if lines[name].count()]
    listed = summary.filter(pl.col("state") != "nothing needed")
    shown = listed.sort("value", "quantity", descending=True, nulls_last=True, maintain_order=True)
    shown = shown.head(_MOST_ORDERS)
    lines = lines.join(shown[_PLACE], on=_PLACE, how="semi", nulls_equal=True).sort(
        "value", "quantity", "sku", descending=[True, True, False], nulls_last=True
    )
    by_place, orders = lines.partition_by(_PLACE, as_dict=True), []
    for order in shown.rows(named=True):
        own = by_place.get((order["supplier"], order["location"]), lines.clear())
        first = own.head(_MOST_LINES // shown.height)[columns].rows()
        cells = [[_text(value) for value in line] for line in first]
        name = " to ".join(filter(None, (order["supplier"] or "No supplier", order["location"])))
        orders.append(Order(_text(name), _state(order), cells, own.height - len(cells)))
    placed = summary.filter(pl.col("lines") > 0).height
    text = f"{counted(placed, 'order')} today. Select one to see its lines."
    if listed.height > shown.height:
        text += f" The page has the first {shown.height}, and the output files have them all."
    return OrderList(text, [_OF_LINES[name] for name in columns], orders)


def _text(value: object) -> str:
    return f"{value:,.2f}" if isinstance(value, float) else cell_text("", value)[:_LONGEST_TEXT]


def _state(order: dict[str, Any]) -> str:
    if order["lines"]:
        parts = [counted(order["lines"], "line")]
    else:
        parts = [f"{order['state']}; the next order day is {order['next_order_day']}"]
    amounts = {
        "value": "worth {}",
        "min_order_value": "with a minimum of {}",
        "topped_up": "{} bought early",
        "left_out": "{} left out",
    }
    parts += [words.format(_text(order[name])) for name, words in amounts.items() if order[name]]
    return ", ".join(parts)
