"""A particle at every site or point."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ghostwalk import _limits
from ghostwalk._arithmetic.numbers import Real, double, exact
from ghostwalk._arithmetic.precision import Answer
from ghostwalk._errors import InputError, show
from ghostwalk._laws.law import LINE, Span
from ghostwalk._pickles import public
from ghostwalk._processes.diffusions.gaussian import GaussianLaw
from ghostwalk._processes.process import BuiltIn, Process, law_of
from ghostwalk._questions import determinants, feasibility
from ghostwalk._sampling import draws
from ghostwalk._systems.points import Survivors, annihilation_of, points_of, spans_of
from ghostwalk._systems.positions import Window, listed, span_of, unordered
from ghostwalk._systems.system import Question
from ghostwalk._systems.web_diffusion import DiffusionSurvivors
from ghostwalk._systems.web_lattice import starts_for


@public
class Web(Question):
    r"""The survivors when a particle starts at every site, or at every point of a continuum.

    Walks of ±1 start from the even sites. Kinds of answer are those of `Coalescing`.

    Args:
        process: Any built-in process.
        time: When to look; on a continuum it must be positive.
        annihilation: The probability $\theta$ that a collision removes both particles.
        digits: If set, every answer is a `Decimal` with this many significant digits.

    Examples:
        >>> import ghostwalk as gw
        >>> round(gw.Web(gw.Brownian(), 1).intensity([0]), 10)  # 1/√π
        0.5641895835
    """

    def __init__(
        self, process: Process, time: Real, *, annihilation: Real = 0, digits: int | None = None
    ) -> None:
        super().__init__(process, time, digits, annihilation_of(annihilation))
        if isinstance(process, Process) and not isinstance(process, BuiltIn):
            raise InputError(
                f"process is {show(process)}, but a web needs the dual of a built-in process; "
                "use Coalescing with a fine grid of starts"
            )
        start = (
            max(process._states()[0], 0) if isinstance(process, BuiltIn) and process.lattice else 1
        )
        self._law = law_of(process, np.array([float(start)]), time)
        if self._time == 0 and not process.lattice:
            raise InputError(
                "time is 0, when every point of the continuum is occupied; give a positive time"
            )
        self._contract([])

    @property
    def annihilation(self) -> Real:
        """The probability that a collision removes both particles."""
        return self._theta

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self._process, self._time), {"annihilation": self._theta, "digits": self._digits}

    def _around(self, lo: Real, hi: Real) -> Survivors | DiffusionSurvivors:
        """The survivors, at least between these bounds."""
        law, theta = self._law, exact(self._theta)
        if isinstance(law, GaussianLaw):
            return DiffusionSurvivors(law, self._contract([]), theta)
        starts, truncation = starts_for(self._process, law, exact(self._time), law.span(lo, hi))
        return Survivors(law, self._point_contract(starts), theta, starts, truncation)

    def _clipped(self, span: Span) -> Span:
        """A span without the sites or points that the process never has."""
        law, (first, last) = self._law, self._process._states()
        if isinstance(law, GaussianLaw):
            return span & law.range(1)
        lo = law.range(first).lo if first > -math.inf else first
        return span & Span(lo, law.range(last).hi if last < math.inf else last)

    def _is_endless(self, span: Span) -> bool:
        """Whether a clipped span holds infinitely many survivors."""
        law = self._law
        if isinstance(law, GaussianLaw):
            return span.hi == math.inf or (not law.process._mirror and span.lo == law.bottom)
        return span.hi == math.inf or span.lo == -math.inf

    def _finite_span(self, window: object, what: str) -> Span:
        span = self._clipped(LINE if window is None else span_of(self._law, window, "window"))
        if not span.empty and self._is_endless(span):
            raise InputError(
                f"window is {show(window)}, which holds infinitely many survivors of this web, so "
                f"{what} has no meaning; give a window with finite ends inside the state space"
            )
        return Span(0, 0) if span.empty else span

    def intensity(self, points: Sequence[Real]) -> Answer:
        r"""The joint intensity of survivors at the points; on a lattice, that all are occupied.

        For Brownian motion it is the Pfaffian of Tribe and Zaboronski's kernel, which is made of
        $K(a, b) = \operatorname{erfc}((b - a) / 2\sigma\sqrt t)$ and its derivatives.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Web(gw.SimpleWalk(), 1).intensity([1])  # from 0 or from 2
            Fraction(3, 4)
        """
        given = sorted(points_of(unordered(points, "points")))
        return self._around(min(given, default=0), max(given, default=0)).intensity(given)

    def empty_probability(self, windows: Window | Sequence[Window]) -> Answer:
        """The probability that no window holds a survivor. The windows may overlap.

        Examples:
            >>> import ghostwalk as gw
            >>> web = gw.Web(gw.Brownian(), 1)
            >>> round(web.empty_probability([gw.Window(0, 1)]), 10)  # erfc(1/2)
            0.4795001222
        """
        spans = [
            span for span in map(self._clipped, spans_of(self._law, windows)) if not span.empty
        ]
        if any(map(self._is_endless, spans)):
            if not (self._law.shifts or isinstance(self._law, GaussianLaw)):
                raise InputError(
                    "a window is unbounded, and whether it is empty depends on the process at "
                    "infinitely many sites; give windows with finite ends"
                )
            return self._point_contract([]).constant(0)
        lo, hi = (spans[0].lo, spans[-1].hi) if spans else (0, 0)
        return self._around(lo, hi).empty_probability(spans)

    def count_distribution(self, window: Window | None = None) -> dict[int, Answer]:
        """The law of the number of survivors in a window, or in all of a finite state space.

        Returns:
            A dict from count to probability. Floats are right to 1e-12 absolute on a lattice, and
            to 1e-8 on a continuum, where it is a Fredholm Pfaffian. Those under 1e-12 are left out.

        Raises:
            InputError: If the window holds infinitely many survivors.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Web(gw.SimpleWalk(), 1).count_distribution(gw.Window(1, 1))
            {0: Fraction(1, 4), 1: Fraction(3, 4)}
        """
        span = self._finite_span(window, "their count")
        return self._around(*span).count_distribution(span)

    def gap_density(self, gaps: Sequence[Real]) -> Answer:
        """The joint density of the gaps that follow a typical survivor; on a lattice, their mass.

        It is the intensity of survivors at the gaps' ends with none between them, over the
        intensity of one survivor. For Brownian motion one gap has Rayleigh's law.

        Raises:
            InputError: If the process is not translation-invariant, or for more than one gap under
                annihilation.

        Examples:
            >>> import ghostwalk as gw
            >>> round(gw.Web(gw.Brownian(), 1).gap_density([2]), 10)  # (g/2) exp(-g²/4) = 1/e
            0.3678794412
        """
        law, given = self._law, points_of(gaps, "gaps")
        if not law.shifts:
            raise InputError(
                f"{show(self._process)} is not translation-invariant, so there is no typical gap; "
                "use intensity and empty_probability, or SimpleWalk, JumpWalk or Brownian"
            )
        if self._theta and len(given) > 1:
            raise InputError(
                f"gaps lists {len(given)}, but under annihilation only the law of a single gap is "
                "available; give one gap, or set annihilation=0"
            )
        _limits.MATRIX.check(4 * len(given))
        points = list(accumulate(given, initial=law.at_most(0)))
        survivors = self._around(points[0], max(points))
        if any(gap <= 0 for gap in given) or not survivors.can_hold(points):
            return survivors.contract.constant(0)
        return survivors.gap_density(points)

    def wall_density(self, walls: Sequence[Real], survivors: Sequence[Real]) -> Answer:
        """The joint intensity of consecutive survivors and of the walls between their basins.

        A basin is the set of starts that end in one survivor, and a wall lies between two basins.
        This is the coalescence determinant of the pattern 1+2+...+2+1 for the sites beside the
        walls; on a continuum, its limit.

        Args:
            walls: Increasing positions at time 0. On a lattice a wall is midway between two starts:
                an odd number for ±1 walks, and otherwise a half-integer.
            survivors: Increasing positions, one more than the walls.

        Raises:
            InputError: Under annihilation, where there are no basins.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Web(gw.SimpleWalk(), 1).wall_density([1], [-1, 3])  # 0 steps left, 2 right
            Fraction(1, 4)
        """
        if self._theta:
            raise InputError(
                f"annihilation is {show(self._theta)}, but basins and their walls exist only for "
                "merging particles; set annihilation=0"
            )
        cuts = points_of(walls, "walls")
        ends = points_of(
            listed(survivors, "survivors", len(cuts) + 1, "one more than the walls"), "survivors"
        )
        if not cuts:
            return self.intensity(ends)
        law, pattern, starts = self._law, determinants.wall_pattern(len(cuts)), self._beside(cuts)
        first, last = self._process._states()
        possible = all(a < b for values in (cuts, ends) for a, b in pairwise(values))
        possible = possible and first < cuts[0] and cuts[-1] < last
        contract = self._contract(starts if possible else [])
        if isinstance(law, GaussianLaw):
            if not (possible and all(law.allows(1, y) for y in ends)):
                return contract.constant(0)
            return contract.value(
                lambda a: determinants.wall_density(law.over(a), cuts, ends), density=True
            )
        if not (possible and feasibility.survivors_possible(law, starts, pattern, ends)):
            return contract.constant(0)
        return contract.value(
            lambda a: determinants.coalescence_determinant(
                law.over(a, starts), starts, pattern, ends
            ),
            density=not law.spacing,
        )

    def _beside(self, walls: list[Real]) -> list[Real]:
        """The two starts beside each wall of a lattice."""
        if not self._process.lattice:
            return []
        step = self._law.spacing or 1
        for index, wall in enumerate(walls):
            if (2 * wall - step) % (2 * step):
                kind = "an odd number" if step == 2 else "a half-integer such as 0.5"
                raise InputError(
                    f"walls[{index}] is {show(wall)}, but a wall lies midway between two starts; "
                    f"give {kind}"
                )
        return [(2 * wall + side * step) // 2 for wall in walls for side in (-1, 1)]

    def sample(self, window: Window, *, rng: Any = None) -> NDArray[Any]:
        """Draw the survivors in a window, in increasing order.

        Starts too far away to matter are left out, and a continuum is a fine grid. The distance in
        total variation from the true law is under 1e-18 on a lattice,
        and for diffusions under 1e-11 × (18 + the window's length in standard
        deviations of one particle).

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Web(gw.SimpleWalk(1), 3).sample(gw.Window(0, 6), rng=1)
            array([1, 3, 5])
        """
        span, law, random = self._finite_span(window, "a sample"), self._law, draws.generator(rng)
        theta, survivors = float(self._theta), self._around(*span)
        if span.empty:
            return np.empty(0, np.int64 if law.spacing else float)
        if isinstance(survivors, Survivors):
            model = draws.Model(self._process, np.array(survivors.starts), self._time, theta)
            (row,) = next(draws.parts(model, law, 1, random, None))
            ends = np.unique(row[row == row]).astype(np.int64 if law.spacing else float)
        else:
            from ghostwalk._sampling.gaussian import sample_web

            ends = sample_web(
                survivors.law, double(max(span.lo, survivors.law.bottom)), double(span.hi), random
            )
            # Each survivor stands for infinitely many starts.
            ends = ends[random.random(len(ends)) * (1 + theta) < 1]
        return ends[(double(span.lo) < ends) & (ends <= double(span.hi))]
