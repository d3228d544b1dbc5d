"""The choice between doubles and balls for a count law."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ghostwalk import _limits
from ghostwalk._arithmetic.balls import FIRST_PRECISION, UNKNOWN, up_to
from ghostwalk._arithmetic.base import Number, Objects, Rows
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.precision import Contract
from ghostwalk._questions import counts, counts_in_doubles
from ghostwalk._questions.counts_in_doubles import Generating

_BITS_PER_FUNCTION = 3
"""The series for a count law cancels at least this much, so lower precisions are skipped."""

_DOUBLES_FROM = 40
"""From this many nodes on, a count law is tried in doubles before balls."""


class Counter(NamedTuple):
    """Count laws in one arithmetic: in bounded doubles first, where those may be good enough."""

    contract: Contract
    arithmetic: Objects
    theta: Real
    tolerance: float

    def _in_doubles(
        self, generating: Callable[[], Generating], most: int, *, compiled: bool = False
    ) -> list[Number]:
        if self.contract.floats and self.arithmetic.precision == FIRST_PRECISION:
            law, error = counts_in_doubles.count_law(
                generating(), float(self.theta), most, compiled=compiled
            )
            if error < 0.9 * self.tolerance:
                number = self.arithmetic.number
                return [number(p) + up_to(number(error)) for p in law.tolist()]
        return []

    def in_basis(self, basis: counts.Basis, most: int) -> list[Number]:
        """P(N = 0), ..., P(N = most)."""
        size, precision = len(basis.form), self.arithmetic.precision
        if not self.contract.refinable:
            # A first-order bound is far tighter than balls, and here precision cannot rise.
            if law := self._in_doubles(
                partial(counts_in_doubles.in_basis, basis, bounded=True), most
            ):
                return law
        elif precision:
            _limits.BALL_COUNT.check(size)
            if precision < _BITS_PER_FUNCTION * size:
                return [UNKNOWN] * (most + 1)
        return counts.count_law(self.arithmetic, basis, self.theta, most)

    def over_links(self, kernel: Rows, most: int) -> list[Number]:
        """The same from K at consecutive nodes, with at most one survivor between each two."""
        doubles = partial(counts_in_doubles.over_sites, kernel)
        if len(kernel) >= _DOUBLES_FROM and (law := self._in_doubles(doubles, most, compiled=True)):
            return law
        nodes = counts.site_nodes(self.arithmetic, list(kernel))
        return self.in_basis(counts.node_basis(self.arithmetic, kernel, [nodes]), most)
