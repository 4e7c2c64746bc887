import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rvlib import evaluate


def test_each_side_has_its_weight():
    actual, forecast = pd.Series([5.0, 1.0, np.nan]), pd.Series([3.0, 4.0, 1.0])
    assert_allclose(evaluate.check_loss(actual, forecast, 0.9), [1.8, 0.3, np.nan])
    assert_allclose(evaluate.check_loss(actual, forecast, 0.9, power=2), [3.6, 0.9, np.nan])


@pytest.mark.parametrize("quantile", [0.02, 0.5, 0.9])
def test_the_sample_quantile_minimises_it(quantile):
    values = np.random.default_rng(0).lognormal(size=201)
    losses = evaluate.check_loss(values, np.tile(values, (201, 1)), quantile).mean(axis=0)
    assert values[losses.argmin()] == np.quantile(values, quantile, method="inverted_cdf")


def test_a_percentage_is_refused():
    with pytest.raises(ValueError, match="between 0 and 1"):
        evaluate.check_loss([1.0], [1.0], 90)
