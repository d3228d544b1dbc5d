"""Transition probabilities of a finite stretch of a birth-death chain, with bounded errors."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

from ghostwalk import _limits
from ghostwalk._arithmetic.balls import FIRST_PRECISION, Balls, ball, up_to, working_at
from ghostwalk._arithmetic.base import Number
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.scaled import high_and_low
from ghostwalk._laws.lattice import Table
from ghostwalk._progress import track

_Laws = tuple[NDArray[Any], Callable[[Any], Number]]
"""A row of stored masses for each start, and how to turn one into a ball."""

_Method = Callable[[list[int]], _Laws]

_LOADING_NUMBA = 5 * 10**8

_ROUNDINGS_PER_JUMP = 32
"""Each rate has 3 roundings; staying has probability 1/5 or more, which amplifies them 4 times."""


class Truncation:
    """The states from `first` on that have these (down, up) rates, between two absorbing pads.

    What reaches a pad might have come back, so it bounds the error of every probability.
    """

    def __init__(
        self, first: int, rates: Sequence[tuple[Real, Real]], time: Real, balls: Balls
    ) -> None:
        self._first, self._rates, self._time = first, [(0, 0), *rates, (0, 0)], time
        self._precision = balls.precision
        fastest = max(rates, key=sum)
        rate = (Fraction(fastest[0]) + Fraction(fastest[1])) * Fraction(5, 4)
        self._clock = rate or 1 / max(Fraction(time), Fraction(1))
        self._negligible = ball(2) ** (-3 * balls.precision // 2)
        self._extended = balls.precision == FIRST_PRECISION and 1e-200 < self._clock < 1e200
        mean = self._clock * Fraction(time)
        _limits.CHAIN_JUMPS.check(mean)
        self._jumps = math.ceil(mean) + 2 * math.isqrt(math.ceil(mean) * balls.precision) + 40

    def _cheapest(self, starts: int) -> tuple[int, _Method]:
        """The best method at this precision, and its cost in nanoseconds, roughly."""
        states, jumps = len(self._rates), self._jumps
        updates = starts * states * jumps
        methods: list[tuple[int, _Method]] = [
            (updates * (20 if self._extended else 600) + 15_000 * jumps, self._by_jumps),
            (40 * states**3 * (30 + jumps.bit_length()), self._by_squaring),
        ]
        if self._precision <= 2 * FIRST_PRECISION:
            methods.append((_LOADING_NUMBA + 3 * updates + 2000 * jumps, self._compiled))
        return min(methods, key=lambda method: method[0])

    def work(self, starts: int) -> int:
        """The cost of `tables`."""
        return self._cheapest(starts)[0]

    def tables(self, starts: Sequence[int]) -> tuple[list[Table], list[float]]:
        """The law from each start; and for each side, 1 or the factor by which it has to grow."""
        cost, method = self._cheapest(len(starts))
        _limits.CHAIN_WORK.check(cost)
        laws, read = method([x - self._first + 1 for x in starts])
        escaped = [sum(read(law[pad]) for law in laws) for pad in (0, -1)]
        slack = up_to(2 * sum(escaped) + self._negligible)
        tables = [Table.of(self._first, law[1:-1], lambda v: read(v) + slack) for law in laws]
        return tables, list(map(self._growth, escaped))

    def _growth(self, escaped: Number) -> float:
        if not escaped > self._negligible:
            return 1
        # The logarithm of what escapes falls at least about in proportion to the margin.
        achieved, needed = (-float(mass.log()) for mass in (escaped, self._negligible))
        return min(1.1 * needed / max(achieved, 1), 2 if achieved < 5 else 8)

    def _by_jumps(self, rows: list[int]) -> _Laws:
        """Uniformization: a Poisson mixture of the powers of a stochastic matrix.

        All terms are positive, so relative errors only add, however small a probability is.
        """
        extended = self._extended
        convert: Callable[[Any], Any] = _long_double if extended else ball
        kind = np.longdouble if extended else object
        down, up = np.array([[convert(r) for r in pair] for pair in self._rates], kind).T
        down, up = down / convert(self._clock), up / convert(self._clock)
        stay = 1 - down - up
        state = np.full((len(rows), len(stay)), convert(0), kind)
        state[range(len(rows)), rows] = convert(1)
        laws = state * 0
        weights = self._poisson_weights()
        with np.errstate(under="ignore"):
            for jumps, weight in enumerate(track(weights, "uniformization")):
                # Nothing lies further from the starts than the number of jumps.
                lo, hi = max(rows[0] - jumps - 1, 0), rows[-1] + jumps + 2
                near = state[:, lo:hi]
                laws[:, lo:hi] += near * (_long_double(weight) if extended else weight)
                rising, falling = near * up[lo:hi], near * down[lo:hi]
                near *= stay[lo:hi]
                near[:, 1:] += rising[:, :-1]
                near[:, :-1] += falling[:, 1:]
        if not extended:
            return laws, lambda value: value
        unit = float(np.finfo(np.longdouble).eps) / 2
        rounding = arb(1, unit * (_ROUNDINGS_PER_JUMP * len(weights) + len(stay)))
        return laws, lambda value: (arb(float(value)) + float(value - float(value))) * rounding

    def _compiled(self, rows: list[int]) -> _Laws:
        """The same in double-doubles."""
        from ghostwalk._arithmetic.compiled.wide import WIDE_UNIT
        from ghostwalk._processes.chains.uniformization_kernel import FLUSH, advance

        with working_at(2 * FIRST_PRECISION):
            clock = ball(self._clock)
            chances = [(ball(down) / clock, ball(up) / clock) for down, up in self._rates]
            moves = [[*map(high_and_low, (down, 1 - down - up, up))] for down, up in chances]
            weights = np.array([high_and_low(weight) for weight in self._poisson_weights()])
        table = np.ascontiguousarray(np.pad(np.reshape(moves, (-1, 6)), ((1, 1), (0, 0))).T)
        laws, stride = np.zeros((len(rows), 2, len(moves) + 2)), 10**8 // len(moves) + 1
        for row, law in zip(track(rows, "uniformization"), laws):
            state = np.zeros_like(law)
            state[0, row + 1] = 1
            for done in range(0, len(weights), stride):
                advance(
                    table, weights[done : done + stride], state, law, row - done, row + done + 2
                )
        masses = [[arb(high) + low for high, low in law.T[1:-1].tolist()] for law in laws]
        rounding, lost = (
            arb(1, 6 * WIDE_UNIT * len(weights)),
            arb(0, FLUSH * len(moves) * len(weights)),
        )
        return np.array(masses, object), lambda value: value * rounding + lost

    def _poisson_weights(self) -> list[Number]:
        """Poisson masses, up to where the rest is under half of what is negligible."""
        mean = ball(self._clock * Fraction(self._time))
        weights = [(-mean).exp()]
        while not (len(weights) > mean + 1 and weights[-1] * mean < self._negligible / 2):
            weights.append(weights[-1] * mean / len(weights))
        return weights

    def _by_squaring(self, rows: list[int]) -> _Laws:
        """Arb's matrix exponential, for few states and many jumps."""
        size = len(self._rates)
        with working_at(2 * self._precision + 4 * self._jumps.bit_length()):
            generator = arb_mat(size, size)
            for i, (down, up) in enumerate(self._rates[1:-1], 1):
                generator[i, i - 1], generator[i, i + 1] = ball(down), ball(up)
                generator[i, i] = -ball(down) - ball(up)
            power = (generator * ball(self._time)).exp().tolist()
        return np.array([power[i] for i in rows], dtype=object), lambda value: value


def _long_double(value: Any) -> np.longdouble:
    if isinstance(value, float) or (isinstance(value, int) and value < 2**53):
        return np.longdouble(value)
    high, low = high_and_low(ball(value) if isinstance(value, int | Fraction) else value)
    return np.longdouble(high) + low
