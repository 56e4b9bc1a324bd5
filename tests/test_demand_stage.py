"""With every kind of adjustment at once: no look-ahead, and the same in partitions and on Dask."""

import invcore
import numpy as np
import polars as pl
import pytest
from builders import as_totals, on_day, sales_of, shop

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


def eventful():
    odd = sales_of([(40, 900), (90, 700), (100, -700), *[(110, 3)] * 60], "0002", "north")
    sales = pl.concat([shop(), odd], how="diagonal").sort("date", maintain_order=True)
    day = (pl.col("date") - on_day(0)).dt.total_days()
    return sales.with_columns(
        promo=(pl.col("sku") == "0001") & (day % 40 > 33),
        price=pl.when(pl.col("sku") == "0003", day % 50 > 40).then(5.0).otherwise(9.0),
        in_stock=(pl.col("sku") != "0006") | (day % 9 > 0),
    )


SALES = eventful()
ITEMS = pl.DataFrame(
    {
        "sku": ["0007", "0010", "new", "0011"],
        "replaced_by": ["0021", None, None, None],
        "like": [None, "0001", "0003", None],
        "discontinued": [False, False, False, True],
    }
)
DAYS = np.arange(0, 140, 5)
OPTIONS = {
    "kits": pl.DataFrame({"sku": "0008", "part": ["0009", "0028"], "quantity": [2, 1]}),
    "promotions": pl.DataFrame(
        {"sku": "0004", "start": map(on_day, (50, 85, 125)), "end": map(on_day, (56, 92, 150))}
    ),
    "stock_history": pl.DataFrame(
        {"sku": "0001", "location": "north", "date": map(on_day, DAYS), "on_hand": DAYS % 15}
    ),
}


@pytest.mark.parametrize("method", ["auto", "pooled"])
@pytest.mark.parametrize("day", [63, 91, 98, 112, 119])
def test_cutting_the_files_short_changes_no_earlier_level(method, day):
    earlier, until = pl.col("date") < on_day(day), pl.col("date") <= on_day(day - 7)
    cut = OPTIONS | {"stock_history": OPTIONS["stock_history"].filter(earlier)}
    whole = invcore.backtest(SALES, ITEMS, methods=[method], **OPTIONS).levels
    short = invcore.backtest(SALES.filter(earlier), ITEMS, methods=[method], **cut).levels
    assert short.filter(until).equals(whole.filter(until))
    plan = invcore.plan(SALES.filter(earlier), ITEMS, method=method, as_of=on_day(day), **cut)
    both = whole.filter(date=on_day(day)).join(plan, on=["sku", "location"])
    both = both.filter(pl.col("sku") != "0011")
    assert both.height > 30
    assert both["reorder_point"].to_list() == both["reorder_point_right"].to_list()


@pytest.mark.parametrize("on_dask", [False, True])
@pytest.mark.parametrize("totals", [False, True])
def test_partitions_change_nothing(tmp_path, request, on_dask, totals):
    weekly = as_totals(SALES.filter(location="north"), "1w").with_columns(location=pl.lit("north"))
    (weekly if totals else SALES).write_parquet(path := tmp_path / "sales.parquet")

    def tables(**more):
        changes = tmp_path / "changes.parquet"
        plan = invcore.plan(path, ITEMS, adjustments=changes, **OPTIONS, **more)
        result = invcore.backtest(path, ITEMS, review_period=3, **OPTIONS, **more)
        return [plan, pl.read_parquet(changes), result.details, result.levels]

    more = {"scheduler": request.getfixturevalue("client")} if on_dask else {}
    whole, parts = tables(), tables(partition_lines=150 if totals else 900, **more)
    assert whole[1]["reason"].n_unique() >= (5 if totals else 9)
    assert [one.equals(other) for one, other in zip(whole, parts, strict=True)] == [True] * 4
