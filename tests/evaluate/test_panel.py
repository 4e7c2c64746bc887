import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from rvlib.evaluate import driscoll_kraay

# From tests/reference/driscoll_kraay.R: plm's pooled model with vcovSCC.
COEFFICIENTS = [3.56500797501801, 0.49229590344837, -0.01257699482461]
ERRORS = {
    0: [1.150362101117888, 0.069063658190859, 0.001150295096138],
    3: [1.356527489991720, 0.097678157807511, 0.001357956360584],
    12: [1.0074840009270862, 0.1205431087858109, 0.0009828332847394],
}


@pytest.fixture
def panel():
    unit, date = (grid.ravel() for grid in np.meshgrid(np.arange(1, 8), np.arange(1, 61)))
    a = np.sin(0.3 * date) + np.cos(1.7 * unit * date)
    b = 1000 + 50 * np.cos(0.11 * date + unit)
    y = 1 + 0.5 * a - 0.01 * b + np.sin(0.45 * date) + np.sin(unit * date**2)
    rows = pd.DataFrame({"a": a, "b": b, "y": y, "date": date})
    return rows[((unit * date) % 11 != 3) & (date > 3 * (unit - 4))]


def fit(rows, columns=("a", "b"), lags=None):
    return driscoll_kraay(rows[list(columns)], rows["y"], rows["date"], lags)


@pytest.mark.parametrize("lags", ERRORS)
def test_equals_plm_on_an_unbalanced_panel(panel, lags):
    table = fit(panel, lags=lags)
    assert_allclose(table["coefficient"], COEFFICIENTS, rtol=1e-10)
    assert_allclose(table["std_error"], ERRORS[lags], rtol=1e-9)


def test_every_column_equals_statsmodels(panel):
    options = {"time": panel["date"].to_numpy() - 1, "maxlags": 3, "use_correction": False}
    theirs = sm.OLS(panel["y"], sm.add_constant(panel[["a", "b"]])).fit(
        cov_type="hac-groupsum", cov_kwds=options
    )
    columns = [theirs.params, theirs.bse, theirs.tvalues, theirs.pvalues, theirs.conf_int()]
    assert_allclose(fit(panel), np.column_stack(columns), rtol=1e-7)  # 60 dates give 3 lags


def test_neither_the_order_of_rows_nor_copies_of_a_unit_matter(panel):
    # Copies add no information, and errors that allow for common shocks must see that.
    shuffled = pd.concat([panel] * 3, ignore_index=True).sample(frac=1, random_state=0)
    assert_allclose(fit(shuffled), fit(panel), rtol=1e-8)


def test_redundant_columns_are_left_blank(panel):
    rows = panel.assign(both=panel["a"] - 2 * panel["b"], zero=0.0, fixed=0.1)
    table = fit(rows, ["a", "zero", "b", "both", "fixed"])
    assert table.loc[["zero", "both", "fixed"]].isna().all(axis=None)
    assert_allclose(table.dropna()["std_error"], ERRORS[3], rtol=1e-8)


def test_bad_input_is_named(panel):
    with pytest.raises(ValueError, match="'a' has missing"):
        fit(panel.assign(a=panel["a"].shift()))
    with pytest.raises(ValueError, match="lags"):
        fit(panel, lags=-1)
    with pytest.raises(ValueError, match="two dates"):
        fit(panel.assign(date=1))
    with pytest.raises(ValueError, match="too few"):
        fit(panel.iloc[[0, 20, 40]])
    with pytest.raises(ValueError, match="align"):
        driscoll_kraay(panel[["a"]], panel["y"][::-1], panel["date"])
