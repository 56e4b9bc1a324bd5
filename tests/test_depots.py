"""A depot and the shops that it supplies."""

from itertools import product

import depots as evidence
import invcore
import numpy as np
import polars as pl
import pytest
from builders import on_day, steady
from depot_cases import WARMUP, chain, packs_for, places, replay_plainly
from depots import one_depot
from hypothesis import given, settings
from hypothesis import strategies as st
from invcore import InputError
from scipy import stats

IS_DEPOT = pl.col("location") == "depot"
COSTS = {"holding_cost": 0.01, "shortage_cost": 2}


def stocked(sales, at_depot, at_shops=0, **columns):
    keys = sales["sku", "location"]
    keys = pl.concat([keys, keys.with_columns(location=pl.lit("depot"))]).unique().sort(pl.all())
    return keys.with_columns(
        on_hand=pl.when(IS_DEPOT).then(at_depot).otherwise(at_shops), **columns
    )


def assert_agrees(result, twin, days):
    served, stock_days, transit = twin
    for row in result.details.rows(named=True):
        assert row["units_served"] == served[row["location"]]
        assert row["mean_stock"] * days == pytest.approx(stock_days[row["location"]])
    total = result.summary.row(0, named=True)
    assert total["stock_in_transit"] * days == pytest.approx(transit)
    assert total["stock_at_depots"] * days == pytest.approx(stock_days["depot"])
    assert total["stock_at_shops"] + total["stock_at_depots"] == pytest.approx(total["mean_stock"])


@settings(max_examples=40)
@given(
    st.integers(0, 99),
    st.tuples(st.integers(0, 16), st.integers(0, 4)),
    st.tuples(st.sampled_from([1, 7, 14]), st.sampled_from([1, 2, 7])),
    st.sampled_from([(1, 1), (6, 6), (10, 4)]),
    st.integers(5, 90),
    st.sampled_from(["lost", "backorder"]),
)
def test_the_replay_agrees_with_a_plain_twin(seed, days, periods, pack, level, shortage):
    sales = chain(shops=1, skus=1, seed=seed)
    names = "reorder_point", "review_period", "moq", "ioq"
    terms = {"depot": (level, periods[0], 24, 12), "shop 0": (20, periods[1], *pack)}
    items = {place: dict(zip(names, own, strict=True)) for place, own in terms.items()}

    def decide(day, on_hand, owed, coming):
        position = {place: on_hand[place] - owed[place] for place in items}
        for place, units, _ in coming:
            position[place] += units
        sent = packs_for(items["shop 0"], position["shop 0"]) * (day % periods[1] == 0)
        while sent > on_hand["depot"]:
            sent -= pack[1] if sent > pack[0] else sent
        bought = packs_for(items["depot"], sum(position.values())) * (day % periods[0] == 0)
        return {"shop 0": sent, "depot": bought}

    table = pl.DataFrame([{"sku": "0000", "location": place} | own for place, own in items.items()])
    options = {"methods": "current", "shortage": shortage, "lines": "split"}
    result = invcore.backtest(sales, table, locations=one_depot(sales, *days), **options)
    twin = replay_plainly(sales, items, dict(zip(items, days, strict=True)), shortage, decide)
    assert_agrees(result, twin, 140 - WARMUP)


@pytest.mark.parametrize(
    ("method", "depot_sells"),
    [("auto", False), ("pooled", True), ("least_cost", False), ("tijms", True)],
)
def test_a_back_test_places_the_orders_of_the_plans(method, depot_sells):
    sales, rationed = chain(skus=1, days=196, depot_sells=depot_sells), []
    sales = pl.concat([sales, *[sales.filter(pl.col("date") > on_day(130))] * 2]).sort(
        "date", maintain_order=True
    )
    options = COSTS | {"locations": one_depot(sales, 10, 2), "lines": "split", "moq": 4, "ioq": 4}
    first = invcore.plan(sales, method=method, as_of=on_day(WARMUP), **options)
    items = {row["location"]: row | {"moq": 4} for row in first.rows(named=True)}
    lead_times = {place: 10 if place == "depot" else 2 for place in items}

    def decide(day, on_hand, _, coming):
        if day % 7:
            return {}
        stock = first.select("sku", "location", on_hand=pl.col("location").replace_strict(on_hand))
        due = [("0000", place, units, on_day(when)) for place, units, when in coming if units]
        due = (
            pl.DataFrame(due, ["sku", "location", "quantity", "due_date"], orient="row")
            if due
            else None
        )
        plan = invcore.plan(
            sales, stock, method=method, as_of=on_day(day), open_orders=due, **options
        )
        rationed.extend(plan["order_reason"] == "rationed")
        return dict(plan["location", "order_now"].rows())

    twin = replay_plainly(sales, items, lead_times, "lost", decide)
    assert_agrees(invcore.backtest(sales, methods=method, **options), twin, 196 - WARMUP)
    assert any(rationed)


