"""Messages name an option as their reader would type it, and results are typed for a checker."""

import re
from pathlib import Path

import invcore
import polars as pl
import pytest
from builders import sales_of
from invcore import InputError, network
from mypy import api as mypy

SOURCE = Path(invcore.__file__).parent
STEADY = sales_of([(day, 2) for day in range(70)])


def test_only_the_command_line_spells_flags():
    files = (file for file in SOURCE.rglob("*.py") if "_cli" not in file.parts)
    assert [file.name for file in files if re.search(r"--[a-z]", file.read_text())] == [
        "spelling.py"
    ]


@pytest.mark.parametrize("remote", [False, True])
def test_python_is_told_keywords_and_the_command_line_flags(cli, tmp_path, request, remote):
    weighed = STEADY.with_columns(quantity=0.5)
    weighed.write_csv(tmp_path / "sales.csv")
    scheduler = request.getfixturevalue("client").scheduler.address if remote else None
    with pytest.raises(InputError, match="quantity_scale=1000 counts"):
        invcore.plan(weighed, scheduler=scheduler)
    done = cli("plan", "sales.csv", *["--scheduler", scheduler] * remote, expect=2)
    assert "--quantity-scale 1000 counts" in done.stderr


@pytest.mark.parametrize(
    ("flag", "value"),
    [("--fill-rate", "95"), ("--lead-time", "-1"), ("--as-of", "01/03/2026"), ("--budget", "-5")],
)
def test_a_bad_value_is_named_by_its_flag(cli, tmp_path, flag, value):
    STEADY.write_csv(tmp_path / "sales.csv")
    assert f"error: {flag} must be" in cli("plan", "sales.csv", flag, value, expect=2).stderr


def test_a_setting_that_a_method_lacks_or_passes_over_is_named(notes):
    invcore.plan(STEADY, method="pooled", min_fill_rate=0.8)
    assert "no unit_cost is given" in notes()
    assert "min_fill_rate is not used" not in notes()
    invcore.plan(STEADY, min_fill_rate=0.8)
    assert "min_fill_rate is not used" in notes()


def test_a_sku_is_named_once_however_many_locations_lack_its_row(notes):
    shops = pl.concat(
        STEADY.with_columns(sku=pl.lit(sku), location=pl.lit(shop))
        for sku in ("cup", "mug")
        for shop in "abc"
    )
    invcore.plan(shops, pl.DataFrame({"sku": ["cup"], "moq": [6]}))
    assert "no row for 3 items" in notes()
    assert notes().count("'mug'") == 1


def test_the_columns_to_choose_among_are_ready_to_type(cli, tmp_path):
    (tmp_path / "sales.csv").write_text("thing,date,qty,units sold\nA,2026-01-05,1,2\n")
    advice = "--column sku=NAME and --column quantity=qty|'units sold'"
    assert advice in cli("plan", "sales.csv", expect=2).stderr


@pytest.mark.parametrize(
    ("function", "slip", "meant"),
    [
        (invcore.plan, "fillrate", "fill_rate"),
        (invcore.plan, "methods", "method"),
        (invcore.plan, "asof", "as_of"),
        (invcore.backtest, "method", "methods"),
        (invcore.backtest, "warm_up", "warmup"),
        (invcore.tradeoff, "fill_rate", "fill_rates"),
        (invcore.forecast, "horizn", "horizon"),
        (invcore.classify, "treshold", "threshold"),
        (invcore.read_sales, "column", "columns"),
        (invcore.plan_from_forecasts, "leadtime", "lead_time"),
        (network.read, "encodng", "encoding"),
    ],
)
def test_a_misspelt_option_suggests_the_nearest(function, slip, meant):
    message = f"{function.__name__} has no option '{slip}'. Did you mean '{meant}'"
    with pytest.raises(InputError, match=message):
        function(STEADY, **{slip: 1})


def test_results_are_typed_by_the_kind_of_table_given(tmp_path):
    calls = [
        "plan({})",
        "backtest({}).summary",
        "backtest({}).levels",
        "tradeoff({})",
        "forecast({})",
    ]
    kinds = {"'a.csv'": "pl.DataFrame", "Path()": "pl.DataFrame", "pl.LazyFrame()": "pl.DataFrame"}
    kinds |= {"pl.DataFrame()": "pl.DataFrame", "OtherTable()": "OtherTable"}
    program = [
        "from pathlib import Path",
        "from typing import assert_type",
        "import invcore, polars as pl",
        "class OtherTable: shape = (0, 0)",
        *(
            f"assert_type(invcore.{call.format(given)}, {kind})"
            for call in calls
            for given, kind in kinds.items()
        ),
    ]
    (tmp_path / "program.py").write_text("\n".join(program))
    report, _, status = mypy.run([str(tmp_path / "program.py")])
    assert status == 0, report
