"""Kernels of the two-state Markov-switching regression: filter, smoother and EM.

Parameters travel as one vector: the coefficients of regime 1, those of regime 2, the two standard
deviations, and the probabilities of leaving regime 1 and of leaving regime 2.
"""

import numpy as np
from numba import njit

# Switching probabilities stay this far from 0 and 1, so that no regime becomes impossible.
EDGE = 1e-9


@njit(cache=True, nogil=True)
def hamilton_filter(
    X: np.ndarray, y: np.ndarray, parameters: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the log-likelihood and regime 1's probability before and after seeing each target.

    The chain starts from its stationary distribution (Hamilton, 1989).
    """
    n, k = X.shape
    sigma_1, sigma_2, leave_1, leave_2 = parameters[2 * k :]
    predicted, filtered = np.empty(n), np.empty(n)
    prior = leave_2 / (leave_1 + leave_2)
    log_1, log_2 = np.log(sigma_1), np.log(sigma_2)
    total, product = -0.5 * n * np.log(2 * np.pi), 1.0
    for t in range(n):
        error_1 = error_2 = y[t]
        for j in range(k):
            error_1 -= X[t, j] * parameters[j]
            error_2 -= X[t, j] * parameters[k + j]
        density_1 = -0.5 * (error_1 / sigma_1) ** 2 - log_1
        density_2 = -0.5 * (error_2 / sigma_2) ** 2 - log_2
        # The larger density is taken out as a factor, so an outlier cannot underflow both.
        smaller = np.exp(-abs(density_1 - density_2))
        if density_1 > density_2:
            joint_1, joint_2 = prior, (1 - prior) * smaller
        else:
            joint_1, joint_2 = prior * smaller, 1 - prior
        total += max(density_1, density_2)
        product *= joint_1 + joint_2
        if product < 1e-200:
            total, product = total + np.log(product), 1.0
        predicted[t], filtered[t] = prior, joint_1 / (joint_1 + joint_2)
        prior = filtered[t] * (1 - leave_1) + (1 - filtered[t]) * leave_2
    return total + np.log(product), predicted, filtered


@njit(cache=True, nogil=True)
def kim_smoother(
    predicted: np.ndarray, filtered: np.ndarray, leave_1: float, leave_2: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return regime 1's probability given all rows, and the expected moves (Kim, 1994)."""
    smoothed, moves = filtered.copy(), np.zeros((2, 2))
    for t in range(len(filtered) - 2, -1, -1):
        to_1 = smoothed[t + 1] / predicted[t + 1]
        to_2 = (1 - smoothed[t + 1]) / (1 - predicted[t + 1])
        stayed, left = filtered[t] * (1 - leave_1) * to_1, filtered[t] * leave_1 * to_2
        smoothed[t] = min(stayed + left, 1.0)
        moves[0, 0] += stayed
        moves[0, 1] += left
        moves[1, 0] += (1 - filtered[t]) * leave_2 * to_1
        moves[1, 1] += (1 - filtered[t]) * (1 - leave_2) * to_2
    return smoothed, moves


@njit(cache=True, nogil=True)
def _weighted_fit(X: np.ndarray, y: np.ndarray, weights: np.ndarray, coef: np.ndarray) -> float:
    """Move ``coef`` to the weighted least-squares fit, and return the weighted mean square.

    The step is damped very slightly, so a coefficient on which the weighted rows say nothing,
    such as that of a dummy active in the other regime, keeps its value.
    """
    n, k = X.shape
    system = np.zeros((k, k + 1))
    squares = mass = 0.0
    for t in range(n):
        error = y[t]
        for i in range(k):
            error -= X[t, i] * coef[i]
        squares += weights[t] * error * error
        mass += weights[t]
        for i in range(k):
            weighted = weights[t] * X[t, i]
            for j in range(i, k):
                system[i, j] += weighted * X[t, j]
            system[i, k] += weighted * error
    for i in range(k):
        system[i, i] += 1e-9 * n
        for above in range(i):
            factor = system[above, i] / system[above, above]
            for j in range(i, k + 1):
                system[i, j] -= factor * system[above, j]
    for i in range(k - 1, -1, -1):
        squares -= system[i, k] ** 2 / system[i, i]
    for i in range(k - 1, -1, -1):
        for j in range(i + 1, k):
            system[i, k] -= system[i, j] * system[j, k]
        system[i, k] /= system[i, i]
        coef[i] += system[i, k]
    return squares / max(mass, 1e-300)


@njit(cache=True, nogil=True)
def _leaving(left: float, stayed: float, slope: float) -> float:
    """Maximise ``left log p + stayed log(1 - p) - slope p``.

    The last term is the tangent of the stationary start's share of the likelihood. With it EM
    ends at the exact maximum, which the usual ratio of counts misses.
    """
    middle = left + stayed + slope
    root = 2 * left / (middle + np.sqrt(max(middle**2 - 4 * slope * left, 0.0)))
    return min(max(root, EDGE), 1 - EDGE)


@njit(cache=True, nogil=True)
def maximise(
    X: np.ndarray, y: np.ndarray, start: np.ndarray, floor: float, max_iter: int
) -> tuple[float, bool, np.ndarray]:
    """Run EM (Hamilton, 1990). Return the log-likelihood, whether it settled, and the estimates."""
    k = X.shape[1]
    parameters = start.copy()
    value, predicted, filtered = hamilton_filter(X, y, parameters)
    for iteration in range(max_iter):
        smoothed, moves = kim_smoother(predicted, filtered, parameters[-2], parameters[-1])
        variance_1 = _weighted_fit(X, y, smoothed, parameters[:k])
        variance_2 = _weighted_fit(X, y, 1 - smoothed, parameters[k : 2 * k])
        parameters[-4] = np.sqrt(max(variance_1, floor))
        parameters[-3] = np.sqrt(max(variance_2, floor))
        slope = 1 / (parameters[-2] + parameters[-1])
        parameters[-2] = _leaving(moves[0, 1] + 1 - smoothed[0], moves[0, 0], slope)
        parameters[-1] = _leaving(moves[1, 0] + smoothed[0], moves[1, 1], slope)
        before = value
        value, predicted, filtered = hamilton_filter(X, y, parameters)
        if iteration > 0 and abs(value - before) < 1e-7:
            return value, True, parameters
    return value, False, parameters
