import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rvlib.evaluate import mixed_error


def test_the_root_falls_on_the_penalised_side():
    actual = pd.Series([0.05, 0.05, 0.05])
    forecasts = pd.DataFrame({"a": [0.09, 0.04, 0.05], "b": [0.05, None, 0.05]})
    assert_allclose(mixed_error(actual, forecasts, "over")["a"], [0.2, 0.01, 0])
    assert_allclose(mixed_error(actual, forecasts["a"], "under"), [0.04, 0.1, 0])
    assert mixed_error(actual, forecasts)["b"].isna().tolist() == [False, True, False]


def test_an_unknown_side_is_refused():
    with pytest.raises(ValueError, match="'over' or 'under'"):
        mixed_error([1.0], [2.0], "both")