@pytest.mark.parametrize("method", ["auto", "pooled", "standard", "exact", "current"])
def test_with_ample_depot_stock_shops_behave_as_without_one(method):
    sales = chain()
    items = stocked(
        sales,
        10**6,
        reorder_point=pl.when(IS_DEPOT).then(10**6).otherwise(25),
        fixed_reorder_point=pl.when(IS_DEPOT).then(10**6),
    )
    alone, behind = (
        invcore.backtest(sales, table, methods=method, moq=6, **how)
        for table, how in (
            (items.filter(~IS_DEPOT), {"lead_time": 3}),
            (items, {"locations": one_depot(sales, 21, 3)}),
        )
    )
    assert behind.levels.filter(~IS_DEPOT).equals(alone.levels)
    measures = ["units_served", "mean_stock"]
    assert behind.details.filter(~IS_DEPOT)[measures].equals(alone.details[measures])


@settings(max_examples=20)
@given(st.integers(0, 99), st.integers(0, 150), st.sampled_from([(1, 1), (6, 6), (10, 4)]))
def test_a_depot_sends_whole_packs_and_all_that_it_can_but_no_more(seed, held, pack):
    sales, (moq, ioq) = chain(seed=seed, days=70), pack
    items = stocked(sales, held, 3, moq=moq, ioq=ioq)
    plan = invcore.plan(sales, items, locations=one_depot(sales, 14, 2))
    for shops in plan.filter(source="depot").partition_by("sku"):
        units, needed = shops["order_now"].to_numpy(), shops["order_needed"].to_numpy()
        assert units.sum() <= held
        assert (
            (units <= needed) & ((units == 0) | (units >= moq) & ((units - moq) % ioq == 0))
        ).all()
        assert (np.where(units > 0, ioq, moq) > held - units.sum())[units < needed].all()
        assert ((shops["order_reason"] == "rationed").fill_null(False) == (units < needed)).all()


@pytest.mark.parametrize("held", [12, 25, 40])
def test_a_short_depots_stock_goes_where_it_serves_most(held, notes):
    rates, on_hand = np.array([0.5, 2, 5]), np.array([0, 14, 5])
    sales = pl.concat(
        steady(rate, seed=n).with_columns(location=pl.lit(f"shop {n}"))
        for n, rate in enumerate(rates)
    )
    items = stocked(sales, 0).with_columns(on_hand=pl.Series([held, *on_hand]))
    plan = invcore.plan(sales, items, locations=one_depot(sales, 14, 0))

    def served(units):
        limits = on_hand + units
        return sum(
            stats.poisson.sf(np.arange(n), 7 * rate).sum()
            for n, rate in zip(limits, rates, strict=True)
        )

    splits = ((a, b, held - a - b) for a, b in product(range(12), range(12)) if a + b <= held)
    gained = served(plan["order_now"][1:].to_numpy()) - served(0)
    assert gained >= 0.98 * (max(map(served, splits)) - served(0))
    cut = plan.filter(pl.col("order_now") < pl.col("order_needed"))
    assert cut["note"].str.contains("since depot is short").all()
    assert f"less is sent for {cut.height} item" in notes()


def test_a_depot_buys_on_the_stock_of_its_echelon():
    sales = chain(skus=1)
    locations = one_depot(sales, 21, 2)
    empty, here, there = (
        invcore.plan(sales, stocked(sales, *held), locations=locations).row(0, named=True)
        for held in ((0, 0), (30, 0), (0, 10))
    )
    assert empty["order_now"] - 30 == here["order_now"] == there["order_now"] > 0
    assert (empty["source"], empty["target_fill_rate"], there["position"]) == (None, None, 30)


