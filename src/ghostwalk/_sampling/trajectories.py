"""Independent trajectories of all particles, on one grid of times."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ghostwalk import _limits
from ghostwalk._arithmetic.numbers import Real, double
from ghostwalk._arithmetic.scaled import Floats, Indices, Mask, Positions
from ghostwalk._errors import AccuracyError
from ghostwalk._laws.motion import Jumping, Stepping
from ghostwalk._processes.diffusions.gaussian import Gaussian
from ghostwalk._processes.diffusions.gaussian_law import GaussianLaw
from ghostwalk._progress import track


class Trajectories(NamedTuple):
    """`paths[i, k]` is particle i at `times[k]`."""

    times: Floats
    paths: Positions
    met: Callable[[int, int], Mask]
    """For particles i < j, whether they have met in the step that ends at each time."""


def _on_lattice(times: Floats, paths: Indices) -> Trajectories:
    return Trajectories(times, paths, lambda i, j: paths[i] == paths[j])


def by_steps(walk: Stepping, starts: Indices, steps: int, rng: Generator) -> Trajectories:
    """A discrete-time walk, exactly."""
    _limits.HISTORY.check(len(starts) * steps)
    paths, moves = np.empty((steps + 1, len(starts)), np.int64), np.array(walk._moves)
    paths[0] = starts
    for time in track(range(steps), "steps"):
        right = rng.random(len(starts)) < walk._right(paths[time], time)
        paths[time + 1] = paths[time] + moves[right.astype(int)]
    return _on_lattice(np.arange(steps + 1.0), paths.T)


def by_events(process: Jumping, starts: Indices, time: float, rng: Generator) -> Trajectories:
    """A jump process, exactly. The grid is the times of all jumps, between 0 and `time`."""
    rates = cache(lambda site: tuple(map(double, process._rates(site))))
    _limits.HISTORY.check(len(starts) ** 2 * sum(rates(int(starts[0]))) * time)
    events: list[tuple[float, int, int]] = []
    for particle, start in enumerate(track(starts.tolist(), "particles")):
        site, now = start, 0.0
        while (total := sum(rates(site))) and (now := now + rng.exponential(1 / total)) <= time:
            move = -1 if rng.random() * total < rates(site)[0] else 1
            site += move
            events.append((now, particle, move))
            _limits.CHAIN_STATES.check(abs(site - start))
            _limits.HISTORY.check(max(len(starts), 20) * len(events))
    events.sort()
    changes = np.zeros((len(starts), len(events) + 2), np.int64)
    changes[:, 0] = starts
    for k, (_, particle, move) in enumerate(events, 1):
        changes[particle, k] = move
    times = np.array([0.0, *(event[0] for event in events), time])
    return _on_lattice(times, np.cumsum(changes, axis=1))


def on_a_grid(
    process: Gaussian, starts: Positions, time: Real, steps: int, rng: Generator
) -> Trajectories:
    """A diffusion, exactly at the grid's times. Meetings in between are drawn for Brownian bridges.

    That is exact for two particles away from a wall. It neglects a third that is near in one step.
    """
    from scipy.signal import lfilter

    _limits.HISTORY.check(len(starts) * steps)
    origin = starts.astype(float)[:, None]
    if time == 0:
        return Trajectories(np.zeros(1), origin, lambda i, j: origin[i] == origin[j])
    step = GaussianLaw(process, Fraction(time) / steps).constants
    gain, inverse = step.gain[0], step.inverse[0]
    with np.errstate(all="ignore"):
        kicks = step.shift[0] + rng.standard_normal((len(starts), steps)) / inverse
        first = np.log(origin) if step.logarithmic else origin
        flat = lfilter([1.0], [1.0, -gain], np.hstack([first, kicks]), axis=1)

    def crossed(distance: Floats, variance: float) -> Mask:
        """Whether a bridge, with this variance in squared steps, has touched 0."""
        with np.errstate(over="ignore", invalid="ignore"):
            product = (gain * inverse * distance[..., :-1]) * (inverse * distance[..., 1:])
        within = 2 * product / variance <= rng.standard_exponential(product.shape)
        return np.concatenate([distance[..., :1] <= 0, within | (distance[..., 1:] <= 0)], axis=-1)

    if step.mirror:
        flat = (
            np.abs(flat)
            if step.mirror > 0
            else flat * ~np.logical_or.accumulate(crossed(flat, 1), axis=1) + 0.0
        )
    with np.errstate(over="ignore"):
        paths = np.exp(flat) if step.logarithmic else flat
    if not np.isfinite(paths).all():
        raise AccuracyError("a position is out of a float's range; rescale the units")
    paths[:, :1] = origin
    times = np.linspace(0, double(time), steps + 1)
    return Trajectories(times, paths, lambda i, j: crossed(flat[j] - flat[i], 2))
