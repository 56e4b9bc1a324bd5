"""The command line: arguments in, the public functions called, tables out."""

import logging
import os
import sys

from invcore._cli.commands import app
from invcore._cli.terminal import NoteHandler
from invcore._common.display import harmless
from invcore._common.errors import InputError
from invcore._common.notes import log
from invcore._common.spelling import AS_FLAGS

BAD_INPUT = 2


def main() -> None:
    log.logger.addHandler(NoteHandler())
    log.setLevel(logging.INFO)
    AS_FLAGS.set(True)
    try:
        app(prog_name="invcore")
    except InputError as error:
        print(f"error: {harmless(str(error))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
