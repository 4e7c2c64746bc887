from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression

from rvlib.models import ElasticNet, Lasso

REFERENCE = Path(__file__).parents[1] / "reference"
DATA = pd.read_csv(REFERENCE / "glmnet_data.csv")
X, y = DATA.filter(like="x"), DATA["y"]
GLMNET = pd.read_csv(REFERENCE / "glmnet.csv").to_dict("records")


@pytest.mark.parametrize("case", GLMNET, ids=lambda case: f"{case['rule']} {case['grid']}")
def test_tuning_and_slopes_match_glmnet(case, monkeypatch):
    penalty = 0.25 if case["rule"] == "fixed" else case["rule"]
    ratios = [float(ratio) for ratio in case["grid"].split()]
    model = Lasso(penalty) if ratios == [1] else ElasticNet(penalty, ratios)
    if penalty == "cv":
        folds = list(DATA.groupby("fold").indices.values())
        monkeypatch.setattr(model, "_held_out", lambda n: folds)
    model.fit(X, y)
    assert model.l1_ratio_ == case["alpha"]
    assert model.penalty_ == pytest.approx(case["lambda"], rel=1e-9)
    expected = np.array([case[name] for name in X])
    # glmnet iterates until a squared step is below 1e-20.
    assert_allclose(model.coef_, expected, atol=1e-7)
    assert model.intercept_ == pytest.approx(case["intercept"], abs=1e-7)
    assert list(model.support_) == list(expected != 0)


@pytest.mark.parametrize("seed", range(30))
def test_the_optimality_conditions_hold_on_awkward_designs(seed):
    rng = np.random.default_rng(seed)
    n, p = rng.integers(8, 60), rng.integers(2, 80)
    design = rng.normal(size=(n, p)) + rng.uniform(0, 10) * rng.normal(size=(n, 1))
    design[:, ::3] = design[:, ::3] > np.median(design[:, ::3], axis=0)
    design[:, -1] = design[:, 0]
    target = design[:, 0] + rng.normal(size=n)
    penalty, ratio = 10 ** rng.uniform(-3, -0.5), rng.choice([0, 0.3, 1, 1])
    model = ElasticNet(penalty, ratio).fit(design, target)

    slopes = model.coef_ * design.std(axis=0)
    standard = (design - design.mean(axis=0)) / design.std(axis=0)
    gradient = standard.T @ (target - model.predict(design)) / n
    gradient -= penalty * (1 - ratio) / target.std() * slopes
    chosen = model.support_
    assert_allclose(gradient[chosen], penalty * ratio * np.sign(slopes[chosen]), atol=1e-7)
    assert (np.abs(gradient[~chosen]) <= penalty * ratio + 1e-7).all()


def test_no_penalty_is_least_squares():
    assert_allclose(Lasso(0).fit(X, y).coef_, LinearRegression().fit(X, y).coef_, rtol=1e-7)


def test_the_folds_cover_each_row_once_and_follow_the_seed():
    folds = Lasso("cv", folds=7)._held_out(50)
    assert sorted(np.concatenate(folds)) == list(range(50))
    assert {len(fold) for fold in folds} == {7, 8}
    penalties = [Lasso("cv", random_state=seed).fit(X, y).penalty_ for seed in (0, 0, 1, 2, 3)]
    assert penalties[0] == penalties[1]
    assert len(set(penalties)) > 1


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Lasso("BIC"), "Did you mean 'bic'"),
        (Lasso(-1), "penalty must be"),
        (Lasso(np.nan), "penalty must be"),
        (Lasso("cv", folds=1), "folds must be"),
        (Lasso("split", training_share=60), "training_share must lie"),
        (ElasticNet(l1_ratio=[0.5, 2]), "l1_ratio must lie"),
        (ElasticNet(l1_ratio=[]), "l1_ratio must lie"),
        (ElasticNet(0.1), "single l1_ratio"),
    ],
)
def test_bad_settings_are_named(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X, y)
