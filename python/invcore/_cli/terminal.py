"""What the user sees: notes on standard error, and results on standard output."""

import io
import logging
import sys
from typing import TYPE_CHECKING

from invcore._common.display import draw_table, harmless

if TYPE_CHECKING:
    import polars as pl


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


def print_table(table: "pl.DataFrame") -> None:
    from rich.console import Console

    console = Console(highlight=False)
    if left_out := draw_table(table, console):
        console.print(f"--output FILE also gives {' and '.join(left_out)}.", style="dim")
