"""Outputs are whole or absent, spare the inputs, and keep text as text."""

import json

import invcore
import openpyxl
import polars as pl
import pytest
from builders import sales_of
from invcore import InputError
from invcore._tables.write import check_outputs, write_table

CODES = sorted(
    ["=1+1", "{=1+1}", "+1", "-2", "@a", "'=1+1", "007", "1e5", "http://a.example", 'a,"b']
)
SALES = pl.concat(sales_of([(0, 2), (9, 4)], sku) for sku in CODES)
PLAN = invcore.plan(SALES, method="standard")


@pytest.mark.parametrize(
    "name", ["plan.csv", "plan.CSV.gz", "plan.tsv", "plan.parquet", "plan.xlsx"]
)
def test_a_plan_read_back_as_items_still_matches_its_skus(tmp_path, name):
    write_table(PLAN, tmp_path / name)
    again = invcore.plan(SALES, tmp_path / name, method="current")
    columns = ["sku", "location", "reorder_point", "target_fill_rate", "status"]
    assert again.select(columns).equals(PLAN.select(columns))


def test_a_formula_stays_text_in_a_workbook(tmp_path):
    write_table(PLAN, tmp_path / "plan.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [
        (code, "s", None) for code in CODES
    ]


def test_a_formula_is_guarded_in_csv_unless_that_is_turned_off(cli, tmp_path):
    sales_of([(0, 1)], "=1+1").write_csv(tmp_path / "sales.csv")
    assert cli("plan", "sales.csv").stdout.splitlines()[1].startswith("'=1+1,")
    assert cli("plan", "sales.csv", "--no-formula-guard").stdout.splitlines()[1].startswith("=1+1,")


def test_json_is_a_list_of_rows(tmp_path):
    write_table(PLAN, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text()) == PLAN.to_dicts()


def test_a_write_that_fails_halfway_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(table, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pl.DataFrame, "write_parquet", fill_the_disk)
    (tmp_path / "plan.parquet").write_text("old")
    with pytest.raises(InputError, match=r"plan\.parquet cannot be written: No space"):
        write_table(PLAN, tmp_path / "plan.parquet")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("plan.parquet", "old")
    ]


def test_an_input_is_recognised_under_any_name(tmp_path):
    (tmp_path / "parts").mkdir()
    SALES.write_parquet(tmp_path / "parts/a.parquet")
    (tmp_path / "link.parquet").symlink_to(tmp_path / "parts/a.parquet")
    (tmp_path / "hard.parquet").hardlink_to(tmp_path / "parts/a.parquet")
    for output in ("link.parquet", "hard.parquet", "parts/../parts/a.parquet"):
        for source in ("parts", "parts/*.parquet", "parts/a.parquet"):
            with pytest.raises(InputError, match="is an input"):
                check_outputs([tmp_path / output], [tmp_path / source])


def test_a_table_too_long_for_a_sheet_is_refused(tmp_path):
    with pytest.raises(InputError, match="1,048,575 rows"):
        write_table(pl.select(level=pl.int_range(1_048_576)), tmp_path / "levels.xlsx")
    assert not list(tmp_path.iterdir())
