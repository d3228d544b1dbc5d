"""The accuracy contract: choose the arithmetic, raise the precision, return a plain value."""

import decimal
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from ghostwalk._arithmetic.balls import FIRST_PRECISION, Balls, working_at
from ghostwalk._arithmetic.base import Arithmetic, Array, Number, Objects
from ghostwalk._arithmetic.polynomials import Polynomials
from ghostwalk._arithmetic.rationals import RATIONALS, Rationals
from ghostwalk._arithmetic.scaled import Indices
from ghostwalk._errors import AccuracyError, LimitError, warn

Answer: TypeAlias = Any
"""A Fraction, a SymPy expression, a float or a Decimal: the inputs decide which."""

TOLERANCE = 9e-11
"""The relative error accepted in a float: the promised 1e-10, less room for the last roundings."""

COUNT_TOLERANCE = 1e-12
"""The absolute error promised for each count of a count law in floats."""

FREDHOLM_TOLERANCE = 1e-8
"""The same where the count is a Fredholm Pfaffian, or rests on a user's doubles in a window."""

SMALLEST = 2.0**-1037
"""Below this, a double has too few bits left to keep the promise."""

MOST_PRECISION = 1 << 17
"""The bits that may go to cancellation before an answer is given up."""


def warn_underflow() -> None:
    """Tell the caller that a 0.0 stands for a value that no float can hold."""
    warn(
        "a value is too small for a float and is given as 0.0; "
        "use log_probability or log_density, or set digits= on the system"
    )


@dataclass(frozen=True)
class Contract:
    """What kind of answer is owed, and which arithmetics can give it."""

    digits: int | None = None
    exact: Rationals | Polynomials | None = None
    """Set when the answer is owed in this arithmetic."""
    rational: bool = False
    """Whether rationals can settle what balls cannot, such as a value that is exactly 0."""
    refinable: bool = True
    """False when the entries come as doubles, so that more precision gains nothing."""

    def in_floats(self) -> "Contract":
        """The contract for densities and logarithms: floats in place of fractions."""
        return replace(self, exact=None) if self.exact is RATIONALS else self

    @property
    def floats(self) -> bool:
        """Whether the answers are floats."""
        return self.exact is None and self.digits is None

    @property
    def symbolic(self) -> bool:
        """Whether the answers are SymPy expressions."""
        return isinstance(self.exact, Polynomials)

    def constant(self, value: int, *, log: bool = False) -> Answer:
        """The answer for an event that is impossible (0) or certain (1)."""
        return self.value(lambda arithmetic: arithmetic.number(value), log=log)

    def value(
        self, compute: Callable[[Objects], Number], *, log: bool = False, density: bool = False
    ) -> Answer:
        """A probability, or with `density` any value that is not negative; or its logarithm."""
        return self.values(lambda arithmetic: [compute(arithmetic)], log=log, density=density)[0]

    def values(
        self,
        compute: Callable[[Objects], Sequence[Number]],
        *,
        log: bool = False,
        density: bool = False,
        absolute: float = 0.0,
        signed: bool = False,
    ) -> list[Answer]:
        """Several values of one computation. Floats need be right only to `absolute`, if set."""
        if self.exact is not None:
            results = [self.exact.result(number) for number in compute(self.exact)]
            return [_symbolic_log(result) for result in results] if log else results

        def round_all(numbers: Sequence[Number]) -> list[Answer] | None:
            signs = [signed and x < 0 for x in numbers]
            numbers = [-x if negative else x for x, negative in zip(numbers, signs)]
            if self.digits is not None:
                rounded: list[Answer] = [_decimal(x, self.digits, log) for x in numbers]
            elif log:
                rounded = [_log_float(x) for x in numbers]
            else:
                rounded = [_float(x, absolute) for x in numbers]
            if any(answer is None for answer in rounded):
                return None
            if self.digits is None and not log and not absolute:
                lost = [x for x, answer in zip(numbers, rounded) if answer == 0 and not x.is_zero()]
                if lost and self.rational and any(x.contains(0) for x in lost) and not settled:
                    return None
                if lost:
                    warn_underflow()
            if signed:
                return [_negated(a) if negative else a for a, negative in zip(rounded, signs)]
            if density or self.digits is not None:
                return rounded
            # The midpoint of a ball around a probability may lie a rounding error above 1.
            return [min(answer, 0.0 if log else 1.0) for answer in rounded]

        needed = 0 if self.digits is None else math.ceil(self.digits * math.log2(10))
        precision = first = needed + FIRST_PRECISION
        settled = not self.rational
        while True:
            with working_at(precision) as balls:
                answers = round_all(compute(balls))
            if answers is not None:
                return answers
            if not settled and precision >= 4 * first:
                settled = True
                with suppress(LimitError):
                    compute = _fixed(compute(RATIONALS))
            if not self.refinable:
                raise AccuracyError(
                    "this process gives its one-particle law in doubles, and the answer needs more "
                    "digits of it than they hold; use a built-in process, or a question with "
                    "particles further apart and less deep in the tails"
                )
            if precision > 2 * needed + MOST_PRECISION:
                raise AccuracyError(
                    f"{precision} bits of precision do not tell this value from 0 or fix its "
                    "digits; bring the positions closer to the scale of the process"
                )
            precision *= 2

    def batch(
        self,
        compute: Callable[[Arithmetic, Indices], Array],
        count: int,
        *,
        cost: float,
        log: bool = False,
        density: bool = False,
        absolute: float = 0.0,
    ) -> NDArray[Any]:
        """The answers at `count` points, each in the cheapest arithmetic that settles it.

        `compute` gives the values at the chosen points, none of which may be impossible. `cost` is
        about how many operations one point takes.
        """
        answers = np.empty(count, float if self.floats else object)
        for index in range(count):
            chosen = np.array([index])
            answers[index] = self.values(
                partial(lambda at, a: compute(a, at), chosen),
                log=log,
                density=density,
                absolute=absolute,
            )[0]
        return answers


