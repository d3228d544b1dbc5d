"""One history of listed starts, seen at several times. The survivors start afresh at each."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ghostwalk._arithmetic.numbers import Real, exact, is_symbolic, require_double
from ghostwalk._arithmetic.scaled import Positions
from ghostwalk._laws.law import Law
from ghostwalk._laws.motion import numeric
from ghostwalk._processes.process import Process, law_of
from ghostwalk._sampling.line import ends_on_line
from ghostwalk._sampling.ring import Steps
from ghostwalk._sampling.rows import packed, spared


def require_doubles(process: Process, time: Real, length: Real, starts: Positions) -> None:
    """Refuse numbers that the samplers' doubles cannot hold."""
    extent = max(1, *map(abs, starts[[0, -1]].tolist()))
    numbers = {**process._parameters(), "time": time, "ring": length, "a start": extent}
    for name, value in numbers.items():
        if isinstance(value, Real):
            require_double(value, name)
        elif is_symbolic(value):
            numeric(value)


class Leg(NamedTuple):
    """The stretch from one time to the next, with the process as it is from the first of them."""

    process: Process
    time: Real

    def ends(
        self, starts: Positions, length: Real, runs: int, rng: Generator, law: Law | None = None
    ) -> Positions:
        """The ends of merging particles, from a row of starts for each run or one row for all."""
        process, time = self
        motion = process._motion()
        if time == 0:
            return np.broadcast_to(starts, (runs, starts.shape[1]))
        if length == math.inf:
            some = starts if starts.dtype.kind == "i" else starts[0]
            law = law or law_of(process, np.unique(some).astype(float), time)
            return ends_on_line(motion, law, starts, time, runs, rng)
        ends = motion.ends_on_ring(starts, time, length, runs, rng) if motion else None
        return Steps(process, time, length).ends(starts, runs, rng) if ends is None else ends


class Model(NamedTuple):
    """All that a worker needs to know, but the starts."""

    legs: tuple[Leg, ...]
    order: tuple[int, ...]
    """For each time that was asked for, the leg that ends at it."""
    time: Real
    """The last of the times."""
    theta: float
    length: Real
    """That of the ring, or infinite on the line."""

    @classmethod
    def of(
        cls, process: Process, starts: Positions, times: Sequence[Real], theta: Real, length: Real
    ) -> "Model":
        """The model for times in any order. The process is checked at some of the `starts`."""
        rank = {time: k for k, time in enumerate(sorted(set(map(exact, times))))}
        legs = []
        for since, until in pairwise([0, *rank]):
            require_doubles(process, until, length, starts)
            interval = until if until == math.inf else exact(Fraction(until) - Fraction(since))
            later = process._resumed(since, until, starts) if since else process
            legs.append(Leg(later, interval))
        order = tuple(rank[exact(time)] for time in times)
        return cls(tuple(legs), order, max(rank), float(theta), length)

    def draw(
        self,
        starts: Positions,
        runs: int,
        rng: Generator,
        coins: Generator,
        law: Law | None = None,
    ) -> list[Positions]:
        """The rows after each leg, with NaN for removed particles. `law` is that at `time`."""
        shape, on_ring = (runs, len(starts)), self.length < math.inf
        first = law if len(self.legs) == 1 else None
        frames = [self.legs[0].ends(starts[None], self.length, runs, rng, first)]
        for leg in self.legs[1:]:
            survivors, columns = packed(frames[-1])
            ends = leg.ends(survivors, self.length, runs, rng)
            frames.append(np.take_along_axis(ends, columns, axis=1))
        if not self.theta:
            return frames
        alive, seen = np.ones(shape, bool), []
        for before, ends in pairwise([np.broadcast_to(np.arange(len(starts)), shape), *frames]):
            alive = spared(ends, before, alive, self.theta, on_ring, coins)
            seen.append(np.where(alive, ends, np.nan))
        return seen
