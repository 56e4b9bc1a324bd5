"""Writes result tables: whole or not at all, never over an input, and with text kept as text."""

import os
import re
from collections.abc import Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

import polars as pl

from invcore._common.errors import InputError, listed, shown
from invcore._common.extras import require_extra
from invcore._tables.frames import PART_ROWS, is_path
from invcore._tables.source import STANDARD_INPUT, files_of
from invcore._tables.staging import as_os_error, is_folder, resolved, staged
from invcore._tables.write_workbook import write_workbook

FORMATS = (".csv", ".csv.gz", ".tsv", ".parquet", ".xlsx", ".json")
#: Text that a spreadsheet would run as a formula, perhaps guarded already.
FORMULA = r"'*[=+\-@\t\r]"
#: Whether such text is guarded in files. Only the command line turns it off.
FORMULA_GUARD = ContextVar("formula_guard", default=True)
_PART = re.compile(r"invcore-\d{5}\.parquet")


def format_of(path: str | os.PathLike[str]) -> str:
    for suffix in FORMATS:
        if os.fspath(path).lower().endswith(suffix):
            return suffix
    raise InputError(
        f"{os.fspath(path)}: the name of an output must end in one of {', '.join(FORMATS)}"
    )


def check_outputs(outputs: Sequence[Any], inputs: Sequence[Any], page: Any = None) -> None:
    """Finds what would go wrong in writing tables and a web page, before any work is done."""
    read = [os.fspath(source) for source in inputs if is_path(source)]
    seen: set[Path] = set()
    for output, is_table in [*((table, True) for table in outputs), (page, False)]:
        if output is None:
            continue
        if not is_path(output):
            raise InputError(f"an output must be a path, got {shown(output)}")
        if not is_table:
            if not os.fspath(output).lower().endswith((".html", ".htm")):
                raise InputError(f"{output}: the name of a report must end in .html")
        elif is_folder(output):
            _check_folder(output, read, seen)
            continue
        elif format_of(output) == ".xlsx":
            require_extra("xlsxwriter", "excel", f"Writing {output}")
        path = resolved(output)
        if path.is_dir() or not path.parent.is_dir():
            cause = "it is a folder" if path.is_dir() else "its folder does not exist"
            raise InputError(f"{output} cannot be written: {cause}")
        if path in seen:
            raise InputError(f"{output} is named for two outputs")
        seen.add(path)
        if path.is_file() and any(_is_read_as(path, name) for name in read):
            raise InputError(f"{output} is an input of this run, and will not be overwritten")
    for output in (output for output in (*outputs, page) if output is not None):
        _check_place(output, outputs, read)


def _is_read_as(path: Path, name: str) -> bool:
    if name != STANDARD_INPUT:
        return any(map(path.samefile, files_of(name)))
    try:
        return os.path.samestat(path.stat(), os.fstat(0))
    except OSError:
        return False


def _check_place(output: Any, outputs: Sequence[Any], read: Sequence[str]) -> None:
    parents = resolved(output).parents
    for folder in (other for other in outputs if is_path(other) and is_folder(other)):
        if resolved(folder) in parents:
            raise InputError(f"{output} cannot be inside {folder}, which is replaced as a whole")
    if is_folder(output) or os.fspath(output).lower().endswith(".parquet"):
        for name in (name for name in read if resolved(name) in parents and files_of(name)):
            raise InputError(
                f"{output} is inside the input {name}, and would be read with it next time"
            )


def _check_folder(output: Any, read: Sequence[str], seen: set[Path]) -> None:
    """It is replaced as a whole, so it may hold nothing but an earlier result."""
    path = resolved(output)
    if path in seen or not path.parent.is_dir() or path.is_file():
        cause = "it is named twice" if path in seen else "it is a file, or its parent is missing"
        raise InputError(f"{output} cannot be written: {cause}")
    seen.add(path)
    if others := [file.name for file in path.glob("*") if not _PART.fullmatch(file.name)]:
        raise InputError(
            f"{output} holds {listed(others)}, which is no earlier result. Name a new folder"
        )
    if any(path in resolved(file).parents for name in read for file in files_of(name)):
        raise InputError(f"{output} holds an input of this run, and will not be overwritten")


def write_table(
    table: pl.DataFrame,
    path: str | os.PathLike[str],
    *,
    summary: pl.DataFrame | None = None,
) -> None:
    """Purchase orders have a `summary`, with which a workbook opens."""
    if is_folder(path) or Path(path).is_dir():
        with staged([f"{path}/"]) as (folder,):
            for number, part in enumerate([*table.iter_slices(PART_ROWS)] or [table]):
                write_table(part, f"{folder}/invcore-{number:05}.parquet")
        return
    kind = format_of(path)
    with staged([path]) as (draft,):
        assert draft is not None
        with draft.open("wb") as file, as_os_error():
            if kind == ".parquet":
                table.write_parquet(file)
            elif kind == ".json":
                table.write_json(file)
            elif kind == ".xlsx":
                write_workbook(table, file, summary)
            else:
                write_csv(table, file, formula_guard=FORMULA_GUARD.get(), kind=kind)
            file.flush()
            os.fsync(file.fileno())


def write_csv(
    table: pl.DataFrame, file: IO[bytes], *, formula_guard: bool, kind: str = ".csv"
) -> None:
    text = pl.col(pl.String)
    if formula_guard:
        text = text.str.replace(f"^({FORMULA})", "'$1")
    number = pl.col(pl.Float64)
    # Four decimals keep every cent of a large amount, and six digits keep a small share.
    rounded = (
        pl.when(number.abs() < 1)
        .then(number.round_sig_figs(6))
        .otherwise(number.round(4).round_sig_figs(12))
    )
    table.with_columns(text.replace("", None), rounded).write_csv(
        file,
        separator="\t" if kind == ".tsv" else ",",
        compression="gzip" if kind == ".csv.gz" else "uncompressed",
        datetime_format="%Y-%m-%d %H:%M:%S%.f",
    )
