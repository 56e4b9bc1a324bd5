"""What an unattended run needs of its process: sound standard streams, and a clean stop."""

import os
import signal
import sys
from typing import IO, Any, NoReturn

_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def prepare() -> None:
    # No command uses BLAS, whose idle threads would spin on the cores that the work needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.stderr is None:
        # Or else the next file to be opened would get its number, and the notes with it.
        sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115
        os.dup2(sys.stderr.fileno(), 2)
    for stop in _STOPS:
        # Under nohup, a hang-up stays ignored.
        if signal.getsignal(stop) == signal.SIG_DFL:
            signal.signal(stop, _unwind)


def _unwind(number: int, _: object) -> NoReturn:
    """Leaves as an exception does, so that drafts and partitions are removed on the way."""
    for stop in _STOPS:
        signal.signal(stop, signal.SIG_IGN)
    sys.exit(128 + number)


def tell(text: str) -> None:
    """A note that cannot be written is no reason to lose the result."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


def silence(stream: IO[Any]) -> None:
    """Python would complain again as it flushes the stream on exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
