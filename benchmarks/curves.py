"""Curves against what a physicist would type into NumPy and SciPy."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import erfc, ive, ndtr

import ghostwalk as gw
from benchmarks.harness import Row, agree, best, duration, ratio


def _relative(ours: np.ndarray, theirs: np.ndarray) -> float:
    return float(np.max(np.abs(theirs / ours - 1)))


def _profile() -> Row:
    starts, points = np.arange(200.0), np.linspace(-2, 201, 1000)

    def dense() -> np.ndarray:
        z = points - starts[:, None]
        below, mass = ndtr(z), np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        # Each start counts, less each two neighbours that have merged there.
        return mass.sum(0) - (mass[:-1] * below[1:] + (1 - below[:-1]) * mass[1:]).sum(0)

    baseline = best(dense)
    ours = best(lambda: gw.Coalescing(gw.Brownian(), starts, 1).concentration(points))
    note = agree(_relative(ours.value, baseline.value), 1e-10)
    return ratio(
        "`concentration` at 1,000 points from 200 starts, to NumPy", baseline, ours, note, 2
    )


def _four_points() -> Row:
    points = np.cumsum(np.random.default_rng(0).uniform(0.25, 3, (50_000, 4)), axis=1)

    def by_determinant() -> np.ndarray:
        gap = points[:, None, :] - points[:, :, None]
        bell = np.exp(-gap * gap / 4) / math.sqrt(math.pi)
        matrix = np.empty((len(points), 8, 8))
        matrix[:, ::2, ::2] = np.sign(gap) * erfc(np.abs(gap) / 2)
        matrix[:, ::2, 1::2], matrix[:, 1::2, ::2] = -bell, bell
        matrix[:, 1::2, 1::2] = -gap / 2 * bell
        return np.sqrt(np.abs(np.linalg.det(matrix)))

    baseline = best(by_determinant)
    ours = best(lambda: gw.Web(gw.Brownian(), 1).intensity(points))
    note = agree(_relative(ours.value, baseline.value), 1e-6)
    return ratio(
        "50,000 four-point intensities of the web, to `sqrt(det)`", baseline, ours, note, 5
    )


def _decay() -> Row:
    times = np.logspace(-2, 4, 200)
    closed = best(lambda: ive(0, 4 * times) + ive(1, 4 * times))
    ours = best(lambda: gw.Web(gw.JumpWalk(), times).concentration(0))
    note = agree(_relative(ours.value, closed.value), 1e-10)
    return Row(
        "cost of the jump web's concentration at 200 times, in units of `ive`",
        ours.seconds / closed.seconds,
        f"{duration(ours.seconds)} / {duration(closed.seconds)}; {note}",
        most=300,
    )


def run() -> Iterator[Row]:
    """Each time includes building the system."""
    yield _profile()
    yield _four_points()
    yield _decay()
