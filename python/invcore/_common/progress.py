"""Shows how far a long kernel call has come, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from invcore._common.arguments import Progress
from invcore._common.display import harmless

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def showing(label: str, *, wanted: bool) -> Iterator[Progress | None]:
    """A bar on a terminal, a line now and then in a log, and nothing for a short call."""
    label, due = harmless(label), time.monotonic() + _QUIET_SECONDS
    update: Progress | None = None

    def report(done: int, total: int) -> None:
        nonlocal due, update
        if time.monotonic() < due:
            return
        if sys.stderr.isatty():
            update = update or _start_bar(label, cleanup)
            update(done, total)
        else:
            print(f"{label}: {done / max(total, 1):.0%} done", file=sys.stderr, flush=True)
            due = time.monotonic() + _SECONDS_BETWEEN_LINES

    with ExitStack() as cleanup:
        yield report if wanted else None


def _start_bar(label: str, cleanup: ExitStack) -> Progress:
    import rich.console
    import rich.markup
    import rich.progress

    console = rich.console.Console(stderr=True)
    bar = rich.progress.Progress(console=console, transient=True, redirect_stdout=False)
    task = cleanup.enter_context(bar).add_task(rich.markup.escape(label))
    return lambda done, total: bar.update(task, completed=done, total=total)
