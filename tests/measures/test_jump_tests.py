from math import pi, sqrt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from rvlib import data, measures

VERSIONS = [("bpv", "tq"), ("bpv", "qq"), ("medrv", "medrq")]
DAYS = pd.DataFrame(
    {
        "n": 100,
        "rv": [10.0, 10.0, 10.0, 10.0, 0.0],
        "bpv": [5.0, 4.0, 9.5, 0.0, 0.0],
        "tq": [20.0, 32.0, 90.0, 0.0, 0.0],
        "power_up": 3.0,
        "power_down": 7.0,
        "rv_large": [2.0, 8.0, 1.0, 0.0, 0.0],
    }
)


def test_statistic_and_parts_follow_the_formulas():
    found = measures.jumps(DAYS)
    theta = pi**2 / 4 + pi - 5
    assert_allclose(found["z"] * sqrt(theta), [5, 6 / sqrt(2), 0.5, 10, np.nan])
    assert list(found["detected"]) == [True, True, False, True, False]
    parts = found[["total", "continuous", "good", "bad", "signed", "large", "small"]]
    expected = [[5, 5, 3, 7, -4, 2, 3], [6, 4, 3, 7, -4, 6, 0], [0, 10, 0, 0, 0, 0, 0]]
    assert_allclose(parts[:3], expected)
    assert (parts.iloc[-1] == 0).all()


@pytest.fixture(scope="module")
def without_jumps():
    return measures.realized(data.simulate_bars(4000, jump_rate=0, pattern=0).bars)


@pytest.mark.parametrize(("estimator", "quarticity"), VERSIONS)
def test_size(without_jumps, estimator, quarticity):
    found = measures.jumps(without_jumps, 0.05, estimator, quarticity)
    # Bipower has n - 1 terms, which shifts z by 1 / sqrt(nθ). The standard error is 0.0036.
    shift = 1 / sqrt(276 * 0.609) if estimator == "bpv" else 0
    assert found["detected"].mean() == pytest.approx(ndtr(shift - 1.645), abs=0.014)
    assert found["z"].std() == pytest.approx(1, abs=0.06)
    assert (found["pvalue"] < 0.001).mean() < 0.004


@pytest.mark.parametrize(("estimator", "quarticity"), VERSIONS)
def test_power_against_jumps_as_large_as_the_diffusion(estimator, quarticity):
    bars, truth, _ = data.simulate_bars(600, jump_rate=0.5, jump_size=0.03)
    found = measures.jumps(measures.realized(bars), 0.001, estimator, quarticity)
    large = truth["jump_variation"] > truth["variance"]
    assert large.sum() > 100
    assert found["detected"][large].mean() > 0.98
    assert (found["total"] / truth["jump_variation"])[large].median() == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 0.999}, "between 0 and 0.5"),
        ({"estimator": "bv"}, "Did you mean 'bpv'"),
        ({"quarticity": "rq"}, "Unknown quarticity"),
        ({"estimator": "medrv"}, "no column 'medrv'"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        measures.jumps(DAYS, **options)
