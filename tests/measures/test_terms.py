import numpy as np
import pandas as pd
import pytest

from rvlib import measures

RAMP = pd.Series(np.arange(40.0), index=pd.bdate_range("2020-01-01", periods=40), name="rv")


def test_terms_of_a_ramp_are_the_midpoints_of_their_spans():
    terms = measures.har_terms(RAMP)
    assert terms.iloc[30].to_dict() == {"rv_1": 30, "rv_5": 28, "rv_22": 19.5}
    assert list(terms.isna().sum()) == [0, 4, 21]
    apart = measures.har_terms(RAMP, lags=[22, 1, 5], overlapping=False)
    assert list(apart.iloc[30]) == [30, 27.5, 17]
    assert list(apart.isna().sum()) == [0, 4, 21]


def test_both_kinds_of_term_hold_the_same_information():
    series = np.random.default_rng(0).normal(size=100)
    apart = measures.har_terms(series, overlapping=False)
    np.testing.assert_allclose(apart @ [1, 4, 17] / 22, measures.har_terms(series)["mean_22"])


def test_a_table_gives_terms_for_each_column():
    terms = measures.har_terms(pd.DataFrame({"a": RAMP, "b": -RAMP}), lags=[1, 3])
    assert terms.iloc[2].to_dict() == {"a_1": 2, "a_3": 1, "b_1": -2, "b_3": -1}


def test_a_missing_day_spoils_only_the_terms_that_span_it():
    terms = measures.har_terms(RAMP.mask(RAMP == 10), lags=[3])["rv_3"]
    assert list(np.flatnonzero(terms.isna())) == [0, 1, 10, 11, 12]


@pytest.mark.parametrize(("kind", "ahead"), [("value", 5), ("mean", 3)])
def test_future_starts_tomorrow(kind, ahead):
    expected = (RAMP + ahead).where(RAMP < 35)
    pd.testing.assert_series_equal(measures.future(RAMP, 5, kind), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: measures.har_terms(RAMP[::-1]), "ascending"),
        (lambda: measures.future(RAMP[::-1], 1), "ascending"),
        (lambda: measures.har_terms(RAMP, []), "at least one"),
        (lambda: measures.har_terms(RAMP, [0, 5]), "positive whole"),
        (lambda: measures.har_terms(pd.concat([RAMP, RAMP], axis=1)), "same name"),
        (lambda: measures.future(RAMP, 0), "positive whole"),
        (lambda: measures.future(RAMP, 1, "average"), "Unknown kind"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
