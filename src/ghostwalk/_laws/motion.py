"""What simulation needs of a process: the rule for its next step, jump or increment."""

from typing import Any, ClassVar

from ghostwalk._arithmetic.numbers import Real, Symbolic, is_symbolic
from ghostwalk._arithmetic.scaled import Floats, Positions
from ghostwalk._errors import InputError, show


class Stepping:
    """A process that takes one of two steps at each whole time."""

    _moves: ClassVar[tuple[int, int]] = (-1, 1)

    def _right(self, sites: Positions, time: int) -> Floats:
        """The probability of the second move from each site; it may be one value for all."""
        raise NotImplementedError


class Jumping:
    """A process that jumps by ±1 in continuous time."""

    def _rates(self, site: int) -> tuple[Real, Real]:
        """The rates of a jump down and of a jump up."""
        raise NotImplementedError


def numeric(value: Real | Symbolic) -> float:
    """A parameter as a double, for drawing random numbers with it."""
    constant: Any = value
    if is_symbolic(value) and not constant.is_number:
        raise InputError(
            f"the parameter {show(value)} is symbolic, and random draws need a number; "
            "substitute a value for it"
        )
    return float(value)
