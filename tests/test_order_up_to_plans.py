"""Order-up-to levels from forecasts, and from real sales."""

from datetime import date

import invcore
import numpy as np
import polars as pl
import pytest
from builders import DAY_ZERO, MUG, drawn_sales, on_day
from invcore import InputError, order_up_to

POLICY = {"policy": "order-up-to"}


def daily(means, sku="A", **more):
    days = np.datetime64(DAY_ZERO) + np.arange(len(means))
    return pl.DataFrame({"unique_id": sku, "ds": days, "Model": np.array(means, float), **more})


def delivered(demand, levels, review, lead):
    """The fill rate of back-ordered daily demand under a level for each review."""
    net, pipeline, served, days = levels[0], {}, 0, len(levels) * review
    for day in range(days):
        if day % review == 0:
            pipeline[day + lead] = max(levels[day // review] - net - sum(pipeline.values()), 0)
        net += pipeline.pop(day, 0)
        served += min(demand[day], max(net, 0))
        net -= demand[day]
    return served / demand[:days].sum()


@pytest.mark.parametrize(("review", "lead"), [(1, 0), (1, 4), (7, 10)])
def test_a_seasonal_series_with_known_means_meets_its_target(review, lead):
    means = 100 * (1 + 0.8 * np.sin(np.arange(30_000) * 2 * np.pi / 91))
    demand = np.random.default_rng(0).gamma(1 / 0.4**2, means * 0.4**2)
    plan = invcore.plan_from_forecasts(
        daily(means, sd=0.4 * means), review_period=review, lead_time=lead
    )
    assert delivered(demand, plan["level"].to_list(), review, lead) == pytest.approx(0.95, abs=0.01)


def test_errors_measured_over_whole_spans_keep_the_target_where_periods_are_correlated():
    random, days = np.random.default_rng(0), 20_000
    means = 100 * (1 + 0.5 * np.sin(np.arange(2 * days) / 30))
    demand = means * np.convolve(random.gamma(1, 1, 2 * days + 9), np.full(10, 0.1), "valid")
    past, coming = (
        daily(means[:days], y=demand[:days]),
        daily(means[days:], sd=0.1**0.5 * means[days:]),
    )

    def fill_rate(**more):
        plan = invcore.plan_from_forecasts(coming, review_period=2, lead_time=5, **more)
        return delivered(demand[days:], plan["level"].to_list(), 2, 5)

    assert fill_rate() < 0.9
    assert fill_rate(history=past) == pytest.approx(0.95, abs=0.01)


def test_errors_start_at_each_cutoff():
    folds = [
        daily([10, 10, 10], y=actuals).with_columns(
            pl.col("ds").dt.offset_by(f"{shift}d"), cutoff=on_day(shift - 1)
        )
        for shift, actuals in enumerate([[13, 11, 99], [6, 7, 99]])
    ]
    errors = invcore.forecast_errors(pl.concat(folds), review_period=1, lead_time=1).row(
        0, named=True
    )
    assert errors["origins"] == 2
    assert (errors["lead_sd"], errors["cover_sd"]) == pytest.approx((12.5**0.5, 32.5**0.5))
    assert (errors["lead_scale"], errors["cover_scale"]) == (10, 20)


def test_intervals_as_statsforecast_and_prophet_write_them():
    terms = {"review_period": 2, "lead_time": 1}
    expected = order_up_to.solve(demand_mean=5, demand_sd=3, **terms).level
    bounds = {"Model-lo-80": 1.155345, "Model-hi-80": 8.844655, "Other": 9.0, "Other-hi-80": 20.0}
    table = daily([5] * 3, **bounds).to_pandas()
    with pytest.raises(InputError, match=r"columns={'forecast': 'Model' or 'Other'}"):
        invcore.plan_from_forecasts(table, **terms)
    plan = invcore.plan_from_forecasts(table, columns={"forecast": "Model"}, **terms)
    assert plan["level"].tolist() == pytest.approx([expected])
    prophet = daily([5] * 3, yhat_upper=8.844655, yhat_lower=0.0).rename({"Model": "yhat"})
    with pytest.raises(InputError, match="interval="):
        invcore.plan_from_forecasts(prophet, **terms)
    assert invcore.plan_from_forecasts(prophet, interval=0.8, **terms)["level"][0] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("dates", "options", "first", "means"),
    [
        (
            ["2026-01-05", "2026-01-12", "2026-01-19"],
            {},
            date(2026, 1, 5),
            (70 + 60, 70 + 140 + 30),
        ),
        (
            ["2026-01-11", "2026-01-18", "2026-01-25"],
            {"period_ends": True},
            date(2026, 1, 5),
            (130, 240),
        ),
        (
            ["2026-01-31", "2026-02-28", "2026-03-31"],
            {"as_of": "2026-02-01"},
            date(2026, 2, 1),
            (50, 85),
        ),
        (
            ["2026-01-01", "2026-02-01", "2026-03-01"],
            {"as_of": "2026-02-01"},
            date(2026, 2, 1),
            (50, 85),
        ),
    ],
)
def test_part_of_a_week_or_month_has_its_share(dates, options, first, means):
    table = pl.DataFrame({"sku": "A", "date": dates, "forecast": [70, 140, 70], "sd": 9})
    plan = invcore.plan_from_forecasts(table, lead_time=10, **options)
    assert plan["date", "lead_mean", "cover_mean"].row(0) == (first, *means)


def test_statuses_and_todays_order(cli, tmp_path):
    table = pl.concat(
        [
            daily([5] * 5, "fine", sd=3.0),
            daily([200, 20, 0], "wild", sd=[1.0, 300, 0]),
            daily([5] * 3, "negative", sd=-1.0),
            daily([5, 5], "short", sd=3.0),
            daily([5] * 4, "gap", sd=3.0).filter(pl.col("ds") != on_day(1)),
            daily([0] * 3, "none", sd=0.0),
        ]
    )
    table.write_csv(tmp_path / "forecasts.csv")
    (tmp_path / "items.csv").write_text(
        "sku,on_hand,on_order,moq,ioq\nfine,4,6,4,4\nwild,0,0,1,1\nnew,0,0,1,1\n"
    )
    done = cli(
        "plan-from-forecasts",
        "forecasts.csv",
        "--items",
        "items.csv",
        "--review-period",
        2,
        "--lead-time",
        1,
        "--output",
        "plan.csv",
    )
    assert pl.read_csv(tmp_path / "plan.csv")["sku", "status", "order_now"].rows() == [
        ("fine", "ok", 12),
        ("fine", "ok", None),
        ("gap", "short_forecast", None),
        ("negative", "incoherent", None),
        ("new", "short_forecast", None),
        ("none", "ok", None),
        ("short", "short_forecast", None),
        ("wild", "incoherent", None),
    ]
    assert "unmatched, with no forecasts: 'new'" in done.stderr


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (daily([1, 2]), "no deviation or interval"),
        (pl.concat([daily([1], sd=1)] * 2), "row 2: 'A' has two forecasts"),
        (daily([1, 2], sd=["1", "wide"]), "expected a number, found 'wide'"),
        (daily([1], sd=1).drop("ds"), "no column for the date"),
    ],
)
def test_a_bad_table_names_its_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        invcore.plan_from_forecasts(table)


