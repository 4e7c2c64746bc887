"""Grow whole trees, send rows down them, and measure what each predictor contributes."""

from typing import Any, NamedTuple

import numpy as np

from rvlib.models._trees.chance import LEAF_ROW, SHUFFLE, below, draw
from rvlib.models._trees.compiling import inlined, kernel, signed, unsigned
from rvlib.models._trees.lanes import LANES, prefetch
from rvlib.models._trees.splitting import list_left_out, mean_target, plant, split, threshold

# A node of a finished tree. A row moves on to child if its value is at most the threshold, and to
# child + 1 otherwise. A leaf is its own child. Its sample is one of its training rows.
NODE = np.dtype(
    [("threshold", "f8"), ("value", "f8")]
    + [(name, "u4") for name in ("feature", "child", "size", "sample")]
)
# A row on its way down a tree. A stray reads the predictor called swapped from the row called
# donor; any other walker keeps its number in the party there.
WALKER = np.dtype([(name, "u4") for name in ("row", "donor", "swapped", "node")])
# Rows that walk together. Their steps are independent, so their waits for memory overlap.
PARTY = 32
_NONE = 2**32 - 1


class Grove(NamedTuple):
    """Some trees and their sums. Tree k is ``nodes[offsets[k] : offsets[k + 1]]``."""

    nodes: np.ndarray
    offsets: np.ndarray
    purity: np.ndarray
    oob_sum: np.ndarray
    oob_count: np.ndarray


def empty_grove(trees: int, count: int, rules: Any) -> Grove:
    """Make room for trees on ``count`` rows."""
    return Grove(
        np.empty(trees * (2 * rules.max_splits + 1), NODE),
        np.zeros(trees + 1, np.int64),
        np.zeros(rules.columns),
        np.zeros(count),
        np.zeros(count),
    )


@kernel
def grow_trees(
    window: Any,
    ranked: Any,
    rules: Any,
    work: Any,
    seed: Any,
    number: int,
    grove: Any,
    scores: bool,
) -> None:
    """Fill the grove with the trees from ``number`` on and, if ``scores``, its out-of-bag sums."""
    # Without a limit the order is immaterial, and depth first keeps a node's rows in the cache.
    is_limited = rules.max_splits < window.stop - 1
    for tree in range(len(grove.offsets) - 1):
        plant(window, rules, work, draw(seed, number + tree))
        nodes = grove.nodes[grove.offsets[tree] :]
        at, used = 0, 1
        # Until its turn, a node's child names the node whose turn follows its branch.
        nodes[0].child = _NONE
        while at < used:
            node, growing = nodes[at], work.nodes[at]
            following = signed(node.child)
            node.size, node.value, node.sample = growing.size, mean_target(window, growing), 0
            if used < 2 * rules.max_splits and split(window, ranked, rules, work, at, used):
                node.feature, node.child = growing.feature, used
                grove.purity[growing.feature] += growing.gain
                nodes[used].child, nodes[used + 1].child = used + 1, following
                following = used
                used += 2
            else:
                node.feature, node.child = 0, at
            at = at + 1 if is_limited else following
        for at in range(used):
            # Leaves look up the root's, so that no branch interrupts the loads.
            is_split = nodes[at].child != at
            cut = threshold(window, ranked, work.nodes[at * is_split])
            nodes[at].threshold = cut if is_split else np.inf
        grove.offsets[tree + 1] = grove.offsets[tree] + used

        outside, leaves = list_left_out(window, work) if scores else 0, work.rows[0]
        _find_leaves(nodes, window.X, work.left_out, outside, leaves)
        for at in range(outside):
            grove.oob_sum[work.left_out[at]] += nodes[leaves[at]].value
            grove.oob_count[work.left_out[at]] += 1


@inlined
def _find_leaves(nodes: Any, X: Any, rows: Any, count: int, leaves: Any) -> None:
    """Send rows down a tree in small parties, a level at a time and without branches."""
    for first in range(0, count, 16):
        party = range(unsigned(first), unsigned(min(first + 16, count)))
        for at in party:
            leaves[at] = 0
        moved = True
        while moved:
            moved = False
            for at in party:
                node = nodes[leaves[at]]
                moved |= node.child != leaves[at]
                leaves[at] = node.child + (X[rows[at], node.feature] > node.threshold)


@kernel
def locate(nodes: np.ndarray, offsets: np.ndarray, X: np.ndarray, rows: Any, leaves: Any) -> None:
    """Fill ``leaves[tree, k]`` with the leaf, counted within its tree, of the row ``rows[k]``."""
    for tree in range(len(offsets) - 1):
        _find_leaves(nodes[offsets[tree] :], X, rows, len(rows), leaves[tree])


