import pandas as pd
import pytest

from rvlib.exhibits import scorecard, tables


@pytest.mark.parametrize(
    ("kind", "published", "ours", "verdict"),
    [
        ("statistic", "2.951", 2.9519, "match"),
        ("statistic", "2.9510", 2.9519, "close"),
        ("statistic", "2.951", 3.3, "differs"),
        ("statistic", "1.2E-05", 1.25e-5, "match"),
        ("loss", "0.0400", 0.0419, "close"),
        ("loss", "0.0400", 0.0421, "differs"),
        ("ratio", "0.90", 0.94, "close"),
        ("percent", "11.62", 10.2, "close"),
        ("percent", "16.95", 14.9, "differs"),
        ("pvalue", "0.020", 0.049, "close"),
        ("pvalue", "0.045", 0.055, "differs"),
        ("pvalue", "<0.0001", 1e-9, "match"),
        ("pvalue", "<0.0001", 0.005, "close"),
        ("pvalue", "<0.0001", 0.02, "differs"),
        ("tstat", "-2.00", -2.4, "close"),
        ("tstat", "-2.00", 2.0, "differs"),
        ("count", "5,740", 5740, "match"),
        ("count", "4", 5, "close"),
        ("rank", "1", 4, "differs"),
        ("text", "Yes", True, "match"),
        ("text", "VIX", "OVX", "differs"),
    ],
)
def test_each_kind_of_number_has_one_rule(kind, published, ours, verdict):
    assert scorecard.verdict(kind, published, ours) == verdict


@pytest.mark.parametrize(
    ("data", "by_row", "is_comparable", "verdicts"),
    [
        ("original", {}, True, ["match", "match", "not comparable"]),
        ("original", {"B": "stand-in"}, True, ["match", "not comparable", "not comparable"]),
        ("original", {}, False, ["not comparable"] * 3),
        ("simulated", {}, True, ["not comparable"] * 3),
    ],
)
def test_only_the_papers_data_and_settings_are_judged(data, by_row, is_comparable, verdicts):
    table = tables.Table(pd.Series({("A", 1): 1.0, ("B", 1): 1.0}, name="c"))
    numbers = [scorecard.Printed("Table 1", "", f"{row} / 1", "c", "1.0", "loss") for row in "ABC"]
    lines = scorecard.score(numbers, table, data, by_row, is_comparable)
    assert [line["verdict"] for line in lines] == verdicts


def test_a_gap_without_a_cause_is_called_unexplained():
    gaps = [{"exhibit": "Table 1", "row": "RF*", "column": "", "cause": "Seeds."}]
    assert scorecard.cause(gaps, "Table 1", "RF(5)", "MSE") == "Seeds."
    assert scorecard.cause(gaps, "Table 1", "HAR", "MSE") == "unexplained"
