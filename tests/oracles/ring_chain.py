"""Labelled particles on a ring: the joint chain by its definition, and Brownian sums in mpmath."""

from collections import defaultdict
from itertools import permutations, product

import mpmath

from oracles.chain import number


def _settled(ends, annihilate):
    """Particles on one site merge, or else vanish in pairs and are then None."""
    ends = list(ends)
    for i, y in enumerate(ends):
        if annihilate and y is not None and y in ends[i + 1 :]:
            ends[i] = ends[ends.index(y, i + 1)] = None
    return tuple(ends)


def stepped(right, starts, steps, length, *, annihilate=False):
    """The law of every particle's site, for a step of +1 with probability `right(x, t)`."""
    law = {_settled([x % length for x in starts], annihilate): 1}
    for time in range(steps):
        following = defaultdict(int)
        for ends, weight in law.items():
            sites = sorted(set(ends) - {None})
            for moves in product((-1, 1), repeat=len(sites)):
                chance, to = weight, {None: None}
                for x, move in zip(sites, moves):
                    chance = chance * (right(x, time) if move > 0 else 1 - right(x, time))
                    to[x] = (x + move) % length
                if chance != 0:
                    following[_settled(map(to.get, ends), annihilate)] += chance
        law = following
    return dict(law)


def jumped(left, right, starts, time, length, *, annihilate=False):
    """The same for jumps at these rates, by the exponential's series."""
    clock = len(starts) * (left + right)
    now = {_settled([x % length for x in starts], annihilate): mpmath.mpf(1)}
    law, weight, jumps = defaultdict(int), mpmath.exp(-clock * number(time)), 0
    while jumps < clock * time or weight > mpmath.eps:
        following = defaultdict(int)
        for ends, p in now.items():
            law[ends] += weight * p
            sites = set(ends) - {None}
            following[ends] += p * (len(starts) - len(sites)) / len(starts)
            for x, (move, rate) in product(sites, ((-1, left), (1, right))):
                if rate:
                    to = [(y + move) % length if y == x else y for y in ends]
                    following[_settled(to, annihilate)] += p * rate / clock
        now, jumps = following, jumps + 1
        weight *= clock * number(time) / jumps
    return {ends: p for ends, p in law.items() if p}


def blocks_of(ends):
    """The particles that share an end, each block in ring order; and their ends."""
    count, first = len(ends), 0
    while len(set(ends)) > 1 and ends[first - 1] == ends[0]:
        first -= 1
    blocks = defaultdict(list)
    for i in range(first, first + count):
        blocks[ends[i]].append(i % count)
    return tuple(map(tuple, blocks.values())), tuple(blocks)


def brownian(starts, ends, time, length, drift=0, turns=3):
    """The density that no particles meet and end so: Gessel and Zeilberger's sum of reflections.

    The ends increase within one turn. Images have a total winding that is a multiple of the count.
    """
    count, total = len(starts), 0
    x, y = ([number(z) for z in points] for points in (starts, ends))
    shift, deviation, span = number(drift) * number(time), mpmath.sqrt(number(time)), number(length)
    near = int(shift / span)
    images = range(near - turns, near + turns + 1)
    table = {
        (i, j, m): mpmath.npdf(y[j] + m * span, x[i] + shift, deviation)
        for i, j, m in product(range(count), range(count), images)
    }
    for order in permutations(range(count)):
        sign = (-1) ** sum(a > b for i, a in enumerate(order) for b in order[i + 1 :])
        sums = [1] + [0] * (count - 1)
        for i, j in enumerate(order):
            sums = [
                sum(table[i, j, m] * sums[(n - m) % count] for m in images) for n in range(count)
            ]
        total += sign * sums[0]
    return total


def brownian_merged_pair(starts, end, time, length, drift=0):
    """The density of the survivor of two, from their gap's first exit and their free midpoint."""
    x, other, y, t, span = map(number, (*starts, end, time, length))
    y = (y - number(drift) * t) % span

    def exit_at(gap, middle, s):
        ways = (gap + 2 * m * span for m in range(-8, 9))
        rate = sum(g / s * mpmath.npdf(g, 0, mpmath.sqrt(2 * s)) for g in ways)
        spread = mpmath.sqrt(t - s / 2)
        return rate * sum(mpmath.npdf(y + m * span, middle, spread) for m in range(-12, 13))

    gap, middle = other - x, (x + other) / 2
    return mpmath.quad(
        lambda s: exit_at(gap, middle, s) + exit_at(span - gap, middle + span / 2, s),
        [0, t / 64, t / 8, t],
    )
