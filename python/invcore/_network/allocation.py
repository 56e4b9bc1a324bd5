"""Today's order for many SKUs, split among the sites that carry each."""

import os
from datetime import date
from typing import Any, Unpack

import numpy as np
import polars as pl

from invcore import _core
from invcore._common.arguments import Run, check_keywords, parse_day, run_with, seed_of
from invcore._common.buffers import AllocationRows, Floats, Integers, offsets
from invcore._common.errors import InputError, counted, listed, one_of
from invcore._common.notes import log
from invcore._common.progress import showing
from invcore._common.spelling import option
from invcore._network.demand import Demand, fitted_demand, given_demand, no_shares
from invcore._network.layout import Network, arrays, with_shares
from invcore._network.policies import NOMINAL, POLICIES, Design, Item, projects
from invcore._network.reading import as_network
from invcore._network.site_tables import (
    KEYS,
    SKU_SETTINGS,
    open_orders_of,
    read_stock,
    with_defaults,
)
from invcore._partitions.catalogue import seeds_by_key
from invcore._planning.cover import late_note, split_by_cover
from invcore._tables.frames import like
from invcore._tables.options import ReadOptions, check_options

_NOTES = {
    "no_sales": "no demand is known, so only what is owed is ordered",
    "too_large": "demand is too erratic to draw paths of",
}


def allocate(
    network: Network | str | os.PathLike[str],
    stock: Any,
    *,
    demand: Any = None,
    sales: Any = None,
    open_orders: Any = None,
    policy: str = "projected",
    demand_mean: float | None = None,
    demand_sd: float | None = None,
    cycle_service: float = 0.95,
    review_period: int = 7,
    lead_time: int = 7,
    moq: int = 1,
    ioq: int = 1,
    as_of: date | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
    **options: Unpack[ReadOptions],
) -> Any:
    """Each SKU's order for the whole network, and each site's part, which add up exactly.

    The result has a row per SKU and site, and is of the kind of `stock`. Times are whole days.

    Args:
        stock: `sku`, `site` and `on_hand` for each site that carries a SKU; perhaps `on_order`,
            `due_date`, `backorders`, and any setting below. A filled cell beats the option.
        demand: `sku`, `demand_mean` and `demand_sd` per day, perhaps by `region`.
        sales: In place of `demand`, order lines with a `region` to forecast it from.
        open_orders: `sku`, `site`, `quantity` and `due_date` of each order under way.
        policy: "tuned" and those with a programme take seconds for each SKU.
        demand_mean: With `demand_sd`, for every SKU that has no other.
        moq: The least order of the whole network.
        ioq: The units in a pack. Every site gets whole packs.
        as_of: Today. By default the day after the last sale, or with no sales the clock's date.

    The module's docstring describes the other arguments, and `invcore.read_sales` the options.

    >>> from invcore.network import from_costs
    >>> stock = pl.DataFrame({"sku": "mug", "site": [0, 1], "on_hand": [20, 10]})
    >>> found = allocate(from_costs([[1, 3], [3, 1]], [0.4, 0.6]), stock, demand_mean=10,
    ...                  demand_sd=0, lead_time=3)
    >>> found["site", "order_now", "system_order"].rows()
    [('0', 28, 70), ('1', 42, 70)]
    """
    check_keywords(allocate, options)
    check_options(options)
    one_of("policy", policy, POLICIES)
    if demand is not None and sales is not None:
        raise InputError("give demand or sales, not both")
    network, today, seed = as_network(network, options), parse_day(as_of), seed_of(seed)
    name, rows = read_stock(stock, network, options)
    defaults = {
        "cycle_service": cycle_service,
        "review_period": review_period,
        "lead_time": lead_time,
    }
    rows = with_defaults(rows, defaults | {"moq": moq, "ioq": ioq})
    with showing(policy, wanted=progress) as watcher:
        run, known = run_with(threads, watcher), None
        if sales is not None:
            covers = rows.group_by("sku").agg(
                cover=pl.first("review_period") + pl.mean("lead_time")
            )
            known = fitted_demand(sales, network, covers, today, options, run)
        elif demand is not None:
            known = given_demand(demand, network, options)
        rows = _with_demand(name, rows, known, {"demand_mean": demand_mean, "demand_sd": demand_sd})
        today = today or (known and known.today) or date.today()
        rows, arrivals = _with_cover(
            rows, open_orders_of(rows, open_orders, network, today, options)
        )
        shares = no_shares() if known is None else known.shares
        found = _orders(network, rows, arrivals, shares, policy, seed, run)
    return like(stock, _table(network, found, policy))


def _with_demand(
    name: str, rows: pl.DataFrame, known: Demand | None, defaults: dict[str, float | None]
) -> pl.DataFrame:
    """Fills in each row's demand: from the stock table, else from `known`, else from `defaults`.

    A row that has its own mean does not take the deviation of `known`, which is for another mean.
    """
    mean, deviation, has_mean = (
        pl.col("demand_mean"),
        pl.col("demand_sd"),
        pl.col("demand_mean").is_not_null(),
    )
    if known is not None:
        if (others := known.totals.join(rows, on="sku", how="anti")["sku"].sort()).len():
            count = counted(others.len(), "SKU")
            log.warning(f"{name}: no row for {count} of {known.name}: {listed(others)}")
        rows = rows.join(known.totals, on="sku", how="left", suffix="_known", maintain_order="left")
        rows = rows.with_columns(
            mean.fill_null(pl.col("demand_mean_known")),
            deviation.fill_null(pl.when(~has_mean).then("demand_sd_known")),
        )
    rows = with_defaults(rows, defaults)
    if known is None and rows["demand_mean"].is_null().all():
        first, second, third = map(option, ("demand", "sales", "demand_mean"))
        raise InputError(f"demand is needed: give {first}, {second} or {third}")
    varying = pl.when(mean > 0).then(deviation.fill_null(mean.sqrt())).otherwise(0.0)
    return rows.with_columns(mean.fill_null(0), demand_sd=varying)