def test_one_shops_glut_is_no_cover_for_the_others():
    sales = chain(skus=1)
    items = stocked(sales, 0, pl.when(location="shop 0").then(100_000).otherwise(0))
    plan = invcore.plan(sales, items, locations=one_depot(sales, 21, 2))
    assert plan["order_now"][0] >= plan["forecast"][2:].sum() * (21 + 2 + 7)


def test_shops_that_swing_together_need_more_at_the_depot():
    def level(shared):
        random = np.random.default_rng(0)
        weeks = random.gamma(3, 10, (8, 1 if shared else 6, 80)) * np.ones((8, 6, 80))
        sku, place, week = np.indices(weeks.shape).reshape(3, -1)
        rows = {"sku": sku.astype(str), "location": place.astype(str)}
        rows |= {
            "date": np.datetime64(on_day(0)) + 7 * week,
            "quantity": random.poisson(weeks.ravel()),
        }
        sales = pl.DataFrame(rows)
        plan = invcore.plan(sales, locations=one_depot(sales, 28, 2), totals=True)
        return plan.filter(IS_DEPOT)["safety_stock"].sum()

    assert level(shared=True) > 1.3 * level(shared=False)


def test_several_depots_and_a_shop_with_its_own_supplier(tmp_path):
    sales = chain(shops=4, skus=2)
    locations = places(
        **{"depot": (None, 20), "east": (None, 9), "shop 0": ("depot", 2), "shop 1": ("depot", 1)},
        **{"shop 2": ("east", 2), "shop 3": (None, 5)},
    )
    items = stocked(sales, 40, unit_cost=2.0, supplier=pl.lit("s0"))
    items = pl.concat([items, items.filter(IS_DEPOT).with_columns(location=pl.lit("east"))])
    suppliers = pl.DataFrame({"supplier": ["s0"], "min_order_value": [150]})
    options = {"locations": locations, "suppliers": suppliers}
    free = invcore.plan(sales, items, **options)
    plan = invcore.plan(sales, items, budget=400, purchase_orders=tmp_path / "po.csv", **options)
    assert dict(plan["location", "source"].rows()) == dict(locations["location", "source"].rows())
    is_sent, orders = pl.col("source").is_not_null(), pl.read_csv(tmp_path / "po.csv")
    assert plan.filter(is_sent)["order_now"].equals(free.filter(is_sent)["order_now"])
    assert set(orders["location"]) <= {"depot", "east", "shop 3"}
    assert 0 < orders["value"].sum() <= 400 < free.filter(~is_sent)["order_value"].sum()
    assert orders.group_by("location").agg(pl.sum("value"))["value"].min() >= 150
    assert invcore.backtest(sales, items, **options).summary["fill_rate"][0] > 0.9


def test_a_depot_that_sells_keeps_some_for_its_own_customers():
    sales = chain(skus=1, depot_sells=True)
    plan = invcore.plan(sales, stocked(sales, 120), locations=one_depot(sales, 14, 2))
    assert 0 < plan.filter(source="depot")["order_now"].sum() < 120


def test_a_workbook_keeps_transfers_apart_from_purchases(cli, tmp_path):
    sales = chain(skus=1)
    tables = {"sales": sales, "items": stocked(sales, 60), "locations": one_depot(sales, 14, 2)}
    for name, table in tables.items():
        table.write_csv(tmp_path / f"{name}.csv")
    cli("plan", "sales.csv", "--items=items.csv", "--locations=locations.csv", "--output=plan.xlsx")
    sheets = pl.read_excel(tmp_path / "plan.xlsx", sheet_name=["Orders", "Transfers"])
    assert sheets["Orders"]["location"].to_list() == ["depot"]
    assert (set(sheets["Transfers"]["source"]), sheets["Transfers"]["order_now"].sum()) == (
        {"depot"},
        60,
    )