@pytest.fixture(scope="module")
def sales():
    return drawn_sales(np.random.default_rng(0).lognormal(0.5, 1, (80, 1)) * np.ones(364), MUG)


def test_a_level_is_one_above_the_reorder_point_of_single_units(sales):
    own, plain = (invcore.backtest(sales, policy=policy) for policy in ("order-up-to", "reorder"))
    assert own.summary.equals(plain.summary)
    assert (own.levels["level"] == plain.levels["reorder_point"] + 1).all()


def test_lead_times_that_vary_take_more_stock_and_keep_the_target(sales):
    items = pl.DataFrame({"sku": sales["sku"].unique(), "lead_time_sd": 4})
    fixed, varying = (invcore.backtest(sales, table, **POLICY).summary for table in (None, items))
    assert varying["fill_rate"][0] == pytest.approx(0.95, abs=0.01)
    assert varying["mean_stock"][0] > 1.2 * fixed["mean_stock"][0]
    levels = invcore.plan(sales, **POLICY).select("sku", "level", lead_time_sd=4)
    blind, reseeded, same = (
        invcore.backtest(sales, levels, methods="current", seed=seed, **POLICY).summary
        for seed in (0, 1, 0)
    )
    assert blind["fill_rate"][0] < 0.93
    assert blind.equals(same)
    assert not blind.equals(reseeded)


def test_the_exact_method_is_the_gamma_model(sales):
    options = POLICY | {"shortage": "backorder", "lines": "split"}
    assert invcore.backtest(sales, methods="exact", **options).summary["fill_rate"][
        0
    ] == pytest.approx(0.95, abs=0.015)
    stock = pl.DataFrame({"sku": ["0001"], "on_hand": 3, "backorders": 1})
    row = invcore.plan(sales, stock, method="exact", **options).row(1, named=True)
    assert (row["order_now"], row["max"]) == (row["level"] - 2, row["level"])


def test_online_retail(real_data):
    lines = invcore.read_sales(real_data("online_retail.csv.gz")).filter(pl.col("quantity") <= 1000)
    assert invcore.backtest(lines, **POLICY).summary["fill_rate"][0] == pytest.approx(
        0.95, abs=0.01
    )
