"""Grow whole trees, send rows down them, and measure what each predictor contributes."""

from typing import Any, NamedTuple

import numpy as np

from rvlib.models._trees.chance import LEAF_ROW, SHUFFLE, below, draw
from rvlib.models._trees.compiling import inlined, kernel
from rvlib.models._trees.splitting import mean_target, plant, split

# A node of a finished tree. A row moves on to child if its value is at most the threshold, and to
# child + 1 otherwise. A leaf is its own child. Its sample is one of its training rows.
NODE = np.dtype(
    [("threshold", "f8"), ("value", "f8")]
    + [(name, "u4") for name in ("feature", "child", "size", "sample")]
)
# A row on its way down a tree, reading the predictor called swapped from the row called donor.
WALKER = np.dtype([(name, "u4") for name in ("row", "donor", "swapped", "node")])
# Rows that walk together. Their steps are independent, so their waits for memory overlap.
PARTY = 64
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
    window: Any, ranked: Any, rules: Any, work: Any, seed: Any, number: int, grove: Any
) -> None:
    """Fill the grove with the forest's trees from ``number`` on."""
    # Without a limit the order is immaterial, and depth first keeps a node's rows in the cache.
    is_limited = rules.max_splits < window.stop - 1
    for tree in range(len(grove.offsets) - 1):
        outside = plant(window, rules, work, draw(seed, number + tree))
        nodes = grove.nodes[grove.offsets[tree] :]
        at, used = 0, 1
        # Until its turn, a node's child names the node whose turn follows its branch.
        nodes[0].child = _NONE
        while at < used:
            node, growing = nodes[at], work.nodes[at]
            following = np.int64(node.child)
            node.size, node.sample = growing.size, 0
            if used < 2 * rules.max_splits and split(window, ranked, rules, work, at, used):
                node.feature, node.threshold, node.child = growing.feature, growing.threshold, used
                grove.purity[growing.feature] += growing.gain
                nodes[used].child, nodes[used + 1].child = used + 1, following
                following = used
                used += 2
            else:
                node.feature, node.threshold, node.child = 0, np.inf, at
                node.value = mean_target(window, work, growing)
            at = at + 1 if is_limited else following
        for at in range(used - 1, -1, -1):
            node = nodes[at]
            if node.child != at:
                left, right = nodes[node.child], nodes[node.child + 1]
                node.value = left.value + (right.value - left.value) * right.size / node.size
        grove.offsets[tree + 1] = grove.offsets[tree] + used

        leaves = work.rows[0]
        _find_leaves(nodes, window.X, work.left_out, outside, leaves)
        for at in range(outside):
            grove.oob_sum[work.left_out[at]] += nodes[leaves[at]].value
            grove.oob_count[work.left_out[at]] += 1


@inlined
def _find_leaves(nodes: Any, X: Any, rows: Any, count: int, leaves: Any) -> None:
    """Send rows down a tree in small parties, a level at a time and without branches."""
    for first in range(0, count, 16):
        party = range(np.uintp(first), np.uintp(min(first + 16, count)))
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
    """
    X, y, rows, donors, errors = window.X, window.y, work.left_out, work.rows[1], work.pairs
    for tree in range(len(rises)):
        key, nodes = draw(seed, number + tree), grove.nodes[grove.offsets[tree] :]
        count = plant(window, rules, work, key)
        _shuffle(rows, donors, count, draw(key, SHUFFLE))
        for first in range(0, count, PARTY):
            active = min(PARTY, count - first)
            mark, strays = tree * len(y) + first + 1, PARTY
            for at in range(active):
                walker = walkers[at]
                walker.row, walker.donor = rows[first + at], donors[first + at]
                walker.swapped, walker.node = at, 0
            while active:
                kept = 0
                for at in range(active):
                    walker = walkers[at]
                    row, donor, member, here = walker.row, walker.donor, walker.swapped, walker.node
                    node = nodes[here]
                    column, child = node.feature, node.child
                    own, other = X[row, column] > node.threshold, X[donor, column] > node.threshold
                    is_new = (own != other) & (marks[member, column] != mark)
                    marks[member, column] = max(marks[member, column], mark * is_new)
                    _place(walkers[np.uintp(strays)], row, donor, column, child + other)
                    strays += is_new
                    _place(walkers[np.uintp(kept)], row, donor, member, child + own)
                    kept += child != here
                    errors[row, 0] = node.value
                active = kept

            while strays > PARTY:
                kept = PARTY
                for at in range(PARTY, strays):
                    walker = walkers[at]
                    row, donor, column, here = walker.row, walker.donor, walker.swapped, walker.node
                    node = nodes[here]
                    source = donor if node.feature == column else row
                    onward = node.child + (X[source, node.feature] > node.threshold)
                    _place(walkers[np.uintp(kept)], row, donor, column, onward)
                    kept += onward != here
                    after, before = y[row] - node.value, y[row] - errors[row, 0]
                    rises[tree, column] += (onward == here) * (after * after - before * before)
                strays = kept
        for column in range(rules.columns):
            rises[tree, column] /= max(count, 1)
    for row in range(len(y)):
        errors[row, 0] = 0.0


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
