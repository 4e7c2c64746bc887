from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rvlib import evaluate

REFERENCE = Path(__file__).parents[1] / "reference"
INPUTS = pd.read_csv(REFERENCE / "accuracy_inputs.csv")
R = pd.read_csv(REFERENCE / "accuracy_values.csv", index_col="test")


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("horizon", [1, 5, 22])
def test_diebold_mariano_equals_dm_test(horizon, power, alternative):
    loss = {1: evaluate.absolute_error, 2: evaluate.squared_error}[power]
    losses = loss(INPUTS["actual"], INPUTS[["a", "b"]])
    ours = evaluate.diebold_mariano(losses["a"], losses["b"], horizon, alternative)
    expected = R.loc[f"dm {horizon} {power} {alternative.replace('-', '.')}"]
    assert ours == pytest.approx(tuple(expected), abs=1e-10)


def test_a_negative_variance_falls_back_as_in_r():
    loss = np.tile([2, 0], 20) + np.arange(1, 41) / 100
    with pytest.warns(UserWarning, match="using horizon 1"):
        ours = evaluate.diebold_mariano(loss, np.ones(40), horizon=2)
    assert ours == pytest.approx(tuple(R.loc["dm negative variance"]), abs=1e-10)


@pytest.mark.parametrize("horizon", [1, 5, 22])
def test_clark_west_equals_a_newey_west_regression_in_r(horizon):
    ours = evaluate.clark_west(INPUTS["actual"], INPUTS["a"], INPUTS["b"], horizon)
    assert ours == pytest.approx(tuple(R.loc[f"cw {horizon}"]), rel=1e-8)


def test_diebold_mariano_has_its_size_and_ignores_units():
    losses = np.random.default_rng(0).normal(size=(1000, 2, 200)) ** 2
    pvalues = np.array([evaluate.diebold_mariano(a, b).pvalue for a, b in losses])
    # Three standard errors of a share of 5% in 1,000 draws.
    assert (pvalues < 0.05).mean() == pytest.approx(0.05, abs=0.021)
    assert evaluate.diebold_mariano(*losses[0] * 1e-12).pvalue == pytest.approx(pvalues[0])


def test_missing_rows_are_left_out_of_both_series():
    a, b = INPUTS["a"] ** 2, INPUTS["b"] ** 2
    ours = evaluate.diebold_mariano(a.mask(a.index < 3), b.mask(b.index > 99), 5)
    assert ours == pytest.approx(evaluate.diebold_mariano(a[3:100], b[3:100], 5))


def test_equal_forecasts_have_no_statistic():
    assert np.isnan(evaluate.diebold_mariano(INPUTS["a"], INPUTS["a"])).all()
    assert np.isnan(evaluate.clark_west(INPUTS["actual"], INPUTS["a"], INPUTS["a"])).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3], [1, 2]), "same rows"),
        ((pd.Series([1, 2]), pd.Series([1, 2], index=[1, 2])), "different dates"),
        (([1, 2, 4], [1, 2, 3], 3), "needs more than 3 forecasts"),
        (([1, 2, 4], [1, 2, 3], 0), "horizon must be"),
        (([1, 2, 4], [1, 2, 3], 1, "two.sided"), "Did you mean 'two-sided'"),
        (([1, 2, np.inf], [1, 2, 3]), "loss_a holds infinite"),
        (([1, np.nan], [np.nan, 2]), "No row"),
        ((np.ones((3, 2)), [1, 2, 3]), "single series"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        evaluate.diebold_mariano(*arguments)


def test_clark_west_ignores_forecasts_that_differ_by_rounding_alone():
    actual = np.random.default_rng(0).normal(size=100)
    benchmark = np.full(100, 0.1)
    assert np.isnan(evaluate.clark_west(actual, benchmark, benchmark + 1e-15 * actual)).all()
