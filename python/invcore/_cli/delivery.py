"""Runs a command's work, and delivers its tables: all of them, or none."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import invcore
from invcore._cli.options import column_roles
from invcore._cli.terminal import show
from invcore._common.errors import InputError
from invcore._common.notes import log

if TYPE_CHECKING:
    import polars as pl

_INPUT_OPTIONS = (
    "items",
    "exclude",
    "stock_history",
    "promotions",
    "kits",
    "suppliers",
    "receipts",
    "locations",
    "open_orders",
    "history",
    "stock",
    "demand",
    "sales",
    "orders",
    "shipments",
)
#: The work writes these itself.
_OWN_TABLES = ("rejects", "adjustments", "purchase_orders")


def as_keywords(shared: dict[str, Any]) -> dict[str, Any]:
    """The flags, as the functions take them."""
    options = dict(shared)
    if "totals" in options:
        order_lines = options.pop("order_lines")
        if order_lines and options["totals"]:
            raise InputError("give --totals or --order-lines, not both")
        options["totals"] = options["totals"] or (False if order_lines else None)
    options["columns"] = column_roles(options.pop("column"))
    return options


def deliver(
    work: Callable[..., Sequence["pl.DataFrame"]],
    source: str,
    outputs: Sequence[str | None],
    shared: dict[str, Any],
) -> None:
    """`work(source, **options)` gives a table for each output. The first goes to standard output
    if it has no file."""
    from invcore._tables.staging import staged
    from invcore._tables.write import FORMULA_GUARD, check_outputs, write_table

    options = as_keywords(shared)
    guard = options.pop("formula_guard")
    own = {name: options.pop(name) for name in (*_OWN_TABLES, "report") if name in options}
    inputs = [source, *(options.get(name) for name in _INPUT_OPTIONS)]
    inputs += options.get("forecasts") or []
    methods = options.get("methods", [options.get("method")])
    inputs += [method.table for method in methods if isinstance(method, invcore.Levels)]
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
    check_outputs([*outputs, *map(own.get, _OWN_TABLES)], inputs, page=own.get("report"))
    with staged([*outputs, *own.values()]) as drafts, ExitStack() as cleanup:
        cleanup.callback(FORMULA_GUARD.reset, FORMULA_GUARD.set(guard))
        paths = (draft and f"{draft}{'/' * draft.is_dir()}" for draft in drafts[len(outputs) :])
        tables = work(source, **options, **dict(zip(own, paths, strict=True)))
        for table, draft in zip(tables, drafts, strict=False):
            if draft is not None:
                write_table(table, draft)
    if written := [output for output in (*outputs, *own.values()) if output is not None]:
        log.info(f"wrote {', '.join(written)}")
    if outputs[0] is None:
        show(tables[0], formula_guard=guard)