@kernel
def sample_leaves(grove: Any, leaves: np.ndarray, seed: Any, number: int, lowest: Any) -> None:
    """Give each leaf one of the training rows that ``leaves`` places in it, at random."""
    for tree in range(len(leaves)):
        stream = draw(draw(seed, number + tree), LEAF_ROW)
        for row in range(leaves.shape[1]):
            leaf, ticket = grove.offsets[tree] + leaves[tree, row], draw(stream, row)
            if ticket <= lowest[leaf]:
                lowest[leaf], grove.nodes[leaf].sample = ticket, row


@kernel
def permute(
    window: Any,
    rules: Any,
    work: Any,
    seed: Any,
    number: int,
    grove: Any,
    walkers: np.ndarray,
    marks: np.ndarray,
    rises: np.ndarray,
) -> None:
    """Fill ``rises[tree, column]`` with the rise in out-of-bag MSE when the column is shuffled.

    A row's forecast can change only where its donor's value sends it the other way. So each row
    walks its own path once, and leaves a second walker at the first such node of each predictor.
    The grove's out-of-bag sums are filled in on the way.
    """
    X, y, rows, donors, forecasts = window.X, window.y, work.left_out, work.rows[1], work.live
    for tree in range(len(rises)):
        key, nodes = draw(seed, number + tree), grove.nodes[grove.offsets[tree] :]
        plant(window, rules, work, key)
        count = list_left_out(window, work)
        _shuffle(rows, donors, count, draw(key, SHUFFLE))
        for first in range(0, count, PARTY):
            active = min(PARTY, count - first)
            for at in range(active):
                _place(walkers[at], rows[first + at], donors[first + at], at, 0)
                for column in range(0, X.shape[1], LANES):
                    prefetch(X, rows[first + at] * X.shape[1] + column)
            strays = _walk_own_paths(nodes, X, walkers, active, marks, forecasts, work.sums)
            for at in range(PARTY, strays):
                marks[walkers[at].swapped] = 0
            while strays > PARTY:
                for _ in range(3):
                    for at in range(PARTY, strays):
                        walker = walkers[at]
                        node = nodes[walker.node]
                        source = walker.donor if node.feature == walker.swapped else walker.row
                        walker.node = node.child + (X[source, node.feature] > node.threshold)
                kept = PARTY
                for at in range(PARTY, strays):
                    walker = walkers[at]
                    row, column, here = walker.row, walker.swapped, walker.node
                    has_arrived = nodes[here].child == here
                    after, before = y[row] - nodes[here].value, y[row] - forecasts[row]
                    rises[tree, column] += has_arrived * (after * after - before * before)
                    _place(walkers[unsigned(kept)], row, walker.donor, column, here)
                    kept += not has_arrived
                strays = kept
        for at in range(count):
            grove.oob_sum[rows[at]] += forecasts[rows[at]]
            grove.oob_count[rows[at]] += 1
        for column in range(rules.columns):
            rises[tree, column] /= max(count, 1)


@inlined
def _walk_own_paths(
    nodes: Any, X: Any, walkers: Any, active: int, marks: Any, forecasts: Any, turns: Any
) -> int:
    """Walk a party to its leaves. Put the strays after it in ``walkers``, and return their end.

    Bit k of ``marks[column]`` says that member k has already strayed on that predictor.
    """
    strays = PARTY
    while active:
        # Reading comes first and alone, so that no wait for memory holds up the next.
        for at in range(active):
            walker = walkers[at]
            column = nodes[walker.node].feature
            turns[at], turns[PARTY + at] = X[walker.row, column], X[walker.donor, column]
        kept = 0
        for at in range(active):
            walker = walkers[at]
            row, donor, member, here = walker.row, walker.donor, walker.swapped, walker.node
            node = nodes[here]
            column, child = node.feature, node.child
            own, other = turns[at] > node.threshold, turns[PARTY + at] > node.threshold
            is_new = (own != other) & ~(marks[column] >> member)
            marks[column] |= is_new << member
            _place(walkers[unsigned(strays)], row, donor, column, child + other)
            strays += is_new
            _place(walkers[unsigned(kept)], row, donor, member, child + own)
            kept += child != here
            forecasts[row] = node.value
        active = kept
    return strays


@inlined
def _place(walker: Any, row: Any, donor: Any, swapped: Any, node: Any) -> None:
    walker.row, walker.donor, walker.swapped, walker.node = row, donor, swapped, node


@inlined
def _shuffle(rows: Any, donors: Any, count: int, stream: Any) -> None:
    """Draw a uniform permutation cycle by cycle, so that a row's donor is mostly the next row."""
    for at in range(count):
        other = at + below(draw(stream, at), count - at)
        rows[at], rows[other] = rows[other], rows[at]
    opened = 0
    for at in range(count):
        if below(draw(stream, count + at), count - at):
            donors[at] = rows[at + 1]
        else:
            donors[at], opened = rows[opened], at + 1
