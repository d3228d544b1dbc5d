"""The kernel K(a, b) = E (-θ)^N of the survivors, where N counts those in (a, b].

K - 1 is antisymmetric. Every law of the survivors as a point process is a Pfaffian of K.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from ghostwalk._arithmetic.base import Number, Objects, transposed
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._laws.law import Law
from ghostwalk._processes.diffusions.gaussian import GaussianLaw


class Probe(NamedTuple):
    """An argument of the kernel: its value at a point, or its derivative there."""

    at: Any
    derivative: bool = False


class Kernel(ABC):
    """K for one system, in one arithmetic."""

    def __init__(self, law: Law, theta: Real) -> None:
        self.law, self.arithmetic = law, law.arithmetic
        self.theta = self.arithmetic.number(theta)
        self.coalescing = theta == 0

    def point(self, y: Real) -> Any:
        """A position as probes take it."""
        return y

    def jacobian(self, y: Real) -> Number:
        """The derivative of `point`."""
        return self.arithmetic.one

    @abstractmethod
    def matrix(self, probes: Sequence[Probe]) -> list[list[Number]]:
        """K between probes at increasing points, above the diagonal."""


class StartsKernel(Kernel):
    """K for finitely many starts, as a bilinear form in the laws of two dual particles."""

    def __init__(self, law: Law, theta: Real, starts: Sequence[Real]) -> None:
        super().__init__(law, theta)
        self.starts = starts

    def dual(self, probe: Probe) -> list[Number]:
        """q[j] = P(just j particles end at or below the point), or its derivative."""
        law, y = self.law, probe.at
        zero, one = self.arithmetic.zero, self.arithmetic.one
        if probe.derivative:
            return [
                a - b for a, b in pairwise([zero, *(law.mass(x, y) for x in self.starts), zero])
            ]
        below = pairwise([one, *(law.below(x, y) for x in self.starts), zero])
        above = pairwise([zero, *(law.above(x, y) for x in self.starts), one])
        return [self.arithmetic.sharper(a - b, d - c) for (a, b), (c, d) in zip(below, above)]

    def _weighted(self, q: list[Number]) -> list[Number]:
        """W q, for W[i][j] = (-θ)^(j-i) on and above the diagonal and 2 - (-θ)^(i-j) below it."""
        ahead, total = [], self.arithmetic.zero
        for value in reversed(q):
            total = value - self.theta * total
            ahead.append(total)
        result, plain, fading = [], self.arithmetic.zero, self.arithmetic.zero
        for value, upper in zip(q, reversed(ahead)):
            result.append(upper + 2 * plain - fading)
            plain, fading = plain + value, -self.theta * (fading + value)
        return result

    def matrix(self, probes: Sequence[Probe]) -> list[list[Number]]:
        if not probes:
            return []
        duals = [self.dual(probe) for probe in probes]
        return self.arithmetic.product(duals, transposed(list(map(self._weighted, duals))))


class DiffusionKernel(Kernel):
    """K with every point occupied. It is the same for every θ."""

    law: GaussianLaw

    def point(self, y: Real) -> Any:
        """The coordinate of `y`; infinite if all survivors, even an atom, are on one side."""
        bottom = self.law.bottom
        if y < bottom:
            return self.law.coordinate(-math.inf if self.law.is_atom(bottom) else bottom)
        return self.law.coordinate(y)

    def jacobian(self, y: Real) -> Number:
        return self.law.jacobian(y)

    def matrix(self, probes: Sequence[Probe]) -> list[list[Number]]:
        finite = [i for i, probe in enumerate(probes) if probe.at.is_finite()]
        kernel = self.law.web_kernel([probes[i].at for i in finite])
        # No interval that reaches past all particles is empty, and its parity is a fair coin.
        rows = _zeros(self.arithmetic, len(probes))
        for (a, i), (b, j) in combinations(enumerate(finite), 2):
            rows[i][j] = kernel(a, probes[i].derivative, b, probes[j].derivative)
        return rows


def _zeros(arithmetic: Objects, size: int) -> list[list[Number]]:
    return [[arithmetic.zero] * size for _ in range(size)]
