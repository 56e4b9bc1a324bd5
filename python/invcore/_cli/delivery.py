"""Runs a command's work, and delivers its tables: all of them, or none."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from invcore._cli.options import column_roles
from invcore._cli.terminal import show
from invcore._errors import InputError
from invcore._notes import log

if TYPE_CHECKING:
    import polars as pl

_INPUT_OPTIONS = (
    "items",
    "exclude",
    "open_orders",
    "history",
    "stock",
    "demand",
    "sales",
    "orders",
    "shipments",
)


def deliver(
    work: Callable[..., Sequence["pl.DataFrame"]],
    source: str,
    outputs: Sequence[str | None],
    shared: dict[str, Any],
) -> None:
    """`work(source, **options)` gives a table for each output. The first goes to standard output
    if it has no file."""
    if isinstance(shared["threads"], int) and shared["threads"] > 0:
        # Polars sizes its own pool once, on import.
        os.environ.setdefault(
            "POLARS_MAX_THREADS", str(min(shared["threads"], os.cpu_count() or 1))
        )
    from invcore._tables.write import check_outputs, staged, write_table

    options = dict(shared)
    guard = options.pop("formula_guard")
    # The work writes these itself.
    own = {name: options.pop(name) for name in ("rejects", "report") if name in options}
    options["columns"] = column_roles(options.pop("column"))
    inputs = [source, *(options.get(name) for name in _INPUT_OPTIONS)]
    if os.path.isdir(source):  # noqa: PTH112 (Path's own raises for a name that is too long)
        inputs += Path(source).glob("*.*")
    if inputs.count("-") > 1:
        raise InputError("standard input (-) can hold only one of the tables")
    outputs = [None if output == "-" else output for output in outputs]
    if options.get("scheduler"):
        outputs = [
            name if name is None or Path(name).suffix else f"{name.rstrip('/')}/"
            for name in outputs
        ]
    check_outputs([*outputs, own.get("rejects")], inputs, page=own.get("report"))
    with staged([*outputs, *own.values()]) as drafts:
        paths = (draft and f"{draft}{'/' * draft.is_dir()}" for draft in drafts[len(outputs) :])
        tables = work(source, **options, **dict(zip(own, paths, strict=True)))
        for table, draft in zip(tables, drafts, strict=False):
            if draft is not None:
                write_table(table, draft, formula_guard=guard)
    if written := [output for output in (*outputs, *own.values()) if output is not None]:
        log.info(f"wrote {', '.join(written)}")
    if outputs[0] is None:
        show(tables[0], formula_guard=guard)
