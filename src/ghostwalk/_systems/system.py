"""What coalescing and annihilating systems share: finitely many starts, a process and a time."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ghostwalk import _limits
from ghostwalk._arithmetic.base import Number
from ghostwalk._arithmetic.numbers import Real, double, exact, real, whole
from ghostwalk._arithmetic.precision import Answer, Contract
from ghostwalk._arithmetic.scaled import Positions
from ghostwalk._errors import InputError, show
from ghostwalk._laws.law import LINE, Law
from ghostwalk._laws.motion import Jumping, Stepping
from ghostwalk._processes.diffusions.gaussian import Gaussian
from ghostwalk._processes.process import Process, law_of
from ghostwalk._sampling import draws, trajectories
from ghostwalk._sampling.history import History, relabel
from ghostwalk._systems.points import Survivors, points_of, spans_of
from ghostwalk._systems.positions import Window, exactly, span_of, starts_of, unordered

_DEFAULT_STEPS = 1000


class Question:
    """A process, a time and a kind of answer. It is immutable, and pickles as its inputs."""

    _law: Law

    def __init__(self, process: Process, time: Real, digits: int | None, theta: Real) -> None:
        self._process, self._theta = process, theta
        self._time = real(time, "time", infinite=True)
        self._digits = None if digits is None else whole(digits, "digits", least=1)
        _limits.DIGITS.check(self._digits or 0)

    @property
    def process(self) -> Process:
        """How one particle moves."""
        return self._process

    @property
    def time(self) -> Real:
        """When the particles are looked at."""
        return self._time

    @property
    def digits(self) -> int | None:
        """The significant digits of `Decimal` answers, or None for exact or float ones."""
        return self._digits

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        arguments, keywords = self._arguments()
        return partial(type(self), **keywords), arguments

    def __repr__(self) -> str:
        (process, *arguments), keywords = self._arguments()
        named = [f"{key}={value!r}" for key, value in keywords.items() if value is not None]
        return f"{type(self).__name__}({', '.join([repr(process), *map(show, arguments), *named])})"

    def _contract(self, starts: Sequence[Real]) -> Contract:
        contract = self._law.contract(starts, self._digits)
        if contract.symbolic and self._digits is not None:
            raise InputError(
                f"digits is {self._digits}, but the process has symbolic parameters, so answers "
                "are expressions; leave digits out, or substitute numbers"
            )
        return contract

    def _point_contract(self, starts: Sequence[Real]) -> Contract:
        """The contract for answers that depend on the probability of annihilation."""
        contract = self._contract(starts)
        return contract.in_floats() if isinstance(self._theta, float) else contract


class System(Question):
    """Finitely many particles."""

    def __init__(
        self,
        process: Process,
        starts: ArrayLike | Sequence[Real],
        time: Real,
        digits: int | None,
        theta: Real,
    ) -> None:
        super().__init__(process, time, digits, theta)
        self._starts = starts_of(starts, integers=getattr(process, "lattice", False) is True)
        self._law = law_of(process, self._starts, time)
        self._contract([])

    @property
    def starts(self) -> NDArray[Any]:
        """The starting positions, as a read-only array."""
        if not self._process.lattice or self._starts.dtype == object:
            return self._starts
        sites = self._starts.astype(np.int64)
        sites.flags.writeable = False
        return sites

    def _value(
        self,
        starts: Sequence[Real],
        possible: Callable[[], bool],
        formula: Callable[[Law], Number],
        *,
        log: bool = False,
        density: bool = False,
    ) -> Answer:
        """A formula in the law of these starts, under the contract; or 0 if it is not possible."""
        contract = self._contract(starts or exactly(self._starts[:1]))
        if log or density:
            contract = contract.in_floats()
        if not possible():
            return contract.constant(0, log=log)
        return contract.value(
            lambda arithmetic: formula(self._law.over(arithmetic, starts)),
            log=log,
            density=density and not self._law.spacing,
        )

    @cached_property
    def _acting_starts(self) -> list[Real]:
        """The starts after the collisions at time 0, where their outcome is certain."""
        _limits.WEB_STARTS.check(len(self._starts))
        starts = exactly(self._starts)
        if 0 < self._theta < 1:
            return starts
        return [x for x, count in Counter(starts).items() if self._theta == 0 or count % 2]

    def _survivors(self) -> Survivors:
        contract = self._point_contract(self._acting_starts)
        return Survivors(self._law, contract, exact(self._theta), self._acting_starts)

    def intensity(self, points: Sequence[Real]) -> Answer:
        r"""The joint intensity of survivors at the points, given in any order.

        On a lattice this is the probability that all the sites are occupied; on a continuum it is
        the correlation function. It is $\operatorname{Pf}[J - K] / (1 + \theta)^m$, where
        $K(a, b) = E(-\theta)^{N(a, b]}$ is taken on both sides of each point. A repeated point
        gives 0.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Coalescing(gw.SimpleWalk(), [0, 2], 1).intensity([1])  # either may step there
            Fraction(3, 4)
        """
        return self._survivors().intensity(sorted(points_of(unordered(points, "points"))))

    def empty_probability(self, windows: Window | Sequence[Window]) -> Answer:
        r"""The probability that no window holds a survivor. The windows may overlap.

        For merging particles this is $\operatorname{Pf}[K(e_u, e_v)]$ over the windows' ends.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Coalescing(gw.SimpleWalk(), [0, 2], 1).empty_probability([gw.Window(0, 2)])
            Fraction(1, 4)
        """
        return self._survivors().empty_probability(spans_of(self._law, windows))

    def count_distribution(self, window: Window | None = None) -> dict[int, Answer]:
        r"""The law of the number of survivors, on the whole line or in a window.

        For merging particles on the whole line, $E z^N = z \operatorname{Pf}[(1 - z) A + z J]$,
        with $A$ the meeting probabilities at the ends of all links between neighbours.

        Returns:
            A dict from each possible count to its probability. Floats are right to 1e-12 absolute,
            and counts rarer than that are left out; with `digits` the tails are there too.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Coalescing(gw.SimpleWalk(), [0, 2], 1).count_distribution()
            {1: Fraction(1, 4), 2: Fraction(3, 4)}
        """
        span = LINE if window is None else span_of(self._law, window, "window")
        return self._survivors().count_distribution(span)

    def _model(self) -> draws.Model:
        return draws.Model(self._process, self._starts, self._time, float(self._theta))

    def _sample_parts(self, runs: int, rng: Any, executor: Executor | None) -> Iterator[Positions]:
        return draws.parts(self._model(), self._law, runs, rng, executor)

    def sample(
        self,
        size: int | Sequence[int] | None = None,
        *,
        rng: Any = None,
        executor: Executor | None = None,
    ) -> NDArray[Any]:
        """Draw every particle's final position, exactly in law.

        Merged particles hold equal values. Under annihilation a removed particle is NaN: the
        survivors have their exact law, but within a group that all met, which particles are marked
        as removed is a convention (as if they had collided from left to right).

        Args:
            size: The shape of the batch of runs; None for a single run.
            rng: A seed or a generator, as for `numpy.random.default_rng`.
            executor: Any `concurrent.futures` executor, or Dask's. The sample for a seed is the
                same with any executor and any number of workers.

        Returns:
            An array of shape `(*size, n)`: integers on a lattice without annihilation, else floats.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Coalescing(gw.SimpleWalk(1), [0, 0, 2], 3).sample(2, rng=1)
            array([[3, 3, 5],
                   [3, 3, 5]])
        """
        given: Any = (
            ()
            if size is None
            else size
            if isinstance(size, tuple | list) or np.ndim(size)
            else (size,)
        )
        shape = tuple(whole(length, "size", least=0) for length in given)
        runs, count = math.prod(shape), len(self._starts)
        _limits.SAMPLE.check(max([runs, *shape]) * count)
        ends, row = (
            np.empty((runs, count), np.int64 if self._law.spacing and not self._theta else float),
            0,
        )
        for part in self._sample_parts(runs, rng, executor):
            ends[row : row + len(part)] = part
            row += len(part)
        return ends.reshape(*shape, count)

    def simulate(self, *, rng: Any = None, steps: int | None = None) -> History:
        """Run the paper's construction once: the loser of each collision walks on as a ghost.

        It is exact for discrete-time walks and, event by event, for jump processes. For diffusions
        it is **approximate**: positions are exact on a grid of `steps` steps (1,000 by default),
        and meetings in between are drawn pair by pair for Brownian bridges. `sample` is exact.

        Raises:
            InputError: For a user's own process or an infinite time, which have no rule for a step.

        Examples:
            >>> import ghostwalk as gw
            >>> gw.Coalescing(gw.SimpleWalk(1), [0, 0, 2], 3).simulate(rng=1)
            History(pattern=(2, 1), survivors=(3, 5), ghosts=(3,))
        """
        process, time, random = self._process, self._time, draws.generator(rng)
        self._model().require_doubles()
        if isinstance(process, Gaussian):
            count = _DEFAULT_STEPS if steps is None else whole(steps, "steps", least=1)
            paths = trajectories.on_a_grid(process, self._starts, time, count, random)
        elif time == math.inf or not isinstance(process, Stepping | Jumping):
            raise InputError(
                f"simulate needs a built-in process and a finite time, but has {show(process)} at "
                f"time {show(time)}; sample gives exact final positions for it"
            )
        elif steps is not None:
            raise InputError(
                f"steps is {show(steps)}, but only diffusions are simulated on a grid, and "
                f"{type(process).__name__} is simulated exactly; leave steps out"
            )
        elif isinstance(process, Stepping):
            paths = trajectories.by_steps(
                process, draws.integer_sites(self._starts), int(time), random
            )
        else:
            paths = trajectories.by_events(
                process, draws.integer_sites(self._starts), double(time), random
            )
        return relabel(paths, float(self._theta), random, isinstance(process, Jumping))
