"""Start a tree and split its nodes: the steps that whole trees and single branches share."""

from typing import Any

import numpy as np

from rvlib.models._trees.best_cut import among_few, among_many
from rvlib.models._trees.chance import BAG, ROOT, below, draw
from rvlib.models._trees.compiling import inlined
from rvlib.models._trees.lanes import LANES, load, spread, store, where
from rvlib.models._trees.layout import FEW_ROWS

# The gain (negative if there is no split), predictor and threshold; then the left child's
# distinct rows, size and sum of levels less the centre.
Split = tuple[float, int, float, int, float, float]


@inlined
def plant(window: Any, rules: Any, work: Any, key: Any) -> int:
    """Draw a tree's rows, make its root, and return how many rows are out of the bag."""
    weight, rows, start, count = work.weight, work.rows, window.start, window.stop - window.start
    fill = 0 if rules.bootstrap else 1
    for at in range(count):
        weight[np.uintp(start + at)] = fill
    if rules.bootstrap:
        stream = draw(key, BAG)
        for at in range(count // 2):
            random = draw(stream, at)
            weight[np.uintp(start + below(random, count))] += 1
            weight[np.uintp(start + below(random >> np.uint64(32), count))] += 1
        weight[start + below(draw(stream, count), count)] += count % 2

    inside = outside = 0
    total = 0.0
    for row in range(np.uintp(start), np.uintp(window.stop)):
        rows[0, np.uintp(inside)] = work.left_out[np.uintp(outside)] = row
        inside += weight[row] != 0
        outside += weight[row] == 0
        total += weight[row] * window.level[row]
    root = work.nodes[0]
    root.first, root.last, root.depth, root.key = 0, inside, 0, draw(key, ROOT)
    root.size, root.total = count, total
    return outside


@inlined
def split(window: Any, ranked: Any, rules: Any, work: Any, parent: int, child: int) -> bool:
    """Split a node into the nodes ``child`` and ``child + 1``, unless it must be a leaf.

    The cut is the best one, or without ``ranked`` the best of one random cut per predictor.
    """
    node = work.nodes[parent]
    first, last, side = np.int64(node.first), np.int64(node.last), node.depth & 1
    rows, sorted_rows = work.rows[side, first:last], work.rows[1 - side, first:last]
    if node.size <= rules.leaf_size:
        return False
    varies = False
    for row in rows:
        if window.level[row] != window.level[rows[0]]:
            varies = True
            break
    if not varies:
        return False

    centre = np.floor(node.total / node.size + 0.5)
    drift = (node.total - centre * node.size) / node.size
    if ranked is None:
        found = _random_split(window, rules, work, node, rows, sorted_rows, centre, drift)
    else:
        found = _best_split(window, ranked, rules, work, node, rows, sorted_rows, centre, drift)
    gain, feature, threshold, distinct, size, total = found
    if gain < 0:
        return False

    node.feature, node.threshold, node.gain = feature, threshold, gain * node.size
    left, right = work.nodes[child], work.nodes[child + 1]
    left.first, right.last = first, last
    left.last = right.first = first + distinct
    left.depth = right.depth = node.depth + 1
    left.size, left.total = size, total + size * centre
    right.size, right.total = node.size - left.size, node.total - left.total
    left.key, right.key = draw(node.key, 0), draw(node.key, 1)
    return True


@inlined
def mean_target(window: Any, work: Any, node: Any) -> float:
    """Return the mean of the target itself, not its level, over a leaf's rows."""
    side = node.depth & 1
    base, total = window.y[work.rows[side, node.first]], 0.0
    for at in range(node.first, node.last):
        row = work.rows[side, at]
        total += work.weight[row] * (window.y[row] - base)
    return base + total / node.size


@inlined
def _draw_predictors(work: Any, key: Any, available: int, draws: int) -> None:
    """Draw from the head of the pool without replacement, and leave the pool as it was."""
    pool, drawn, swaps = work.pool, work.drawn, work.swaps
    for at in range(draws):
        swaps[at] = other = np.uintp(at + below(draw(key, 2 + at), available - at))
        drawn[at] = pool[other]
        pool[other] = pool[at]
    for at in range(draws):
        back = np.uintp(draws - 1 - at)
        pool[swaps[back]] = drawn[back]
    # Spare lanes repeat a predictor, and lose every tie to it.
    for at in range(draws, draws + -draws % LANES):
        drawn[np.uintp(at)] = drawn[0]


@inlined
def _best_split(
    window: Any,
    ranked: Any,
    rules: Any,
    work: Any,
    node: Any,
    rows: Any,
    sorted_rows: Any,
    centre: float,
    drift: float,
) -> Split:
    level, rank, draws = window.level, ranked.rank, rules.draws
    _draw_predictors(work, node.key, rules.columns, draws)
    if len(rows) <= FEW_ROWS:
        best = among_few(level, rank, work, rows, draws, node.size, centre, drift)
    else:
        best = among_many(level, ranked, work, rows, draws, node.size, centre, drift)
    gain, place, cut, size, total = best
    if gain < 0:
        return -1.0, 0, 0.0, 0, 0.0, 0.0

    # Each row is written to both ends, and the end where it belongs moves on. Distances above the
    # cut wrap round for the left rows, so the extremes are the cut's two neighbours.
    column, left, right = work.drawn[place], 0, len(rows) - 1
    nearest, furthest = np.uint64(2**63), np.uint64(0)
    for row in rows:
        distance = np.int64(rank[row, column]) - cut - 1
        sorted_rows[np.uintp(left)] = sorted_rows[np.uintp(right)] = row
        left -= distance >> 63
        right -= 1 + (distance >> 63)
        nearest, furthest = min(nearest, np.uint64(distance)), max(furthest, np.uint64(distance))
    low = window.X[ranked.order[column, cut + 1 + np.int64(furthest)], column]
    high = window.X[ranked.order[column, cut + 1 + np.int64(nearest)], column]
    middle = low / 2 + high / 2
    return gain, np.int64(column), middle if low <= middle < high else low, left, size, total


@inlined
def _random_split(
    window: Any,
    rules: Any,
    work: Any,
    node: Any,
    rows: Any,
    sorted_rows: Any,
    centre: float,
    drift: float,
) -> Split:
    """Cut each of some predictors that vary at a uniform point of its range, and keep the best."""
    X, lows, highs, cuts, width = window.X, work.keys, work.spans, work.gains, window.X.shape[1]
    for group in range(0, width, LANES):
        low, high = spread(np.inf), spread(-np.inf)
        for row in rows:
            values = load(X, row * width + group)
            low, high = where(low < values, low, values), where(values < high, high, values)
        store(lows, group, low)
        store(highs, group, high)
    available = 0
    for column in range(rules.columns):
        work.pool[np.uintp(available)] = column
        available += lows[column] < highs[column]
    draws = min(rules.draws, available)
    if not draws:
        return -1.0, 0, 0.0, 0, 0.0, 0.0

    _draw_predictors(work, node.key, available, draws)
    for at in range(draws):
        chosen = work.drawn[at]
        share = (draw(node.key, 2 + draws + at) >> np.uint64(11)) * 2.0**-53
        cut = (1 - share) * lows[chosen] + share * highs[chosen]
        cuts[chosen] = cut if lows[chosen] <= cut < highs[chosen] else lows[chosen]
    for group in range(0, width, LANES):
        limits = load(cuts, group)
        n = total = spread(0.0)
        for row in rows:
            is_left, weight = load(X, row * width + group) <= limits, np.float64(work.weight[row])
            n = where(is_left, n + weight, n)
            total = where(is_left, total + weight * (window.level[row] - centre), total)
        store(work.counts, group, n)
        store(work.sums, group, total)

    best, feature = -1.0, work.drawn[0]
    for at in range(draws):
        chosen = work.drawn[at]
        size = work.counts[chosen]
        deviation = work.sums[chosen] - size * drift
        gain = deviation * deviation / (size * (node.size - size))
        if gain > best:
            best, feature = gain, chosen
    cut, left, right = cuts[feature], 0, len(rows) - 1
    for row in rows:
        goes_left = np.int64(X[row, feature] <= cut)
        sorted_rows[np.uintp(left)] = sorted_rows[np.uintp(right)] = row
        left += goes_left
        right -= 1 - goes_left
    return best, np.int64(feature), cut, left, work.counts[feature], work.sums[feature]
