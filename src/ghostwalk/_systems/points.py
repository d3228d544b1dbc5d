"""The survivors as a point process: the questions that finite systems and webs share."""

import math
from collections.abc import Callable, Sequence
from operator import truediv
from typing import Any, NamedTuple

from ghostwalk import _limits
from ghostwalk._arithmetic.base import Number, Objects
from ghostwalk._arithmetic.numbers import Real, exact, real
from ghostwalk._arithmetic.precision import COUNT_TOLERANCE, FREDHOLM_TOLERANCE, Answer, Contract
from ghostwalk._errors import InputError, show
from ghostwalk._laws.lattice import joined
from ghostwalk._laws.law import LINE, Law, Span
from ghostwalk._questions import counts, feasibility, links
from ghostwalk._questions.kernels import StartsKernel
from ghostwalk._systems.counter import Counter
from ghostwalk._systems.positions import Window, listed, span_of, unordered


def annihilation_of(value: object) -> Real:
    """The probability that a collision annihilates."""
    theta = real(value, "annihilation")
    if not 0 <= theta <= 1:
        raise InputError(
            f"annihilation is {show(value)}, but it is a probability; "
            "give 0 to merge always, 1 to annihilate always, or a value between"
        )
    return theta


def points_of(values: object, name: str = "points") -> list[Real]:
    """A list of exact points."""
    given = listed(values, name)
    _limits.MATRIX.check(2 * len(given))
    return [exact(real(value, f"{name}[{i}]")) for i, value in enumerate(given)]


def spans_of(law: Law, windows: Any) -> list[Span]:
    """The union of one window or several."""
    given = [windows] if isinstance(windows, Window) else unordered(windows, "windows")
    _limits.MATRIX.check(2 * len(given))
    return joined([span_of(law, window, f"windows[{i}]") for i, window in enumerate(given)])


