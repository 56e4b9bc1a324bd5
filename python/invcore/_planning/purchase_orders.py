"""Today's orders by supplier: their lines, the reasons for them, and what was left out."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from invcore import _core
from invcore._common.errors import counted, listed
from invcore._common.notes import log
from invcore._planning.depots import IS_SENT

_PLACE = ("supplier", "location")
_UNITS, _NEEDED, _PLANNED = pl.col("order_now"), pl.col("order_needed"), pl.col("order_planned")
_COST = pl.col("unit_cost")
_IS_CUT = (_UNITS < _PLANNED) & ~IS_SENT
_IS_HELD = (_PLANNED == 0) & (_NEEDED > 0)


@dataclass(frozen=True)
class PurchaseOrders:
    #: In the columns of the file.
    lines: pl.DataFrame
    #: One row per supplier and location, whether it gets an order or not.
    summary: pl.DataFrame


def reason() -> pl.Expr:
    """Why `order_now` is what it is; null where nothing is needed."""
    return (
        pl.when(_IS_CUT).then(pl.lit("cut"))
        .when(_UNITS < _PLANNED).then(pl.lit("rationed"))
        .when(_IS_HELD).then(pl.lit("waits"))
        .when(_NEEDED > 0).then(pl.lit("needed"))
        .when(_UNITS > 0).then(pl.lit("top-up"))
    )  # fmt: skip


def with_stock_of_minimums(rows: pl.DataFrame) -> pl.DataFrame:
    """A minimum that takes longer to sell than a review period adds to `mean_stock`."""
    daily = pl.col("forecast").fill_null(0)
    days = pl.col("min_order_value") / (daily * _COST).sum().over("joint_order")
    beyond = days.clip(0, _core.LONGEST_TOP_UP) - pl.col("days_between_reviews")
    added = pl.when(pl.col("joint_order").is_not_null(), pl.col("reorder_point") >= 0).then(
        daily * beyond.clip(0) / 2
    )
    return rows.with_columns(pl.col("mean_stock") + added.fill_nan(0).fill_null(0))


def order_notes(today: date) -> list[pl.Expr]:
    has_minimum = pl.col("min_order_value") > 0
    next_day = pl.lit(today) + pl.duration(days="days_to_review")
    return [
        pl.when(pl.col("days_to_review") > 0, ~pl.col("is_retired")).then(
            pl.format("its supplier's next order day is {}, which the level is for", next_day)
        ),
        pl.when(_IS_HELD, pl.col("is_out_of_reach") > 0)
        .then(
            pl.format(
                "needs {}, but its supplier's minimum is more than its items sell in a year or in "
                "their shelf lives",
                _NEEDED,
            )
        )
        .when(_IS_HELD, has_minimum)
        .then(
            pl.format(
                "needs {}, but waits, since its supplier's minimum is not yet worth buying", _NEEDED
            )
        )
        .when(_IS_HELD)
        .then(pl.format("needs {}, but waits, since an order is not yet worth its cost", _NEEDED)),
        pl.when(_UNITS > _NEEDED).then(
            pl.format(
                "{} are bought early, {}",
                _UNITS - _NEEDED,
                pl.when(has_minimum)
                .then(pl.lit("towards its supplier's minimum"))
                .otherwise(pl.lit("to save the cost of a later order")),
            )
        ),
        pl.when(_IS_CUT).then(
            pl.format("the budget leaves out {} of {}", _PLANNED - _UNITS, _PLANNED)
        ),
    ]


def purchase_orders(rows: pl.DataFrame, today: date) -> PurchaseOrders:
    """`rows` has each item's settings and order columns."""
    rows = rows.filter(_UNITS.is_not_null(), ~IS_SENT).with_columns(
        value=_UNITS * _COST,
        due_date=pl.lit(today) + pl.duration(days=pl.col("lead_time").ceil().cast(pl.Int64)),
    )
    step = pl.col("ioq").cast(pl.Int64)
    lines = rows.filter(_UNITS > 0).select(
        *_PLACE,
        "sku",
        "description",
        quantity=_UNITS,
        packs=pl.when(_UNITS % step == 0).then(_UNITS // step),
        value="value",
        due_date="due_date",
        reason=reason(),
    )
    return PurchaseOrders(lines.sort(*_PLACE, "sku", nulls_last=True), _summary(rows, today))


def _summary(rows: pl.DataFrame, today: date) -> pl.DataFrame:
    def worth(units: pl.Expr) -> pl.Expr:
        return pl.when(_COST.count() > 0).then((units * _COST).sum())

    wait = pl.min("days_to_review")
    state = (
        pl.when((_UNITS > 0).any(), _IS_CUT.any()).then(pl.lit("order, cut to the budget"))
        .when((_UNITS > 0).any()).then(pl.lit("order"))
        .when(_IS_CUT.any()).then(pl.lit("left out by the budget"))
        .when((pl.col("is_out_of_reach") > 0).any()).then(pl.lit("minimum out of reach"))
        .when(_IS_HELD.any()).then(pl.lit("waits"))
        .when(wait > 0).then(pl.lit("no order day"))
        .otherwise(pl.lit("nothing needed"))
    )  # fmt: skip
    summary = rows.group_by(_PLACE).agg(
        state=state,
        lines=(_UNITS > 0).sum().cast(pl.Int64),
        quantity=_UNITS.sum(),
        value=worth(_UNITS),
        min_order_value=pl.first("min_order_value"),
        topped_up=worth((_UNITS - _NEEDED).clip(0)),
        left_out=worth(pl.max_horizontal(_PLANNED, _NEEDED) - _UNITS),
        next_order_day=pl.lit(today)
        + pl.duration(days=pl.when(wait > 0).then(wait).otherwise(pl.min("days_between_reviews"))),
    )
    return summary.sort(_PLACE, nulls_last=True)


def report_suppliers(summary: pl.DataFrame) -> None:
    """Says which suppliers get an order, and why others do not."""
    placed = summary.filter(pl.col("lines") > 0)
    worth = f", worth {placed['value'].sum():,.2f}" * bool(placed["value"].count())
    topped = f", of which {placed['topped_up'].sum():,.2f} is bought early" * bool(
        placed["topped_up"].sum()
    )
    log.info(f"{counted(placed.height, 'purchase order')} today{worth}{topped}")
    for state, words in (
        ("waits", "too little is needed yet"),
        ("no order day", "the supplier takes none today"),
        ("minimum out of reach", "the minimum is out of reach"),
    ):
        if (rows := summary.filter(state=state)).height:
            names = listed(rows["supplier"].unique(maintain_order=True))
            log.warning(f"{counted(rows.height, 'order')} not placed, since {words}: {names}")


def report_budget(rows: pl.DataFrame, budget: float) -> None:
    """`rows` has the `fill_rate` to expect with the budget, and without it `full_fill_rate`."""
    spent, cut = rows.filter(~IS_SENT).select((_UNITS * _COST).sum()).item(), rows.filter(_IS_CUT)
    if cut.is_empty():
        log.info(f"today's orders cost {spent:,.2f}, within the budget of {budget:,.2f}")
        return
    units, value = cut.select(
        (_PLANNED - _UNITS).sum(), ((_PLANNED - _UNITS) * _COST).sum().alias("value")
    ).row(0)
    weight = pl.col("forecast") / pl.sum("forecast")
    known = rows.filter(pl.col("forecast") > 0).drop_nulls("fill_rate")
    after, before = known.select((pl.col("fill_rate", "full_fill_rate") * weight).sum()).row(0)
    expected = ""
    if known.height:
        expected = f". Expect a fill rate of {after:.1%} until the next delivery, not {before:.1%}"
    log.warning(
        f"the budget of {budget:,.2f} buys for {spent:,.2f}, and leaves out "
        f"{counted(units, 'unit')} of {counted(cut.height, 'item')}, worth {value:,.2f}{expected}"
    )