def contract_for(parameters: Sequence[Any], *, digits: int | None = None) -> Contract:
    """The contract for a polynomial in these parameters: ints, Fractions, floats or symbols."""
    symbols = [value for value in parameters if not isinstance(value, int | Fraction | float)]
    if symbols:
        return Contract(exact=Polynomials(symbols))
    rounded = digits is not None or any(isinstance(value, float) for value in parameters)
    return Contract(digits, None if rounded else RATIONALS, rational=True)


def _negated(answer: float | Decimal) -> float | Decimal:
    # A minus sign would round a Decimal to the caller's context.
    return answer.copy_negate() if isinstance(answer, Decimal) else -answer


def _fixed(rationals: Sequence[Number]) -> Callable[[Objects], Sequence[Number]]:
    return lambda _: [arb(number) for number in rationals]


def _symbolic_log(expression: Any) -> Any:
    import sympy

    return -sympy.oo if expression == 0 else sympy.log(expression)


def _float(x: Number, absolute: float) -> float | None:
    if absolute:
        return max(float(x), 0.0) if x.rad() <= 0.9 * absolute else None
    if abs(x) < SMALLEST:
        return 0.0
    if not x.rad() <= TOLERANCE * x.abs_lower():
        return None
    value = float(_positive(x))
    if math.isinf(value):
        raise AccuracyError("the value is too large for a float; use log_density, or set digits=")
    return value if value >= SMALLEST else 0.0


def _log_float(x: Number) -> float | None:
    if x.is_zero():
        return -math.inf
    if x.contains(0):
        return None
    logarithm = _positive(x).log()
    if not logarithm.rad() <= TOLERANCE * Balls.one.max(logarithm.abs_lower()):
        return None
    if math.isinf(value := float(logarithm)):
        raise AccuracyError("even the logarithm is out of a float's range; set digits=")
    return value


def _positive(x: Number) -> Number:
    if x < 0:
        raise AccuracyError(
            "the formula gave a negative probability, so the process breaks its assumptions; "
            "check that its particles cannot swap without meeting and that its mass is 1"
        )
    return x


def _decimal(x: Number, digits: int, log: bool) -> Decimal | None:
    if x.is_zero():
        return Decimal("-Infinity" if log else 0)
    if x.contains(0):
        return None
    x = _positive(x).log() if log else _positive(x)
    if x.is_zero():
        return Decimal(0)
    if x.rel_accuracy_bits() < digits * math.log2(10) + 3:
        return None
    middle, _, exponent = x.mid().mid_rad_10exp(digits + 3)
    if abs(exponent) > decimal.MAX_EMAX // 2:
        raise AccuracyError("the value is out of a Decimal's range; ask for its logarithm")
    context = decimal.Context(
        digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[]
    )
    return context.create_decimal(f"{middle}e{exponent}")
