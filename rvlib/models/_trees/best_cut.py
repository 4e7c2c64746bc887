"""The exact best cut of a node among the drawn predictors, eight predictors at a time.

Let a node hold T rows, and let a cut send N of them left, with deviations from the node's mean
that sum to D. The cut lowers the residual sum of squares by T * D**2 / (N * (T - N)). Here a cut's
gain is that figure without the factor T. Of equal gains, the predictor drawn first wins, and then
the lowest cut.

Both searches return the gain (negative if no cut exists), the predictor's place in the draw, the
highest rank that goes left, N, and the sum of the left rows' levels less ``centre`` each.
``centre`` is the node's mean level rounded, and ``drift`` is what rounding left over.
"""

from typing import Any

import numpy as np

from rvlib.models._trees.compiling import inlined
from rvlib.models._trees.lanes import (
    LANES,
    add_pair,
    bits,
    gather,
    largest,
    load,
    load_pairs,
    lowest_bit,
    spread,
    store,
    store_pair,
    where,
)

Cut = tuple[float, int, int, float, float]

# A window's absolute deviations sum to less than 1 / _TINY, so in these units they fit into the
# fractional part of a count.
_TINY = 2.0**-52
# Keeps rounding in a bound from excluding a cut that ties with the best.
_NEARLY = 1 - 1e-9


@inlined
def among_few(
    level: Any,
    rank: Any,
    work: Any,
    rows: Any,
    draws: int,
    size: float,
    centre: float,
    drift: float,
) -> Cut:
    """Try a cut at every row by comparing it with every other: no sorting and no branches."""
    keys, counts, sums, gains, terms = work.keys, work.counts, work.sums, work.gains, work.spans
    count = len(rows)
    for at in range(count):
        weight = np.float64(work.weight[rows[at]])
        store_pair(terms, 2 * at, weight, weight * (level[rows[at]] - centre))

    best = (-1.0, 0, 0, 0.0, 0.0)
    for group in range(0, draws, LANES):
        for at in range(count):
            store(keys, LANES * at, gather(rank, rows[at] * rank.shape[1], work.drawn, group))
        store(keys, LANES * count, load(keys, 0))
        top = spread(-1.0)
        # Two cuts at a time keep the adders busy.
        for at in range(0, LANES * count, 2 * LANES):
            cut_a, cut_b = load(keys, at), load(keys, at + LANES)
            n_a = n_b = sum_a = sum_b = spread(0.0)
            for other in range(count):
                key = load(keys, LANES * other)
                weight, term = terms[np.uintp(2 * other)], terms[np.uintp(2 * other + 1)]
                n_a = where(key <= cut_a, n_a + weight, n_a)
                n_b = where(key <= cut_b, n_b + weight, n_b)
                sum_a = where(key <= cut_a, sum_a + term, sum_a)
                sum_b = where(key <= cut_b, sum_b + term, sum_b)
            for place, n, total in ((at, n_a, sum_a), (at + LANES, n_b, sum_b)):
                deviation = total - n * drift
                gain = where(n < size, deviation * deviation / (n * (size - n)), -1.0)
                top = where(top < gain, gain, top)
                store(counts, place, n)
                store(sums, place, total)
                store(gains, place, gain)

        highest = largest(top)
        if highest > best[0]:
            lane = lowest_bit(bits(highest <= top))
            winners = 0
            for at in range(count):
                winners |= np.int64(gains[np.uintp(LANES * at + lane)] == highest) << at
            chosen = np.uintp(LANES * lowest_bit(winners) + lane)
            while winners := winners & (winners - 1):
                rival = np.uintp(LANES * lowest_bit(winners) + lane)
                if keys[rival] < keys[chosen]:
                    chosen = rival
            best = (highest, group + lane, np.int64(keys[chosen]), counts[chosen], sums[chosen])
    return best


