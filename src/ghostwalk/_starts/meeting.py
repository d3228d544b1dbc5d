"""K on a lattice from a pair of duals alone, with no list of starts."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.base import Array, objects
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.positions import added
from ghostwalk._arithmetic.scaled import Indices, Positions
from ghostwalk._laws.kernel import Kernel, Table, bits_of
from ghostwalk._laws.law import Law, Quantity

_SHORT = 64


class MeetingKernel(Kernel):
    """K from its values at pairs of sites a <= b. Slopes are differences."""

    def __init__(self, spacing: int, between: Callable[[Any, Positions, Positions], Array]) -> None:
        self._spacing, self._between = spacing, between

    def at(self, arithmetic: Any, points: Positions) -> Table:
        before = added(points, -self._spacing)

        def table(i: Indices, j: Indices, in_a: bool, in_b: bool) -> Array:
            if in_b and not in_a and np.array_equal(i, j):
                return self._between(arithmetic, before[i], points[i]) - 1
            a = np.stack([points[i], before[i]][: 1 + in_a])[:, None]
            b = np.stack([points[j], before[j]][: 1 + in_b])[None]
            values = self._between(arithmetic, np.minimum(a, b), np.maximum(a, b))
            if (crossed := a > b).any():
                values = np.where(crossed, 2 - values, values)
            values = values[0] - values[1] if in_a else values[0]
            return values[0] - values[1] if in_b else values[0]

        return table


class ByGap:
    """K of an even lattice, which depends on the gap alone. Dense requests read a kept table."""

    def __init__(self, law: Law, difference: Law, weight: Real) -> None:
        self._step, self._compute = law.spacing, partial(_with_coins, law, difference, weight)
        self._tables: dict[Any, Array] = {}

    def __call__(self, arithmetic: Any, a: Positions, b: Positions) -> Array:
        if not arithmetic.compiled or object in (a.dtype, b.dtype):
            return self._compute(arithmetic, a, b)
        gaps, table = ((b - a) // self._step).astype(np.int64), self._tables.get(arithmetic, ())
        if gaps.max() >= len(table):
            if gaps.max() > 2 * gaps.size + _SHORT:
                return self._compute(arithmetic, a, b)
            ends = self._step * np.arange(2.0 * gaps.max() + 1)
            table = self._tables[arithmetic] = self._compute(arithmetic, np.zeros(1), ends)
        return table[gaps]


def _with_coins(
    law: Law, difference: Law, weight: Any, arithmetic: Any, a: Positions, b: Positions
) -> Array:
    """K when every site has one weight w, and the duals' distance g changes with masses m.

    It is the meeting probability plus Σ w^k (m(k - g) - m(k + g)) over k > 0.
    """
    met = law.meetings(arithmetic, a, b)
    if not weight:
        return met
    step, origin = law.spacing, np.zeros((1, 1))
    distinct, index = np.unique(added(b, -a), return_inverse=True)
    gaps, reach = distinct.astype(float) / step, float(difference.reach(0)[1]) / step
    if arithmetic.precision:
        reach = min(reach, float(difference.spread(0, bits_of(arithmetic))[1]) / step)
    ahead = reach
    if arithmetic.precision and abs(weight) < 1:
        ahead = min(reach, math.ceil(bits_of(arithmetic) / -math.log2(abs(weight) or 1e-300)))
    first = np.maximum(gaps - reach, 1)
    width = max(int(np.max(gaps + ahead - first)) + 1, 1)
    _limits.SITE.check(gaps[-1])
    _limits.TABLE.check(width * len(gaps))
    k = first + np.arange(width + 1.0)[:, None]
    exponents, place = np.unique(k, return_inverse=True)
    powers = arithmetic.lift(
        lambda scalars: objects(scalars.number(weight) ** int(n) for n in exponents.tolist())
    )[place.reshape(k.shape)]
    toward, against = (
        difference.values(arithmetic, Quantity.MASS, origin, step * (k[:-1] + side * gaps))
        for side in (-1, 1)
    )
    total = (powers[:-1] * (toward - against)).sum(0)
    if arithmetic.precision:
        edges = step * np.stack([k[-2] - gaps, np.where(first > 1, reach, math.inf)])
        left_out = difference.values(arithmetic, Quantity.ABOVE, origin, edges)
        total = (
            total
            + arithmetic.up_to(2 * (powers[-1] * left_out[0]))
            + arithmetic.up_to(2 * left_out[1])
        )
    return met + total[index.reshape(met.shape)]
