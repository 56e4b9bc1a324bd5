"""Learns lead times from the days that past orders took.

A supplier's mean and spread are drawn towards those of all suppliers, and an item's towards its
supplier's, the more so the fewer receipts it has. Both steps work on ratios, since a lead time of
months varies by more days than one of a week.
"""

import polars as pl

#: In days. A receipt counts half once it is this much older than its supplier's latest.
_HALF_LIFE = 365
#: By about these shares do suppliers' means differ, and those of one supplier's items.
_BETWEEN_SUPPLIERS, _BETWEEN_ITEMS = 0.5, 0.15
#: A mean that is so many standard errors from the one that it borrows from is believed more.
_CLEARLY_APART = 2.0
#: A borrowed spread counts as so many receipts.
_RECEIPTS_BORROWED = 3
#: The deviation over the mean, where no supplier has two receipts.
_USUAL_SPREAD = 0.25


def learnt_lead_times(receipts: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
    """For each of the `items`, which have a `sku` and a `supplier`: the `mean` and the `sd` of its
    next order's days, and the number of `receipts` that they rest on. Null where there are none."""
    suppliers = items.drop_nulls("supplier").unique("sku", keep="first", maintain_order=True)
    rows = receipts.join(suppliers, on="sku", how="left", suffix="_listed", maintain_order="left")
    age = (pl.max("received").over("supplier") - pl.col("received")).dt.total_days()
    rows = rows.with_columns(
        supplier=pl.coalesce("supplier", "supplier_listed", pl.lit(""))
    ).with_columns(
        days=(pl.col("received") - pl.col("ordered")).dt.total_days().cast(pl.Float64),
        weight=(0.5 ** (age / _HALF_LIFE)).clip(1e-6),
    )
    # The lines of one delivery say no more than one of them does.
    deliveries = rows.unique(["supplier", "ordered", "received"], maintain_order=True)
    by_supplier = _summaries(deliveries, "supplier")
    of_all = by_supplier.with_columns(
        prior_mean=pl.col("mean").log1p().mean().exp() - 1,
        prior_spread=_pooled_spread(pl.lit(_USUAL_SPREAD), 1e-9),
    )
    by_supplier = _borrowing(of_all, _BETWEEN_SUPPLIERS)
    lines = rows.drop_nulls("sku").unique(
        ["supplier", "sku", "ordered", "received"], maintain_order=True
    )
    priors = by_supplier.select("supplier", "receipts", prior_mean="mean", whole_spread="spread")
    by_item = (
        _summaries(lines, "supplier", "sku")
        .drop("receipts")
        .join(priors, on="supplier", maintain_order="left")
    )
    spread = _pooled_spread(pl.first("whole_spread"), _RECEIPTS_BORROWED).over("supplier")
    by_item = _borrowing(by_item.with_columns(prior_spread=spread), _BETWEEN_ITEMS)

    # An item that names no supplier is taken to come from its latest.
    latest = (
        lines.sort("received", "row").unique("sku", keep="last").select("sku", latest="supplier")
    )
    items = items.join(latest, on="sku", how="left", maintain_order="left").select(
        "sku", supplier=pl.coalesce("supplier", "latest", pl.lit(""))
    )
    own, borrowed = (
        items.join(table, on=keys, how="left", maintain_order="left").select(
            "mean", "sd", "receipts"
        )
        for table, keys in ((by_item, ["supplier", "sku"]), (by_supplier, ["supplier"]))
    )
    return own.select(pl.col(name).fill_null(borrowed[name]) for name in own.columns)


def _summaries(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Each group's `mean`, its `spread` as a share of that, and its effective `count`."""
    days, share = pl.col("days"), pl.col("weight") / pl.sum("weight")
    mean, count = (share * days).sum(), 1 / (share**2).sum()
    variance = (share * (days - mean) ** 2).sum() * count / (count - 1).clip(1e-9)
    return rows.group_by(keys, maintain_order=True).agg(
        mean=mean, spread=variance.sqrt() / mean.clip(1), count=count, receipts=pl.len()
    )


def _pooled_spread(prior: pl.Expr, prior_count: float) -> pl.Expr:
    freedom = (pl.col("count") - 1).round(9)
    squares = (freedom * pl.col("spread") ** 2).sum() + prior_count * prior**2
    return (squares / (freedom.sum() + prior_count)).sqrt()


def _borrowing(groups: pl.DataFrame, between: float) -> pl.DataFrame:
    """Moves each `mean` and `spread` towards the `prior_mean` and `prior_spread`. The `sd` also
    allows for the doubt that is left about the mean."""
    freedom = pl.col("count") - 1
    spread = (freedom * pl.col("spread") + _RECEIPTS_BORROWED * pl.col("prior_spread")) / (
        freedom + _RECEIPTS_BORROWED
    )
    error, gap = spread**2 / pl.col("count"), pl.col("mean").log1p() - pl.col("prior_mean").log1p()
    apart = (gap**2 - _CLEARLY_APART**2 * error).clip(between**2)
    belief = apart / (apart + error)
    mean = belief * pl.col("mean") + (1 - belief) * pl.col("prior_mean")
    return groups.with_columns(
        mean=mean, spread=spread, sd=mean * (spread**2 + belief * error).sqrt()
    )
