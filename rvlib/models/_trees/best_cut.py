"""The exact best cut of a node among the drawn predictors.

Let a node hold T rows, and let a cut send N of them left, with deviations from the node's mean
that sum to D. The cut lowers the residual sum of squares by T * D**2 / (N * (T - N)). Here a cut's
gain is that figure without the factor T. Of equal gains, the predictor drawn first wins, and then
the lowest cut.

Both searches return the gain (negative if no cut exists), the predictor, the ranks of the cut's
two neighbours, N, and the sum of the left rows' levels less ``centre`` each.
``centre`` is the node's mean level rounded, and ``drift`` is what rounding left over.
"""

from typing import Any

import numpy as np

from rvlib.models._trees.compiling import inlined, signed, unsigned
from rvlib.models._trees.lanes import (
    LANES,
    add_pair,
    bits,
    gather,
    largest,
    load,
    load_pairs,
    lowest_bit,
    prefetch,
    running_sum,
    spread,
    spread_last,
    store,
    where,
)
from rvlib.models._trees.layout import CACHED, MOST_BLOCKS, TOGETHER

Cut = tuple[float, int, int, int, float, float]

# A window's absolute deviations sum to less than this, so one float holds both their sum and a
# count of rows in these units.
_ROW = 2.0**52
# Keeps rounding in a bound from excluding a cut that ties with the best.
_NEARLY = 1 - 1e-9


