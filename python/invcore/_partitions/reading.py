"""Reads sales a chunk at a time, and deals each SKU's rows out to one shard."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NoReturn

import numpy as np
import polars as pl

from invcore._common.errors import InputError
from invcore._common.notes import captured, log
from invcore._partitions.engines import Engine
from invcore._partitions.shards import Shard, Sold, arrange, rows_by_day, shard_of, summed_by_day
from invcore._partitions.timeline import with_totals_recognised
from invcore._tables import choices, set_aside
from invcore._tables.cells import Cells
from invcore._tables.cleaning import Cleaned, Treatment, clean
from invcore._tables.frames import is_dask, is_path, to_polars
from invcore._tables.keys import report_doubtful_codes
from invcore._tables.options import ReadOptions
from invcore._tables.raw import ROW, SAMPLE_ROWS, RawTable, collect, select
from invcore._tables.sales import SalesTable, check_cut, open_sales

#: Cleaning a line takes about 200 bytes.
PARTITION_LINES = 4_000_000
#: Up to so many lines, dealing them out would cost more time than the memory is worth.
_LINES_IN_MEMORY = 10_000_000
#: Every chunk has a piece for every shard, so smaller partitions are not made more than this many.
_MOST_SMALL_PARTITIONS = 32
#: A chunk is read with so many of the rows before it, among which its first order may have begun.
_LEAD_IN = 2_000
_ANY_DAY = (-(2**31), 2**31 - 1)


@dataclass(frozen=True)
class Request:
    options: ReadOptions
    due_dates: bool
    #: Lines from this day on are not used.
    before: date | None
    #: Whether the rows set aside are wanted, and not only their counts.
    rejects: bool
    partition_lines: int | None

    def size_for(self, rows: int) -> int:
        least = min(PARTITION_LINES, rows // _MOST_SMALL_PARTITIONS + 1)
        return max(self.partition_lines or PARTITION_LINES, least)


@dataclass(frozen=True)
class _Reader:
    """What a task needs to know of the table. It holds none of the rows."""

    table: RawTable
    columns: Mapping[str, str]
    treatment: Treatment
    request: Request
    shards: int
    #: As in `Cells`, once all chunks have been seen.
    settled: Mapping[str, str] = field(default_factory=dict)

    def cells(self, frame: pl.DataFrame) -> Cells:
        return Cells(self.table, self.columns, frame, self.request.options, self.settled)


@dataclass(frozen=True)
class _Summary:
    #: Without its lines.
    cleaned: Cleaned
    items: pl.DataFrame
    by_day: pl.DataFrame
    later_lines: int
    notes: list[tuple[int, str]]


def read_sold(source: Any, request: Request, engine: Engine) -> Sold:
    """In memory, unless it is large and Parquet, a cluster is used, or partitions are asked for."""
    sold = _read(source, request, engine)
    report_doubtful_codes(sold.sales.name, sold.sales.frame)
    return sold if request.options.get("totals") is False else with_totals_recognised(sold)


def _read(source: Any, request: Request, engine: Engine) -> Sold:
    sample = _first_rows(source) if is_dask(source) else source
    opened = open_sales(sample, request.options, due_dates=request.due_dates)
    if is_dask(source) and opened.lengthened is not None:
        return _read(source.compute(), request, engine)
    lazy = None if opened.lengthened else opened.table.lazy
    large = (
        is_path(source) and lazy is not None and _height(opened.table.name, lazy) > _LINES_IN_MEMORY
    )
    if not (large or engine.remote or request.partition_lines or is_dask(source)):
        lines = opened.cleaned()
        return arrange(lines if request.before is None else lines.before(request.before))
    chunks, rows = (
        _dask_chunks(source, opened, engine)
        if is_dask(source)
        else _chunks(opened, request, is_path(source))
    )
    opened.require_rows(rows)
    table = replace(opened.table, load=_never, lazy=None)
    shards = max(engine.slots, math.ceil(rows / request.size_for(rows)))
    reader = _Reader(table, opened.columns, opened.treatment, request, shards)
    return _shuffled(opened, reader, chunks, rows, engine)


def _never(_: object) -> NoReturn:
    raise AssertionError("a task is given its rows")


def _height(name: str, lazy: pl.LazyFrame) -> int:
    return int(collect(name, lazy.select(pl.len())).item())


def _first_rows(table: Any) -> Any:
    heads = (part.head(SAMPLE_ROWS, compute=False).compute() for part in table.partitions)
    with _quiet_dask():
        return next((head for head in heads if len(head)), table._meta)


@contextmanager
def _quiet_dask() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Insufficient elements|Sending large graph")
        yield


#: Its rows; the number of rows before it, or None if it is read already; and its lead-in.
_Chunk = tuple[Any, int | None, Any]


def _chunks(opened: SalesTable, request: Request, in_place: bool) -> tuple[list[_Chunk], int]:
    """With the number of all rows. Tasks read files `in_place`."""
    lazy = opened.table.lazy
    if in_place and lazy is not None and opened.lengthened is None:
        rows, wanted = _height(opened.table.name, lazy), select(lazy, list(opened.columns.values()))
        size = request.size_for(rows)

        def before(first: int) -> pl.LazyFrame | None:
            if first == 0 or not opened.treatment.completion.inherited:
                return None
            start = max(first - _LEAD_IN, 0)
            return wanted.slice(start, first - start)

        return [
            (wanted.slice(first, size), first, before(first)) for first in range(0, rows, size)
        ], rows
    frame = opened.cells().frame
    parts = frame.iter_slices(request.size_for(frame.height))
    return [(part, None, None) for part in parts], frame.height


def _dask_chunks(table: Any, opened: SalesTable, engine: Engine) -> tuple[list[_Chunk], int]:
    with _quiet_dask():
        parts = engine.computed(table.to_delayed())
    firsts = np.cumsum([0, *engine.results(_length, [(part,) for part in parts])]).tolist()
    lead_ins: list[pl.DataFrame | None] = [None] * (len(parts) + 1)
    if opened.treatment.completion.inherited:
        columns = tuple(opened.columns.values())
        for place, tail in enumerate(engine.results(_tail, [(part, columns) for part in parts])):
            so_far = [rows for rows in (lead_ins[place], tail) if rows is not None and rows.height]
            lead_ins[place + 1] = _stacked(so_far).tail(_LEAD_IN) if so_far else None
    return list(zip(parts, firsts, lead_ins, strict=False)), firsts[-1]


def _tail(part: Any, columns: Sequence[str]) -> pl.DataFrame:
    return select(to_polars("sales", part.tail(_LEAD_IN)), columns).collect()


def _stacked(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(frames, how="vertical_relaxed", rechunk=True)


def _length(part: Any) -> int:
    return len(part)


def _shuffled(
    opened: SalesTable, reader: _Reader, chunks: Sequence[Any], rows: int, engine: Engine
) -> Sold:
    dealt = engine.kept(_deal, [(reader, *chunk) for chunk in chunks], reader.shards + 1)
    written = engine.results(_same, [(pieces[-1],) for pieces in dealt])
    no_rows = pl.DataFrame(schema=dict.fromkeys([ROW, *reader.columns], pl.String))
    reader = replace(reader, settled=choices.settle(reader.cells(no_rows), list(written)))

    def cleaned(sound_days: tuple[int, int]) -> tuple[list[Any], list[_Summary]]:
        tasks = [
            (reader, [pieces[shard] for pieces in dealt], sound_days)
            for shard in range(reader.shards)
        ]
        shards, summaries = zip(*engine.kept(_clean, tasks, 2), strict=True)
        return list(shards), list(engine.results(_same, [(one,) for one in summaries]))

    # Only all days together show which are outliers. Few files have any, so few are cleaned twice.
    shards, summaries = cleaned(_ANY_DAY)
    by_day = pl.concat(one.cleaned.by_day for one in summaries)
    sound_days = set_aside.sound_days(by_day)
    if not by_day["day"].to_physical().is_between(*sound_days).all():
        shards, summaries = cleaned(sound_days)
    _relay(note for one in summaries for note in one.notes)
    items = pl.concat(
        one.items.with_columns(shard=pl.lit(at, pl.Int32)) for at, one in enumerate(summaries)
    )
    sales = opened.concluded(items, [one.cleaned for one in summaries], rows)
    if (before := reader.request.before) is not None:
        first = date.fromordinal(date(1970, 1, 1).toordinal() + sound_days[0])
        check_cut(sales.name, before, first, sum(one.later_lines for one in summaries))
    if engine.remote and items.select("sku", "shard").n_unique() > items["sku"].n_unique():
        raise InputError("the workers dealt out SKUs differently. Give them one version of Polars")
    sales = replace(sales, goes_on=any(one.later_lines for one in summaries))
    return Sold(
        sales,
        summed_by_day([one.by_day for one in summaries]),
        "due_date" in reader.columns,
        engine,
        shards,
    )


def _same(value: Any) -> Any:
    return value


def _deal(reader: _Reader, chunk: Any, rows_before: int | None, lead_in: Any) -> list[Any]:
    """A piece for each shard, and then the dates and numbers as they are written."""
    if rows_before is not None:
        columns, name = list(reader.columns.values()), reader.table.name
        sources = [rows for rows in (lead_in, chunk) if rows is not None]
        frames = [collect(name, select(to_polars("sales", rows), columns)) for rows in sources]
        loaded = _stacked(frames) if len(frames) > 1 else frames[0]
        first = rows_before + 1 - (loaded.height - frames[-1].height)
        loaded = loaded.with_columns((pl.int_range(pl.len(), dtype=pl.Int64) + first).alias(ROW))
        cells = Cells.of(reader.table, reader.columns, loaded, reader.request.options)
        chunk = reader.treatment.completion.applied(cells).frame.tail(frames[-1].height)
    cells = reader.cells(chunk)
    shard = cells.codes("sku").hash(0) % reader.shards
    pieces = chunk.with_columns(shard=shard).partition_by("shard", as_dict=True, include_key=False)
    dealt = (pieces.get((at,), chunk.clear()) for at in range(reader.shards))
    return [*dealt, choices.written_values(cells)]


def _clean(
    reader: _Reader, pieces: list[pl.DataFrame], sound_days: tuple[int, int]
) -> tuple[Shard, _Summary]:
    frame = _stacked([piece for piece in pieces if piece.height] or pieces[:1])
    with captured() as notes:
        cleaned = clean(reader.cells(frame), reader.treatment, sound_days)
    lines, before = cleaned.lines, reader.request.before
    earlier = lines if before is None else lines.filter(pl.col("date").cast(pl.Date) < before)
    marks = cleaned.marks if before is None else cleaned.marks.filter(pl.col("date") < before)
    shard, items = shard_of(earlier, marks)
    rejects = cleaned.rejects if reader.request.rejects else cleaned.rejects.clear()
    brief = replace(cleaned, lines=lines.clear(), rejects=rejects, marks=marks.clear())
    return shard, _Summary(
        brief, items, rows_by_day(shard, items, marks), lines.height - earlier.height, notes
    )


def _relay(notes: Iterable[tuple[int, str]]) -> None:
    """Shards say much the same, so each kind of note is passed on once."""
    alike = defaultdict(list)
    for level, text in notes:
        alike[level, re.sub(r"[\d,]+|'.*'|s\b", "", text)].append(text)
    for (level, _), texts in alike.items():
        more = (
            f" (and likewise in {len(texts) - 1:,} more partitions)" if len(set(texts)) > 1 else ""
        )
        log.log(level, texts[0] + more)