def test_a_place_that_never_sells_and_supplies_nobody_orders_nothing():
    sales = chain(skus=1)
    items = stocked(sales, 60)
    items = pl.concat([items, items.head(1).with_columns(location=pl.lit("returns"), on_hand=0)])
    plan = invcore.plan(sales, items, locations=one_depot(sales, 14, 2))
    assert plan.filter(location="returns")["order_now"].to_list() == [0]


def test_shops_are_still_replayed_where_their_depot_has_no_level(notes):
    sales = chain(skus=1)
    items = stocked(sales, 0, reorder_point=pl.when(~IS_DEPOT).then(30))
    found = invcore.backtest(sales, items, methods="current", locations=one_depot(sales, 14, 2))
    alone = invcore.backtest(sales, items.filter(~IS_DEPOT), methods="current", lead_time=2)
    assert found.summary["units_served"].equals(alone.summary["units_served"])
    assert "as if it were never short" in notes()


def test_a_depot_with_no_stock_given_is_pointed_out(notes):
    sales = chain(skus=1)
    plan = invcore.plan(sales, stocked(sales, None), locations=one_depot(sales, 14, 2))
    assert plan["order_now"].is_null().to_list() == [True, False, False, False]
    assert "no on_hand for 1 item at a depot" in notes()


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ({"shop 0": ("a", 1), "a": ("b", 1), "b": ("a", 1)}, "form a loop"),
        ({"shop 0": ("shop 0", 1)}, "form a loop"),
        ({"shop 0": ("a", 1), "a": ("b", 1), "b": (None, 9)}, "a third level"),
        ({"shop 0": ("depto", 1), "depot": (None, 9)}, "'depto', an unknown location"),
        ({"shop 0": ("depot", -1), "depot": (None, 9)}, "lead_time"),
    ],
)
def test_an_impossible_network_is_refused(sources, message):
    with pytest.raises(InputError, match=message):
        invcore.plan(chain(), locations=places(**sources))


def test_cutting_the_file_short_changes_no_earlier_level():
    sales = chain(shops=4).filter((pl.col("location") != "shop 3") | (pl.col("date") > on_day(100)))
    options = {"locations": one_depot(sales, 14, 2), "methods": ["auto", "pooled", "standard"]}
    is_early = pl.col("date") <= on_day(91)
    whole, cut = (
        invcore.backtest(one, **options).levels for one in (sales, sales.filter(is_early))
    )
    assert whole.filter(is_early).equals(cut)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_partitions_threads_and_a_cluster_change_nothing(client):
    sales = chain(skus=12, depot_sells=True)
    items = stocked(
        sales, 30, 5, unit_cost=2.0, supplier=pl.format("s{}", pl.col("sku").cast(int) % 3)
    )
    suppliers = pl.DataFrame({"supplier": ["s0", "s1", "s2"], "min_order_value": [0, 400, 900]})

    def results(**how):
        how |= {"locations": one_depot(sales, 14, 2), "suppliers": suppliers}
        tested = invcore.backtest(sales, items, **how)
        return invcore.plan(sales, items, **how), tested.summary, tested.details, tested.levels

    expected = results(threads=1)
    for how in ({"threads": 3}, {"partition_lines": 900}, {"scheduler": client}):
        assert all(map(pl.DataFrame.equals, results(**how), expected)), how


@pytest.mark.parametrize(("rate", "period", "to_depot"), [(5, 7, 14), (5, 1, 6)])
def test_one_steady_shop_is_near_the_clark_scarf_optimum(rate, period, to_depot):
    found = evidence.steady_shop(rate, period, to_depot, 2)
    least, _ = evidence.clark_scarf(rate, period, to_depot + 2, found["fill_rate"])
    assert found["fill_rate"] == pytest.approx(0.95, abs=0.01)
    assert 1 < (found["mean_stock"] + found["stock_in_transit"]) / (least + 2 * rate) < 1.05


def test_walmart_meets_its_target_with_less_than_a_depot_planned_as_a_shop(real_data):
    sales = pl.read_parquet(real_data("walmart.parquet")).drop("price")
    ours, as_a_shop, _ = evidence.three_ways(sales, 35, 3, totals=True)
    assert ours["fill_rate"] == pytest.approx(0.95, abs=0.01)
    assert ours["mean_stock"] <= 0.85 * as_a_shop
