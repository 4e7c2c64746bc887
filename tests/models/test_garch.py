import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.stats import norm

from rvlib import backtest
from rvlib.models import GARCH, MarkovGARCH
from rvlib.models.markov_garch import garch_filter

# omega, alpha, beta and the probability of leaving, for each regime
TRUTH = np.array([[1.0, 0.15, 0.7, 0.04], [0.03, 0.04, 0.85, 0.02]])


def simulate(n, seed=0):
    """Percent returns from the Markov-switching GARCH."""
    random = np.random.default_rng(seed)
    omega, alpha, beta, leave = TRUTH.T
    variances, state, returns = omega / (1 - alpha - beta), 1, np.empty(n)
    for t in range(n):
        state ^= random.random() < leave[state]
        returns[t] = np.sqrt(variances[state]) * random.normal()
        variances = omega + alpha * returns[t] ** 2 + beta * variances
    return returns


@pytest.mark.parametrize("horizon", [1, 5])
def test_garch_on_decimal_returns_equals_arch_on_percent_returns(horizon):
    percent = simulate(803)
    theirs = arch_model(percent, mean="Zero").fit(last_obs=800, disp="off")
    X = pd.DataFrame({"other": 1.0, "ret": percent / 100})
    model = GARCH("ret", horizon).fit(X[:800])
    # The two optimisers work in different units, and stop at slightly different points.
    assert_allclose([model.omega_ * 1e4, model.alpha_, model.beta_], theirs.params, rtol=2e-3)
    expected = theirs.forecast(horizon=horizon, start=800).variance.mean(axis=1) / 1e4
    assert_allclose(model.predict(X[800:]), expected, rtol=2e-3)


def test_equal_regimes_reduce_to_garch():
    returns = simulate(500)
    theirs = arch_model(returns, mean="Zero").fix([0.1, 0.1, 0.85])
    backcast = theirs.model.volatility.backcast(returns)
    parameters = np.array([0.1, 0.1, 0.85, 0.3, 0.1, 0.1, 0.85, 0.05])
    value, _, variances = garch_filter(returns, parameters, backcast)
    assert_allclose(value, theirs.loglikelihood, rtol=1e-12)
    assert_allclose(variances[:-1, 2], theirs.conditional_volatility[1:] ** 2, rtol=1e-12)


def test_filter_equals_the_matrix_recursion():
    returns = simulate(200)
    omega, alpha, beta, leave = TRUTH.T
    transition = np.array([[1 - leave[0], leave[0]], [leave[1], 1 - leave[1]]])
    variances, state, total = omega + (alpha + beta) * 1.5, leave[::-1] / leave.sum(), 0.0
    for value in returns:
        joint = state * norm.pdf(value, scale=np.sqrt(variances))
        total += np.log(joint.sum())
        state = joint / joint.sum() @ transition
        variances = omega + alpha * value**2 + beta * variances
    ours = garch_filter(returns, TRUTH.ravel(), 1.5)
    assert_allclose([ours[0], ours[2][-1, 2]], [total, state @ variances])


def test_gradient_equals_finite_differences():
    returns = simulate(300)
    numerical = approx_fprime(TRUTH.ravel(), lambda at: garch_filter(returns, at, 1.5)[0], 1e-8)
    assert_allclose(garch_filter(returns, TRUTH.ravel(), 1.5)[1], numerical, rtol=1e-3, atol=1e-3)


def test_markov_garch_recovers_simulated_parameters():
    model = MarkovGARCH().fit(simulate(20_000))
    assert_allclose([model.alpha_, model.beta_], TRUTH.T[1:3], atol=0.07)
    assert_allclose(model.omega_, TRUTH[:, 0], rtol=0.35)
    assert_allclose(1 - np.diag(model.transition_), TRUTH[:, 3], atol=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_markov_garch_fits_at_least_as_well_as_the_garch_that_it_nests(seed):
    returns = np.random.default_rng(seed).standard_t(6, 500) / 100
    assert MarkovGARCH().fit(returns).loglikelihood_ >= GARCH().fit(returns).loglikelihood_


@pytest.mark.parametrize("model", [GARCH(), MarkovGARCH()])
def test_a_backtest_uses_the_origins_return_and_nothing_later(model):
    X = simulate(606)[:, None] / 100
    result = backtest(model, X, np.ones(606), start=600)
    expected = [model.fit(X[:t]).predict(X[[t]])[0] for t in range(600, 606)]
    assert_allclose(result["forecast"], expected, rtol=2e-3)
    assert result["converged"].all()


@pytest.mark.parametrize("kind", [GARCH, MarkovGARCH])
def test_bad_returns_are_refused(kind):
    returns = simulate(100)
    for column, X, message in [
        ("retrun", pd.DataFrame({"return": returns}), "Did you mean 'return'"),
        (3, returns, "no column 3"),
        (0, returns[:5], "at least 20"),
        (0, returns * 0, "are zero"),
        (0, np.r_[returns, np.nan], "missing"),
    ]:
        with pytest.raises(ValueError, match=message):
            kind(column).fit(X)
