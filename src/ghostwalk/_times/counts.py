"""The chance that more than k particles are left at each time, by the cheapest formula."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.base import Array
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.positions import constant
from ghostwalk._arithmetic.scaled import Positions
from ghostwalk._errors import AccuracyError
from ghostwalk._times import series
from ghostwalk._times.lineup import Form, Lineup, dense_form
from ghostwalk._times.pairs import Pairs

_NODES = (12, 18, 26, 36, 50, 68, 92, 124, 168)


class Count(ABC):
    """A formula gives one of `more` and `at_most`, and the ladder absorbs the other's loss."""

    cost: float
    """About how many operations one time takes."""

    @abstractmethod
    def more(self, arithmetic: Any, times: Positions) -> Array:
        """P(N > k) at positive times."""

    def at_most(self, arithmetic: Any, times: Positions) -> Array:
        """P(N <= k)."""
        return 1 - self.more(arithmetic, times)


class Consensus(Count):
    """Merging particles are one when the outer two have met; on a ring, the long way around."""

    def __init__(self, pairs: Pairs, points: Positions) -> None:
        self._pairs, self._points = pairs, points
        self.cost = pairs.cost * (1 if pairs.length == math.inf else 2 * len(points))

    def more(self, arithmetic: Any, times: Positions) -> Array:
        if self._pairs.length < math.inf:
            return 1 - self.at_most(arithmetic, times)
        return self._pairs.apart(arithmetic, times, self._points[:1], self._points[-1:])[0]

    def at_most(self, arithmetic: Any, times: Positions) -> Array:
        x = self._points
        if self._pairs.length == math.inf:
            return self._pairs.met(arithmetic, times, x[:1], x[-1:])[0]
        lower, upper = np.concatenate([x[:-1], x[:1]]), np.concatenate([x[1:], x[-1:]])
        plus, minus = (self._pairs.met(arithmetic, times, lower, upper, s) for s in (1, -1))
        return ((plus - minus)[:-1].sum(0) + plus[-1] + minus[-1]) / 2


def _skew(arithmetic: Any, size: int, above: Array) -> Array:
    """Matrices from the rows of their entries above the diagonal, in `triu_indices` order."""
    matrices = arithmetic.zeros((size, size, above.shape[1]))
    i, j = np.triu_indices(size, 1)
    matrices[i, j], matrices[j, i] = above, -above
    return matrices


class _OnePfaffian(Count):
    def __init__(self, pairs: Pairs, lineup: Lineup) -> None:
        self._pairs, self._lineup, size = pairs, lineup, len(lineup.points)
        self.cost = pairs.cost * size * (size - 1) / 2 + size**3

    def _pfaffian(self, arithmetic: Any, times: Positions, met: bool) -> Array:
        """An odd number of starts gets a border of ones, and on a ring the other sector."""
        x = self._lineup.points
        size, odd = len(x), len(x) % 2
        _limits.MATRIX.check(size)
        (i, j), entries = np.triu_indices(size, 1), self._pairs.met if met else self._pairs.apart
        matrices = arithmetic.zeros((size + odd, size + odd, len(times)))
        matrices[:size, size:] = matrices[:size, size:] + 1
        matrices[i, j] = entries(arithmetic, times, x[i], x[j], 1 - 2 * odd)
        return arithmetic.pfaffians(matrices)


class FirstCollision(_OnePfaffian):
    """All stay apart with the Pfaffian of the chances that pairs do."""

    def more(self, arithmetic: Any, times: Positions) -> Array:
        all_there = constant(arithmetic, math.prod(self._lineup.doubtful))
        return self._pfaffian(arithmetic, times, met=False) * all_there


class Annihilation(_OnePfaffian):
    """Under pure annihilation at most one is left with the Pfaffian of the chances to have met."""

    def more(self, arithmetic: Any, times: Positions) -> Array:
        return 1 - self.at_most(arithmetic, times)

    def at_most(self, arithmetic: Any, times: Positions) -> Array:
        return self._pfaffian(arithmetic, times, met=True)


class _BySeries(Count):
    def __init__(self, pairs: Pairs, theta: Real, most: int, size: int) -> None:
        self._pairs, self._theta, self._most = pairs, theta, most
        products = 2 * math.sqrt(series.terms_needed(theta, most, size))
        sectors = 1 if pairs.length == math.inf else 2
        self.cost = sectors * (pairs.cost * size**2 / 2 + size**3 * products / 4 + 50 * size)

    def _from_form(self, arithmetic: Any, times: Positions, form: Form) -> Array:
        x, pairs, on_ring = form.points, self._pairs, self._pairs.length < math.inf
        (i, j), terms = (
            np.triu_indices(len(x), 1),
            series.terms_needed(self._theta, self._most, len(x)),
        )

        def sector(sign: int, matrix: Array, border: Array | None) -> Any:
            apart = _skew(arithmetic, len(x), pairs.apart(arithmetic, times, x[i], x[j], sign))
            return series.by_traces(arithmetic, apart, matrix, border, terms)

        even = odd = None
        if not on_ring:
            even, odd = sector(1, form.matrix, form.last)
        if on_ring and form.parity != -1:
            weight = constant(arithmetic, (1 + Fraction(form.parity)) / 2)
            even = sector(1, form.around(arithmetic), None)[0] * weight
        if on_ring and form.parity != 1:
            odd = sector(-1, form.matrix, form.last)[1]
        return series.more_than(arithmetic, self._most, self._theta, even, odd, on_ring)


class Listed(_BySeries):
    """Any θ and any k."""

    def __init__(self, pairs: Pairs, lineup: Lineup, most: int) -> None:
        super().__init__(pairs, lineup.theta, most, len(lineup.points))
        self._lineup = lineup

    def more(self, arithmetic: Any, times: Positions) -> Array:
        _limits.MATRIX.check(len(self._lineup.points))
        return self._from_form(arithmetic, times, self._lineup.form(arithmetic))


class Dense(_BySeries):
    """Every point of an interval. B is smooth, so polynomials of a rising degree stand for it."""

    def __init__(self, pairs: Pairs, lo: Real, hi: Real, theta: Real, most: int) -> None:
        super().__init__(pairs, theta, most, _NODES[2])
        self._ends = lo, hi

    def more(self, arithmetic: Any, times: Positions) -> Array:
        return np.concatenate([self._at(arithmetic, times[k : k + 1]) for k in range(len(times))])

    def _at(self, arithmetic: Any, time: Positions) -> Array:
        coarse, least = None, 2 * self._most + 4
        for count in (count for count in _NODES if count >= least):
            form = dense_form(arithmetic, *self._ends, self._theta, count)
            fine = self._from_form(arithmetic, time, form)
            if coarse is not None:
                change, noise = arithmetic.magnitudes(np.concatenate([fine - coarse, fine - fine]))
                if not change > max(noise + 1, -arithmetic.precision / 2):
                    return fine + arithmetic.up_to(fine - coarse)
            coarse = fine
        raise AccuracyError(
            "too many particles are left at this time to treat every point as a start; ask for a "
            "later time or fewer survivors, or list the starts"
        )


def listed_count(pairs: Pairs, lineup: Lineup, most: int) -> Count:
    """The cheapest formula for at least two starts, of which more than `most` may be left."""
    size, theta = len(lineup.points), lineup.theta
    if not theta and most == 1:
        return Consensus(pairs, lineup.points)
    if most >= size - (2 if theta == 1 else 1):
        return FirstCollision(pairs, lineup)
    if theta == 1 and most <= 1:
        return Annihilation(pairs, lineup)
    return Listed(pairs, lineup, most)
