"""Any diffusion: a pattern against a simulation, and a box against a built-in process."""

import math
from collections.abc import Iterator

import numba
import numpy as np

import ghostwalk as gw
from benchmarks.harness import Row, agree, best, on_all_cores, once, ratio
from ghostwalk._arithmetic.threads import cores

STANDARD_ERROR, STEPS, SIGMA = 1e-3, 1000, 0.5
STARTS = np.array([-1.2, -0.8, 0.0, 0.7, 1.1])


@numba.njit(nogil=True, fastmath=True)
def _hits(starts, runs, rng):
    """The runs in the double well that end as 2+3 at time 1, by Euler's steps with bridges."""
    places, firsts, hits = np.empty(len(starts)), np.empty(len(starts), np.int64), 0
    deviation = SIGMA / math.sqrt(STEPS)
    for _ in range(runs):
        alive = len(starts)
        places[:], firsts[:] = starts, np.arange(alive)
        for _ in range(STEPS):
            kept, was = 0, 0.0
            for k in range(alive):
                old = places[k]
                new = old + (old - old**3) / STEPS + deviation * rng.standard_normal()
                if kept:
                    exponent = (old - was) * (new - places[kept - 1]) / deviation**2
                    if exponent <= 0 or (exponent < 20 and exponent < rng.standard_exponential()):
                        continue
                places[kept], firsts[kept], was = new, firsts[k], old
                kept += 1
            alive = kept
        hits += alive == 2 and firsts[1] == 2
    return hits


def _simulated(runs: int) -> float:
    shares = on_all_cores(lambda each, rng: [_hits(STARTS, each, rng) / each], runs, 8 * cores())
    return float(shares.mean())


def _double_well() -> Row:
    def solved_afresh() -> float:
        process = gw.Diffusion(drift=lambda x: x - x**3, sigma=SIGMA)
        return gw.Coalescing(process, STARTS, 1).probability("2+3")

    ours = best(solved_afresh)
    runs = math.ceil(ours.value * (1 - ours.value) / STANDARD_ERROR**2)
    _simulated(1)
    baseline = once(lambda: _simulated(runs))
    note = f"{runs:,} runs; {agree(abs(baseline.value - ours.value), 5 * STANDARD_ERROR)}"
    what = f"pattern of 5 in a double well, law included, to {STEPS:,} bridged steps"
    return ratio(what, baseline, ours, note, 20)


def _box() -> Row:
    """The far wall is too far away to matter, so both give the same densities."""
    starts = [0.5, 1, 2, 3]
    points = np.sort(np.random.default_rng(0).uniform(0, 4, (20_000, 2)), axis=1)
    built_in, box = (
        best(lambda p=process: gw.Coalescing(p, starts, 1).density("2+2", points))
        for process in (gw.ReflectedBrownian(), gw.Diffusion(lo=0, hi=12))
    )
    note = agree(np.abs(box.value / built_in.value - 1).max(), 2e-10)
    return ratio("20,000 densities in a box, to ReflectedBrownian's", built_in, box, note)


def run() -> Iterator[Row]:
    yield _double_well()
    yield _box()
