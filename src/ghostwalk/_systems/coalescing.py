"""Particles that merge when they meet."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ghostwalk import _limits
from ghostwalk._arithmetic.base import Number, Objects
from ghostwalk._arithmetic.matrix import Matrix
from ghostwalk._arithmetic.numbers import Real, whole
from ghostwalk._arithmetic.precision import Answer
from ghostwalk._arithmetic.scaled import Positions
from ghostwalk._arithmetic.staircase import roles
from ghostwalk._errors import InputError, show
from ghostwalk._laws.law import Law, Place, Span
from ghostwalk._patterns import Pattern, PatternLike, parse_pattern
from ghostwalk._pickles import public
from ghostwalk._processes.process import Process
from ghostwalk._questions import determinants, feasibility, meetings, windows
from ghostwalk._systems import densities
from ghostwalk._systems.bounds import at_or_below
from ghostwalk._systems.broadcast import one_by_one, points_in_rows, shaped
from ghostwalk._systems.curves import at_each_time
from ghostwalk._systems.ghosts import sides_of
from ghostwalk._systems.positions import (
    Window,
    exactly,
    listed,
    places_of,
    require_disjoint,
    require_finite,
    unordered,
)
from ghostwalk._systems.system import System

Places = Sequence[Real | Window] | ArrayLike

_EACH_SURVIVOR = "one for each block of the pattern"


@public
class Coalescing(System):
    """Particles of one process that merge when they meet, seen at one time.

    Answers are fractions for discrete time with rational parameters, SymPy expressions for symbolic
    ones, and otherwise floats with a relative error of at most 1e-10.

    Args:
        process: How one particle moves.
        starts: The starting positions, weakly increasing. Equal starts merge at once.
        time: When to look. A discrete-time walk needs a whole number. With a list of times, each
            answer gains a first axis for time.
        digits: If set, every answer is a `Decimal` with this many significant digits.
        ring: The length of a ring to live on, in place of the line.

    Raises:
        InputError: If the model is outside the theorem, with the reason and the remedy.

    Examples:
        >>> import ghostwalk as gw
        >>> walkers = gw.Coalescing(gw.SimpleWalk(), starts=[0, 2, 4], time=6)
        >>> walkers.probability("2+1")
        Fraction(1287, 4096)
    """

    def __init__(
        self,
        process: Process,
        starts: ArrayLike | Sequence[Real],
        time: Real | ArrayLike,
        *,
        digits: int | None = None,
        ring: Real | None = None,
    ) -> None:
        super().__init__(process, starts, time, digits, 0, ring)

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self._process, self.starts, self._time), {
            "digits": self._digits,
            "ring": self._ring,
        }

    @at_each_time
    def probability(
        self, pattern: PatternLike, survivors: Places | None = None, ghosts: Places | None = None
    ) -> Answer:
        r"""The probability that the particles merge in this pattern, and end at these places.

        With the pattern alone, it is a Pfaffian of the meeting probabilities of pairs. With
        survivors, it is the *coalescence determinant*: survivor $y$ gives the column $p_i(y)$, and
        each junction $j$ inside its block the column $F_i(y) - [i < j]$. With ghosts too, it is the
        *coalescence formula with ghosts*, $\det M$. For `1+1+...+1` both are Karlin and McGregor's.

        Args:
            pattern: The sizes of the blocks that merge, as `"2+1"` or `[2, 1]`.
            survivors: A site or a `Window` for each block. Windows may not overlap.
            ghosts: A site or a `Window` for each junction inside a block, from left to right. A
                window may straddle its heir's site, but not overlap its heir's window.

        Raises:
            InputError: For a bare point on a continuum, unless it is an atom; use `density`.

        Examples:
            >>> import ghostwalk as gw
            >>> pair = gw.Coalescing(gw.SimpleWalk(), [0, 2], 2)
            >>> pair.probability("2", [0], ghosts=[2])  # they meet at 1, then part: 1/4 × 1/4
            Fraction(1, 16)
        """
        return self._probability(pattern, survivors, ghosts, log=False)

    @at_each_time
    def log_probability(
        self, pattern: PatternLike, survivors: Places | None = None, ghosts: Places | None = None
    ) -> Answer:
        """The natural logarithm of `probability`, which cannot underflow; `-inf` if impossible.

        Examples:
            >>> import ghostwalk as gw
            >>> round(gw.Coalescing(gw.Brownian(), [0, 100], 1).log_probability("2"), 4)
            -2504.4846
        """
        return self._probability(pattern, survivors, ghosts, log=True)

    def _probability(
        self, given: PatternLike, survivors: object, ghosts: object, log: bool
    ) -> Answer:
        pattern = parse_pattern(given, len(self._starts))
        if survivors is None:
            if ghosts is not None:
                raise InputError("ghosts are given without survivors; give their heirs' places too")
            return self._pattern_alone(pattern, log)
        listing = listed(survivors, "survivors", len(pattern), _EACH_SURVIVOR)
        places = places_of(self._law, listing, "survivors", masses=True)
        require_disjoint(self._law, places, "survivors")
        if ghosts is None and len(pattern) >= densities.LONG and Span not in map(type, places):
            contract = self._contract(self._block_ends(pattern)[0])
            if (contract.in_floats() if log else contract).floats:
                return self._density(pattern, places, None, log)
        return self._at_places(pattern, places, ghosts, log=log, density=False)

    def _block_ends(self, pattern: Pattern) -> tuple[list[Real], Pattern]:
        particles, reduced = determinants.block_ends(pattern)
        return exactly(self._starts[particles]), reduced

    def _pattern_alone(self, whole: Pattern, log: bool) -> Answer:
        _limits.MATRIX.check(2 * len(whole))
        starts, pattern = self._block_ends(whole)
        return self._value(
            starts,
            lambda: feasibility.pattern_possible(self._law, starts, pattern),
            lambda law: meetings.pattern_probability(law, starts, pattern),
            log=log,
        )

    def _at_places(
        self, pattern: Pattern, places: Sequence[Place], ghosts: object, *, log: bool, density: bool
    ) -> Answer:
        if ghosts is None:
            _limits.MATRIX.check(sum(min(size, 2) for size in pattern))
            starts, pattern = self._block_ends(pattern)
            sides = None
            merging = sum(size == 2 and isinstance(p, Span) for size, p in zip(pattern, places))
            _limits.SUBSETS.check(2**merging * len(starts) ** 3 if merging else 0)
        else:
            _limits.MATRIX.check(len(self._starts))
            starts = exactly(self._starts)
            sides = sides_of(self._law, pattern, places, ghosts, masses=not density)

        def formula(law: Law) -> Number:
            if sides is None:
                return windows.survivors_in(law, starts, pattern, places)
            return determinants.ghost_formula(law, starts, pattern, places, sides)

        def possible() -> bool:
            heirs = feasibility.survivors_possible(self._law, starts, pattern, places)
            return heirs and feasibility.ghosts_possible(self._law, starts, pattern, sides or [])

        return self._value(starts, possible, formula, log=log, density=density)

    @at_each_time
    def density(
        self, pattern: PatternLike, survivors: ArrayLike, ghosts: ArrayLike | None = None
    ) -> Answer:
        """The joint density of the survivors, and of the ghosts if given; on a lattice, the mass.

        It is the determinant of `probability`. Positions lie along the last axis, and leading axes
        broadcast. Large batches run compiled on all cores, each point with its own error bound.

        Returns:
            A float, or an array of floats. With `digits`, a `Decimal` or an array of them.

        Examples:
            >>> import ghostwalk as gw
            >>> three = gw.Coalescing(gw.Brownian(), [0, 1, 2], 1)
            >>> three.density("2+1", [[0.5, 2.5], [2.5, 0.5]]).round(10)
            array([0.0679763, 0.       ])
        """
        return self._density(
            parse_pattern(pattern, len(self._starts)), survivors, ghosts, log=False
        )

    @at_each_time
    def log_density(
        self, pattern: PatternLike, survivors: ArrayLike, ghosts: ArrayLike | None = None
    ) -> Answer:
        """The natural logarithm of `density`. Its cost is linear in the length of a long system.

        Examples:
            >>> import ghostwalk as gw
            >>> round(gw.Coalescing(gw.Brownian(), [0], 1).log_density("1", [100]), 4)
            -5000.9189
        """
        return self._density(parse_pattern(pattern, len(self._starts)), survivors, ghosts, log=True)

    def _density(self, pattern: Pattern, survivors: Any, ghosts: Any, log: bool) -> Answer:
        self._require_line("this is known only on the line", "leave ring out")
        blocks, parts = len(pattern), [("survivors", survivors, len(pattern), _EACH_SURVIVOR)]
        if ghosts is not None:
            parts.append(
                (
                    "ghosts",
                    ghosts,
                    len(self._starts) - blocks,
                    "one for each junction inside a block",
                )
            )
        points, shape = points_in_rows(self._law, *parts)
        starts, reduced = self._starts, pattern
        if points.shape[1] == blocks:
            particles, reduced = determinants.block_ends(pattern)
            starts = starts[particles]

        def one(row: Sequence[Real]) -> Answer:
            return self._at_places(
                pattern, row[:blocks], row[blocks:] or None, log=log, density=True
            )

        if not self._gives_floats(starts):
            return shaped(one_by_one(points, one, floats=False), shape)
        return shaped(densities.batch(self._law, starts, reduced, points, log, one), shape)

    def _gives_floats(self, starts: Positions) -> bool:
        """Whether densities are floats. Only a LatticeWalk has to look at the starts to know."""
        self._law.reaches(starts)
        return self._contract([]).in_floats().floats

    @at_each_time
    def log_likelihood(self, ends: ArrayLike) -> Answer:
        """`log_density` of each row of final positions, as `sample` gives them.

        Equal ends mean merged. A row that the system cannot produce gives `-inf`.

        Examples:
            >>> import ghostwalk as gw
            >>> pair = gw.Coalescing(gw.SimpleWalk(), [0, 2], 1)
            >>> pair.log_likelihood([[1, 1], [3, 1]]).round(4)  # log(1/4), and a crossing
            array([-1.3863,    -inf])
        """
        self._require_line("this is known only on the line", "leave ring out")
        count = len(self._starts)
        rows, shape = points_in_rows(self._law, ("ends", ends, count, "one for each particle"))
        require_finite(rows, "ends")

        def one(row: Sequence[Real]) -> Answer:
            firsts = [i for i in range(count) if i == 0 or row[i] != row[i - 1]]
            pattern = tuple(np.diff(firsts, append=count).tolist())
            return self._at_places(pattern, [row[i] for i in firsts], None, log=True, density=True)

        if not rows.size or not self._gives_floats(self._starts):
            return shaped(one_by_one(rows, one, floats=not rows.size), shape)
        values, most = [], max(2**20 // count, 1)
        for part in (rows[start : start + most] for start in range(0, len(rows), most)):
            starts, edges = np.tile(self._starts, len(part)), np.arange(len(part) + 1) * count
            values.append(densities.log_likelihoods(self._law, starts, part.ravel(), edges))
        return shaped(np.concatenate(values), shape)

    def matrix(
        self, pattern: PatternLike, survivors: Places, ghosts: Places | None = None
    ) -> Matrix:
        """The paper's n × n matrix, for reading. Its determinant is `probability` or `density`.

        Without ghosts it is the coalescence matrix. Each entry meets the accuracy contract, but a
        determinant taken from rounded entries may not.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Coalescing(gw.SimpleWalk(), [0, 2], 1).matrix("2", [1])
            heir  ghost
             1/2      0
             1/2    1/2
        """
        self._require_one_time("a matrix")
        self._require_line("the paper's matrix is for the line", "leave ring out")
        _limits.MATRIX.check(len(self._starts))
        sizes, starts = parse_pattern(pattern, len(self._starts)), exactly(self._starts)
        listing = listed(survivors, "survivors", len(sizes), _EACH_SURVIVOR)
        places: list[Any] = places_of(self._law, listing, "survivors", masses=False)
        if ghosts is not None:
            sides = sides_of(self._law, sizes, places, ghosts, masses=False)
        elif any(size > 1 and isinstance(place, Span) for size, place in zip(sizes, places)):
            raise InputError(
                "a merged block in a window is an integral of determinants, not one matrix; "
                "give its survivor a point, or give the ghosts' places too"
            )
        else:
            sides = determinants.anywhere(sizes, places)

        def entries(arithmetic: Objects) -> list[Number]:
            rows = determinants.matrix(
                self._law.over(arithmetic, starts), starts, sizes, places, sides
            )
            return [entry for row in rows for entry in row]

        values, count = self._contract(starts).values(entries, signed=True), len(starts)
        rows = tuple(tuple(values[i : i + count]) for i in range(0, len(values), count))
        return Matrix(rows, roles(sizes))

    @at_each_time
    def patterns(self) -> dict[tuple[int, ...], Answer]:
        """The probability of each of the 2^(n-1) patterns, impossible ones included.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Coalescing(gw.SimpleWalk(), [0, 2], 1).patterns()
            {(1, 1): Fraction(3, 4), (2,): Fraction(1, 4)}
        """
        self._require_line("this is known only on the line", "leave ring out")
        _limits.PATTERNS.check(len(self._starts))
        starts = exactly(self._starts)
        contract, count = self._contract(starts), len(starts)
        every = [meetings.pattern_of(junctions, count) for junctions in range(1 << count - 1)]
        possible = [
            index
            for index, pattern in enumerate(every)
            if feasibility.pattern_possible(self._law, starts, pattern)
        ]

        def compute(arithmetic: Objects) -> list[Number]:
            values = meetings.all_patterns(self._law.over(arithmetic, starts), starts)
            return [values[index] for index in possible]

        law = dict.fromkeys(sorted(every), contract.constant(0))
        return law | {every[index]: p for index, p in zip(possible, contract.values(compute))}

    @at_each_time
    def merge_probability(self, pairs: Sequence[tuple[int, int]]) -> Answer:
        r"""The probability that each listed pair of particles has merged, whatever else happened.

        Indices count from 0. It is the Pfaffian of the meeting probabilities
        $A(i, j) = 1 - E \operatorname{sgn}(X_j - X_i)$ at the ends of the merged ranges.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Coalescing(gw.SimpleWalk(), [0, 2, 4], 1).merge_probability([(1, 2)])
            Fraction(1, 4)
        """
        indices = []
        for k, pair in enumerate(unordered(pairs, "pairs")):
            i, j = (
                whole(i, f"an index in pairs[{k}]")
                for i in listed(pair, f"pairs[{k}]", 2, "two particles")
            )
            if not 0 <= min(i, j) <= max(i, j) < len(self._starts):
                raise InputError(
                    f"pairs[{k}] is {show(pair)}, but particles are numbered from 0 to "
                    f"{len(self._starts) - 1}; use those indices"
                )
            indices.append((i, j))
        particles = [i for ends in meetings.merged_ranges(indices) for i in ends]
        _limits.MATRIX.check(len(particles))
        ends = exactly(self._starts[particles])
        return self._value(
            ends,
            lambda: all(map(partial(feasibility.can_meet, self._law), ends[::2], ends[1::2])),
            lambda law: meetings.ranges_merge(law, ends),
        )

    @at_each_time
    def cdf(self, bounds: Sequence[Real] | ArrayLike) -> Answer:
        r"""The probability that particle `i` ends at or below `bounds[i]`, for every `i`.

        This is Warren's formula, $\det[F_i(y_j) - [i < j]]$. Bounds may be infinite or unordered.
        They lie along the last axis, and leading axes broadcast.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Coalescing(gw.SimpleWalk(), [0, 2], 1).cdf([-1, 1])  # both step left
            Fraction(1, 4)
        """
        self._require_line(
            "no position on a ring is below another",
            "use probability with a Window for each survivor",
        )
        columns, shape = self._columns(bounds, "bounds", infinite=True)
        if len(columns) != len(self._starts):
            raise InputError(
                f"bounds lists {len(columns)}, but there must be {len(self._starts)}: one for each "
                "particle"
            )
        self._law.reaches(self._starts)
        return shaped(at_or_below(self._law, self._contract([]), self._starts, columns), shape)
