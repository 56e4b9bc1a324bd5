"""A run's items and their settings, whether sales or forecasts name them."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import polars as pl

from invcore import _core
from invcore._common.arguments import run_with, seed_of
from invcore._common.buffers import Integers
from invcore._common.errors import InputError, counted, one_of
from invcore._common.notes import log
from invcore._common.spelling import column_option, option
from invcore._partitions.catalogue import seeds_by_key
from invcore._planning import settings as item_settings
from invcore._planning.depots import (
    NO_DEPOTS,
    check_locations,
    depot_keys,
    with_echelon_terms,
    with_sources,
)
from invcore._planning.lead_times import with_lead_times
from invcore._planning.options import PlanOptions, item_defaults
from invcore._planning.policies import (
    ORDER_WINDOW,
    POLICIES,
    Policy,
    foreign_settings,
    without_aliases,
)
from invcore._planning.suppliers import NO_TERMS, with_terms
from invcore._tables.headers import NO_COLUMN
from invcore._tables.items import read_items
from invcore._tables.keys import KEYS, KnownItems
from invcore._tables.locations import read_locations
from invcore._tables.options import check_options, chosen_for
from invcore._tables.side_tables import SideTable
from invcore._tables.suppliers import read_receipts, read_suppliers

COSTS = ("order_cost", "holding_cost", "waste_cost")


@dataclass(frozen=True)
class Items:
    #: The table that the others are matched against.
    known: KnownItems
    #: One row per item, sorted by `sku` and `location`.
    settings: pl.DataFrame
    #: The settings for which the items table has a column.
    columns: frozenset[str]
    options: PlanOptions
    policy: Policy
    #: The stock whose expiry the items table gives.
    lots: SideTable | None
    #: Of their suppliers, as `with_terms` gives them.
    closures: pl.DataFrame | None

    def under(self, policy: Policy, settings: pl.DataFrame | None = None) -> pl.DataFrame:
        """The settings as the kernels take them, under a policy."""
        code = pl.lit(_core.POLICIES.index(policy.name))
        given = self.settings if settings is None else settings
        return given.with_columns(policy=code, **policy.held_as)

    def with_settings(self, **values: Any) -> Self:
        return replace(self, settings=self.settings.with_columns(**values))

    def clusters(self) -> Integers:
        """A number for each item, shared by all whose SKUs a chain of joint orders links."""
        skus, joints = self.settings["sku"].rle_id(), self.settings["joint_order"].cast(pl.UInt32)
        links = skus.filter(joints.is_not_null()).to_numpy(), joints.drop_nulls().to_numpy()
        return _core.linked_skus(skus[-1] + 1, *links).take(skus.to_numpy())

    def gives(self, *settings: str) -> bool:
        """Whether any item has a value for any of these."""
        return any(self.settings[name].is_not_null().any() for name in settings)


class ItemOptions:
    """Checks a run's options when it is made, so that a slip in one costs no wait for a file."""

    def __init__(self, fill_rate: float, options: PlanOptions) -> None:
        check_options(options)
        self.options, self.defaults = options, item_defaults(fill_rate, options)
        self.policy = POLICIES[one_of("policy", options.get("policy", "reorder"), list(POLICIES))]
        for name in sorted(name for name in foreign_settings(self.policy) if self.defaults[name]):
            raise InputError(f"{name} does not apply to the policy {self.policy.name!r}")
        self.seed = seed_of(options.get("seed", 0))
        run_with(options.get("threads"))

    def read_table(self, source: Any, known: KnownItems) -> SideTable | None:
        if source is None:
            return None
        # Under delivery windows, the due dates in the sales say what is committed.
        unread = foreign_settings(self.policy) | (
            {"committed"} if self.policy is ORDER_WINDOW else set()
        )
        table = read_items(source, known, self.options, unread)
        return without_aliases(table, self.policy)

    def resolve(
        self, known: KnownItems, table: SideTable | None, before: date | None = None
    ) -> Items:
        """`before` is the day of a plan, if one was asked for."""
        general, own = chosen_for("items", self.options)
        pooled = (general | own).get("location", "").lower() == NO_COLUMN
        # Two more tables come before the options for lead times.
        defaults = self.defaults | dict.fromkeys(("lead_time", "lead_time_sd"))
        locations, depots = self._locations(known, table)
        settings, closures = (
            item_settings.resolve(known, table, defaults, pooled=pooled, depots=depots),
            None,
        )
        settings = (
            settings.with_columns(**NO_DEPOTS)
            if locations is None
            else with_sources(settings, locations, table)
        )
        if (source := self.options.get("suppliers")) is None:
            settings = settings.with_columns(**NO_TERMS)
        else:
            suppliers = read_suppliers(source, known, self.options)
            settings, closures = with_terms(settings, suppliers, self.policy)
        source = self.options.get("receipts")
        receipts = None if source is None else read_receipts(source, known, self.options)
        settings = with_lead_times(settings, receipts, self.defaults, self.policy, before)
        if locations is not None and depots.height:
            settings = with_echelon_terms(settings, locations, self.defaults["lead_time"] or 0)
        if (settings["lead_time_sd"] > 0).any() or (settings["lead_time"] % 1 > 0).any():
            settings = settings.with_columns(seeds_by_key(settings.select(KEYS), self.seed))
        if settings.height >= _core.SAMPLED_ITEMS:
            skus = settings["sku"].rle().struct.unnest()
            seeds = seeds_by_key(skus.select("value"), self.seed).to_numpy()
            settings = settings.with_columns(sku_seed=seeds.repeat(skus["len"].to_numpy()))
        columns = frozenset(table.frame.columns if table else ())
        lots = None if table is None or table.lots is None else SideTable(table.name, table.lots)
        items = Items(known, settings, columns, self.options, self.policy, lots, closures)
        if self.policy.name == "perishable":
            _check_perishable(items)
        if self.policy.name == "order-window" and items.gives("shelf_life"):
            raise InputError(
                "the policy 'order-window' takes no shelf_life, since expiry could break a "
                f"promise. To plan without the items table's, say "
                f"{column_option('shelf_life', 'none')}"
            )
        return items

    def _locations(
        self, known: KnownItems, table: SideTable | None
    ) -> tuple[SideTable | None, pl.DataFrame]:
        """With the keys of the depots' items."""
        if (source := self.options.get("locations")) is None:
            return None, known.keys.clear()
        if not known.has_locations:
            raise InputError(
                f"{option('locations')} needs sales by location, and {known.name} has none. Name "
                f"that column with {column_option('location')}"
            )
        locations, keys = (
            read_locations(source, known, self.options),
            known.with_listed(table.frame if table else None),
        )
        check_locations(locations, keys, self.policy)
        return locations, depot_keys(locations, keys)


def _check_perishable(items: Items) -> None:
    if not items.gives("shelf_life"):
        raise InputError(
            f"the policy 'perishable' needs {option('shelf_life')}, or a shelf_life column in the "
            "items table"
        )
    if (items.settings["shortage"] != _core.SHORTAGES.index("lost")).any():
        raise InputError("the policy 'perishable' needs shortage 'lost': its customers do not wait")
    if keeping := items.settings["shelf_life"].null_count():
        log.warning(f"{counted(keeping, 'item')} with no shelf_life, planned as goods that keep")
    if missing := [name for name in COSTS if not items.gives(name)]:
        log.info(f"no {' or '.join(missing)} given, so taken as 0")
