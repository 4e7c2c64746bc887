"""Forests and Boruta against scikit-learn, quantile-forest, LightGBM, R and BorutaPy."""

import os
import shutil
import subprocess
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from benchmarks.timing import cpu_seconds, megabytes
from lightgbm import LGBMRegressor
from scipy.signal import lfilter
from sklearn.base import clone
from sklearn.ensemble import ExtraTreesRegressor, RandomForestRegressor

from rvlib import backtest, models

ROWS, PREDICTORS, ORIGINS = 2350, 15, 128
QUANTILES = [0.05, 0.25, 0.5, 0.75, 0.95]
NOT_INSTALLED = {"peer_seconds": None, "agreement": "not installed"}
BEST_FIRST = "The peer adds leaves best first, so its trees differ from R's and ours."


def sample(days, predictors=PREDICTORS):
    """Simulate realized variance, its HAR terms, a related index, returns, jumps and noise."""
    random, size = np.random.default_rng(0), days + 23
    noise = partial(random.normal, size=size)
    state = lfilter([0.15], [1, -0.98], noise())
    variance = pd.Series(np.exp(state + 0.4 * noise()))
    columns = [variance.rolling(lag).mean() for lag in (1, 5, 22)]
    columns.append(np.exp(0.5 * state + lfilter([0.1], [1, -0.97], noise())))
    while len(columns) < predictors:
        shock = noise()
        kinds = variance**0.5 * shock, variance * np.maximum(shock - 1, 0), shock
        columns.append(kinds[len(columns) % 3])
    return np.column_stack(columns)[22:-1], variance.to_numpy()[23:]


def uncached_backtest(model, X, y, window=ROWS):
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, RVLIB_CACHE=empty):
        return backtest(model, X, y, window=window)


def in_python(model, X, y):
    """Time a fit and one forecast, and return the forecasts of all the later rows."""
    began = time.process_time()
    model.set_params(random_state=0).fit(X[:ROWS], y[:ROWS]).predict(X[-1:])
    return time.process_time() - began, model.predict(X[ROWS:])


def in_r(package, settings, X, y, rows=ROWS):
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.c_[X, y].T.tofile(Path(folder, "in"))
        script = Path(__file__).with_name("forest_peer.R")
        command = ["Rscript", script, folder, package, str(rows), str(X.shape[1]), settings]
        finished = subprocess.run(command)
        if finished.returncode == 3:
            return None
        finished.check_returncode()
        answer = np.fromfile(Path(folder, "out"))
    return answer[0], answer[1:]


def quantile_forest(X, y, **shape):
    if not find_spec("quantile_forest"):
        return None
    from quantile_forest import RandomForestQuantileRegressor

    model = RandomForestQuantileRegressor(500, default_quantiles=QUANTILES, max_features=5, **shape)
    return in_python(model, X, y)


def scikit_learn(kind, **shape):
    return partial(in_python, kind(500, max_features=5, **shape))


def lightgbm(**shape):
    bagging = {"subsample": 0.632, "subsample_freq": 1, "feature_fraction_bynode": 1 / 3}
    model = LGBMRegressor(boosting_type="rf", n_estimators=500, n_jobs=1, verbose=-1)
    return partial(in_python, model.set_params(**bagging, **shape))


def rolling_cases():
    """Yield each task, our model, and the peers as (name, function, note)."""
    binned = "LightGBM bins the predictors, samples without replacement and grows best first."
    yield (
        "Rolling forecast, 5 leaves",
        models.RandomForest(max_nodes=5),
        [
            ("scikit-learn", scikit_learn(RandomForestRegressor, max_leaf_nodes=5), BEST_FIRST),
            ("LightGBM", lightgbm(num_leaves=5, min_child_samples=1), binned),
            ("R randomForest", partial(in_r, "randomForest", "maxnodes = 5"), None),
            (
                "R ranger",
                partial(in_r, "ranger", "mtry = 5, max.depth = 2, oob.error = FALSE"),
                "ranger limits the depth only: its trees have 4 leaves.",
            ),
        ],
    )
    yield (
        "Rolling forecast, node size 10",
        models.RandomForest(node_size=10),
        [
            ("scikit-learn", scikit_learn(RandomForestRegressor, min_samples_split=11), None),
            ("LightGBM", lightgbm(num_leaves=400, min_child_samples=3), binned),
            ("R randomForest", partial(in_r, "randomForest", "nodesize = 10"), None),
            (
                "R ranger",
                partial(in_r, "ranger", "mtry = 5, min.node.size = 10, oob.error = FALSE"),
                None,
            ),
        ],
    )
    yield (
        "Rolling quantiles, node size 10",
        models.RandomForest(node_size=10, quantiles=QUANTILES),
        [("quantile-forest", partial(quantile_forest, min_samples_split=11), None)],
    )
    yield (
        "Rolling extra trees, node size 10",
        models.ExtraTrees(node_size=10),
        [("scikit-learn", scikit_learn(ExtraTreesRegressor, min_samples_split=10), None)],
    )


def compared(ours, peer, what="forecasts", tolerance=0.2):
    if peer is None:
        return NOT_INSTALLED
    correlation = np.corrcoef(np.ravel(ours), np.ravel(peer[1]))[0, 1]
    level = np.mean(peer[1]) / np.mean(ours) - 1
    assert correlation > 0.9 and abs(level) < tolerance, (what, correlation, level)
    agreement = f"{what} correlate {correlation:.3f}, means differ by {abs(level):.1%}"
    return {"peer_seconds": peer[0], "agreement": agreement}


