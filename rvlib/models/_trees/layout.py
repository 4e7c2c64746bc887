"""The data as the kernels see them, and their working memory."""

from typing import Any, NamedTuple

import numpy as np

from rvlib.models._trees.compiling import kernel
from rvlib.models._trees.lanes import LANES

# Nodes of up to this many distinct rows are searched by comparing all pairs of rows, and larger
# ones block by block. Both find the same split, so these numbers affect the speed only.
FEW_ROWS = 32
MOST_BLOCKS = 64

# A node of a growing tree. Its rows are rows[depth % 2, first:last]; size and total are the sums
# of their weights and weighted levels; key seeds its random draws.
GROWING = np.dtype(
    [(name, "u4") for name in ("first", "last", "depth", "feature")]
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

    ``level`` is the target on a grid of whole numbers, ``step`` apart, as fine as it can be if
    sums over the window are to be exact in floating point. A split's gain then does not depend
    on the order of summation, so neither rounding nor rows outside the window can break a tie.
    """

    X: np.ndarray
    y: np.ndarray
    level: np.ndarray
    step: float
    start: int
    stop: int


class Ranked(NamedTuple):
    """The predictors, sorted once.

    ``order[column]`` lists the rows by value. ``rank[row, column]`` is a row's place there, and
    tied rows share their middle place. The list is cut into blocks, never inside a tie:
    ``block[row, column]`` is a row's block and ``edges[column]`` holds where each block begins.
    """

    order: np.ndarray
    rank: np.ndarray
    block: np.ndarray
    edges: np.ndarray


class Scratch(NamedTuple):
    """One thread's working memory."""

    nodes: np.ndarray
    weight: np.ndarray
    rows: np.ndarray
    left_out: np.ndarray
    pool: np.ndarray
    drawn: np.ndarray
    swaps: np.ndarray
    pairs: np.ndarray
    blocks: np.ndarray
    keys: np.ndarray
    counts: np.ndarray
    sums: np.ndarray
    gains: np.ndarray
    spans: np.ndarray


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
    shifted = y[start:stop] - y[start:stop].min()
    exponent = int(np.frexp(shifted.max())[1]) + (stop - start).bit_length() - 51
    level = np.zeros(stop)
    level[start:] = np.rint(np.ldexp(shifted, -exponent))
    return Window(X, y, level, 2.0**exponent, start, stop)


def ranked(X: np.ndarray) -> Ranked:
    """Sort each column."""
    count, columns = X.shape
    kind = np.uint16 if count <= 2**16 else np.uint32
    blocks = min(_whole_vectors(int(1.2 * count**0.5)), MOST_BLOCKS)
    by_column = np.ascontiguousarray(X.T)
    tables = Ranked(
        np.argsort(by_column).astype(kind),
        np.empty(X.shape, kind),
        np.empty(X.shape, np.uint8),
        np.zeros((columns, blocks + 1), np.uint32),
    )
    _fill_ranks(by_column, tables)
    return tables


@kernel
def _fill_ranks(by_column: np.ndarray, tables: Any) -> None:
    order, rank, block, edges = tables
    count, blocks = order.shape[1], edges.shape[1] - 1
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
                rank[order[column, at], column] = middle
                block[order[column, at], column] = number
            edges[column, number + 1] = first = last
        for number in range(blocks):
            edges[column, number + 1] = max(edges[column, number], edges[column, number + 1])


def scratch(count: int, rules: Rules) -> Scratch:
    """Allocate working memory for trees on up to ``count`` rows."""
    width = _whole_vectors(rules.columns)
    lanes = max(LANES * (max(FEW_ROWS, MOST_BLOCKS) + 4), width)
    return Scratch(
        np.zeros(2 * count + 1, GROWING),
        np.zeros(count, np.int32),
        np.zeros((2, count + 1), np.uint32),
        np.zeros(count + 1, np.uint32),
        np.arange(rules.columns, dtype=np.uint64),
        np.zeros(width, np.uint64),
        np.zeros(width, np.uint64),
        _aligned(count, 2),
        _aligned(2 * LANES * MOST_BLOCKS),
        *(_aligned(lanes) for _ in range(5)),
    )
