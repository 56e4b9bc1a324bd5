import io
import os
import re
import shutil
import subprocess
import sys
import time

import invcore
import polars as pl
import pytest
from builders import shop
from invcore._common import progress as _progress
from polars.testing import assert_frame_equal


@pytest.fixture
def sales(tmp_path):
    shop().write_csv(tmp_path / "sales.csv")
    return tmp_path / "sales.csv"


def table(text):
    return pl.read_csv(io.StringIO(text), schema_overrides={"sku": pl.String})


def test_the_demo_is_seeded_and_its_commands_give_its_results(cli, tmp_path):
    story, folder = cli("demo").stdout, tmp_path / "invcore-demo"
    assert re.findall(r"Here is .*", story) == [
        "Here is a retailer",
        "Here is today's order",
        "Here is the proof",
    ]
    assert re.search(r"\d% less money in stock", " ".join(story.split()))
    assert not re.search(r"\.\d{3}", story)
    classes = pl.read_csv(folder / "classification.csv")
    patterns = dict(classes.select("sku", "pattern").rows())
    assert (patterns["MUG-01"], patterns["KETTLE-01"]) == ("multimodal", "unimodal")
    cli("demo", "--output", ".again")
    assert (tmp_path / ".again/plan.csv").read_text() == (folder / "plan.csv").read_text()
    for name in ("sales.csv", "items.csv", "suppliers.csv"):
        shutil.copy(folder / name, tmp_path)
    cli(*re.search(r"\$ invcore (.*?)\n\n", story, re.DOTALL)[1].replace("\\", "").split())
    for name in ("plan.csv", "purchase_orders.csv"):
        assert (tmp_path / name).read_text() == (folder / name).read_text()


def test_help_gives_the_everyday_options_first(cli):
    shown = re.findall(r"^\S (--[a-z-]+)", cli("plan", "--help").stdout, re.MULTILINE)
    assert {"--fill-rate", "--items", "--lead-time", "--output"} < set(
        shown[: shown.index("--help")]
    )
    assert shown.index("--help") < 15 < len(shown)


def test_the_demo_spares_a_users_own_files(cli, sales):
    before = sales.read_bytes()
    assert "sales.csv exists" in cli("demo", "--output", ".", expect=2).stderr
    assert sales.read_bytes() == before


def test_a_pipe_gets_the_plan_as_csv_and_notes_go_to_standard_error(cli, sales):
    done = cli(
        "plan",
        sales,
        "--fill-rate",
        "90%",
        "--lead-time",
        10,
        "--moq",
        6,
        "--shortage",
        "backorder",
        "--lines",
        "split",
    )
    expected = invcore.plan(
        sales, fill_rate=0.9, lead_time=10, moq=6, shortage="backorder", lines="split"
    )
    blank = ["note", "check", "days_of_cover", "order_value"]
    assert_frame_equal(table(done.stdout).drop(blank), expected.drop(blank), abs_tol=5e-5)
    assert "none set aside" in done.stderr


def test_a_back_test_writes_its_three_tables(cli, sales, tmp_path):
    files = ["--output", "s.json", "--details", "d.parquet", "--levels", "l.parquet"]
    done = cli(
        "backtest", sales, "--method", "max", "--method", "tijms", "--refit", "never", *files
    )
    expected = invcore.backtest(sales, methods=["max", "tijms"], refit="never")
    assert done.stdout == ""
    assert pl.read_json(tmp_path / "s.json")["fill_rate"].equals(expected.summary["fill_rate"])
    assert_frame_equal(pl.read_parquet(tmp_path / "d.parquet"), expected.details)
    assert_frame_equal(pl.read_parquet(tmp_path / "l.parquet"), expected.levels)


def test_sales_can_come_from_standard_input(cli, sales):
    assert cli("classify", "-", stdin=sales.read_bytes()).stdout == cli("classify", sales).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "absent.csv"], "absent.csv: no such file"),
        (["plan", "sales.csv", "--fill-rate", "high"], "'high'"),
        (["plan", "sales.csv", "--moq", "six"], "six"),
        (["plan", "sales.csv", "--column", "date"], "ROLE=NAME"),
        (["plan", "sales.csv", "--column", "date=When"], "no column 'When'"),
        (["plan", "sales.csv", "--output", "plan.txt"], "must end in"),
        (["plan", "sales.csv", "--output", "absent/plan.csv"], "folder does not exist"),
        (["plan", "sales.csv", "--output", "./sales.csv"], "is an input"),
        (["backtest", "sales.csv", "--refit", "weekly"], "'weekly'"),
        (["backtest", "sales.csv", "--output", "a.csv", "--levels", "a.csv"], "two outputs"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(cli, sales, arguments, message):
    assert message in cli(*arguments, expect=2).stderr


def test_a_failed_run_leaves_existing_outputs_as_they_were(cli, sales, tmp_path):
    for name in ("old.csv", "rejects.csv"):
        (tmp_path / name).write_text("kept")
    cli(
        "backtest",
        sales,
        "--warmup",
        999,
        "--output",
        "old.csv",
        "--rejects",
        "rejects.csv",
        expect=2,
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "old.csv",
        "rejects.csv",
        "sales.csv",
    ]
    assert (tmp_path / "old.csv").read_text() == (tmp_path / "rejects.csv").read_text() == "kept"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_table_in_which_codes_stay_text(tmp_path):
    codes = ["[red]x[/red]", "\x1b]0;title\x07", ":smile:"]
    pl.DataFrame({"sku": codes, "date": "2026-01-05", "quantity": 1}).write_csv(tmp_path / "s.csv")
    reader, writer = os.openpty()
    command = [sys.executable, "-m", "invcore", "plan", tmp_path / "s.csv"]
    subprocess.run(
        command, stdout=writer, stderr=writer, check=True, env=os.environ | {"COLUMNS": "100"}
    )
    screen = os.read(reader, 100_000).decode()
    os.close(reader), os.close(writer)
    assert all(
        text in screen for text in ("[red]x[/red]", r"\x1b]0;title\x07", ":smile:", "reorder")
    )
    assert "\x1b]0" not in screen


def test_progress_shows_once_a_call_has_run_for_a_while(capsys, monkeypatch):
    with _progress.showing("exact", wanted=True) as report:
        report(1, 4000)
        later = time.monotonic() + 2
        monkeypatch.setattr(time, "monotonic", lambda: later)
        report(1500, 4000)
    assert capsys.readouterr().err == "exact: 38% done\n"


def test_the_thesis_methods_fall_far_short_on_real_sales(cli, real_data):
    methods = [f"--method={name}" for name in ("standard", "compound_poisson", "add_undershoot")]
    done = cli("backtest", real_data("online_retail.csv.gz"), "--moq", 6, "--ioq", 6, *methods)
    # An independent replay of a quarter of these SKUs gave 79%, 82-83% and 86%.
    assert table(done.stdout)["fill_rate"].to_list() == pytest.approx(
        [0.79, 0.825, 0.86], abs=0.015
    )
    assert "of 541,909 lines" in done.stderr
