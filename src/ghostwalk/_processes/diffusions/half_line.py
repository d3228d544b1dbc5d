"""Brownian motion with a wall at 0. Each of the two kinds is the other's dual."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ghostwalk._arithmetic.balls import erfc, up_to
from ghostwalk._arithmetic.base import Number
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.scaled import Positions, Scaled
from ghostwalk._laws import checks
from ghostwalk._laws.continuum import ContinuumLaw
from ghostwalk._laws.law import LINE, Law, Quantity, Span
from ghostwalk._pickles import public
from ghostwalk._processes.diffusions.gaussian import (
    Gaussian,
    GaussianLaw,
    difference_density,
    normal_density,
)


@dataclass(frozen=True)
class _OnHalfLine(Gaussian):
    sigma: Real = 1

    def __post_init__(self) -> None:
        self._set(sigma=checks.positive(self.sigma, "sigma"))

    def _check_starts(self, starts: Positions) -> None:
        checks.require(
            starts, starts >= 0, "this process lives on x >= 0; start there, or use Brownian"
        )


@public
@dataclass(frozen=True)
class ReflectedBrownian(_OnHalfLine):
    """Brownian motion with variance `sigma² t` on x >= 0, reflected at 0.

    Examples:
        >>> import ghostwalk as gw
        >>> round(gw.ReflectedBrownian().cdf(0, 1, time=1), 10)  # P(|Z| <= 1)
        0.6826894921
    """

    _mirror = 1

    def _law(self, starts: Positions, time: Real) -> Law:
        return _ReflectedLaw(self, time)


@public
@dataclass(frozen=True)
class AbsorbedBrownian(_OnHalfLine):
    """Brownian motion with variance `sigma² t` on x >= 0. It stays at 0 once there, and merges.

    The point 0 is an atom: `probability` accepts it as a position, and `density` uses its mass.

    Examples:
        >>> import ghostwalk as gw
        >>> round(gw.Coalescing(gw.AbsorbedBrownian(), [1], 1).probability("1", [0]), 10)
        0.3173105079
    """

    _mirror = -1

    def _law(self, starts: Positions, time: Real) -> Law:
        return _AbsorbedLaw(self, time)


def _reflected_meeting(a: Number, b: Number) -> Number:
    """They stay apart while their difference and their sum, which are independent, avoid 0."""
    return erfc((b - a) / 2) + ((b - a) / 2).erf() * erfc((b + a) / 2)


def _pieces(a: Number, b: Number) -> tuple[Number, Number]:
    """The two products that the derivatives of both kernels are made of."""
    gap, total = b - a, b + a
    return difference_density(gap) * (total / 2).erf(), difference_density(total) * (gap / 2).erf()


class _ReflectedLaw(GaussianLaw):
    def _merged(self, starts: Sequence[Real], span: Span) -> Callable[[int, int], Number]:
        if span != LINE:
            return super()._merged(starts, span)
        return lambda i, j: _reflected_meeting(self.centre(starts[i]), self.centre(starts[j]))

    def web_kernel(self, points: Sequence[Number]) -> Callable[[int, bool, int, bool], Number]:
        @cache
        def meetings() -> list[list[Number]]:
            dual = _AbsorbedLaw(AbsorbedBrownian(), 1).over(self.arithmetic)
            return dual.merged([self.arithmetic.rational(u) for u in points])

        def kernel(i: int, in_a: bool, j: int, in_b: bool) -> Number:
            a, b = points[i], points[j]
            if not (in_a or in_b):
                # The integrals start from midpoints; this bounds what log K does within the radii.
                return meetings()[i][j] * up_to(2 * (1 + b) * (a.rad() + b.rad())).exp()
            near, far = _pieces(a, b)
            if in_a and in_b:
                return -(b - a) * near - (b + a) * far
            if in_a:
                return 2 * (near + far + normal_density(a) * erfc(b * self._root_half))
            return -2 * (near - far + normal_density(b) * erfc(a * self._root_half))

        return kernel


class _AbsorbedLaw(GaussianLaw):
    def reach(self, x: Any) -> tuple[Any, Any]:
        return 0, math.inf if x else 0

    def reaches(self, starts: Positions) -> tuple[Any, Any]:
        return 0, np.where(starts == 0, 0, math.inf)

    def at_most(self, y: Real) -> Real:
        return y if y >= 0 else -math.inf

    def less_than(self, y: Real) -> Real:
        return y if y > 0 else -math.inf

    def lowest(self, span: Span) -> Real:
        return max(span.lo, 0)

    def is_atom(self, y: Real) -> bool:
        return y == 0

    def _mass(self, x: Real, y: Real) -> Number:
        return super()._mass(x, y) if y else self.below(x, 0)

    def entries(self, which: Quantity, starts: Positions, ends: Positions) -> Scaled:
        values = super().entries(which, starts, ends)
        if which != Quantity.MASS or ends.all():
            return values
        atoms = super().entries(Quantity.BELOW, starts, ends)
        return Scaled(*(np.where(ends == 0, atom, value) for atom, value in zip(atoms, values)))

    def _merged(self, starts: Sequence[Real], span: Span) -> Callable[[int, int], Number]:
        moving = [x for x in starts if x]
        first = len(starts) - len(moving)
        inside = None
        if len(moving) > 1 and span.hi > 0:
            inside = ContinuumLaw._merged(self, moving, span)
        absorbed = [self.weight(x, span & Span(-math.inf, 0)) for x in starts]

        def merged(i: int, j: int) -> Number:
            # At the atom p F' + S p' = p p' + (1 - p) p' = p'.
            return absorbed[j] + (inside(i - first, j - first) if inside and i >= first else 0)

        return merged

    def web_kernel(self, points: Sequence[Number]) -> Callable[[int, bool, int, bool], Number]:
        def kernel(i: int, in_a: bool, j: int, in_b: bool) -> Number:
            a, b = points[i], points[j]
            if not (in_a or in_b):
                return _reflected_meeting(a, b)
            near, far = _pieces(a, b)
            if in_a and in_b:
                return (b + a) * far - (b - a) * near
            return 2 * (near - far) if in_a else -2 * (near + far)

        return kernel
