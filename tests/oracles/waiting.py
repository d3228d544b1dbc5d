"""Waiting times of the joint chain of all particles, from its definition. A ring may be given."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import product

import mpmath
from flint import fmpq, fmpq_mat


def collided(positions, theta, ring=None):
    """The law of the occupied sites, once those who share one have collided two at a time."""
    law = {(): Fraction(1)}
    for site, size in sorted(Counter(x % ring if ring else x for x in positions).items()):
        stays = Fraction(0)
        for _ in range(size):
            stays = 1 - stays * theta
        law = {
            state + own: p * q
            for state, p in law.items()
            for own, q in (((site,), stays), ((), 1 - stays))
            if q
        }
    return law


def steps_of(right, theta, ring=None, moves=(-1, 1)):
    """The transitions of walkers that take `moves[1]` with the chance `right(x, t)`."""

    def row(state, time=0):
        out = defaultdict(Fraction)
        options = [zip([x + m for m in moves], (1 - right(x, time), right(x, time))) for x in state]
        for choice in product(*options):
            if chance := math.prod(p for _, p in choice):
                for final, p in collided([y for y, _ in choice], theta, ring).items():
                    out[final] += chance * p
        return out

    return row


def jumps_of(rates, theta, ring=None):
    """The rates of the same in continuous time, with `rates(x) = (down, up)`."""

    def row(state):
        out = defaultdict(Fraction)
        for k, x in enumerate(state):
            for move, rate in zip((-1, 1), rates(x)):
                moved = [*state[:k], x + move, *state[k + 1 :]]
                for final, p in collided(moved, theta, ring).items() if rate else ():
                    out[final] += rate * p
        return out

    return row


def tails(row, first, most, steps):
    """P(T > 0), ..., P(T > steps) in discrete time."""
    law, found = first, []
    for time in range(steps + 1):
        law = {state: p for state, p in law.items() if len(state) > most}
        found.append(sum(law.values(), Fraction(0)))
        following = defaultdict(Fraction)
        for state, p in law.items() if time < steps else ():
            for final, q in row(state, time).items():
                following[final] += p * q
        law = following
    return found


def _system(row, first, most):
    """Minus the generator, or one minus the transitions, among the states that still wait."""
    states, rows = [state for state in first if len(state) > most], []
    for state in states:
        rows.append(row(state))
        states += [final for final in rows[-1] if len(final) > most and final not in states]
    matrix = [
        [(a == b) * sum(out.values()) - out.get(b, 0) for b in states]
        for a, out in zip(states, rows)
    ]
    return [first.get(state, 0) for state in states], matrix


def mean_and_variance(row, first, most, discrete):
    """Both as fractions, for a finite chain that is sure to end."""
    start, matrix = _system(row, first, most)
    if not start:
        return 0, 0
    system = fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in line] for line in matrix])
    once = system.solve(fmpq_mat([[1]] * len(start)))
    mean, twice = (
        sum(p * Fraction(int(x.p), int(x.q)) for p, x in zip(start, column.entries()))
        for column in (once, system.solve(once))
    )
    return mean, 2 * twice - discrete * mean - mean**2


def tail_and_density(row, first, most, time):
    """P(T > time) and minus its derivative in continuous time, at mpmath's precision."""
    start, matrix = _system(row, first, most)
    system = mpmath.matrix([[mpmath.mpmathify(x) for x in line] for line in matrix])
    law = mpmath.matrix([list(map(mpmath.mpmathify, start))]) * mpmath.expm(-system * time)
    return sum(law), sum(law * system)
