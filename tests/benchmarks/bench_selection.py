"""Elastic-net paths against scikit-learn, and OCMT against one regression per candidate."""

from functools import partial

import numpy as np
import statsmodels.api as sm
from benchmarks.timing import cpu_seconds, megabytes
from sklearn.linear_model import enet_path

from rvlib.models import BMT, OCMT, Lasso
from rvlib.models.penalised_path import default_lambdas, solve_path


def sample(n=470, p=34):
    """Standardised predictors that correlate 0.8, of which three matter."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p)) + 2 * rng.normal(size=(n, 1))
    y = X[:, :3] @ [1, -0.5, 0.5] + 3 * rng.normal(size=n)
    return (X - X.mean(axis=0)) / X.std(axis=0), (y - y.mean()) / y.std()


def path_row(name, ratio):
    X, y = sample()
    table = np.column_stack([np.ones(len(y)), X, y])
    lambdas = default_lambdas(table.T @ table, ratio)
    ours_seconds, ours = cpu_seconds(lambda: solve_path(table.T @ table, ratio, lambdas, False))
    peer_seconds, (_, peer, _) = cpu_seconds(
        lambda: enet_path(X, y, l1_ratio=ratio, alphas=lambdas, precompute=True, max_iter=10_000)
    )
    difference = np.abs(ours[:, 1:] - peer.T).max()
    # scikit-learn stops at its default duality gap of 1e-4; ours is exact.
    assert difference < 0.02
    return {
        "task": f"{name} path, 470 rows, 34 predictors, 100 penalties",
        "peer": "scikit-learn enet_path",
        "ours_seconds": ours_seconds,
        "peer_seconds": peer_seconds,
        "agreement": f"largest difference {difference:.0e}",
    }


def ocmt_row():
    X, y = sample()
    ours_seconds, ours = cpu_seconds(lambda: OCMT().fit(X, y))
    stages = ours.stages_.to_numpy().T

    def one_by_one():
        statistics = np.full_like(stages, np.nan)
        for stage, column in np.argwhere(~np.isnan(stages)):
            design = np.column_stack([np.ones(len(y)), X[:, np.isnan(stages[stage])], X[:, column]])
            statistics[stage, column] = sm.OLS(y, design).fit().tvalues[-1]
        return statistics

    peer_seconds, peer = cpu_seconds(one_by_one)
    difference = np.nanmax(np.abs(stages - peer))
    assert difference < 1e-8
    return {
        "task": "OCMT, 470 rows, 34 predictors",
        "peer": "statsmodels OLS for each candidate",
        "ours_seconds": ours_seconds,
        "peer_seconds": peer_seconds,
        "agreement": f"largest difference in t {difference:.0e}",
    }


def rows():
    return [path_row("LASSO", 1.0), path_row("Elastic-net", 0.5), ocmt_row()]


def scaling():
    results = []
    for task, model in {"LASSO (BIC), 1,000 rows": Lasso(), "BMT, 1,000 rows": BMT()}.items():
        result = {"task": task, "grown": "34 to 340 predictors"}
        for suffix, p in {"": 34, "_10x": 340}.items():
            fit = partial(model.fit, *sample(1000, p))
            result |= {
                f"seconds{suffix}": cpu_seconds(fit)[0],
                f"megabytes{suffix}": megabytes(fit),
            }
        results.append(result)
    return results
