"""Final states of discrete-time walks, by stepping the survivors."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ghostwalk._arithmetic.compiled import kernel
from ghostwalk._arithmetic.scaled import Floats, Indices

_DRAWS_PER_CALL = 1 << 24
"""The kernel returns this often, so that Ctrl-C is seen."""


@kernel
def _advance(
    sites: Indices,
    owners: Indices,
    opens_run: Indices,
    right: Floats,
    moves: tuple[int, int],
    steps: int,
    rng: Generator,
) -> int:
    """Move each survivor, and close up the lists where two meet. Returns how many are left."""
    count = len(sites)
    for _ in range(steps):
        kept = 0
        for k in range(count):
            site = (
                sites[k]
                + moves[0]
                + (rng.random() < right[k * (len(right) > 1)]) * (moves[1] - moves[0])
            )
            if opens_run[k] or site != sites[kept - 1]:
                sites[kept], owners[kept], opens_run[kept] = site, owners[k], opens_run[k]
                kept += 1
        count = kept
    return count


def sample_by_steps(
    chance: Callable[[Indices, int], Floats],
    choices: tuple[int, int],
    starts: Indices,
    steps: int,
    runs: int,
    rng: Generator,
) -> Indices:
    """The ends of all particles in each run."""
    shape = runs, starts.shape[1]
    leads = np.broadcast_to(np.diff(starts, prepend=starts[:, :1] - 1) != 0, shape)
    owners, sites, time = np.flatnonzero(leads), np.broadcast_to(starts, shape)[leads], 0
    opens_run = owners % shape[1] == 0
    while time < steps:
        right = chance(sites, time)
        stride = 1 if right.ndim else min(steps - time, _DRAWS_PER_CALL // len(sites) + 1)
        count = _advance(sites, owners, opens_run, np.atleast_1d(right), choices, stride, rng)
        sites, owners, opens_run, time = (
            sites[:count],
            owners[:count],
            opens_run[:count],
            time + stride,
        )
    return np.repeat(sites, np.diff(owners, append=leads.size)).reshape(shape)
