"""Time-stepped coalescing Brownian motion in Numba, on all cores: what people do today."""

import math
from collections.abc import Callable

import numba
import numpy as np

from benchmarks.harness import on_all_cores
from ghostwalk._arithmetic.threads import cores


@numba.njit(nogil=True, fastmath=True)
def _run(starts, steps, bridge, runs, rng):
    ends, deviation = np.empty((runs, len(starts))), math.sqrt(1 / steps)
    places, firsts = np.empty(len(starts)), np.empty(len(starts) + 1, np.int64)
    for run in range(runs):
        alive = len(starts)
        places[:], firsts[:] = starts, np.arange(alive + 1)
        for _ in range(steps):
            kept, was = 0, 0.0
            for k in range(alive):
                old = places[k]
                new = old + deviation * rng.standard_normal()
                if kept:
                    exponent = (old - was) * (new - places[kept - 1]) * steps
                    if exponent <= 0 or (
                        bridge and exponent < 20 and exponent < rng.standard_exponential()
                    ):
                        continue
                places[kept], firsts[kept], was = new, firsts[k], old
                kept += 1
            alive = kept
        firsts[alive] = len(starts)
        for k in range(alive):
            ends[run, firsts[k] : firsts[k + 1]] = places[k]
    return ends


def simulate(
    starts: np.ndarray,
    steps: int,
    runs: int,
    statistic: Callable[[np.ndarray], np.ndarray],
    *,
    bridge: bool,
) -> np.ndarray:
    """A statistic of the ends at time 1 in each run. `bridge` also draws meetings between steps."""
    parts = 8 * cores() * (1 + runs * len(starts) // 10**7)

    return on_all_cores(
        lambda each, rng: statistic(_run(starts, steps, bridge, each, rng)), runs, parts
    )


def survivors(ends: np.ndarray, lo: float = -math.inf, hi: float = math.inf) -> np.ndarray:
    """The number of different ends between `lo` and `hi` in each row."""
    return np.sum((np.diff(ends, prepend=-np.inf) != 0) & (lo <= ends) & (ends <= hi), axis=1)
