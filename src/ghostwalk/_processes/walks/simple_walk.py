"""The simple random walk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz

from ghostwalk import _limits
from ghostwalk._arithmetic.base import Number
from ghostwalk._arithmetic.numbers import Real, Symbolic, is_symbolic
from ghostwalk._arithmetic.precision import Contract, contract_for
from ghostwalk._arithmetic.scaled import Floats, Positions
from ghostwalk._laws import checks
from ghostwalk._laws.law import LINE, Law, Span
from ghostwalk._laws.log_concave import StepCountLaw
from ghostwalk._laws.motion import Stepping, numeric
from ghostwalk._pickles import public
from ghostwalk._processes.process import BuiltIn


@public
@dataclass(frozen=True)
class SimpleWalk(BuiltIn, Stepping):
    """Discrete time on the integers: a step of +1 with probability `p`, otherwise -1.

    Starts must be all even or all odd. A rational `p` gives exact answers, a SymPy expression gives
    polynomials, and a float gives floats.

    Examples:
        >>> import ghostwalk as gw
        >>> gw.Coalescing(gw.SimpleWalk(), [0, 2], 1).probability("2")  # right, and left
        Fraction(1, 4)
    """

    p: Real | Symbolic = Fraction(1, 2)

    lattice = True

    def __post_init__(self) -> None:
        self._set(p=checks.chance(self.p, "p"))

    def _check_starts(self, starts: Positions) -> None:
        checks.one_parity(starts)

    def _law(self, starts: Positions, time: Real) -> Law:
        return BinomialLaw(self.p, checks.steps(time), int(starts[0]))

    def _right(self, sites: Positions, time: int) -> Floats:
        return np.asarray(numeric(self.p))


class BinomialLaw(StepCountLaw):
    """The end of `steps` steps of ±1, from starts with the parity of `start`."""

    spacing = 2
    shifts = True
    _rights: int
    _total: int

    def __init__(self, p: Real | Symbolic, steps: int, start: int = 0) -> None:
        super().__init__()
        self.p, self.steps, self.phase = p, steps, (start + steps) % 2
        self._extent = (steps if p == 1 else -steps, -steps if p == 0 else steps)
        if is_symbolic(p):
            _limits.SYMBOLIC_STEPS.check(steps)
        else:
            self._rights, self._total = p.as_integer_ratio()
            self.exact_bits = steps * (self._total - 1).bit_length()
        self._symbolic = contract_for([p]) if is_symbolic(p) else None

    def contract(self, starts: Sequence[Real], digits: int | None) -> Contract:
        return self._symbolic or contract_for([self.p], digits=digits)

    def reach(self, x: Any) -> tuple[Any, Any]:
        return x + self._extent[0], x + self._extent[1]

    reach_is_arithmetic = True

    def _bind(self) -> None:
        super()._bind()
        if self.arithmetic.precision is None:
            _limits.EXACT_BITS.check(self.exact_bits)
        self._p = self.arithmetic.number(self.p)
        self._q = 1 - self._p if self._symbolic else self.arithmetic.number(1 - Fraction(self.p))

    def _origin(self, x: Real) -> int:
        return int(x) - self.steps

    def _mode(self, x: Real) -> int:
        return (self.steps + 1) * self._rights // self._total

    def _one_mass(self, x: Real, k: int) -> Number:
        return self._binomial(self.steps, k) * (self._p**k * self._q ** (self.steps - k))

    def _ratio(self, x: Real, k: int) -> tuple[int, int]:
        return (self.steps - k) * self._rights, (k + 1) * (self._total - self._rights)

    def _denominator(self, x: Real) -> Number:
        return fmpz(self._total) ** self.steps

    def _anchors(self, x: Real) -> dict[int, Number]:
        anchors = super()._anchors(x)
        if self.p == 0.5:
            middle = 0 if self.steps % 2 else self._count_mass(x, self.steps // 2)
            anchors[self.steps // 2] = (self.arithmetic.one + middle) / 2
        return anchors

    def _merged(self, starts: Sequence[Real], span: Span) -> Callable[[int, int], Number]:
        if span != LINE or self.p != 0.5:
            return super()._merged(starts, span)
        # The difference of two fair walks is a fair walk of twice the steps.
        return meeting_by_difference(
            BinomialLaw(self.p, 2 * self.steps).over(self.arithmetic), starts
        )


def meeting_by_difference(difference: Law, starts: Sequence[Real]) -> Callable[[int, int], Number]:
    """Meeting probabilities by reflection, from the law of the change in a pair's distance."""
    known: dict[Real, Number] = {}

    def meeting(i: int, j: int) -> Number:
        gap = starts[j] - starts[i]
        if gap not in known:
            known[gap] = 2 * difference.above(0, gap) + difference.mass(0, gap)
        return known[gap]

    return meeting
