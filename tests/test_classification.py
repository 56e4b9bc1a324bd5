import invcore
import numpy as np
import polars as pl
import pytest
from builders import sales_of
from scipy import stats


def sold(counts, **keys):
    return sales_of([(0, size) for size, count in counts.items() for _ in range(count)], **keys)


@pytest.mark.parametrize(
    ("counts", "top_sizes", "score"),
    [
        # Veldhuizen (2017): X, Y and Z of Table 4.4, then Table 4.7.
        ({1: 16, 2: 12, 3: 8, 4: 3, 6: 1}, "1 2 3 4 6", 0.25),
        ({1: 1, 2: 6, 3: 1, 4: 4, 5: 2, 6: 4, 10: 2}, "2 4 6 5 10", 0.75),
        ({2: 5, 4: 4, 5: 1}, "2 4 5 1 3", 0.75),
        ({2: 53, 1: 37, 4: 14, 6: 11, 3: 4, 5: 3, 8: 3, 9: 1, 24: 1}, "2 1 4 6 3", 0.75),
        ({1: 9}, "1 2 3 4 5", 0),
        ({12: 9}, "12 1 2 3 4", 0.25),
        ({6: 5, 12: 4}, "6 12 1 2 3", 0.5),
    ],
)
def test_scores_match_the_thesis(counts, top_sizes, score):
    found = invcore.classify(sold(counts)).select("top_sizes", "score", "pattern").row(0)
    assert found == (top_sizes, score, "multimodal" if score >= 0.5 else "unimodal")


def test_threshold_and_depth_are_parameters():
    sales = sold({6: 5, 12: 4})
    assert invcore.classify(sales, threshold=0.75)["pattern"].item() == "unimodal"
    assert invcore.classify(sales, depth=3).select("top_sizes", "score").row(0) == ("6 12 1", 1)


def test_a_sku_is_classified_over_all_its_locations():
    sales = pl.concat([sold({6: 5}, location="north"), sold({12: 4}, location="south")])
    assert invcore.classify(sales).select("pattern", "order_lines").rows() == [("multimodal", 9)]
    assert invcore.plan(sales)["pattern"].to_list() == ["multimodal"] * 2


@pytest.mark.parametrize(("later_mean", "flagged"), [(20, False), (30, True)])
def test_the_flag_is_welchs_test(later_mean, flagged):
    random = np.random.default_rng(1)
    early, late = random.poisson(20, 8), random.poisson(later_mean, 18)
    lines = [(7 * week, units) for week, units in enumerate([*early, *late, 999])]
    row = invcore.classify(sales_of(lines)).row(0, named=True)
    assert row["p_value"] == pytest.approx(stats.ttest_ind(early, late, equal_var=False).pvalue)
    assert (row["non_stationary"], row["non_stationary_locations"]) == (flagged, int(flagged))


def test_a_short_history_is_not_judged():
    assert invcore.classify(sales_of([(0, 1), (60, 1)]))["non_stationary"].item() is None
