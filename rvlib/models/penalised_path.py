"""Exact elastic-net paths from cross-products.

An active-set method (Osborne, Presnell and Turlach, 2000) solves each penalty from the solution
at the one before. It needs a Cholesky factor or two per penalty, however collinear the
predictors are, where coordinate descent needs hundreds of sweeps. The factor grows a row at a
time, so the LASSO refactors only when a predictor leaves.

Every function takes ``moments``, the matrix Z'Z for Z = [1, X, y], so that the training part of
a fold is one subtraction.
"""

import numpy as np
from numba import njit

N_LAMBDAS = 100
# A ridge this small changes no printed digit, and keeps the factor of collinear columns defined.
JITTER = 1e-11
# Reordering sums lets the short dot products use vector instructions.
REORDER = {"reassoc", "contract"}


@njit(cache=True, nogil=True)
def standardise(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the correlations, means and standard deviations (divisor n) of [X, y].

    A constant column has a standard deviation of one and no correlation with anything.
    """
    n, size = moments[0, 0], len(moments) - 1
    means = moments[0, 1:] / n
    scales, weights = np.ones(size), np.zeros(size)
    for j in range(size):
        square = moments[j + 1, j + 1] / n
        variance = square - means[j] ** 2
        if variance > 1e-10 * square and variance > 1e-20:
            scales[j] = np.sqrt(variance)
            weights[j] = 1 / scales[j]
    correlations = np.empty((size, size))
    for j in range(size):
        for k in range(size):
            covariance = moments[j + 1, k + 1] / n - means[j] * means[k]
            correlations[j, k] = covariance * weights[j] * weights[k]
    return correlations, means, scales


@njit(cache=True, nogil=True)
def default_lambdas(moments: np.ndarray, alpha: float) -> np.ndarray:
    """Return glmnet's grid, down from the smallest penalty at which nothing is selected."""
    correlations, _, scales = standardise(moments)
    p = len(scales) - 1
    largest = max(np.abs(correlations[p, :p]).max(), 1e-12) * scales[p] / max(alpha, 1e-3)
    smallest = 1e-2 if moments[0, 0] < p else 1e-4
    return largest * smallest ** (np.arange(N_LAMBDAS) / (N_LAMBDAS - 1))


@njit(cache=True, nogil=True, fastmath=REORDER)
def _solve(
    correlations: np.ndarray,
    active: np.ndarray,
    count: int,
    valid: int,
    ridge: float,
    factor: np.ndarray,
    vector: np.ndarray,
) -> None:
    """Extend the Cholesky factor from row ``valid``, then solve for ``vector`` in place.

    The diagonal of ``factor`` holds reciprocals.
    """
    for i in range(valid, count):
        for j in range(i + 1):
            total = correlations[active[i], active[j]]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = total * factor[j, j]
            else:
                factor[i, i] = 1 / np.sqrt(max(total, 0.0) + ridge)
    for i in range(count):
        total = vector[i]
        for k in range(i):
            total -= factor[i, k] * vector[k]
        vector[i] = total * factor[i, i]
    for i in range(count - 1, -1, -1):
        value = vector[i] * factor[i, i]
        vector[i] = value
        for k in range(i):
            vector[k] -= factor[i, k] * value


@njit(cache=True, nogil=True, fastmath=REORDER)
def solve_path(
    moments: np.ndarray, alpha: float, lambdas: np.ndarray, stop_early: bool
) -> np.ndarray:
    """Return the intercept and slopes, one row for each of the decreasing ``lambdas``.

    With ``stop_early`` the path ends where glmnet's does: once R² exceeds 0.999, or rises by
    less than 0.001% of itself.
    """
    correlations, means, scales = standardise(moments)
    p = len(means) - 1
    target = correlations[p]
    path = np.zeros((len(lambdas), p + 1))
    active, signs = np.empty(p, np.int64), np.zeros(p)
    slopes, solution, gradient = np.zeros(p), np.empty(p), np.empty(p)
    factor = np.empty((p, p))
    count, valid, explained = 0, 0, 0.0
    for step in range(len(lambdas)):
        threshold = lambdas[step] * alpha / scales[p]
        ridge = lambdas[step] * (1 - alpha) / scales[p] + JITTER
        if alpha < 1:
            valid = 0
        # Each pass lowers the objective, so the bound guards against rounding alone.
        for _ in range(100 * (p + 1)):
            for i in range(count):
                solution[i] = target[active[i]] - threshold * signs[active[i]]
            _solve(correlations, active, count, valid, ridge, factor, solution)
            valid = count

            # Move towards the solution until a slope would change sign, and drop that one.
            reach, leaving = 1.0, -1
            for i in range(count):
                if solution[i] * signs[active[i]] < 0:
                    share = slopes[active[i]] / (slopes[active[i]] - solution[i])
                    if share <= reach:
                        reach, leaving = share, i
            for i in range(count):
                slopes[active[i]] += reach * (solution[i] - slopes[active[i]])
            if leaving >= 0:
                slopes[active[leaving]] = signs[active[leaving]] = 0.0
                count, valid = count - 1, leaving
                for i in range(leaving, count):
                    active[i] = active[i + 1]
                continue

            # Admit the predictor that most violates the optimality conditions, if one does.
            worst, entering = threshold + 10 * JITTER, -1
            for j in range(p):
                if signs[j] == 0:
                    total = target[j]
                    for k in range(p):
                        total -= correlations[j, k] * slopes[k]
                    gradient[j] = total
                    if abs(total) > worst + 1e-13:
                        worst, entering = abs(total), j
            if entering < 0:
                break
            signs[entering] = np.sign(gradient[entering])
            active[count] = entering
            count += 1

        before, explained = explained, 0.0
        path[step, 0] = means[p]
        for j in active[:count]:
            path[step, j + 1] = slopes[j] * scales[p] / scales[j]
            path[step, 0] -= path[step, j + 1] * means[j]
            explained += slopes[j] * (target[j] + threshold * signs[j] + ridge * slopes[j])
        if (
            stop_early
            and step >= 4
            and (explained - before < 1e-5 * explained or explained > 0.999)
        ):
            return path[: step + 1]
    return path


def squared_errors(moments: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Return the sum of squared errors of each row of ``path`` on the sample of ``moments``."""
    fitted = path @ moments[:-1, :-1] - 2 * moments[-1, :-1]
    return np.einsum("ij,ij->i", fitted, path) + moments[-1, -1]