def _with_cover(rows: pl.DataFrame, orders: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows with their `net` stock and `position`, and the open orders that count as cover."""
    rows, arrivals = split_by_cover(rows, orders, KEYS)
    arrivals = arrivals.with_columns(pl.col("day").clip(0))
    net = pl.col("on_hand") - pl.col("backorders").fill_null(0)
    places = rows.select(*KEYS, place=pl.int_range(pl.len()).over("sku"))
    return rows.with_columns(net=net, position=net + pl.col("cover")), arrivals.join(
        places, on=KEYS
    )


def _orders(
    network: Network,
    rows: pl.DataFrame,
    arrivals: pl.DataFrame,
    shares: pl.DataFrame,
    policy: str,
    seed: int,
    run: Run,
) -> pl.DataFrame:
    skus = rows.unique("sku", keep="first", maintain_order=True).select("sku", *SKU_SETTINGS)
    skus = skus.with_columns(seeds_by_key(skus.select("sku"), seed))
    numbered = skus.select("sku").with_row_index("number")

    def grouped(table: pl.DataFrame, *columns: str) -> tuple[Integers, Floats]:
        table = table.join(numbered, on="sku").sort("number", *columns)
        counts = np.bincount(table["number"].to_numpy(), minlength=skus.height)
        return offsets(counts), table.select(columns).cast(pl.Float64).to_numpy(order="c").flatten()

    rows_by_sku = AllocationRows(
        skus.drop("sku").to_numpy(order="c").ravel(),
        grouped(rows.with_columns(target=np.nan), "site", "lead_time", "net", "target"),
        grouped(arrivals, "day", "place", "units"),
        grouped(shares, "region", "share"),
    )
    if policy not in NOMINAL:
        _set_targets(network, rows_by_sku, policy, run)
    found = _core.allocate(arrays(network), rows_by_sku, projects(policy), run)
    of_sku = {
        name: np.repeat(found.pop(name), np.diff(rows_by_sku.sites[0]))
        for name in ("status", "base_stock")
    }
    return rows.hstack(pl.DataFrame(found | of_sku, nan_to_null=True))


def _set_targets(network: Network, rows_by_sku: AllocationRows, policy: str, run: Run) -> None:
    (bounds, sites), (region_bounds, regions) = rows_by_sku.sites, rows_by_sku.regions
    skus, (threads, watcher) = rows_by_sku.skus.reshape(len(bounds) - 1, -1), run
    for number, (mean, sd, review_period, service, _, _, seed) in enumerate(skus):
        site_rows = sites.reshape(-1, 4)[bounds[number] : bounds[number + 1]]
        listed_shares = regions.reshape(-1, 2)[region_bounds[number] : region_bounds[number + 1]]
        shares = _core.network_shares(arrays(network), listed_shares.tolist())
        terms = (site_rows[:, 1], mean, sd, review_period, service)
        item = Item(with_shares(network, shares), site_rows[:, 0].astype(int).tolist(), *terms)
        site_rows[:, 3] = item.targets(policy, Design(seed=int(seed)), (threads, None))
        if watcher is not None:
            watcher(number + 1, len(skus))


def _table(network: Network, found: pl.DataFrame, policy: str) -> pl.DataFrame:
    places, site = network._sites, pl.col("site")
    names = {"site_name": pl.lit(pl.Series(places.names)).gather(site)} if places.names else {}
    coded = pl.col("status").replace_strict(dict(enumerate(_core.STATUSES)))
    found = found.with_columns(
        status=pl.when(pl.col("demand_mean") > 0).then(coded).otherwise(pl.lit("no_sales"))
    )
    for status, note in _NOTES.items():
        if (skus := found.filter(status=status)["sku"].unique(maintain_order=True)).len():
            log.warning(
                f"{counted(skus.len(), 'SKU')} with status {status} ({listed(skus)}): {note}"
            )
    notes = [
        pl.col("status").replace_strict(_NOTES, default=None),
        late_note(),
        pl.when(pl.col("lapsed") > 0).then(
            pl.format(
                "{} on order are too long overdue to count as cover",
                pl.col("lapsed").cast(pl.Int64),
            )
        ),
    ]
    order = pl.col("order_now").cast(pl.Int64)
    return found.select(
        "sku",
        pl.lit(pl.Series("site", [str(code) for code in places.codes])).gather(site),
        **names,
        order_now=order,
        system_order=pl.when(order.is_not_null()).then(order.sum().over("sku")),
        position=pl.col("position").cast(pl.Int64),
        **{name: name for name in ("projected_stock", "target", "load_factor")},
        base_stock=pl.col("base_stock").cast(pl.Int64),
        **{name: name for name in ("demand_mean", "demand_sd")},
        policy=pl.lit(policy),
        status="status",
        note=pl.concat_str(notes, separator="; ", ignore_nulls=True),
        order_up_to=pl.col("base_stock").cast(pl.Int64),
    )
