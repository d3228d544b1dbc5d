"""The law of one particle at a fixed time: all that the formulas know about a process."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from enum import IntEnum
from itertools import combinations
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from ghostwalk._arithmetic.balls import FIRST_PRECISION, working_at
from ghostwalk._arithmetic.base import Arithmetic, Array, Number, Objects, objects
from ghostwalk._arithmetic.columns import Columns
from ghostwalk._arithmetic.numbers import Real, exact
from ghostwalk._arithmetic.precision import Contract
from ghostwalk._arithmetic.scaled import Floats, Mask, Positions, Scaled

_MOST_KEPT = 8


class Span(NamedTuple):
    """The positions y with lo < y <= hi."""

    lo: Real
    hi: Real

    @property
    def empty(self) -> bool:
        """Whether it holds no position."""
        return self.lo >= self.hi

    def __and__(self, other: "Span") -> "Span":
        return Span(max(self.lo, other.lo), min(self.hi, other.hi))


LINE = Span(-math.inf, math.inf)

Place: TypeAlias = Real | Span


class Quantity(IntEnum):
    """The three numbers that describe one particle at one end."""

    MASS = 0
    BELOW = 1
    ABOVE = 2


class Law(ABC):
    """One particle of a process at a fixed time.

    The methods on structure say where it can be, and need no arithmetic. The methods on numbers
    belong to the copy that `over` returns. Positions are ints and Fractions, or infinite.
    """

    spacing: int = 0
    """The distance between the sites where particles can end; 0 on a continuum."""

    shifts: bool = False
    """Whether moving the start moves the whole law with it."""

    exact_bits: int = 0
    """About how many bits an exact probability takes."""

    reach_is_arithmetic: bool = False
    """Whether `reach` is a formula that works on an array as it stands."""

    arithmetic: Any

    def __init__(self) -> None:
        self._copies: dict[object, Self] = {}

    # Structure

    def contract(self, starts: Sequence[Real], digits: int | None) -> Contract:
        """What is owed for a question about particles from these starts."""
        return Contract(digits)

    def reach(self, x: Real) -> tuple[Real, Real]:
        """Bounds on the ends from `x`. They do not decrease with `x`."""
        return -math.inf, math.inf

    def reaches(self, starts: Any) -> tuple[Any, Any]:
        """`reach` for an array of starts."""
        if self.reach_is_arithmetic:
            return self.reach(starts)
        distinct, index = np.unique(starts, return_inverse=True)
        bounds = np.array([self.reach(exact(x)) for x in distinct.tolist()], dtype=starts.dtype)
        lo, hi = bounds.T[:, index.reshape(starts.shape)]
        return lo, hi

    def allowed(self, starts: Positions, ends: Positions) -> Mask:
        """Where the mass or density can be positive, broadcast."""
        lo, hi = self.reaches(starts)
        inside = np.empty(np.broadcast_shapes(np.shape(starts), np.shape(ends)), bool)
        inside[...] = (lo <= ends) & (ends <= hi)
        return inside

    def allows(self, x: Real, y: Real) -> bool:
        """`allowed`, for one start and one end."""
        lo, hi = self.reach(x)
        return lo <= y <= hi and self.at_most(y) == y

    def at_most(self, y: Real) -> Real:
        """The bound that says "at or below y" in a span: on a lattice, the last such site."""
        return y

    def less_than(self, y: Real) -> Real:
        """The bound that says "strictly below y" in a span."""
        return y

    def lowest(self, span: Span) -> Real:
        """The first site of a span that is not empty; on a continuum, its infimum."""
        return span.lo + self.spacing

    def is_atom(self, y: Real) -> bool:
        """Whether the single point `y` has a probability rather than a density."""
        return self.spacing > 0

    def span(self, lo: Real, hi: Real) -> Span:
        """The closed interval from `lo` to `hi`."""
        return Span(self.less_than(lo), self.at_most(hi))

    def range(self, x: Real) -> Span:
        """`reach` as a span."""
        return self.span(*self.reach(x))

    def dual(self) -> "Law | None":
        """The law of Y with P(X from x ends at or below a) = P(Y from a ends at or above x).

        With every site occupied, (a, b] is empty just when the duals from a and b have met.
        """
        return None

    # Numbers

    def over(self, arithmetic: Objects, starts: Sequence[Real] = ()) -> Self:
        """This law in an arithmetic, ready for these starts. Copies keep what they compute."""
        key = arithmetic.precision or arithmetic
        bound = self._copies.get(key)
        if bound is None:
            bound = copy.copy(self)
            bound.arithmetic = arithmetic
            bound._bind()
            if len(self._copies) >= _MOST_KEPT:
                self._copies.clear()
            self._copies[key] = bound
        bound._prepare(starts)
        return bound

    def _bind(self) -> None:  # noqa: B027
        """Compute the constants of a new copy, and give it empty caches."""

    def _prepare(self, starts: Sequence[Real]) -> None:  # noqa: B027
        """Do the work that is cheaper for many starts at once."""

    @abstractmethod
    def _mass(self, x: Real, y: Real) -> Number:
        """`mass`, for an allowed end."""

    @abstractmethod
    def _tail(self, x: Real, y: Real, upper: bool) -> Number:
        """`above` or `below`, for an end within reach."""

    @abstractmethod
    def _merged(self, starts: Sequence[Real], span: Span) -> Callable[[int, int], Number]:
        """`merged` by pairs of indices i < j, for distinct starts."""

    def mass(self, x: Real, y: Real) -> Number:
        """The mass at `y`, or the density where there is no atom."""
        if not self.allows(x, y):
            return self.arithmetic.zero
        return self.arithmetic.one if self.reach(x) == (y, y) else self._mass(x, y)

    def tail(self, x: Real, y: Real, upper: bool) -> Number:
        """P(X > y) if `upper`, else P(X <= y). Neither is taken as one minus a value near one."""
        lo, hi = self.range(x)
        y = self.at_most(y)
        if lo < y < hi:
            return self._tail(x, y, upper)
        return self.arithmetic.one if (y <= lo) == upper else self.arithmetic.zero

    def below(self, x: Real, y: Real) -> Number:
        """P(X <= y)."""
        return self.tail(x, y, upper=False)

    def above(self, x: Real, y: Real) -> Number:
        """P(X > y)."""
        return self.tail(x, y, upper=True)

    def quantity(self, which: Quantity, x: Real, y: Real) -> Number:
        """`mass`, `below` or `above`."""
        return (
            self.mass(x, y) if which == Quantity.MASS else self.tail(x, y, which == Quantity.ABOVE)
        )

    def weight(self, x: Real, place: Place) -> Number:
        """The mass or density at a point, or the probability of a span."""
        if not isinstance(place, Span):
            return self.mass(x, place)
        if (place & self.range(x)).empty:
            return self.arithmetic.zero
        if place.lo == -math.inf:
            return self.below(x, place.hi)
        if place.hi == math.inf:
            return self.above(x, place.lo)
        return self.arithmetic.sharper(
            self.below(x, place.hi) - self.below(x, place.lo),
            self.above(x, place.lo) - self.above(x, place.hi),
        )

    def _may_meet(self, starts: Sequence[Real], span: Span) -> list[tuple[int, int]]:
        """The pairs of indices i < j whose particles can both end at one place in `span`."""
        ranges = [self.range(x) & span for x in starts]
        pairs = combinations(range(len(starts)), 2)
        return [(i, j) for i, j in pairs if not (ranges[i] & ranges[j]).empty]

    def merged(self, starts: Sequence[Real], span: Span = LINE) -> list[list[Number]]:
        """For each two starts, the probability that they have merged and end in `span`.

        For x < x' it is the integral over the span of p F' + S p', whose terms are all positive.
        Over the whole line it is the meeting probability, 1 - E sgn(X' - X).
        """
        distinct = sorted(set(starts))
        table = [[self.arithmetic.zero] * len(distinct) for _ in distinct]
        if pairs := self._may_meet(distinct, span):
            entry = self._merged(distinct, span)
            for i, j in pairs:
                table[i][j] = table[j][i] = entry(i, j)
        for i, x in enumerate(distinct):
            table[i][i] = self.weight(x, span)
        index = list(map({x: i for i, x in enumerate(distinct)}.__getitem__, starts))
        return [[table[i][j] for j in index] for i in index]

    # Arrays

    def values(
        self, arithmetic: Arithmetic, which: Quantity, starts: Positions, ends: Positions
    ) -> Array:
        """One quantity at many starts and ends, broadcast, in any arithmetic."""
        x, y = np.broadcast_arrays(starts, ends)
        xs, ys = (list(map(exact, part.ravel().tolist())) for part in (x, y))

        def compute(scalars: Objects) -> Array:
            law = self.over(scalars, xs)
            return objects((law.quantity(which, *pair) for pair in zip(xs, ys)), x.shape)

        return arithmetic.lift(compute)

    def compiled_densities(
        self, starts: Sequence[Real], columns: Columns, log: bool
    ) -> Callable[[Floats, Floats], None] | None:
        """A kernel that does the entries and the determinant together, if the law has one.

        It fills its second argument with the densities at the rows of its first, and with NaN
        where doubles miss the contract.
        """
        return None

    def entries(self, which: Quantity, starts: Positions, ends: Positions) -> Scaled:
        """One quantity at many starts and ends, broadcast: what the compiled eliminations read.

        A process with a faster way than balls overrides this.
        """
        return self._by_pairs(which, starts, ends, FIRST_PRECISION)

    def magnitudes(
        self, which: Quantity, starts: Positions, ends: Positions, precision: int
    ) -> Floats:
        """About log2 of the same, from above: enough to scale a matrix and to find its band."""
        sizes = self.entries(which, starts, ends).magnitudes()
        if (unknown := np.isnan(sizes)).any():
            x, y = (array[unknown] for array in np.broadcast_arrays(starts, ends))
            sizes[unknown] = self._by_pairs(which, x, y, precision).magnitudes()
        return sizes

    def _by_pairs(
        self, which: Quantity, starts: Positions, ends: Positions, precision: int
    ) -> Scaled:
        """Each distinct pair is computed once in balls."""
        xs, x_index = np.unique(starts, return_inverse=True)
        ys, y_index = np.unique(ends, return_inverse=True)
        keys = x_index.reshape(starts.shape) * len(ys) + y_index.reshape(ends.shape)
        if len(xs) * len(ys) <= keys.size:
            wanted, index = np.arange(len(xs) * len(ys)), keys
        else:
            wanted, index = np.unique(keys, return_inverse=True)
        x_list, y_list = list(map(exact, xs.tolist())), list(map(exact, ys.tolist()))
        with working_at(precision) as balls:
            law = self.over(balls, x_list)
            table = Scaled.from_balls(
                law.quantity(which, x_list[key // len(ys)], y_list[key % len(ys)])
                for key in wanted.tolist()
            )
        return table.take(index.reshape(keys.shape))
