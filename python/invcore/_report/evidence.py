"""What a report shows, gathered from back-tests as it is asked for."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from invcore import _core
from invcore._buffers import SalesBuffers
from invcore._classification import pattern_names
from invcore._planning.job import Job
from invcore._planning.replays import Protocol, Replay, replay
from invcore._planning.rounds import Table, rows_of
from invcore._planning.sampling import sampled
from invcore._planning.tradeoff import curves

#: The curve takes a back-test for each target and method, so a larger catalogue is sampled.
_CURVE_ITEMS = 5_000
_CURVE_TARGETS = (0.7, 0.8, 0.9, 0.95, 0.98, 0.995)
_Opener = Callable[[], AbstractContextManager[Job]]


@dataclass(frozen=True)
class Traces:
    """Of some items under the first method, each row with the number of its `item`."""

    steps: pl.DataFrame
    fits: pl.DataFrame
    sizes: pl.DataFrame


class Evidence:
    """Of the first of some methods, beside the others and a baseline."""

    def __init__(
        self, job: Job, methods: Sequence[str], protocol: Protocol, reopen: _Opener | None = None
    ) -> None:
        """`reopen` gives the job with its lines at hand, if they have been let go."""
        self.job, self.protocol = job, protocol
        self._reopen: _Opener = reopen or self._as_it_is
        self.method = next(
            (name for name in methods if name not in ("current", "standard")), methods[0]
        )
        given = pl.all_horizontal(pl.col(job.policy_of("current").columns).is_not_null())
        own = job.settings.filter(job.catalogue.line_counts > 0).select(given.any()).item()
        self.baseline = next(
            (name for name in (*["current"] * own, "standard", "auto") if name != self.method),
        )
        self.methods = list(dict.fromkeys([self.method, *methods, self.baseline]))

    def _as_it_is(self) -> AbstractContextManager[Job]:
        return nullcontext(self.job)

    @property
    def first_date(self) -> date:
        return self.job.catalogue.date_of(self.protocol.warmup)

    @cached_property
    def replays(self) -> dict[str, Replay]:
        with self._reopen() as job:
            watched = job.with_settings(traced=0)
            return {name: replay(watched, name, self.protocol) for name in self.methods}

    @cached_property
    def target(self) -> float:
        """Weighed by demand, where items differ."""
        tallies = self.replays[self.method].tallies
        weights = tallies["units_demanded"].to_numpy() + 1e-9
        return round(float(np.average(tallies["target_fill_rate"].to_numpy(), weights=weights)), 6)

    @cached_property
    def curve(self) -> tuple[pl.DataFrame, int]:
        """With the number of items that it rests on."""
        targets = sorted({*_CURVE_TARGETS, min(self.target, 0.999999)})
        with self._reopen() as job:
            sample = sampled(job, _CURVE_ITEMS)
            return curves(sample, self.methods, targets, self.protocol), sample.settings.height

    @cached_property
    def patterns(self) -> pl.Series:
        with self._reopen() as job:
            return pattern_names(job.run("auto", _multimodal)["multimodal"]).alias("pattern")

    def weeks(self, method: str) -> pl.DataFrame:
        weeks = pl.DataFrame(self.replays[method].more["weeks"])
        return weeks.with_columns(date=np.datetime64(self.first_date) + 7 * np.arange(weeks.height))

    def traces(self, items: Sequence[int]) -> Traces:
        traced = pl.int_range(pl.len()).is_in(list(items)).cast(pl.Int8)
        with self._reopen() as job:
            found = replay(
                job.with_settings(traced=traced), self.method, self.protocol, levels=True
            )
        fits = found.fits().filter(pl.col("item").is_in(list(items)))
        return Traces(rows_of(found.more["steps"]), fits, rows_of(found.more["sizes"]))


def _multimodal(sales: SalesBuffers, _: object, run: tuple[int | None, None], *__: object) -> Table:
    by_sku = _core.classify_sizes(sales, 2 * _core.MAX_DAYS, None, run)["multimodal"]
    return {"multimodal": np.repeat(by_sku, np.diff(sales.sku_offsets))}
