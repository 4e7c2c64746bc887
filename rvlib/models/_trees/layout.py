"""The data as the kernels see them, and their working memory."""

from typing import Any, NamedTuple

import numpy as np

from rvlib.models._trees.compiling import kernel
from rvlib.models._trees.lanes import LANES

# Small nodes are searched by comparing all pairs of rows, and large ones block by block. Both find
# the same split, so these numbers affect the speed only. Each must fit the bits of one integer.
MOST_PAIRED = 63
MOST_BLOCKS = 64
# Predictors summed in one pass over a large node: as many as the registers have room for.
TOGETHER = 6
# Tables with more cells than this outgrow the cache, and are worth fetching ahead of need.
CACHED = 200_000

# A node of a growing tree. Its rows are rows[depth % 2, first:last]; size and total are the sums
# of their weights and weighted levels; below and above are the places of its cut's neighbours in
# the sorted column; key seeds its random draws.
GROWING = np.dtype(
    [(name, "u4") for name in ("first", "last", "depth", "feature", "below", "above")]
    + [(name, "f8") for name in ("size", "total", "threshold", "gain")]
    + [("key", "u8"), ("is_left", "?"), ("is_open", "?")],
    align=True,
)


class Rules(NamedTuple):
    """How a tree grows. A node of at most ``leaf_size`` rows is not split."""

    columns: int
    draws: int
    leaf_size: int
    max_splits: int
    bootstrap: bool


class Window(NamedTuple):
    """The training rows ``start:stop`` of the predictors ``X`` and the target ``y``.

    ``level`` is the target on a grid of whole numbers, so that ``y = lowest + step * level`` to
    about twelve digits. The grid is as fine as it can be if sums over the window are to be exact
    in floating point. A split's gain then does not depend on the order of summation, so neither
    rounding nor rows outside the window can break a tie.
    """

    X: np.ndarray
    y: np.ndarray
    level: np.ndarray
    lowest: float
    step: float
    start: int
    stop: int


class Ranked(NamedTuple):
    """The predictors, sorted once.

    ``order[column]`` lists the rows by value, and ``closes[column]`` is 1 where the next value is
    higher. ``rank[column, row]`` is a row's place in the list; tied rows share their middle place.
    The list is cut into blocks, never inside a tie: ``block[column, row]`` is twice the number of
    a row's block, and ``edges[column]`` holds where each block begins. Nodes of at most ``few``
    distinct rows do without blocks.
    """

    order: np.ndarray
    closes: np.ndarray
    rank: np.ndarray
    rank_by_row: np.ndarray
    block: np.ndarray
    edges: np.ndarray
    few: int


class Scratch(NamedTuple):
    """One thread's working memory."""

    nodes: np.ndarray
    picks: np.ndarray
    copies: np.ndarray
    weight: np.ndarray
    rows: np.ndarray
    left_out: np.ndarray
    pool: np.ndarray
    drawn: np.ndarray
    swaps: np.ndarray
    live: np.ndarray
    held: np.ndarray
    hopeful: np.ndarray
    blocks: np.ndarray
    keys: np.ndarray
    counts: np.ndarray
    sums: np.ndarray
    gains: np.ndarray
    spans: np.ndarray
    members: np.ndarray
    terms: np.ndarray


def _aligned(*shape: int) -> np.ndarray:
    """Return zeros that begin at a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + size].reshape(shape)


def _whole_vectors(count: int) -> int:
    return -(-count // LANES) * LANES


def padded(X: np.ndarray) -> np.ndarray:
    """Copy the predictors into rows of whole vectors."""
    table = _aligned(len(X), _whole_vectors(X.shape[1]))
    table[:, : X.shape[1]] = X
    return table


def window(X: np.ndarray, y: np.ndarray, start: int, stop: int) -> Window:
    """Describe the training rows ``start:stop``."""
    lowest = float(y[start:stop].min())
    if not float(y[start:stop].max()) - lowest < 1e150:
        raise ValueError("The target spans more than 1e150, so its squares overflow: rescale it.")
    shifted = y[start:stop] - lowest
    exponent = max(int(np.frexp(shifted.max())[1]) + (stop - start).bit_length() - 51, -1074)
    level = np.zeros(len(X) + LANES)
    level[start:stop] = np.rint(np.ldexp(shifted, -exponent))
    return Window(X, y, level, lowest, 2.0**exponent, start, stop)


def ranked(X: np.ndarray) -> Ranked:
    """Sort each column."""
    count, columns = X.shape
    kind = np.uint16 if count <= 2**16 else np.uint32
    blocks = min(_whole_vectors(int(1.5 * count**0.5)), MOST_BLOCKS)
    by_column = np.ascontiguousarray(X.T)
    tables = Ranked(
        np.zeros((columns, count + LANES), kind),
        np.zeros((columns, count + LANES), np.uint8),
        np.empty((columns, count), kind),
        np.empty((count, columns), kind),
        np.empty((columns, count), np.uint8),
        np.zeros((columns, blocks + 1), np.uint32),
        min(int(0.75 * count**0.5), MOST_PAIRED),
    )
    tables.order[:, :count] = np.argsort(by_column)
    _fill_ranks(by_column, tables)
    tables.rank_by_row[:] = tables.rank.T
    return tables


@kernel
def _fill_ranks(by_column: np.ndarray, tables: Any) -> None:
    order, closes, rank, _, block, edges, _ = tables
    count, blocks = rank.shape[1], edges.shape[1] - 1
    for column in range(len(order)):
        first = 0
        for last in range(1, count + 1):
            value = by_column[column, order[column, first]]
            if last < count and by_column[column, order[column, last]] == value:
                continue
            # By its middle place, a long run of ties gets a block to itself.
            middle = (first + last - 1) // 2
            number = middle * blocks // count
            for at in range(first, last):
                rank[column, order[column, at]] = middle
                block[column, order[column, at]] = 2 * number
            closes[column, last - 1] = 1
            edges[column, number + 1] = first = last
        for number in range(blocks):
            edges[column, number + 1] = max(edges[column, number], edges[column, number + 1])


def scratch(count: int, rules: Rules) -> Scratch:
    """Allocate working memory for trees on up to ``count`` rows."""
    width = _whole_vectors(rules.columns)
    lanes = max(LANES * (MOST_PAIRED + 2), TOGETHER * MOST_BLOCKS + LANES, width)
    return Scratch(
        np.zeros(2 * count + 1, GROWING),
        np.zeros(count, np.uint64),
        np.zeros(count + LANES, np.uint32),
        _aligned(count + LANES),
        np.zeros((2, count + 1), np.uint32),
        np.zeros(count + 1, np.uint32),
        np.arange(rules.columns, dtype=np.uint64),
        np.zeros(width + TOGETHER, np.uint64),
        np.zeros(width, np.uint64),
        _aligned(count + LANES),
        np.zeros(3, np.int64),
        np.zeros(TOGETHER, np.int64),
        _aligned(2 * TOGETHER * MOST_BLOCKS),
        *(_aligned(lanes) for _ in range(7)),
    )
