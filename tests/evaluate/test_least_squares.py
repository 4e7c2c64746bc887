from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rvlib import evaluate

REFERENCE = Path(__file__).parents[1] / "reference"
ROWS = pd.read_csv(REFERENCE / "newey_west_data.csv")
X, Y = ROWS[["a", "b"]], ROWS["y"]


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("default", {}),
        ("unwhitened", {"prewhiten": False}),
        ("fixed", {"lags": 7}),
        ("fixed_unwhitened", {"lags": 7, "prewhiten": False}),
        ("white", {"errors": "white"}),
        ("classical", {"errors": "classical"}),
        ("mean", {}),
    ],
)
def test_errors_equal_those_of_sandwich(case, options):
    expected = pd.read_csv(REFERENCE / "newey_west.csv").query("case == @case")["std_error"]
    fit = evaluate.regression(None if case == "mean" else X, Y, **options)
    assert_allclose(fit.table["std_error"], expected, rtol=1e-9)


def test_fit_equals_that_of_statsmodels():
    from statsmodels.regression.linear_model import OLS

    peer = OLS(Y, np.c_[np.ones(len(X)), X]).fit(
        cov_type="HAC", cov_kwds={"maxlags": 4}, use_t=True
    )
    fit = evaluate.regression(X, Y, lags=4, prewhiten=False)
    assert_allclose(fit.table, np.c_[peer.params, peer.bse, peer.tvalues, peer.pvalues], rtol=1e-8)
    assert_allclose(
        [fit.r2, fit.adjusted_r2, fit.loglikelihood], [peer.rsquared, peer.rsquared_adj, peer.llf]
    )
    assert_allclose(fit.residuals, peer.resid, atol=1e-10)


def test_t_ratios_at_a_fixed_lag_do_not_depend_on_units():
    rescaled = evaluate.regression(X * [1e-8, 1e9], Y * 1e-4, lags=5)
    assert_allclose(rescaled.table["t"], evaluate.regression(X, Y, lags=5).table["t"], rtol=1e-8)


def test_a_dummy_for_one_row_leaves_the_other_errors_alone():
    dummy = evaluate.regression(X.assign(event=X.index == len(X) - 1), Y, lags=5)
    without = evaluate.regression(X[:-1], Y[:-1], lags=5)
    assert_allclose(dummy.table["t"][:3], without.table["t"], rtol=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X.assign(c=X["a"] + X["b"]), Y), "'c' is constant or a combination"),
        ((X.assign(c=0.0), Y), "'c' is constant"),
        ((X, Y.mask(Y.index == 9)), "first at 9"),
        ((X[1:], Y[:-1]), "different dates"),
        ((X[:3], Y[:3]), "too few"),
        ((X, Y, "newey"), "Did you mean 'newey_west'"),
        ((X, Y, "newey_west", -1), "lags must be"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        evaluate.regression(*arguments)
