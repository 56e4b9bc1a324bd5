"""What the user sees: notes on standard error, and results on standard output."""

import io
import logging
import sys
from typing import TYPE_CHECKING

from invcore._cli import process
from invcore._common.display import draw_table, harmless
from invcore._common.errors import InputError

if TYPE_CHECKING:
    import polars as pl


class NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        process.tell(harmless(record.getMessage()))


def show(table: "pl.DataFrame", *, formula_guard: bool = True) -> None:
    """A readable table on a terminal, CSV in a pipe."""
    if sys.stdout is None:
        raise InputError("standard output is closed. Name a file with --output")
    if sys.stdout.isatty():
        _print_table(table)
        return
    from invcore._tables.write import write_csv

    text = io.BytesIO()
    write_csv(table, text, formula_guard=formula_guard)
    _write(text.getbuffer())


def say(text: str) -> None:
    """A line of prose on standard output, if that is open."""
    if sys.stdout is not None:
        _write(f"{text}\n".encode(sys.stdout.encoding, "replace"))


def _write(data: bytes | memoryview) -> None:
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        process.silence(sys.stdout)
        raise InputError(f"standard output cannot be written: {error.strerror}") from None


def _print_table(table: "pl.DataFrame") -> None:
    from rich.console import Console

    console = Console(highlight=False)
    if left_out := draw_table(table, console):
        console.print(f"--output FILE also gives {' and '.join(left_out)}.", style="dim")
