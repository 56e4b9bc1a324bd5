"""Tables as people read them. Users' text stays text: no markup, no control characters."""

import html
import io
import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl
    from rich.console import Console

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SHOWN_ROWS = 30
_DECIMALS = {"p_value": 3, "relative_stock": 2}
_FINE = re.compile(r"(shipping_cost|spillover_cost|whiplash|balance).*")
_SHARES = re.compile(
    r".*(fill_rate|_share|on_target|_cut|_cut_low|_cut_high|_chance|_rate_margin)|score|load_factor"
)
#: Left to the files when the screen is narrow, the least needed first.
_DISPENSABLE = (
    "shipping_cost_low shipping_cost_high spillover_cost_low spillover_cost_high whiplash_low "
    "whiplash_high cost_cut_low cost_cut_high demand_sd base_stock load_factor "
    "units_served units_demanded units_wasted position max min items p_value joint_orders "
    "lead_time_sd order_needed lead_time stock_at_shops "
    "supplier fill_rate_margin non_stationary_locations pattern safety_stock target_fill_rate "
    "days_of_cover description item_fill_rate note forecast order_value "
    "unsellable_share stock_value line_fill_rate cost_of_waste cost_of_ordering"
)


def is_share(column: str) -> bool:
    return _SHARES.fullmatch(column) is not None


def harmless(text: str) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def draw_table(table: "pl.DataFrame", console: "Console") -> list[str]:
    """Returns what did not fit."""
    from rich import box
    from rich.cells import cell_len
    from rich.table import Table
    from rich.text import Text

    head = table.head(_SHOWN_ROWS)
    cells = {column.name: [cell_text(column.name, value) for value in column] for column in head}
    cells = {name: texts for name, texts in cells.items() if any(texts) or head.is_empty()}
    if "order_up_to" in cells:
        # These are its older names.
        cells = {
            name: texts for name, texts in cells.items() if name not in ("level", "base_stock")
        }
    for name in ("method", "policy"):
        if head.height > 1 and len(set(cells.get(name, []))) == 1 and "sku" in cells:
            del cells[name]
    widths = {
        name: min(30, max(map(cell_len, [*name.split("_"), *texts]))) + 2
        for name, texts in cells.items()
    }
    hidden = []
    for name in _DISPENSABLE.split():
        if name in widths and sum(widths.values()) > console.width:
            hidden.append(name)
            del widths[name]
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in widths:
        side = "right" if table.schema[name].is_numeric() else "left"
        grid.add_column(name.replace("_", "\n"), justify=side, overflow="fold")  # type: ignore[arg-type]
    for row in zip(*(cells[name] for name in widths), strict=True):
        grid.add_row(*map(Text, row))
    console.print(grid)
    left_out = [f"{table.height - head.height:,} more rows"] if table.height > head.height else []
    return left_out + ([f"{len(hidden)} more columns"] if hidden else [])


def table_text(table: "pl.DataFrame") -> str:
    from rich.console import Console

    text = io.StringIO()
    console = Console(file=text, width=100, color_system=None, force_jupyter=False)
    if left_out := draw_table(table, console):
        console.print(f"and {' and '.join(left_out)}")
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def table_html(table: "pl.DataFrame") -> str:
    def row(tag: str, texts: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"

    body = (
        row("td", [cell_text(*cell) for cell in cells.items()]) for cells in table.rows(named=True)
    )
    return f"<table>{row('th', table.columns)}{''.join(body)}</table>"


def cell_text(column: str, value: object) -> str:
    if isinstance(value, float):
        decimals = _DECIMALS.get(column, 3 if _FINE.fullmatch(column) else int(abs(value) < 1000))
        if column.partition("_of_")[0] == "cost" and abs(value) < 100:
            decimals = 2
        return f"{value:.1%}" if is_share(column) else f"{value:,.{decimals}f}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return "" if value is None else harmless(str(value))
