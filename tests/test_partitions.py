"""Partitions and clusters give exactly what one run in memory gives."""

import contextlib
import os

import dask.dataframe as dd
import distributed
import invcore
import numpy as np
import polars as pl
import pytest
from builders import on_day, shop

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")
ITEMS = pl.DataFrame(
    {
        "sku": ["0001", "0002", "0003", "unsold"],
        "location": ["north", "new", "south", "north"],
        "target_fill_rate": [0.99, 0.8, 0.801, None],
        "review_period": [3, None, None, None],
        "unit_cost": [5, 1, 2, 9],
        "on_hand": [10, 0, 3, 0],
    }
)
EXCLUDE = pl.DataFrame({"sku": [None, "0004"], "start": [on_day(30), on_day(50)]})


@pytest.fixture(scope="module")
def sales():
    """With voids, a wild date, times, and days that only some SKUs show the order of."""
    lines = shop()
    random = np.random.default_rng(0)
    lines = lines.with_columns(
        due_date=lines["date"].to_numpy() + random.integers(-1, 30, lines.height)
    )
    voids = lines.gather_every(97).with_columns(-pl.col("quantity"))
    wild = lines.head(1).with_columns(date=on_day(-3000))
    early = lines.head(1).with_columns(sku=pl.lit("early"))
    return pl.concat([lines, voids, wild, early]).with_columns(
        pl.col("date", "due_date").dt.strftime("%m/%d/%Y")
    )


def tables(result):
    return [result.summary, result.details, result.levels]


def assert_same(found, expected):
    assert [one.equals(other) for one, other in zip(found, expected, strict=True)] == [True] * len(
        found
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"policy": "order-window"},
        {"policy": "perishable", "shelf_life": 20, "order_cost": 5, "holding_cost": 0.1},
        {"policy": "order-up-to", "lead_time_sd": 2, "shortage": "conditional"},
        {"totals": True},
    ],
)
def test_partitions_change_nothing(sales, tmp_path, notes, options):
    sales.write_parquet(tmp_path / "sales.parquet")
    given, options = (tmp_path / "sales.parquet", ITEMS), options | {"exclude": EXCLUDE}

    def run(**more):
        plan = invcore.plan(
            *given, as_of=on_day(120), rejects=tmp_path / "out.csv", **options, **more
        )
        result = invcore.backtest(*given, methods=["auto", "pooled"], refit=21, **options, **more)
        return [plan, pl.read_csv(tmp_path / "out.csv"), *tables(result)]

    whole, said = run(), notes()
    assert_same(run(partition_lines=sales.height // 5), whole)
    assert notes() == f"{said}\n{said}"
    assert "1 date far from all others" in said


def test_more_partitions_than_skus_and_nothing_is_left_behind(sales, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    few = sales.filter(pl.col("sku").is_in(["0002", "0003"]))
    assert invcore.plan(few, partition_lines=few.height // 9).equals(invcore.plan(few))
    with pytest.raises(invcore.InputError, match="as_of must be after the first sale"):
        invcore.plan(few, partition_lines=50, as_of=on_day(-1))
    assert list(tmp_path.iterdir()) == []


def test_a_dask_table_comes_back_as_one_with_or_without_a_cluster(sales, client):
    expected = invcore.plan(sales.to_pandas(), ITEMS)
    table = dd.from_pandas(sales.to_pandas(), npartitions=3)
    for more in ({}, {"scheduler": client}):
        found = invcore.plan(table, ITEMS, **more)
        assert isinstance(found, dd.DataFrame)
        assert pl.from_pandas(found.compute()).equals(pl.from_pandas(expected))


def test_the_command_line_reads_and_writes_folders_on_a_cluster(sales, client, cli, tmp_path):
    sales.write_parquet(tmp_path / "sales", partition_by="location")
    cluster = ("--scheduler", client.scheduler.address, "--partition-lines", 4000)
    for _ in range(2):
        done = cli(
            "backtest", "sales", *cluster, "--levels", "levels", "--details", "details.parquet"
        )
    assert done.stdout == cli("backtest", "sales").stdout
    expected = invcore.backtest(tmp_path / "sales")
    assert pl.read_parquet(tmp_path / "levels").equals(expected.levels)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "details.parquet",
        "levels",
        "sales",
    ]
    assert "no earlier result" in cli("plan", "sales", "--output", "sales/", expect=2).stderr


class StopsItsWorker(distributed.WorkerPlugin):
    """Ends the process, as a power cut would, once calibration is under way on it."""

    def __init__(self, mark):
        self.mark, self.rounds = mark, 0

    def transition(self, key, start, finish, **_):
        self.rounds += finish == "executing" and "_on_shard" in key
        if self.rounds == 6:
            with contextlib.suppress(FileExistsError):
                self.mark.touch(exist_ok=False)
                os._exit(1)


def test_a_worker_that_stops_mid_run_changes_nothing(sales, client, tmp_path):
    sales.write_parquet(tmp_path / "sales.parquet")
    before = set(client.run(os.getpid).values())
    client.register_plugin(StopsItsWorker(tmp_path / "stopped"), name="stop")
    found = invcore.backtest(
        tmp_path / "sales.parquet", ITEMS, scheduler=client, partition_lines=3000
    )
    client.unregister_worker_plugin("stop")
    assert len(before - set(client.run(os.getpid).values())) == 1
    assert_same(tables(found), tables(invcore.backtest(tmp_path / "sales.parquet", ITEMS)))


def test_a_bad_cell_on_a_worker_and_a_bad_scheduler_name_their_cause(sales, client):
    with pytest.raises(invcore.InputError, match="expected whole units"):
        invcore.plan(sales.with_columns(pl.col("quantity") / 3), scheduler=client)
    with pytest.raises(invcore.InputError, match="an address or a Dask Client"):
        invcore.plan(sales, scheduler=8786)


def test_folders_keep_clear_of_inputs_and_other_outputs(sales, cli, tmp_path):
    sales.write_parquet(tmp_path / "sales", partition_by="location")
    cli("plan", "sales", "--output", "plan/", "--rejects", "rejects/", "--partition-lines", 1)
    assert "voided the same day" in pl.read_parquet(tmp_path / "rejects")["reason"]
    for outputs, cause in (
        (["--output", "sales/plan/"], "is inside the input"),
        (["--output", "plan/", "--report", "plan/r.html"], "is replaced as a whole"),
    ):
        assert cause in cli("plan", "sales", *outputs, expect=2).stderr
