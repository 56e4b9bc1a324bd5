"""What the user sees. Users' text stays text: no markup, no control characters."""

import io
import logging
import re
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SHOWN_ROWS = 30
_DECIMALS = {"p_value": 3, "relative_stock": 2}
_FINE = re.compile(r"(shipping_cost|spillover_cost|whiplash|balance).*")
_SHARES = re.compile(
    r".*(fill_rate|_share|on_target|_cut|_cut_low|_cut_high|_chance)|score|load_factor"
)
#: Left to the files when the screen is narrow, the least needed first.
_DISPENSABLE = (
    "shipping_cost_low shipping_cost_high spillover_cost_low spillover_cost_high whiplash_low "
    "whiplash_high cost_cut_low cost_cut_high demand_sd base_stock load_factor "
    "units_served units_demanded units_wasted position max min items p_value "
    "non_stationary_locations pattern safety_stock target_fill_rate item_fill_rate note "
    "unsellable_share stock_value line_fill_rate"
)


def harmless(text: str) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


class NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(harmless(record.getMessage()), file=sys.stderr)


def show(table: "pl.DataFrame", *, formula_guard: bool = True) -> None:
    """A readable table on a terminal, CSV in a pipe."""
    if sys.stdout.isatty():
        print_table(table)
        return
    from invcore._tables.write import write_csv

    text = io.BytesIO()
    write_csv(table, text, formula_guard=formula_guard)
    sys.stdout.buffer.write(text.getbuffer())
    sys.stdout.buffer.flush()


def print_table(table: "pl.DataFrame", *, stderr: bool = False) -> None:
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(stderr=stderr, highlight=False)
    head = table.head(_SHOWN_ROWS)
    cells = {column.name: [_cell(column.name, value) for value in column] for column in head}
    cells = {name: texts for name, texts in cells.items() if any(texts) or head.is_empty()}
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
    left_out += [f"{len(hidden)} more columns"] if hidden else []
    if left_out:
        console.print(f"--output FILE also gives {' and '.join(left_out)}.", style="dim")


def _cell(column: str, value: object) -> str:
    if isinstance(value, float):
        return (
            f"{value:.1%}"
            if _SHARES.fullmatch(column)
            else f"{value:,.{_DECIMALS.get(column, 3 if _FINE.fullmatch(column) else 1)}f}"
        )
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return "" if value is None else harmless(str(value))
