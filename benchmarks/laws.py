"""Patterns, counts and chains against simulation and `expm`."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import expm

import ghostwalk as gw
from benchmarks import by_hand
from benchmarks.harness import Row, agree, best, once, ratio
from benchmarks.simulation import simulate, survivors

STANDARD_ERROR = 1e-3


def _against_simulation(
    what: str,
    exact: Callable[[], dict[int, float]],
    starts: np.ndarray,
    statistic: Callable[[np.ndarray], np.ndarray],
    steps: int,
    least: float | None,
) -> Row:
    """The simulation gets just the runs that bring its largest standard error down to 1e-3."""
    ours = best(exact)
    runs = math.ceil(max(p * (1 - p) for p in ours.value.values()) / STANDARD_ERROR**2)
    simulate(starts, 1, 1, statistic, bridge=True)
    baseline = once(lambda: simulate(starts, steps, runs, statistic, bridge=True))
    difference = max(abs(np.mean(baseline.value == k) - p) for k, p in ours.value.items())
    note = f"{runs:,} runs; {agree(difference, 5 * STANDARD_ERROR)}"
    return ratio(f"{what}, to {steps:,} bridged steps", baseline, ours, note, least)


def _chain() -> Row:
    states, time, pattern = np.arange(2000), 5, [2, 1, 3, 2, 2]
    birth, death = (
        (2 + np.sin(states / 7)) * (states < 1999),
        (2 + np.cos(states / 11)) * (states > 0),
    )
    starts, ends = 980 + 4 * np.arange(10), np.array([981, 988, 997, 1005, 1015])

    def dense() -> float:
        generator = np.diag(birth[:-1], 1) + np.diag(death[1:], -1) - np.diag(birth + death)
        laws = expm(generator * time)[starts]
        return np.linalg.det(
            by_hand.assembled(laws[:, ends], laws.cumsum(axis=1)[:, ends], pattern)
        )

    baseline = best(dense)
    ours = best(
        lambda: gw.Coalescing(gw.BirthDeath(birth, death), starts, time).probability(pattern, ends)
    )
    note = agree(abs(baseline.value / ours.value - 1), 1e-9)
    return ratio(
        "chain of 2,000 states, 10 particles, to `expm` and `det`", baseline, ours, note, 20
    )


def run() -> Iterator[Row]:
    """Each time includes building the system."""
    six, many, length = np.arange(6.0), np.arange(200) / 2, 10 * math.sqrt(math.pi)

    def pattern() -> dict[int, float]:
        return {1: gw.Coalescing(gw.Brownian(), six, 1).probability("2+2+2")}

    def is_pattern(ends: np.ndarray) -> np.ndarray:
        return np.all((np.diff(ends) == 0) == [True, False, True, False, True], axis=1)

    def counts() -> dict[int, float]:
        return gw.Coalescing(gw.Brownian(), many, 1).count_distribution()

    def web() -> dict[int, float]:
        return gw.Web(gw.Brownian(), 1).count_distribution(gw.Window(0, length))

    dense = np.arange(-5, length + 5, 0.1)
    for steps, targets in ((1000, (1000, 1, 100)), (100, (None, None, None))):
        yield _against_simulation(
            "pattern of 6 Brownian particles", pattern, six, is_pattern, steps, targets[0]
        )
        yield _against_simulation("count law of 200", counts, many, survivors, steps, targets[1])
        yield _against_simulation(
            "count law of the web in 10 mean gaps",
            web,
            dense,
            lambda ends: survivors(ends, 0, length),
            steps,
            targets[2],
        )
    yield _chain()
