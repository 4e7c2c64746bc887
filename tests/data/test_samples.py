import importlib

import numpy as np
import pandas as pd
import pytest

from rvlib import data


@pytest.mark.parametrize(
    "name", ["vix", "sp500", "nasdaq", "wti", "crude", "default", "core_cpi", "french"]
)
def test_bundled_series_equal_archs_own(name):
    theirs = importlib.import_module(f"arch.data.{name.replace('french', 'frenchdata')}").load()
    ours = data.bundled(name)
    np.testing.assert_allclose(ours, theirs.dropna(how="all"))
    assert ours.index.is_monotonic_increasing and ours.index.is_unique


def test_dates_and_names():
    assert data.bundled("vix").at[pd.Timestamp("2018-02-05"), "vix"] == 37.32
    assert data.bundled("french").index[0] == pd.Timestamp("1926-07-01")
    assert set(data.bundled("crude").index.day) == {1}
    assert "adj_close" in data.bundled("sp500")
    with pytest.raises(ValueError, match="Did you mean 'sp500'"):
        data.bundled("SP 500")
