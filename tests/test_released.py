"""Programs written against a release keep working, and the files that it wrote keep opening."""

import json
from pathlib import Path

import interface
import invcore
import polars as pl
import pytest
from builders import shop

RELEASED = Path(__file__).parent / "released"
PROMISED = json.loads((RELEASED / "interface.json").read_text())
METHODS = (
    "auto pooled exact current standard cycle_service tijms compound_poisson "
    "compound_poisson_whole power add_undershoot overwrite max first_moment recommended"
)


@pytest.fixture(scope="module")
def today():
    return interface.describe()


def test_every_name_and_result_field_is_still_there(today):
    assert set(PROMISED["names"]) - set(today["names"]) == set()
    for name, attributes in PROMISED["attributes"].items():
        assert set(attributes) - set(today["attributes"][name]) == set(), name


@pytest.mark.parametrize("function", PROMISED["arguments"])
def test_a_call_that_worked_still_does(today, function):
    then, now = PROMISED["arguments"][function], today["arguments"][function]
    assert now["positional"][: len(then["positional"])] == then["positional"]
    assert then["keywords"].keys() - now["keywords"].keys() == set()
    for name, default in now["keywords"].items():
        if then["keywords"].get(name) != "required":
            assert default != "required", name
            assert then["keywords"].get(name, "optional") in (default, "optional"), name


@pytest.mark.parametrize("command", PROMISED["flags"])
def test_every_flag_keeps_its_default(today, command):
    assert PROMISED["flags"][command].items() - today["flags"][command].items() == set()


@pytest.mark.parametrize("table", PROMISED["columns"])
def test_every_column_keeps_its_place_and_type(today, table):
    then, now = (list(one["columns"][table].items()) for one in (PROMISED, today))
    assert now[: len(then)] == then


def test_every_method_answers_under_its_own_name():
    items = pl.DataFrame({"sku": ["0001"], "reorder_point": 5})
    summary = invcore.backtest(shop(items=3, days=70), items, methods=METHODS.split()).summary
    assert summary["method"].to_list() == METHODS.split()


@pytest.mark.parametrize(
    ("name", "policy", "levels"),
    [
        ("plan.csv", "reorder", ["reorder_point"]),
        ("plan.parquet", "reorder", ["reorder_point"]),
        ("plan.xlsx", "reorder", ["reorder_point"]),
        ("plan_order_up_to.csv", "order-up-to", ["reorder_point", "level"]),
    ],
)
def test_a_plan_of_format_1_gives_back_each_of_its_levels(name, policy, levels, notes):
    folder, columns = RELEASED / "1", ["sku", "location", *levels]
    stored = pl.read_csv((folder / name).with_suffix(".csv"), schema_overrides={"sku": pl.String})
    # In CSV, an apostrophe keeps a spreadsheet from running the code =MUG.
    stored = stored.with_columns(pl.col("sku").str.strip_prefix("'"))
    plan = invcore.plan(folder / "sales.csv", folder / name, method="current", policy=policy)
    assert plan[columns].rows() == stored[columns].rows()
    assert "not used" not in notes()
