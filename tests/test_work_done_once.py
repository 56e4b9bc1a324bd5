"""No replay is run twice, and no level is computed twice."""

import gzip
import json
import re
from base64 import b64decode
from collections import Counter

import invcore
import polars as pl
import pytest
from builders import shop
from invcore import _core
from invcore._planning import replays

SALES = shop()


@pytest.fixture
def replayed(monkeypatch):
    """Counts the back-tests that reach the kernels, by method and target."""
    calls, kernel = Counter(), _core.backtest

    def counting(method, request, partition, *rest):
        calls[method, partition.settings[1]["target_fill_rate"]] += 1
        return kernel(method, request, partition, *rest)

    monkeypatch.setattr(_core, "backtest", counting)
    return calls


def test_a_report_and_its_charts_replay_nothing_twice(replayed, tmp_path):
    items = SALES.select("sku").unique().with_columns(reorder_point=20)
    result = invcore.backtest(SALES, items, methods=["auto", "pooled"], report=tmp_path / "r.html")
    for chart in (result.charts.tradeoff, result.charts.weeks, result.charts.patterns):
        chart()
    result.charts.stock("0001", "north")
    assert {("auto", 0.95), ("auto", 0.9), ("current", 0.95)} < replayed.keys()
    assert set(replayed.values()) == {1}


def test_the_weeks_add_up_to_the_summary():
    result = invcore.backtest(SALES, methods=["auto", "standard"], shelf_life=20, refit=10)
    units = ["units_demanded", "units_served", "units_wasted"]
    sums = result.weeks.group_by("method", maintain_order=True).agg(pl.sum(*units))
    assert sums.equals(result.summary.select("method", *units))
    assert result.weeks.height == 2 * 12


@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 5}, {"partition_lines": 900}])
def test_a_short_list_keeps_the_items_that_a_full_one_shows_first(options, monkeypatch, tmp_path):
    def charts(**more):
        invcore.backtest(SALES, report=tmp_path / "r.html", **more)
        packed = re.search(r'"charts":"([^"]+)"', (tmp_path / "r.html").read_text())[1]
        return list(json.loads(gzip.decompress(b64decode(packed))).items())

    everything = charts()
    monkeypatch.setattr(replays, "_TRACED_ITEMS", 9)
    assert len(everything) > 50
    assert charts(**options) == everything[:9]


def test_a_partitioned_plan_asks_each_partition_for_its_levels_once(monkeypatch):
    answers, kernel = [], _core.plan

    def watching(*arguments):
        answers.append(kernel(*arguments))
        return answers[-1]

    monkeypatch.setattr(_core, "plan", watching)
    plan = invcore.plan(SALES, partition_lines=900)
    levels = [answer for answer in answers if "part" not in answer]
    assert sum(len(answer["reorder_point"]) for answer in levels) == plan.height
    # Before its levels, a partition gives its part of each tally: the days, the groups, the
    # sample, two of demand, the forecast and calibration. None of those needs the levels.
    assert len(answers) == len(levels) * (7 + 1)