@inlined
def among_many(
    level: Any,
    ranked: Any,
    work: Any,
    rows: Any,
    draws: int,
    size: float,
    centre: float,
    drift: float,
) -> Cut:
    """Search by branch and bound over blocks of the sorted rows.

    One pass sums each block's rows. That gives the gain at every block's end, and a bound on the
    gains inside it: D cannot stray further than the block's absolute deviations allow. Only blocks
    whose bound reaches the best gain so far are then searched row by row.
    """
    order, rank, block, edges = ranked
    pairs, blocks, drawn = work.pairs, work.blocks, work.drawn
    counts, sums, squares, spans = work.counts, work.sums, work.gains, work.spans
    width = LANES * (edges.shape[1] - 1)

    # Covers the drift and the rounding of fractional parts.
    margin = 1.0 + (4.0 * size + 4.0) * _TINY
    for row in rows:
        weight, term = np.float64(work.weight[row]), level[row] - centre
        store_pair(pairs, 2 * row, weight * (margin + abs(term) * _TINY), weight * term)

    best, reached = (-1.0, 0, 0, 0.0, 0.0), 0.0
    for group in range(0, draws, LANES):
        used = draws - group
        for row in rows:
            packed, term = pairs[row, 0], pairs[row, 1]
            for lane in range(LANES):
                if lane < used:
                    number = block[row, drawn[np.uintp(group + lane)]]
                    add_pair(blocks, 2 * (LANES * number + lane), packed, term)

        n = total = before = top = zero = spread(0.0)
        store(counts, 0, zero)
        store(sums, 0, zero)
        for at in range(0, width, LANES):
            packs, terms = load_pairs(blocks, 2 * at)
            store(blocks, 2 * at, zero)
            store(blocks, 2 * at + LANES, zero)
            members, fewest = np.floor(packs), n + 1.0
            n, total = n + members, total + terms
            most = where(n < size - 1.0, n, size - 1.0)
            after = total - n * drift
            span_fewest, span_most = fewest * (size - fewest), most * (size - most)
            gain = after * after / span_most
            top = where(top < gain, where(n < size, where(fewest <= most, gain, top), top), top)
            reach = (abs(before + after) + (packs - members) * (1 / _TINY)) * 0.5
            store(squares, at, where(fewest <= most, reach * reach, -np.inf))
            store(spans, at, where(span_fewest < span_most, span_fewest, span_most))
            store(counts, at + LANES, n)
            store(sums, at + LANES, total)
            before = after
        reached = max(reached, largest(top) * _NEARLY)

        for batch in range(0, width, 64):
            hopeful = 0
            for at in range(0, 64, LANES):
                hopeful |= (
                    bits(load(spans, batch + at) * reached <= load(squares, batch + at)) << at
                )
            while hopeful:
                slot = np.uintp(batch + lowest_bit(hopeful))
                hopeful &= hopeful - 1
                if squares[slot] < spans[slot] * reached:
                    continue
                place, number = group + np.int64(slot) % LANES, np.int64(slot) // LANES
                column = drawn[place]
                first, last = np.int64(edges[column, number]), np.int64(edges[column, number + 1])
                end = np.uintp(np.int64(slot) + LANES)
                running, left_sum, n_end = counts[slot], sums[slot], counts[end]
                if (last - first) * width > 2 * LANES * len(rank) and (
                    rank[order[column, first], column] == rank[order[column, last - 1], column]
                ):
                    first, running, left_sum = last - 1, n_end, sums[end]
                for at in range(first, last):
                    row = order[column, np.uintp(at)]
                    running += pairs[row, 0]
                    left_sum += pairs[row, 1]
                    n_left = np.floor(running)
                    is_end = n_left >= n_end
                    if is_end:
                        n_left, left_sum = n_end, sums[end]
                    deviation, span = left_sum - n_left * drift, n_left * (size - n_left)
                    if deviation * deviation >= reached * span and span > 0:
                        found, cut = deviation * deviation / span, np.int64(rank[row, column])
                        if (
                            found > best[0]
                            or (found == best[0] and (place, n_left) < (best[1], best[3]))
                        ) and (is_end or cut != rank[order[column, at + 1], column]):
                            best = (found, place, cut, n_left, left_sum)
                            reached = max(reached, found * _NEARLY)
                    if is_end:
                        break

    for row in rows:
        store_pair(pairs, 2 * row, 0.0, 0.0)
    return best