def rolling_rows():
    X, y = sample(ROWS + ORIGINS)
    later = np.arange(ROWS, len(y))
    for task, model, peers in rolling_cases():
        # Forecasts from the one window that the peers see. This also loads the kernels.
        found = model.forecast_windows(X, y, 0 * later, 0 * later + ROWS, later, 0 * later)
        ours = np.transpose(list(found.values())[1:] or found["forecast"])
        seconds = cpu_seconds(partial(uncached_backtest, model, X, y), repeat=1)[0] / ORIGINS
        for peer, function, note in peers:
            row = {"task": task, "peer": peer, "ours_seconds": seconds, "note": note}
            yield row | compared(ours, function(X, y))


def whole_rows():
    X, y = sample(ROWS + ORIGINS)
    for shape, forest, settings in [
        ("4 leaves", models.RandomForest(max_nodes=4), "max.depth = 2"),
        ("node size 10", models.RandomForest(node_size=10), "min.node.size = 10"),
    ]:
        seconds, ours = min((in_python(forest, X, y) for _ in range(3)), key=lambda run: run[0])
        row = {"task": f"Whole forest, {shape}", "peer": "R ranger", "ours_seconds": seconds}
        yield row | compared(ours, in_r("ranger", f"mtry = 5, {settings}", X, y))

    X, y = sample(5740, 298)
    X = np.c_[X, np.random.default_rng(0).permuted(X, axis=0)]
    forest = models.RandomForest(50, 24, importance=True, random_state=0)
    seconds = cpu_seconds(partial(forest.fit, X, y), repeat=2)[0]
    settings = "num.trees = 50, mtry = 24, importance = 'permutation'"
    rise, error = forest.permutation_importance_[["mse_increase", "std_error"]].T.to_numpy()
    # Four standard errors of the difference between two forests this small.
    tolerance = 4 * np.sqrt(2) * np.linalg.norm(error) / rise.sum()
    yield {
        "task": "Boruta's forest with permutation importance: 5,740 rows, 596 columns, 50 trees",
        "peer": "R ranger",
        "ours_seconds": seconds,
        "note": f"With 50 trees, the gap in means has a standard error of {tolerance / 4:.0%}.",
    } | compared(rise, in_r("ranger", settings, X, y, len(y)), "importances", tolerance)


def boruta_row():
    random = np.random.default_rng(0)
    X = random.normal(size=(1000, 20))
    y = X[:, :4].sum(axis=1) + X[:, 4] ** 2 + random.normal(size=len(X))
    boruta = models.Boruta(50, max_runs=15, random_state=0)
    seconds = cpu_seconds(partial(boruta.fit, X, y))[0] / len(boruta.history_)
    row = {
        "task": "Boruta, per run: 1,000 rows, 20 predictors, 50 trees",
        "peer": "BorutaPy",
        "ours_seconds": seconds,
        "note": "BorutaPy scores by node purity, which needs no permutations, and has other tests.",
    }
    if not find_spec("boruta"):
        return row | NOT_INSTALLED
    from boruta import BorutaPy

    forest = RandomForestRegressor(max_features="sqrt", min_samples_split=6)
    peer = BorutaPy(forest, n_estimators=50, max_iter=16, random_state=0)
    peer_seconds = cpu_seconds(partial(peer.fit, X, y), repeat=1)[0]
    runs = len(peer.importance_history_) - 1
    assert boruta.get_support().tolist() == peer.support_.tolist()
    agreement = f"both confirm the same {peer.support_.sum()} predictors"
    return row | {"peer_seconds": peer_seconds / runs, "agreement": agreement}


def rows():
    return [*rolling_rows(), *whole_rows(), boruta_row()]


def two_cores():
    if (os.cpu_count() or 1) < 2:
        return []
    X, y = sample(ROWS + 2 * ORIGINS)
    tasks = {
        "256 rolling forecasts, 5 leaves": lambda: uncached_backtest(
            models.RandomForest(max_nodes=5), X, y
        )["forecast"],
        "Whole forest, 2,000 trees": lambda: (
            models.RandomForest(2000, random_state=0).fit(X[:ROWS], y[:ROWS]).oob_prediction_
        ),
    }
    results = []
    for name, task in tasks.items():
        elapsed, answers = [], []
        for jobs in "12":
            with mock.patch.dict(os.environ, RVLIB_JOBS=jobs):
                began = time.perf_counter()
                seconds, answer = cpu_seconds(task, repeat=1)
                elapsed.append(time.perf_counter() - began)
            answers.append(answer)
        np.testing.assert_array_equal(*answers)
        one, two = elapsed
        results.append({"task": name, "seconds": one, "seconds_two": two, "busy": seconds / two})
    return results


def scaling():
    forest = models.RandomForest(50, node_size=10, random_state=0)

    def rolling(rows=ROWS, predictors=PREDICTORS, days=64):
        return partial(uncached_backtest, forest, *sample(rows + days, predictors), rows)

    def whole(rows=ROWS, predictors=PREDICTORS):
        return partial(clone(forest).fit, *sample(rows, predictors))

    larger = {"rows": 10 * ROWS, "predictors": 10 * PREDICTORS}
    results = []
    for name, make, sizes in [
        ("64 rolling forecasts, 50 trees", rolling, larger | {"days": 640}),
        ("Whole forest, 50 trees", whole, larger),
    ]:
        small = {"task": name, "seconds": cpu_seconds(make())[0], "megabytes": megabytes(make())}
        for grown, size in sizes.items():
            task = make(**{grown: size})
            large = {"seconds_10x": cpu_seconds(task, 1)[0], "megabytes_10x": megabytes(task)}
            results.append(small | large | {"grown": grown})
    return results