@inlined
def among_few(
    level: Any,
    ranked: Any,
    work: Any,
    rows: Any,
    draws: int,
    size: float,
    centre: float,
    drift: float,
) -> Cut:
    """Try a cut at every row by comparing it with every other: no sorting and no branches."""
    keys, counts, sums, gains, terms = work.keys, work.counts, work.sums, work.gains, work.terms
    weights, rank, count = work.members, ranked.rank_by_row, len(rows)
    for at in range(count):
        weights[at] = work.weight[rows[at]]
        terms[at] = weights[at] * (level[rows[at]] - centre)
        if rank.size > CACHED and 2 * count > ranked.few:
            for column in range(0, rank.shape[1], 32):
                prefetch(rank, rows[at] * rank.shape[1] + column)

    best = (-1.0, 0, 0, 0, 0.0, 0.0)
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
                weight, term = weights[other], terms[other]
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
                winners |= signed(gains[unsigned(LANES * at + lane)] == highest) << at
            chosen = unsigned(LANES * lowest_bit(winners) + lane)
            while winners := winners & (winners - 1):
                rival = unsigned(LANES * lowest_bit(winners) + lane)
                if keys[rival] < keys[chosen]:
                    chosen = rival
            cut, above = keys[chosen], spread(np.inf)
            for at in range(count):
                key = load(keys, LANES * at)
                above = where(cut < key, where(key < above, key, above), above)
            store(gains, 0, above)
            column, high = signed(work.drawn[group + lane]), signed(gains[lane])
            best = (highest, column, signed(cut), high, counts[chosen], sums[chosen])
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
    gains inside it. Only blocks whose bound reaches the best gain so far are searched row by row.
    ``work.live`` must hold the weights of the node's rows, and zero for all others.
    """
    order, edges, live, found = ranked.order, ranked.edges, work.live, work.keys
    blocks = edges.shape[1] - 1
    best, reached = (-1.0, 0, 0, 0.0, 0.0), 0.0
    for group in range(0, draws, TOGETHER):
        used = min(draws - group, TOGETHER)
        for place in range(used):
            for at in range(0, blocks, 16):
                prefetch(edges, signed(work.drawn[group + place]) * (blocks + 1) + at)
        _sum_blocks(level, ranked.block, work, rows, group, used, size, centre)
        reached = max(reached, _bound_blocks(work, used, blocks, size, drift) * _NEARLY)
        _list_hopeful(ranked, work, group, used, reached)
        for place in range(used):
            column, base = work.drawn[unsigned(group + place)], place * MOST_BLOCKS
            hopeful = work.hopeful[place]
            while hopeful:
                number = lowest_bit(hopeful)
                hopeful &= hopeful - 1
                slot = unsigned(base + number)
                if work.gains[slot] < work.spans[slot] * reached:
                    continue
                first = signed(edges[column, unsigned(number)])
                last = signed(edges[column, unsigned(number + 1)])
                n_before, sum_before = work.counts[slot], work.sums[slot]
                if (last - first) * blocks > 2 * order.shape[1]:
                    row = order[column, last - 1]
                    if ranked.rank[column, row] == ranked.rank[column, order[column, first]]:
                        # The whole block is one tie, so its only cut follows its last row.
                        first = last - 1
                        n_before += work.members[slot] - live[row]
                        sum_before += work.terms[slot] - live[row] * (level[row] - centre)
                n, total = spread(n_before), spread(sum_before)
                for at in range(first, last, LANES):
                    position = signed(column) * order.shape[1] + at
                    weights = gather(live, 0, order, position)
                    terms = weights * (gather(level, 0, order, position) - centre)
                    n = spread_last(n) + running_sum(weights)
                    total = spread_last(total) + running_sum(terms)
                    deviation, span = total - n * drift, n * (size - n)
                    square = where(
                        span * load(ranked.closes, position) > 0.0, deviation * deviation, -np.inf
                    )
                    if bits(span * reached <= square):
                        gain = square / abs(span)
                        highest = largest(gain)
                        if highest > best[0]:
                            lane = lowest_bit(bits(highest <= gain))
                            store(found, 0, n)
                            store(found, LANES, total)
                            best = (
                                highest,
                                signed(column),
                                at + lane,
                                found[lane],
                                found[LANES + lane],
                            )
                            reached = max(reached, highest * _NEARLY)

    highest, feature, low, n_left, left_sum = best
    high = low + 1
    while highest >= 0 and not live[order[unsigned(feature), unsigned(high)]]:
        high += 1
    return highest, feature, low, high, n_left, left_sum


@inlined
def _list_hopeful(ranked: Any, work: Any, group: int, used: int, reached: float) -> None:
    """Flag the blocks whose bound reaches the best gain so far, and send for their rows."""
    for place in range(used):
        column, base, hopeful = work.drawn[unsigned(group + place)], place * MOST_BLOCKS, 0
        for at in range(0, ranked.edges.shape[1] - 1, LANES):
            bound, span = load(work.gains, base + at), load(work.spans, base + at)
            hopeful |= bits(span * reached <= bound) << at
        work.hopeful[place] = hopeful
        while hopeful and ranked.rank.size > CACHED:
            number, origin = lowest_bit(hopeful), signed(column) * ranked.order.shape[1]
            hopeful &= hopeful - 1
            for at in range(0, 128, 32):
                prefetch(ranked.order, origin + ranked.edges[column, number] + at)
                prefetch(ranked.closes, origin + ranked.edges[column, number] + at)


@inlined
def _sum_blocks(
    level: Any, block: Any, work: Any, rows: Any, group: int, used: int, size: float, centre: float
) -> None:
    """Sum two numbers by block: rows together with absolute deviations, and deviations."""
    # The margin covers the drift and rounding.
    one, weights, drawn = _ROW + 4.0 * size + 4.0, work.live, work.drawn
    a, b, c = block[drawn[group]], block[drawn[group + 1]], block[drawn[group + 2]]
    d, e, f = block[drawn[group + 3]], block[drawn[group + 4]], block[drawn[group + 5]]
    for row in rows:
        deviation = level[row] - centre
        packed, term = weights[row] * (one + abs(deviation)), weights[row] * deviation
        add_pair(work.blocks, a[row], packed, term)
        add_pair(work.blocks, 2 * MOST_BLOCKS + b[row], packed, term)
        if used > 2:
            add_pair(work.blocks, 4 * MOST_BLOCKS + c[row], packed, term)
            add_pair(work.blocks, 6 * MOST_BLOCKS + d[row], packed, term)
        if used > 4:
            add_pair(work.blocks, 8 * MOST_BLOCKS + e[row], packed, term)
        if used > 5:
            add_pair(work.blocks, 10 * MOST_BLOCKS + f[row], packed, term)
    if used in (1, 3):
        for at in range(0, 2 * MOST_BLOCKS, LANES):
            store(work.blocks, 2 * MOST_BLOCKS * used + at, spread(0.0))


@inlined
def _bound_blocks(work: Any, used: int, blocks: int, size: float, drift: float) -> float:
    """Bound each block's gains by ``work.gains / work.spans``; return the best gain at an end.

    Inside a block, D cannot stray further than half the sum of its absolute deviations from the
    middle of its values at the two ends, and N * (T - N) is least at one of the ends.
    """
    top = zero = spread(0.0)
    for place in range(used):
        n = total = zero
        for at in range(place * MOST_BLOCKS, place * MOST_BLOCKS + blocks, LANES):
            packs, terms = load_pairs(work.blocks, 2 * at)
            store(work.blocks, 2 * at, zero)
            store(work.blocks, 2 * at + LANES, zero)
            members = np.floor(packs * (1 / _ROW))
            n = spread_last(n) + running_sum(members)
            total = spread_last(total) + running_sum(terms)
            fewest, most = n - members + 1.0, where(n < size - 1.0, n, size - 1.0)
            span_fewest, span_most = fewest * (size - fewest), most * (size - most)
            deviation = total - n * drift
            gain = where(n < size, deviation * deviation / span_most, zero)
            top = where(top < gain, gain, top)
            reach = abs(deviation - terms * 0.5) + (packs - members * _ROW) * 0.5
            store(work.gains, at, where(fewest <= most, reach * reach, -np.inf))
            store(work.spans, at, where(span_fewest < span_most, span_fewest, span_most))
            store(work.counts, at, n - members)
            store(work.sums, at, total - terms)
            store(work.members, at, members)
            store(work.terms, at, terms)
    return largest(top)
