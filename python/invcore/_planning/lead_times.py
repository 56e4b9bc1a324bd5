"""Each item's lead time: its own, its supplier's, its location's, the receipts', or the option."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl

from invcore import _core
from invcore._common.errors import counted, item_name, shown
from invcore._common.notes import log
from invcore._common.spelling import option
from invcore._planning.depots import IS_SENT
from invcore._planning.policies import REORDER, Policy
from invcore._planning.receipts import learnt_lead_times
from invcore._tables.side_tables import SideTable

#: A given lead time differs much from the learnt one at this factor and so many days, on so many
#: receipts.
_FACTOR, _DAYS, _RECEIPTS = 1.25, 2, 3
_NAMED = 3


def with_lead_times(
    settings: pl.DataFrame,
    receipts: SideTable | None,
    defaults: Mapping[str, float | None],
    policy: Policy,
    before: date | None,
) -> pl.DataFrame:
    """Fills in the lead times that no table gives. A plan knows the receipts `before` its day.
    `receipts_say` is the learnt mean, where a given one differs much from it."""
    settings = settings.with_columns(pl.coalesce("lead_time", "lead_time_of_location"))
    given, nothing = pl.col("lead_time"), pl.lit(None, pl.Float64)
    mean, deviation, differing = nothing, nothing, nothing
    if receipts is not None:
        rows = (
            receipts.frame if before is None else receipts.frame.filter(pl.col("received") < before)
        )
        learnt = learnt_lead_times(rows, settings.select("sku", "supplier"))
        mean, deviation = (
            pl.when(~IS_SENT).then(learnt[name].round(1).clip(0, _core.MAX_DAYS))
            for name in ("mean", "sd")
        )
        longer, shorter = pl.max_horizontal(given, mean), pl.min_horizontal(given, mean)
        is_apart = (longer > _FACTOR * shorter) & (longer - shorter >= _DAYS)
        differing = pl.when(is_apart, learnt["receipts"] >= _RECEIPTS).then(mean)
        _report(receipts.name, rows.height, settings.with_columns(mean=mean, differing=differing))
    is_learnt = given.is_null() & mean.is_not_null()
    deviations = (
        "lead_time_sd",
        pl.when(is_learnt).then(deviation),
        pl.when(~IS_SENT).then(pl.lit(defaults["lead_time_sd"], pl.Float64)),
    )
    settings = settings.with_columns(
        lead_time=pl.coalesce(given, mean, pl.lit(defaults["lead_time"])),
        lead_time_sd=pl.coalesce(deviations) if policy.orders_at_a_level else nothing,
        # The (R,S) model has none do so. But that would make lead times longer than were learnt.
        orders_overtake=(is_learnt | (policy is REORDER)).cast(pl.Int8),
        receipts_say=differing,
    )
    if policy.orders_at_a_level:
        return settings
    if (settings["lead_time"] % 1 > 0).any():
        log.info(f"the policy {policy.name!r} takes lead times as fixed, and rounded up to days")
    return settings.with_columns(given.ceil())


def _report(name: str, receipts: int, items: pl.DataFrame) -> None:
    open_items = items.filter(pl.col("lead_time").is_null(), ~IS_SENT)
    means = open_items["mean"].drop_nulls().sort()
    span = " to ".join(dict.fromkeys(f"{days:g}" for days in (*means.head(1), *means.tail(1))))
    log.info(
        f"{name}: {counted(receipts, 'receipt')}, from which lead times are learnt for "
        + counted(means.len(), "item")
        + f" ({span} days)" * bool(span)
    )
    if left := open_items.height - means.len():
        log.warning(
            f"{name}: no receipts for {counted(left, 'item')}, where {option('lead_time')} applies"
        )
    if (apart := items.drop_nulls("differing")).height:
        largest = apart.sort(-(pl.col("lead_time") - pl.col("mean")).abs(), maintain_order=True)
        if largest["supplier"].is_not_null().all():
            largest = largest.unique("supplier", keep="first", maintain_order=True)
        cases = "; ".join(map(_case, largest.head(_NAMED).rows(named=True)))
        log.warning(
            f"{name}: the given lead time is used, but differs much from the receipts' for "
            f"{counted(apart.height, 'item')}: {cases}"
        )


def _case(item: dict[str, Any]) -> str:
    source = f" from {shown(item['supplier'])}" * bool(item["supplier"])
    name = item_name(item["sku"], item["location"])
    return f"{name}{source}, {item['lead_time']:g} against {item['mean']:g} days"
