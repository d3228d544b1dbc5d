"""Choose a sampler, and cut a sample into parts that any worker can draw alike."""

import math
import pickle
from collections.abc import Iterator
from concurrent import futures
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ghostwalk import _limits
from ghostwalk._arithmetic.numbers import Real, require_double
from ghostwalk._arithmetic.scaled import Floats, Positions
from ghostwalk._arithmetic.threads import in_order, on_all_cores
from ghostwalk._errors import InputError, show
from ghostwalk._laws.law import Law
from ghostwalk._laws.motion import integer_sites
from ghostwalk._processes.process import Process, law_of
from ghostwalk._progress import track
from ghostwalk._sampling.conditional import sample_by_conditioning

_POSITIONS_PER_PART = 1 << 16
_MOVES_PER_PART = 1 << 26
_PENDING = 64
"""Parts that an executor may hold at once. This bounds the memory of a streamed sample."""


class Model(NamedTuple):
    """All that a worker needs to know."""

    process: Process
    starts: Positions
    time: Real
    theta: float

    def require_doubles(self) -> None:
        """Refuse numbers that the samplers' doubles cannot hold."""
        extent = max(1, *map(abs, self.starts[[0, -1]].tolist()))
        parameters = self.process._parameters()
        for name, value in {**parameters, "time": self.time, "a start": extent}.items():
            if isinstance(value, Real):
                require_double(value, name)


def generator(rng: Any) -> Generator:
    """`numpy.random.default_rng`, with our error."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"rng is {show(rng)}, but it must be a seed (a whole number from 0), "
            "a numpy.random.Generator or None"
        ) from error


def _moves(model: Model) -> float:
    """About how many steps or jumps one particle makes; 0 for a sampler that takes none."""
    motion = model.process._motion()
    return motion.moves(model.starts, model.time) if motion else 0


def _coalescing(model: Model, law: Law, runs: int, rng: Generator) -> Positions:
    process, starts, time, _ = model
    starts = integer_sites(starts) if law.spacing else starts.astype(float)
    if time == 0:
        return np.tile(starts, (runs, 1))
    motion = None if _conditioning_is_cheaper(model, law, runs) else process._motion()
    if motion and (ends := motion.ends(law, starts[None], time, runs, rng)) is not None:
        return ends
    ends = sample_by_conditioning(law, starts, runs, rng)
    return ends.astype(np.int64) if law.spacing else ends


def _conditioning_is_cheaper(model: Model, law: Law, runs: int) -> bool:
    """Compare rough costs in microseconds."""
    motion, particles = model.process._motion(), len(model.starts)
    moving = _moves(model) * motion.delay(law, particles * runs) if motion else 0
    return moving > particles * (150 * runs + 100_000) and not law.contract([], None).symbolic


def annihilated(ends: Positions, theta: float, rng: Generator) -> Floats:
    """A coalescing sample turned into one with annihilation, with NaN for removed particles.

    The collisions of each block are played from left to right. A block of c then leaves a survivor
    with probability (1 - (-θ)^c) / (1 + θ), which is the same for any order.
    """
    flat, index = ends.astype(float).ravel(), np.arange(ends.size)
    opens = np.diff(ends, axis=1, prepend=ends[:, :1] - 1 - abs(ends[:, :1])).ravel() != 0
    fatal = (rng.random(ends.size) < theta) & ~opens
    # A particle that follows an annihilation finds nobody to collide with.
    fatal &= (index - np.maximum.accumulate(np.where(fatal, 0, index))) % 2 == 1
    block = np.cumsum(opens) - 1
    last_fatal = np.maximum.reduceat(np.where(fatal, index, -1), np.flatnonzero(opens))
    flat[index <= last_fatal[block]] = np.nan
    return flat.reshape(ends.shape)


def _draw(task: tuple[Model, int, np.random.SeedSequence], law: Law | None = None) -> Positions:
    model, runs, seed = task
    rng = np.random.default_rng(seed)
    ends = _coalescing(model, law or law_of(*model[:3]), runs, rng)
    if not model.theta:
        return ends
    # `spawn` would change the seed, and a task that is run again must draw the same.
    coins = np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, 0))
    return annihilated(ends, model.theta, np.random.default_rng(coins))


def _require_pickles(process: Process) -> None:
    try:
        pickle.dumps(process)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"the executor sends its work to other processes, but {show(process)} does not pickle; "
            "define its functions at the top of a module, or use threads or Dask"
        ) from error


def parts(model: Model, law: Law, runs: int, rng: Any, executor: Any) -> Iterator[Positions]:
    """A sample as consecutive blocks of rows. The cuts and seeds do not depend on the executor."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor is {show(executor)}, but it needs a submit method; "
            "give a concurrent.futures executor or a Dask client"
        )
    model.require_doubles()
    if executor is not None and isinstance(executor, futures.ProcessPoolExecutor):
        _require_pickles(model.process)
    particles, moves = len(model.starts), _moves(model)
    per_part = max(_POSITIONS_PER_PART // particles, 1)
    if not _conditioning_is_cheaper(model, law, min(per_part, runs)):
        _limits.SAMPLE_WORK.check(moves * particles * runs)
        per_part = max(min(per_part, int(_MOVES_PER_PART / (particles * moves + 1))), 1)
    entropy, count = generator(rng).integers(2**63, size=4).tolist(), math.ceil(runs / per_part)
    tasks = (
        (model, min(per_part, runs - k * per_part), np.random.SeedSequence(entropy, spawn_key=[k]))
        for k in range(count)
    )
    if executor is None:
        results = on_all_cores(lambda task: _draw(task, law), tasks, count)
    else:
        pending = max(2, min(_PENDING, _PENDING * 4 * _POSITIONS_PER_PART // particles))
        results = in_order(executor, _draw, tasks, pending)
    return iter(track(results, "sampling", count))
