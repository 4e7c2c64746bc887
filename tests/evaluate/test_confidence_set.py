import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import MCS

from rvlib.evaluate import model_confidence_set


@pytest.fixture
def losses():
    noise = np.random.default_rng(0).normal(size=(300, 3))
    return pd.DataFrame(noise + np.array([6.0, 5.0, 5.02]), columns=["bad", "good", "near"])


def test_equals_arch(losses):
    theirs = MCS(losses, 0.1, 200, seed=3)
    theirs.compute()
    ours = model_confidence_set(losses, reps=200, seed=3)
    assert ours["pvalue"].to_dict() == theirs.pvalues["Pvalue"].to_dict()
    assert ours["included"].tolist() == [False, True, True]


def test_identical_models_share_a_pvalue(losses):
    result = model_confidence_set(losses.assign(twin=losses["near"]), reps=100)
    assert result.loc["twin"].equals(result.loc["near"])
    assert model_confidence_set(losses[["bad"]])["included"].all()


def test_infinite_losses_are_refused(losses):
    with pytest.raises(ValueError, match="finite"):
        model_confidence_set(losses.assign(bad=np.inf))
