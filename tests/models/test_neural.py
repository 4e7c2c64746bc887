import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit

from rvlib import models
from rvlib.models.neural import _objective

RNG = np.random.default_rng(0)
X = RNG.normal(size=(600, 3))
TRUTH = 1 + X[:, 0] + 3 * expit(4 * X[:, 1] - 2)
Y = TRUTH + 0.1 * RNG.normal(size=600)


def test_it_recovers_a_logistic_step_that_least_squares_misses():
    def error(model):
        return np.mean((model.fit(X[:400], Y[:400]).predict(X[400:]) - TRUTH[400:]) ** 2)

    assert error(models.NeuralHAR(alpha=0.01)) < 0.1**2 < error(models.OLS()) / 10


def test_a_large_penalty_gives_least_squares():
    ours = models.NeuralHAR(alpha=1e6).fit(X, Y).predict(X)
    np.testing.assert_allclose(ours, models.OLS().fit(X, Y).predict(X), atol=1e-6)


def test_units_and_constant_columns_do_not_matter():
    first, second = np.c_[X, np.zeros(600)], np.c_[X * [1e-6, 1e3, 1], np.full(600, 0.1)]
    plain = models.NeuralHAR().fit(first, Y).predict(first)
    scaled = models.NeuralHAR().fit(second, Y * 1e-5).predict(second) * 1e5
    # Rounding may stop the two searches a step apart.
    np.testing.assert_allclose(scaled, plain, atol=1e-3)


def test_the_gradient_equals_finite_differences():
    inputs = np.c_[np.ones(600), X]
    basis = np.linalg.qr(inputs)[0]
    arguments = (inputs, basis, Y - basis @ (basis.T @ Y), 2.0)
    weights = np.random.default_rng(1).normal(size=10)
    numerical = approx_fprime(weights, lambda w: _objective(w, *arguments)[0], 1e-7)
    np.testing.assert_allclose(_objective(weights, *arguments)[1], numerical, atol=1e-3)


def test_a_constant_target_is_forecast_exactly():
    np.testing.assert_allclose(models.NeuralHAR().fit(X, np.zeros(600)).predict(X), 0)


@pytest.mark.parametrize("settings", [{"alpha": 0}, {"alpha": "cv"}, {"hidden_units": 0}])
def test_bad_settings_are_named(settings):
    with pytest.raises(ValueError, match=f"{next(iter(settings))} must be"):
        models.NeuralHAR(**settings).fit(X, Y)
