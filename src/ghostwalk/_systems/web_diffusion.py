"""A web of diffusions: closed forms, and Fredholm Pfaffians refined until they agree."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.balls import FIRST_PRECISION, up_to, working_at
from ghostwalk._arithmetic.base import Number, Objects
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.precision import (
    COUNT_TOLERANCE,
    FREDHOLM_TOLERANCE,
    MOST_PRECISION,
    Answer,
    Contract,
)
from ghostwalk._errors import AccuracyError
from ghostwalk._laws.law import Law, Span
from ghostwalk._processes.diffusions.gaussian import GaussianLaw
from ghostwalk._questions import counts, counts_in_doubles, links
from ghostwalk._questions.counts import Basis
from ghostwalk._questions.kernels import DiffusionKernel, Kernel


def _measured(law: Law, span: Span) -> tuple[float, int]:
    """The length of a span in deviations, and a precision that places its ends."""
    precision = FIRST_PRECISION
    while precision <= MOST_PRECISION:
        with working_at(precision) as balls:
            kernel = DiffusionKernel(law.over(balls), 0)
            lo, hi = kernel.point(max(span.lo, law.reach(1)[0])), kernel.point(span.hi)
            if (hi - lo).rad() < 2.0**-70 or hi - lo > 1e9:
                return max(float(hi - lo), 0), precision
        precision *= 2
    raise AccuracyError("the window's ends are too many deviations from 0 to place; move it nearer")


def basis(kernel: Kernel, spans: Sequence[Span], bits: float) -> Basis:
    """Polynomials enough to hold about `bits` bits of the kernel, and a cell for an atom.

    The kernel's spectrum falls like exp(-k²), or exp(-k²/2) near a wall, and a polynomial needs
    k L / 2 nodes for the wave number k.
    """
    bottom, windows = kernel.law.reach(1)[0], []
    has_wall = math.isfinite(bottom) and kernel.law.allows(1, bottom)
    waves = math.sqrt(bits * math.log(2) * (2 if has_wall else 1))
    sizes = [waves * _measured(kernel.law, span)[0] / 2 + bits / 5 for span in spans]
    _limits.COUNT_BASIS.check(sum(sizes))
    for span, size in zip(spans, sizes):
        lo = kernel.point(max(span.lo, bottom))
        if span.lo < bottom and kernel.law.is_atom(bottom):
            windows.append(counts.site_nodes(kernel.arithmetic, [kernel.point(span.lo), lo]))
        if span.hi > max(span.lo, bottom):
            hi = kernel.point(span.hi)
            windows.append(counts.gauss_nodes(kernel.arithmetic, lo, hi, math.ceil(size)))
    return counts.basis_at(kernel, windows)


def converged(
    kernel: Kernel, spans: Sequence[Span], formula: Callable[[Basis], list[Number]]
) -> list[Number]:
    """A formula in a fine basis, with its distance from a coarser one as its error."""
    bits = kernel.arithmetic.precision / 2
    coarse, fine = (formula(basis(kernel, spans, bits * factor)) for factor in (1, 1.25))
    return [value + up_to(value - other) for value, other in zip(fine, coarse)]


def fredholm_empty(kernel: Kernel, spans: Sequence[Span]) -> Number:
    """The probability that spans are empty, at any θ."""
    return converged(kernel, spans, lambda functions: [counts.empty_value(kernel, functions)])[0]


class DiffusionSurvivors(NamedTuple):
    """The survivors of a diffusion started from every point."""

    law: GaussianLaw
    contract: Contract
    theta: Real

    def kernel(self, arithmetic: Objects) -> DiffusionKernel:
        """The kernel in an arithmetic."""
        return DiffusionKernel(self.law.over(arithmetic), self.theta)

    def value(self, formula: Callable[[Kernel], Number]) -> Answer:
        """The answer of a formula in the kernel."""
        return self.contract.value(
            lambda arithmetic: formula(self.kernel(arithmetic)), density=True
        )

    def can_hold(self, points: list[Real]) -> bool:
        """Whether a survivor can be at each of these increasing points."""
        return len(set(points)) == len(points) and all(self.law.allows(1, y) for y in points)

    def intensity(self, points: list[Real]) -> Answer:
        """The joint intensity at increasing points."""
        if not self.can_hold(points):
            return self.contract.constant(0)
        return self.value(lambda kernel: links.links_value(kernel, points))

    def gap_density(self, points: list[Real]) -> Answer:
        """The density of the next survivors at the later points, given one at the first."""

        def joint(kernel: Kernel) -> Number:
            if self.theta == 0 or len(points) == 1:
                return links.consecutive(kernel, points)
            empty = fredholm_empty(links.Between(kernel, *points), [Span(*points)])
            return links.links_value(kernel, points) * empty

        return self.value(lambda kernel: joint(kernel) / links.links_value(kernel, points[:1]))

    def empty_probability(self, spans: Sequence[Span]) -> Answer:
        """The probability that separate increasing spans hold no survivor."""
        if not (self.theta and spans):
            return self.contract.value(lambda a: links.links_value(self.kernel(a), spans))
        return self.contract.values(
            lambda a: [fredholm_empty(self.kernel(a), spans)], absolute=FREDHOLM_TOLERANCE
        )[0]

    def count_distribution(self, window: Span) -> dict[int, Answer]:
        """The law of the number of survivors in a span of finite length."""
        spans = [window]
        if window.empty:
            return {0: self.contract.constant(1)}
        length, precision = _measured(self.law, window)
        _limits.COUNT_BASIS.check(length)
        has_atom = spans[0].lo < self.law.bottom
        if self.contract.floats:
            return self._counts_in_doubles(spans, math.ceil(2 * length) + 16, precision)
        # Every count is possible, so the list stops where the rest is below the last digit.
        assert self.contract.digits is not None
        least, most = int(has_atom and self.theta == 0), 1
        while (
            length
            and 0.5 * most**2 * math.log((most + 1) / (length + 1)) < 2.31 * self.contract.digits
        ):
            most += 1

        def compute(arithmetic: Objects) -> list[Number]:
            law = lambda functions: counts.count_law(arithmetic, functions, self.theta, most)  # noqa: E731
            return converged(self.kernel(arithmetic), spans, law)[least:]

        return dict(enumerate(self.contract.values(compute), least))

    def _counts_in_doubles(
        self, spans: Sequence[Span], most: int, precision: int
    ) -> dict[int, Answer]:
        coarse = None
        for bits in (34, 40, 60, 90):
            while True:
                with working_at(precision) as balls:
                    functions = basis(self.kernel(balls), spans, bits)
                if all(entry.rad() < 1e-13 for row in functions.form for entry in row):
                    break
                precision *= 2
            with working_at(precision):
                generating = counts_in_doubles.in_basis(functions, bounded=False)
            fine, error = counts_in_doubles.count_law(generating, float(self.theta), most)
            if coarse is not None and error + np.abs(fine - coarse).max() < FREDHOLM_TOLERANCE / 10:
                return {k: min(p, 1.0) for k, p in enumerate(fine.tolist()) if p >= COUNT_TOLERANCE}
            coarse = fine
        raise AccuracyError("the count law does not converge in doubles; set digits=")
