"""Writes result tables: whole or not at all, never over an input, and with text kept as text."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import polars as pl

from invcore._common.errors import InputError, listed, shown
from invcore._common.extras import require_extra
from invcore._tables.frames import PART_ROWS, is_path
from invcore._tables.source import files_of
from invcore._tables.write_workbook import write_workbook

FORMATS = (".csv", ".csv.gz", ".tsv", ".parquet", ".xlsx", ".json")
#: Text that a spreadsheet would run as a formula, perhaps guarded already.
FORMULA = r"'*[=+\-@\t\r]"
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
        path = _resolved(output)
        if path.is_dir() or not path.parent.is_dir():
            cause = "it is a folder" if path.is_dir() else "its folder does not exist"
            raise InputError(f"{output} cannot be written: {cause}")
        if path in seen:
            raise InputError(f"{output} is named for two outputs")
        seen.add(path)
        if path.exists() and any(path.samefile(file) for name in read for file in files_of(name)):
            raise InputError(f"{output} is an input of this run, and will not be overwritten")
    for output in (output for output in (*outputs, page) if output is not None):
        _check_place(output, outputs, read)


def _check_place(output: Any, outputs: Sequence[Any], read: Sequence[str]) -> None:
    parents = _resolved(output).parents
    for folder in (other for other in outputs if is_path(other) and is_folder(other)):
        if _resolved(folder) in parents:
            raise InputError(f"{output} cannot be inside {folder}, which is replaced as a whole")
    if is_folder(output) or os.fspath(output).lower().endswith(".parquet"):
        for name in (name for name in read if _resolved(name) in parents and files_of(name)):
            raise InputError(
                f"{output} is inside the input {name}, and would be read with it next time"
            )


def is_folder(output: str | os.PathLike[str]) -> bool:
    return os.fspath(output).endswith(("/", os.sep))


def _check_folder(output: Any, read: Sequence[str], seen: set[Path]) -> None:
    """It is replaced as a whole, so it may hold nothing but an earlier result."""
    path = _resolved(output)
    if path in seen or not path.parent.is_dir() or path.is_file():
        cause = "it is named twice" if path in seen else "it is a file, or its parent is missing"
        raise InputError(f"{output} cannot be written: {cause}")
    seen.add(path)
    if others := [file.name for file in path.glob("*") if not _PART.fullmatch(file.name)]:
        raise InputError(
            f"{output} holds {listed(others)}, which is no earlier result. Name a new folder"
        )
    if any(path in _resolved(file).parents for name in read for file in files_of(name)):
        raise InputError(f"{output} holds an input of this run, and will not be overwritten")


def _resolved(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111


@contextmanager
def staged(outputs: Sequence[str | os.PathLike[str] | None]) -> Iterator[list[Path | None]]:
    """Stand-ins to write to. They replace the outputs together, and only if all went well."""
    targets = [None if output is None else _resolved(output) for output in outputs]
    drafts = [
        target and target.with_name(f".{secrets.token_hex(6)}.{Path(output or '').name[-40:]}")
        for target, output in zip(targets, outputs, strict=True)
    ]
    pairs = [
        (draft, target) for draft, target in zip(drafts, targets, strict=True) if draft and target
    ]
    try:
        for draft, output in zip(drafts, outputs, strict=True):
            if draft and output:
                draft.mkdir() if is_folder(output) else draft.touch(exist_ok=False)
        yield drafts
        for draft, target in pairs:
            if target.exists():
                shutil.copymode(target, draft)
            if target.is_dir():
                # A folder cannot be written over, so the old one leaves by the draft's name.
                old = target.rename(draft.with_name(f"{draft.name}.old"))
                draft.replace(target)
                old.rename(draft)
            else:
                draft.replace(target)
    except OSError as error:
        if not pairs or isinstance(error, BrokenPipeError):
            raise
        names = " and ".join(os.fspath(output) for output in outputs if output is not None)
        raise InputError(f"{names} cannot be written: {error.strerror or error}") from None
    finally:
        for draft, _ in pairs:
            if os.path.lexists(draft):
                shutil.rmtree(draft) if draft.is_dir() else draft.unlink()


def write_table(
    table: pl.DataFrame, path: str | os.PathLike[str], *, formula_guard: bool = True
) -> None:
    if is_folder(path) or Path(path).is_dir():
        with staged([f"{path}/"]) as (folder,):
            for number, part in enumerate([*table.iter_slices(PART_ROWS)] or [table]):
                write_table(part, f"{folder}/invcore-{number:05}.parquet")
        return
    kind = format_of(path)
    with staged([path]) as (draft,):
        assert draft is not None
        with draft.open("wb") as file:
            if kind == ".parquet":
                table.write_parquet(file)
            elif kind == ".json":
                table.write_json(file)
            elif kind == ".xlsx":
                write_workbook(table, file)
            else:
                write_csv(table, file, formula_guard=formula_guard, kind=kind)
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
