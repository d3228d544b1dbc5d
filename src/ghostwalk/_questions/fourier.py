"""Count laws from the generating function E z^N on the unit circle, by a Fourier transform."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ghostwalk._arithmetic.base import Arithmetic
from ghostwalk._arithmetic.floats import DOUBLES, WIDE
from ghostwalk._arithmetic.machine import Machine
from ghostwalk._arithmetic.pencils import LONG_UNIT, Evaluator
from ghostwalk._arithmetic.precision import TOLERANCE
from ghostwalk._arithmetic.scaled import UNIT, Floats, Indices
from ghostwalk._arithmetic.skew import Complexes, Pencil
from ghostwalk._arithmetic.threads import cores

Pencils: TypeAlias = Callable[[Arithmetic], Sequence[Pencil]]
"""The pencils whose values add up to E z^N, with their entries in the given arithmetic."""

_NEGLIGIBLE = 1e-3
"""The share of the tolerance for each tail of the law, and for the points that are skipped."""

_STEEPEST = 2.0
"""The largest |log z| in Chernoff's bound."""

_NARROW = 24
"""A law on this few counts costs less to compute in full than to bound."""


class _Generating:
    """E z^N with a bound on its absolute error. Each arithmetic's pencils are built once."""

    def __init__(self, pencils: Pencils) -> None:
        self._pencils = pencils
        self._built: dict[Machine, list[Evaluator]] = {}

    def _evaluators(self, arithmetic: Machine) -> list[Evaluator]:
        if arithmetic not in self._built:
            self._built[arithmetic] = [Evaluator(arithmetic, p) for p in self._pencils(arithmetic)]
        return self._built[arithmetic]

    def at(self, z: Complexes, arithmetic: Machine) -> tuple[Complexes, Floats]:
        """The values and their errors."""
        total, error = np.zeros_like(z), np.zeros(len(z))
        for evaluate in self._evaluators(arithmetic):
            logarithms, relative = evaluate(z)
            with np.errstate(all="ignore"):
                value = np.exp(logarithms)
                total, error = total + value, error + np.abs(value) * relative
        return total, error

    def parity(self) -> int | None:
        """The parity of N, if all the pencils know it."""
        parities = {evaluate.parity for evaluate in self._evaluators(DOUBLES)}
        return parities.pop() if len(parities) == 1 else None

    def ceilings(self, exponents: Floats) -> Floats:
        """Upper bounds on log E exp(s N)."""
        z = np.exp(exponents.astype(np.clongdouble))
        found = [evaluate(z) for evaluate in self._evaluators(DOUBLES)]
        return np.logaddexp.reduce([value.real + np.log1p(error) for value, error in found])


def values(
    pencils: Pencils, z: Floats, *, absolute: float = 0.0, relative: float = TOLERANCE
) -> Floats | None:
    """E z^N at real points, each to either tolerance, or None if compiled floats cannot."""
    generating, found = _Generating(pencils), np.zeros(len(z))
    open_points = np.arange(len(z))
    for arithmetic in (DOUBLES, WIDE):
        value, error = generating.at(z[open_points].astype(np.clongdouble), arithmetic)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            found[open_points] = rounded = value.real.astype(float)
            error = error + np.abs(rounded - value.real) + math.ulp(0)
            allowed = np.maximum(absolute, relative * np.abs(value))
        open_points = open_points[~(error <= allowed)]
        if not len(open_points):
            return found
    return None


def _support(generating: _Generating, most: int, negligible: float) -> tuple[int, int]:
    """The least and greatest counts that matter, by P(±N >= ±k) <= E exp(±s (N - k)).

    The best s follows from the variance, which the first try measures.
    """
    first, last, budget = 0, most, -math.log(negligible)
    if most <= _NARROW:
        return first, last
    slope = min(_STEEPEST, math.sqrt(8 * budget / most))
    while True:
        below, above = generating.ceilings(np.array([-slope, slope]))
        if not math.isfinite(below + above):
            return first, last
        first = max(first, math.floor(-(below + budget) / slope))
        last = min(last, math.ceil((above + budget) / slope))
        best = min(_STEEPEST, slope * math.sqrt(2 * budget / max(below + above, UNIT)))
        if best < 3 * slope:
            return first, last
        slope = best


def count_law(pencils: Pencils, most: int, tolerance: float) -> Floats | None:
    """P(N = 0), ..., P(N = most), each to an absolute tolerance, or None if compiled floats cannot.

    Only as many points are needed as the law is wide, and an odd number of them avoids z = -1.
    A wide law's transform is negligible but near 1 and, if it favours a parity, near -1. So the
    points are taken from both ends of the half circle, until the values have died away.
    """
    generating, negligible = _Generating(pencils), _NEGLIGIBLE * tolerance
    first, last = _support(generating, most, negligible)
    # With one parity, the law is that of (N - parity) / 2, and the circle is that of z².
    parity = generating.parity()
    step, offset = (1, 0) if parity is None else (2, parity)
    counts = np.arange(first + (offset - first) % step, last + 1, step)
    points, half_turn = len(counts) | 1, np.arccos(np.longdouble(-1))
    circle = np.exp(2j * half_turn * np.arange(points // 2 + 1) / (step * points))
    found, errors = np.zeros(len(circle), complex), np.zeros(len(circle))
    found[0], refined = 1, np.zeros(len(circle), bool)
    # Each point counts twice, with its mirror image, in a mean over all of them.
    budget = (0.9 * tolerance - 3 * negligible - 8 * UNIT * points.bit_length()) * points / 2

    def evaluate(chosen: Indices, arithmetic: Machine) -> None:
        if len(chosen):
            value, error = generating.at(circle[chosen], arithmetic)
            # The rounding of z moves the value by about E N roundings.
            error = error + np.abs(value) * (UNIT + 8 * LONG_UNIT * last)
            value, hopeless = value / circle[chosen] ** offset, ~(error < 1)
            found[chosen], errors[chosen] = np.where(hopeless, 0, value), np.fmin(error, 1)
            refined[chosen] = arithmetic is WIDE

    waiting = np.arange(1, len(circle))
    for _ in ("from 1", "from -1"):
        # Where doubles have just taken much of the budget, they would fail at the next points too.
        hurry, roughest = False, 0.0
        while len(waiting):
            wave, waiting = np.split(waiting, [max(2, cores())])
            if hurry:
                evaluate(wave, WIDE)
                hurry = roughest * np.abs(found[wave[-1]]) > budget / 8
            else:
                evaluate(wave, DOUBLES)
                hurry = errors[wave[-1]] > budget / 4
                roughest = errors[wave[-1]] / max(np.abs(found[wave[-1]]), negligible)
                evaluate(wave[errors[wave] > budget / 2], WIDE)
            if errors[wave].max() > budget:
                return None
            if np.all(np.abs(found[wave[-2:]]) + errors[wave[-2:]] < negligible):
                break
        waiting = waiting[::-1]
    if errors.sum() > budget:
        rising = np.argsort(errors)
        worst = rising[np.cumsum(errors[rising]) > budget / 2]
        evaluate(worst[~refined[worst]], WIDE)
        if errors.sum() > budget:
            return None
    law = np.zeros(most + 1)
    law[counts] = np.fft.irfft(found.conj(), points)[counts // step % points]
    return np.clip(law, 0, 1)
