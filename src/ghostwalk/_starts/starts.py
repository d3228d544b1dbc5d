"""What the questions on survivors ask of the starts."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ghostwalk._arithmetic.base import Array
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.precision import Contract
from ghostwalk._arithmetic.scaled import Mask, Positions
from ghostwalk._laws.kernel import Kernel
from ghostwalk._laws.law import Law, Span


class Starts(ABC):
    """The particles at time 0, with the law that moves them and their chance θ to annihilate."""

    first: Any
    last: Any
    """No start lies outside these bounds."""

    states: tuple[Any, Any] = -math.inf, math.inf
    """The ends of the state space, where that is known."""

    listed: Positions | None = None
    """All the starts, if they are certain and finitely many."""

    even: bool = False
    """Whether the starts and the law look the same from every site or point."""

    is_dense_far_out: bool = False
    """Whether an endless span is sure to hold a survivor."""

    most: Any = math.inf
    """A bound on the number of survivors."""

    def __init__(self, law: Law, theta: Real) -> None:
        self.law, self.theta = law, theta

    @abstractmethod
    def kernel(self, law: Law, theta: Real) -> Kernel:
        """K for these starts. The law may be one that wraps `self.law` around a ring."""

    @abstractmethod
    def contract(self, digits: int | None, span: Span) -> Contract:
        """What is owed for a question about the survivors in a span."""

    @abstractmethod
    def can_fill(self, points: Positions) -> Mask:
        """Whether each column of increasing points can have a survivor at every point."""

    def never_empty(self, lo: Positions, hi: Positions) -> Mask:
        """Whether each span is sure to hold a survivor."""
        return np.zeros(len(lo), bool)

    def possible_counts(self, span: Span) -> range | None:
        """The numbers of survivors that a span can hold, or None if they have no bound."""
        return None

    def listed_near(self, points: Positions, bits: int | None) -> Positions:
        """The `listed` starts that matter to one column of points."""
        raise NotImplementedError

    def has_certain_start(self) -> bool:
        """Whether some start is sure to be present."""
        return bool(self.most)

    def parity(self) -> int | None:
        """The parity of the number of particles, if it is certain and annihilation keeps it."""
        return None

    def one_turn(self, length: Real) -> "Starts":
        """The starts of one turn of a ring."""
        return self

    def fading(self, arithmetic: Any, theta: Real, length: Real) -> Array:
        """For `even` starts, E (-θ)^N of the starts in this length."""
        raise NotImplementedError

    def reach(self) -> Span:
        """Where survivors can be."""
        first, last = (self.law.range(x) if abs(x) < math.inf else Span(x, x) for x in self.ends())
        return Span(first.lo, last.hi)

    def ends(self) -> tuple[Any, Any]:
        """The starts whose particles bound all others."""
        return self.first, self.last

    def is_endless(self, span: Span) -> bool:
        """Whether a span within `reach` may hold infinitely many survivors."""
        return span.lo == self.first == -math.inf or span.hi == self.last == math.inf
