"""Reading the first method's curve of fill rate against stock, on figures worked by hand."""

import polars as pl
import pytest
from invcore._planning.curves import with_relative_stock


def relative_stock(reference, other):
    """Of the other method. Each curve is a list of (fill rate, stock)."""
    schema = {"fill_rate": pl.Float64, "mean_stock": pl.Float64}
    curves = [
        pl.DataFrame(points, schema, orient="row").select(
            pl.lit(name).alias("method"), pl.all(), target_fill_rate=0.95, line_fill_rate=0.95
        )
        for name, points in (("reference", reference), ("other", other))
    ]
    return with_relative_stock(curves).filter(method="other")["relative_stock"].to_list()


def test_the_curve_is_read_on_log_scales_and_not_beyond_its_ends():
    # Each tenfold cut of the shortfall doubles the stock, so 99% takes 0.4.
    found = relative_stock([(0.9, 0.2), (0.999, 0.8)], [(0.99, 0.6), (0.8, 0.1), (1.0, 2.0)])
    assert found == [pytest.approx(1.5), None, None]


def test_the_least_stock_counts_where_two_targets_fill_alike():
    assert relative_stock([(1.0, 50), (1.0, 40)], [(1.0, 60)]) == [pytest.approx(1.5)]


def test_a_point_with_no_stock_has_no_ratio_and_gives_none():
    assert relative_stock([(0.5, 10)], [(0.5, 0)]) == [None]
    assert relative_stock([(0.5, 0)], [(0.5, 10)]) == [None]