class Survivors(NamedTuple):
    """The survivors of finitely many starts. For a web, the starts may grow with the precision."""

    law: Law
    contract: Contract
    theta: Real
    starts: list[Real]
    """The starts as they act: equal ones count once if θ = 0, and by their parity if θ = 1."""
    truncation: Callable[[Objects], tuple[list[Real], Number]] | None = None
    """More starts for an arithmetic, and the probability that yet others would matter."""

    def _computed(
        self, formula: Callable[[StartsKernel], Sequence[Number]]
    ) -> Callable[[Objects], list[Number]]:
        def compute(arithmetic: Objects) -> list[Number]:
            starts, slack = self.truncation(arithmetic) if self.truncation else (self.starts, 0)
            if arithmetic.precision is None:
                _limits.EXACT_TABLE.check(len(starts) * self.law.exact_bits)
            kernel = StartsKernel(self.law.over(arithmetic, starts), self.theta, starts)
            return [value + slack for value in formula(kernel)]

        return compute

    def can_hold(self, points: list[Real]) -> bool:
        """Whether a survivor can be at each of these increasing points."""
        if self.truncation:
            return len(set(points)) == len(points) and all(self.law.at_most(y) == y for y in points)
        distinct = sorted(set(self.starts))
        return feasibility.distinct_fill(self.law, distinct, points) == len(points)

    def intensity(self, points: list[Real]) -> Answer:
        """The joint intensity at increasing points."""
        if not self.can_hold(points):
            return self.contract.constant(0)
        _limits.TABLE.check(len(points) * len(self.starts))
        compute = self._computed(lambda kernel: [links.links_value(kernel, points)])
        return self.contract.values(compute, density=not self.law.spacing)[0]

    def gap_density(self, points: list[Real]) -> Answer:
        """On a lattice, P(the next survivors are at the later points | one is at the first)."""

        def formula(kernel: StartsKernel) -> list[Number]:
            first = links.links_value(kernel, points[:1])
            if self.theta == 0 or len(points) == 1:
                return [first, links.consecutive(kernel, points)]
            # Both ends are occupied and nothing between: a second difference of empty windows.
            (a, b), step = points, self.law.spacing
            spans = [Span(lo, hi) for lo in (a, a - step) for hi in (b - step, b)]
            inner, right, left, both = (self._empty(kernel, [span]) for span in spans)
            return [first, inner - right - left + both]

        compute = self._computed(formula)
        if self.contract.symbolic:
            first, joint = self.contract.values(compute)
            return joint / first
        return self.contract.value(lambda arithmetic: truediv(*compute(arithmetic)[::-1]))

    def _clipped(self, spans: Sequence[Span]) -> list[Span]:
        if self.truncation:
            return list(spans)
        if not self.starts:
            return []
        hull = Span(self.law.range(self.starts[0]).lo, self.law.range(self.starts[-1]).hi)
        return [span & hull for span in spans if not (span & hull).empty]

    def _sites(self, kernel: StartsKernel, spans: Sequence[Span]) -> list[counts.Nodes] | None:
        """The sites of the windows, if they make a smaller basis than the starts do."""
        spacing = self.law.spacing
        size = sum((hi - lo) / spacing + 1 for lo, hi in spans) if spacing else math.inf
        _limits.COUNT_BASIS.check(min(size, len(kernel.starts)))
        if size > max(len(kernel.starts) + 1, 16):
            return None
        return [counts.lattice_nodes(kernel, span) for span in spans]

    def _empty(self, kernel: StartsKernel, spans: Sequence[Span]) -> Number:
        if self.theta == 0:
            return links.links_value(kernel, spans)
        nodes = self._sites(kernel, spans)
        if nodes is None:
            return counts.empty_value(kernel, counts.start_basis(kernel, spans))
        return counts.empty_value(kernel, counts.basis_at(kernel, nodes))

    def _possible_counts(self, span: Span) -> range:
        known = feasibility.possible_counts(self.law, self.starts, self.theta, span)
        if not self.truncation:
            return known
        # Further starts can fill any site, but cannot remove a survivor unless they annihilate.
        sites = int(span.hi - span.lo) // self.law.spacing
        return range(0 if self.theta else known.start, sites + 1)

    def empty_probability(self, spans: Sequence[Span]) -> Answer:
        """The probability that separate increasing spans hold no survivor."""
        spans = self._clipped(spans)
        if not spans:
            return self.contract.constant(1)
        _limits.TABLE.check(len(spans) * len(self.starts))
        if any(0 not in self._possible_counts(span) for span in spans):
            return self.contract.constant(0)
        return self.contract.values(self._computed(lambda k: [self._empty(k, spans)]))[0]

    def count_distribution(self, span: Span) -> dict[int, Answer]:
        """The law of the number of survivors in a span."""
        clipped = self._clipped([span])
        if not clipped or span.empty:
            return {0: self.contract.constant(1)}
        whole = not self.truncation and clipped == self._clipped([LINE])
        if whole or not self.law.spacing:
            _limits.COUNT_BASIS.check(len(self.starts))
        possible = self._possible_counts(clipped[0])
        if len(possible) == 1:
            return {possible[0]: self.contract.constant(1)}
        most, tolerance = possible.stop - 1, COUNT_TOLERANCE
        if not (whole or self.law.spacing or self.contract.refinable):
            tolerance = FREDHOLM_TOLERANCE

        def every_count(kernel: StartsKernel) -> list[Number]:
            counter = Counter(self.contract, kernel.arithmetic, self.theta, tolerance)
            if whole and self.theta == 0:
                # Each two neighbours that have not met make one more survivor.
                return [
                    kernel.arithmetic.zero,
                    *counter.over_links(kernel.law.merged(self.starts), most - 1),
                ]
            nodes = self._sites(kernel, clipped)
            if nodes is None:
                return counter.in_basis(
                    counts.start_basis(kernel, [LINE] if whole else clipped), most
                )
            return counter.over_links(counts.kernel_at(kernel, nodes), most)

        compute = self._computed(
            lambda kernel: every_count(kernel)[possible.start :: possible.step]
        )
        law = zip(possible, self.contract.values(compute, absolute=tolerance))
        return {k: p for k, p in law if (p >= COUNT_TOLERANCE if self.contract.floats else p != 0)}
