"""Boruta on data whose relevant predictors are known. test_forests.py checks z against ranger."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from rvlib import models

random = np.random.default_rng(0)
X = pd.DataFrame(random.normal(size=(400, 8)), columns=list("abcdefgh")).assign(h=1.0)
X["c"] = X["a"] + 0.3 * X["c"]
y = 2 * X["a"] + 2 * X["b"] ** 2 + random.normal(size=400)


@pytest.fixture(scope="module")
def boruta():
    return models.Boruta(150, max_runs=40, random_state=0).fit(X, y)


def test_all_relevant_predictors_are_confirmed_even_a_redundant_one(boruta):
    assert boruta.get_feature_names_out().tolist() == ["a", "b", "c"]
    np.testing.assert_array_equal(boruta.transform(X), X[["a", "b", "c"]])
    assert boruta.ranking_.index[:3].tolist() == ["b", "a", "c"]
    assert boruta.ranking_.loc["h", "decision"] == "rejected"


def test_decisions_follow_from_the_history_by_binomial_tests(boruta):
    hits = boruta.history_.gt(boruta.shadow_history_["max"], axis=0).cumsum()
    for name, counts in hits.items():
        expected, runs = "tentative", len(counts)
        for run, count in counts.items():
            if 8 * binomtest(count, run, alternative="greater").pvalue < 0.01:
                expected = "confirmed"
                break
            if 8 * binomtest(count, run, alternative="less").pvalue < 0.01:
                expected, runs = "rejected", run
                break
        row, scores = boruta.ranking_.loc[name], boruta.history_[name].dropna()
        assert (row["decision"], len(scores)) == (expected, runs)
        assert row["hit_rate"] == counts.iloc[-1] / len(counts)
        assert row["mean_z"] == pytest.approx(scores.mean())


def test_it_stops_at_the_first_run_that_can_decide():
    # 2 ** -7 is the first power of a half below 0.01.
    assert len(models.Boruta(50, random_state=0).fit(X[["b"]], y).history_) == 7
    early = models.Boruta(50, max_runs=6, random_state=0).fit(X[["b"]].to_numpy(), y)
    assert early.ranking_["decision"].tolist() == ["tentative"]


@pytest.mark.parametrize(("columns", "width", "draws"), [(1, 9, 3), (3, 9, 3), (8, 16, 4)])
def test_at_least_five_fresh_shadows(monkeypatch, columns, width, draws):
    seen, fit = [], models.RandomForest.fit

    def spy(forest, table, target):
        seen.append((table, forest.max_features))
        return fit(forest, table, target)

    monkeypatch.setattr(models.RandomForest, "fit", spy)
    models.Boruta(5, max_runs=2, random_state=0).fit(X.iloc[:, :columns], y)
    (first, drawn), (second, _) = seen
    assert (first.shape[1], drawn) == (width, draws)
    np.testing.assert_array_equal(np.sort(first[:, columns]), np.sort(X["a"]))
    assert (first[:, columns] != second[:, columns]).mean() > 0.9


def test_the_seed_decides_the_history():
    first, again, other = (models.Boruta(20, 2, random_state=s).fit(X, y) for s in (1, 1, 2))
    assert first.history_.equals(again.history_)
    assert not first.history_.equals(other.history_)


@pytest.mark.parametrize(
    ("name", "value"), [("n_estimators", 0), ("max_runs", 0), ("p_value", 5), ("p_value", "1%")]
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        models.Boruta(**{name: value}).fit(X, y)
