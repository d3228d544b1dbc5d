"""Choose a sampler, and cut a sample into parts that any worker can draw alike."""

import math
import pickle
from collections.abc import Iterator
from concurrent import futures
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ghostwalk import _limits
from ghostwalk._arithmetic.numbers import Real, double, require_double
from ghostwalk._arithmetic.scaled import Floats, Indices, Positions
from ghostwalk._arithmetic.threads import in_order, on_all_cores
from ghostwalk._errors import InputError, show
from ghostwalk._laws.law import Law
from ghostwalk._laws.log_concave import LogConcaveLaw
from ghostwalk._laws.motion import Jumping, Stepping
from ghostwalk._processes.diffusions.gaussian_law import GaussianLaw
from ghostwalk._processes.process import BuiltIn, Process, law_of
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
        parameters = vars(self.process) if isinstance(self.process, BuiltIn) else {}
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


def integer_sites(starts: Positions) -> Indices:
    """Starts on a lattice as machine integers, with room to move."""
    _limits.SITE.check(max(abs(starts[0]), abs(starts[-1])))
    return starts.astype(np.int64)


def _moves(model: Model, law: Law) -> float:
    """About how many steps or jumps one particle makes; 0 for a sampler that takes none."""
    process = model.process
    if isinstance(process, Jumping):
        sites = (int(model.starts[0]), int(model.starts[-1]))
        return max(double(sum(process._rates(x))) for x in sites) * double(model.time)
    return double(model.time) if isinstance(process, Stepping) and law.spacing else 0


def _coalescing(model: Model, law: Law, runs: int, rng: Generator) -> Positions:
    process, starts, time, _ = model
    if law.spacing:
        starts = integer_sites(starts)
    if time == 0:
        return np.tile(starts if law.spacing else starts.astype(float), (runs, 1))
    if isinstance(law, GaussianLaw):
        from ghostwalk._processes.diffusions.gaussian_draws import sample_gaussian

        return sample_gaussian(law, starts, runs, rng)
    moves = _moves(model, law)
    if moves and not _conditioning_is_cheaper(model, law, runs):
        if isinstance(process, Jumping):
            from ghostwalk._processes.walks.jump_draws import sample_by_events

            return sample_by_events(process, starts, double(time), runs, rng)
        if isinstance(process, Stepping):
            from ghostwalk._processes.walks.step_draws import sample_by_steps

            return sample_by_steps(process, starts, int(time), runs, rng)
    ends = sample_by_conditioning(law, starts, runs, rng)
    return ends.astype(np.int64) if law.spacing else ends


def _conditioning_is_cheaper(model: Model, law: Law, runs: int) -> bool:
    """Compare rough costs in microseconds, where the law is cheap at any time."""
    if not isinstance(law, LogConcaveLaw) and not isinstance(model.process, Jumping):
        return False
    particles, moves = len(model.starts), _moves(model, law)
    per_move = 0.03 if isinstance(model.process, Jumping) else 0.003
    # A bias that varies is looked up in Python at each step.
    moving = moves * (
        particles * runs * per_move
        + (0 if law.shifts else 10 * isinstance(model.process, Stepping))
    )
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
    return annihilated(ends, model.theta, np.random.default_rng(seed.spawn(1)[0]))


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
    particles, moves = len(model.starts), _moves(model, law)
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
