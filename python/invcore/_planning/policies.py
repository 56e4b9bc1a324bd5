"""The table of policies: how each one's parameters are named, and what it needs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from invcore._common.errors import counted, listed
from invcore._common.notes import log
from invcore._tables.side_tables import SideTable

#: The kernels hold any policy as these three: s, what it starts with above s, and a timer.
_POINT, _QUANTITY, _TIMER = pl.col("reorder_point"), pl.col("quantity"), pl.col("timer")
_TOP = pl.when(_POINT < 0).then(0).otherwise(_POINT + _QUANTITY)


@dataclass(frozen=True)
class Policy:
    name: str
    #: The columns that it adds to `reorder_point`, from the kernels' three.
    parameters: Mapping[str, pl.Expr]
    #: The kernels' three from the columns of a plan, or of an items table ...
    held_as: Mapping[str, pl.Expr]
    #: ... which must have these for the method `current` to follow this policy.
    columns: frozenset[str]
    #: Settings that some other policies do not read.
    settings: frozenset[str] = frozenset()
    #: Expected measures that it adds to a plan.
    measures: tuple[str, ...] = ()
    #: Further names of its parameters, each with the column that it repeats.
    aliases: Mapping[str, str] = field(default_factory=dict)

    @property
    def orders_at_a_level(self) -> bool:
        """Only such a policy takes lead times that vary, or a supplier's minimum and calendar."""
        return "lead_time_sd" in self.settings

    def with_aliases(self, table: pl.DataFrame) -> pl.DataFrame:
        """They come last, so that no released column moves."""
        return table.with_columns(**self.aliases)

    def given_by(self, columns: Collection[str]) -> "Policy | None":
        """The policy that a table with these columns has the parameters of: this one if it can,
        or else the default."""
        return next((one for one in (self, REORDER) if one.columns.issubset(columns)), None)


_ALL = (
    Policy(
        "reorder",
        {},
        {"quantity": pl.col("moq")},
        frozenset({"reorder_point"}),
        settings=frozenset({"lead_time_sd"}),
    ),
    Policy(
        "order-up-to",
        {"level": _TOP},
        {"reorder_point": pl.col("level") - 1, "quantity": pl.lit(1.0)},
        frozenset({"level"}),
        settings=frozenset({"lead_time_sd"}),
        aliases={"order_up_to": "level"},
    ),
    Policy(
        "perishable",
        {"order_quantity": _QUANTITY, "timer": pl.when(_TIMER.is_finite()).then(_TIMER)},
        {"quantity": pl.col("order_quantity")},
        frozenset({"reorder_point", "order_quantity"}),
        measures=("waste_rate",),
    ),
    Policy(
        "order-window",
        {"order_up_to": _TOP},
        {"quantity": (pl.col("order_up_to") - _POINT).clip(lower_bound=1)},
        frozenset({"reorder_point", "order_up_to"}),
        settings=frozenset({"reviews_per_order"}),
    ),
)
POLICIES = {policy.name: policy for policy in _ALL}
REORDER, ORDER_WINDOW = POLICIES["reorder"], POLICIES["order-window"]


def without_aliases(table: SideTable, policy: Policy) -> SideTable:
    """Takes a parameter from either of its names."""
    frame = table.frame
    for alias, name in policy.aliases.items():
        if alias in frame.columns and name in frame.columns:
            if (differing := frame.filter(pl.col(alias) != pl.col(name))).height:
                log.warning(
                    f"{table.name}: {name} and {alias} are two names of one parameter, but differ "
                    f"in {counted(differing.height, 'row')} ({listed(differing['row'])}). "
                    f"The column {name} counts; to use the other, delete that one"
                )
            frame = frame.with_columns(pl.coalesce(name, alias)).drop(alias)
        frame = frame.rename({alias: name}, strict=False)
    return replace(table, frame=frame)


def named_parameters(policy: Policy) -> list[pl.Expr]:
    named = {"reorder_point": _POINT, **policy.parameters}
    return [value.cast(pl.Int64).alias(name) for name, value in named.items()]


def foreign_settings(policy: Policy) -> frozenset[str]:
    """The settings and parameters that belong to other policies alone."""

    def own(one: Policy) -> set[str]:
        return {*one.settings, *one.parameters, *one.aliases}

    return frozenset(set().union(*map(own, _ALL)) - own(policy))
