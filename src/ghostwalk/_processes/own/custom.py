"""Users' own processes. Their doubles become balls whose radii are the assumed accuracy."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb

from ghostwalk import _limits
from ghostwalk._arithmetic.base import Number
from ghostwalk._arithmetic.numbers import Real, double, exact, real
from ghostwalk._arithmetic.precision import Contract
from ghostwalk._arithmetic.scaled import UNIT, Floats, Positions, Scaled
from ghostwalk._errors import AccuracyError, InputError, show
from ghostwalk._laws import checks
from ghostwalk._laws.continuum import ContinuumLaw, Curves
from ghostwalk._laws.lattice import Table, TabulatedLaw
from ghostwalk._laws.law import Law, Quantity
from ghostwalk._processes.process import Process

_UNDERFLOW = 1e-300
"""What a value of 0 inside the support may really be."""

_MASS_TOLERANCE = 1e-8
_KILLING = (
    "the formulas need a total mass of 1; model killing as an absorbing state at an end of the "
    "line, as AbsorbedBrownian and BirthDeath do"
)


def custom_law(process: Process, starts: Positions, time: Real) -> Law:
    """The law of a user's process, after spot checks that it fits the theorem."""
    law = _CustomLattice(process, time) if process.lattice else _CustomContinuum(process, time)
    if time:
        first, later = exact(starts[:1].tolist()[0]), starts[starts > starts[0]][:1].tolist()
        for x in (first, exact(starts[-1:].tolist()[0])):
            law.check_start(x)
        if later:
            law.check_order(starts, first, exact(later[0]))
    return law


def as_argument(value: Any) -> Real:
    """A number as users' functions get it: an int if it is a small whole number, else a float."""
    return int(value) if abs(value) < 2**53 and value % 1 == 0 else double(value)


class _Custom(Law):
    def __init__(self, process: Process, time: Real) -> None:
        super().__init__()
        self._process = process
        self._time = as_argument(time)
        self._reach = cache(self._support)

    def contract(self, starts: Sequence[Real], digits: int | None) -> Contract:
        return Contract(digits, refinable=False)

    def _argument(self, x: Real) -> Real:
        return int(x) if self.spacing else double(x)

    def _support(self, x: Real, time: Real) -> tuple[Real, Real]:
        lo, hi = checks.called(self._process.support, "support", self._argument(x), time)
        name = f"an end of the support from {show(x)} at time {show(time)}"
        return exact(real(lo, name, infinite=True)), exact(real(hi, name, infinite=True))

    def reach(self, x: Real) -> tuple[Real, Real]:
        return self._reach(x, self._time) if self._time else (x, x)

    def _values(
        self, which: Quantity, x: Real, ends: Positions, time: Real | None = None
    ) -> Floats:
        """The user's own numbers, checked to be probabilities or densities."""
        name, time = ("density", "cdf", "sf")[which], self._time if time is None else time
        with np.errstate(all="ignore"):
            given = checks.called(getattr(self._process, name), name, self._argument(x), ends, time)
        try:
            values = np.broadcast_to(np.asarray(given, dtype=float), ends.shape)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{name} returned {show(given)}; it must return one number for each end"
            ) from error
        most = math.inf if which == Quantity.MASS and not self.spacing else 1 + _MASS_TOLERANCE
        wrong = ~((values >= -4 * UNIT) & (values <= most))
        if wrong.any():
            raise InputError(
                f"{name}({show(x)}, {show(ends[wrong][0])}, {show(time)}) is "
                f"{show(values[wrong][0])}, but it must lie in [0, {most:g}]; check the start and "
                "the parameters (SciPy gives NaN for ones it does not accept, such as a zero rate "
                "in skellam, for which there is JumpWalk)"
            )
        if np.isinf(values).any():
            raise AccuracyError(f"the density from {show(x)} is infinite at one of these ends")
        return np.maximum(values, 0)

    def _errors(self, values: Floats) -> Floats:
        size = np.abs(np.log(np.maximum(values, _UNDERFLOW)))
        return values * self._process.accuracy * (1 + size) + _UNDERFLOW

    def check_start(self, x: Real) -> None:
        """Refuse a start from which the process has no law."""
        self.reach(x)

    def _check_ratio(self, x: Real, other: Real, ends: Positions) -> None:
        """Karlin and McGregor's 2 × 2 determinants are probabilities, so none may be negative."""
        p, q = (self._values(Quantity.MASS, start, ends) for start in (x, other))
        sizeable = np.minimum(p[1:], q[:-1]) > 1e-100
        if np.any(sizeable & (p[:-1] * q[1:] < p[1:] * q[:-1] * (1 - 1e-6))):
            raise InputError(
                f"particles from {show(x)} and {show(other)} can swap without meeting, since their "
                "2 × 2 Karlin-McGregor determinant is negative; the formulas need continuous paths "
                "or steps to neighbouring sites, as in Brownian and JumpWalk"
            )


class _CustomLattice(_Custom, TabulatedLaw):
    """Tails are summed from the masses, since a library's own may be one minus a sum."""

    def _masses(self, x: int) -> tuple[Positions, Floats]:
        _limits.SITE.check(abs(x))
        lo, hi = self.reach(x)
        middle, width = int(min(max(x, lo), hi)), 64
        while True:
            sites = np.arange(int(max(lo, middle - width)), int(min(hi, middle + width)) + 1)
            masses = self._values(Quantity.MASS, x, sites) if self._time else np.ones(1)
            total = math.fsum(masses)
            closed = all(
                masses[i] < _UNDERFLOW or sites[i] == end for i, end in ((0, lo), (-1, hi))
            )
            if closed and abs(total - 1) <= _MASS_TOLERANCE:
                return sites, masses
            if (closed and (total > 0 or len(sites) > hi - lo)) or total > 1 + _MASS_TOLERANCE:
                raise InputError(f"the masses from {x} sum to {total:.9g}, but {_KILLING}")
            width *= 4
            _limits.CHAIN_STATES.check(width // 64)

    def check_start(self, x: Real) -> None:
        self._masses(int(x))

    def check_order(self, starts: Positions, x: Real, other: Real) -> None:
        """Refuse a process, or starts, whose particles can swap without meeting."""
        lo, hi = self._reach(x, 1)
        # In continuous time, whatever is reached from the furthest site is reached from the start.
        if -math.inf < lo < x < hi < math.inf and self._reach(hi, 1)[1] > hi:
            if self._values(Quantity.MASS, x, np.array([x]), 1)[0] > 0:
                raise InputError(f"this process is outside the theorem: {checks.LAZY_WALK}")
            checks.one_parity(starts)
        self._check_ratio(x, other, self._masses(int(x))[0])

    def _tabulate(self, starts: list[int]) -> list[Table]:
        tables = []
        for x in starts:
            sites, masses = self._masses(x)
            kept = slice(np.flatnonzero(masses)[0], np.flatnonzero(masses)[-1] + 1)
            sites, masses = sites[kept], masses[kept]
            lo, hi = self.reach(x)
            # A library may flush to 0 early, so its last mass bounds what follows.
            lost = _UNDERFLOW + sum(
                masses[i] for i, end in ((0, lo), (-1, hi)) if sites[i] != end and masses[i] < 1e-30
            )
            # Masses are mostly exponentials of log-factorials, and inherit their roundings.
            size = np.abs(sites - x) + (double(hi - lo) if hi - lo < math.inf else 0) + 1.0
            errors = self._errors(masses) + masses * 4 * UNIT * size * np.log(size)
            balls = np.array(list(map(arb, masses.tolist(), errors.tolist())), dtype=object)
            tables.append(Table.of(int(sites[0]), balls, arb(0, float(lost)).__add__))
        return tables


class _CustomContinuum(_Custom, ContinuumLaw):
    def __init__(self, process: Process, time: Real) -> None:
        super().__init__(process, time)
        self._quartiles = cache(self._find_quartiles)
        self._narrowest = 1.0

    def _bounded(self, which: Quantity, x: Real, ends: Positions) -> tuple[Floats, Floats]:
        doubles, others = _neighbours(ends)
        values = self._values(which, x, doubles)
        errors = self._errors(values)
        if which == Quantity.MASS:
            # A narrow density may have underflowed before it was divided by its scale.
            errors += _UNDERFLOW / self._narrowest
        else:
            # One minus a value near 1 is a multiple of 2^-53, and is good only to that.
            coarse = (values < 0.01) & (1 - (1 - values) == values)
            if coarse.any():
                coarse[coarse] = self._values(Quantity.MASS, x, doubles[coarse]) > 1e-280
                errors[coarse] += 4 * UNIT
        # The process takes doubles, so a position between two of them is known only by both.
        if np.any(others != doubles):
            errors += 2 * np.abs(self._values(which, x, others) - values)
        if double(x) != x:
            other = _neighbours(np.array([x], object))[1][0]
            errors += 2 * np.abs(self._values(which, other, doubles) - values)
        return values, errors

    def _balls(self, which: Quantity, x: Real, ends: Sequence[Real]) -> list[Number]:
        values, errors = self._bounded(which, x, np.array(ends, object))
        return list(map(arb, values.tolist(), errors.tolist()))

    def _mass(self, x: Real, y: Real) -> Number:
        return self._balls(Quantity.MASS, x, [y])[0]

    def _tail(self, x: Real, y: Real, upper: bool) -> Number:
        return self._balls(Quantity.ABOVE if upper else Quantity.BELOW, x, [y])[0]

    def _curves(self, starts: Sequence[Real], points: list[Number]) -> list[Curves]:
        nodes = np.array(list(map(float, points)))

        def curve(which: Quantity, x: Real) -> list[Number]:
            values, errors = self._bounded(which, x, nodes)
            # Each node was rounded, and in the tails a value changes faster than in the bulk.
            steepness = 1 + np.sqrt(np.abs(np.log(values + _UNDERFLOW)))
            errors += values * steepness * UNIT * np.abs(nodes) / float(self._bulk(x)[1])
            return list(map(arb, values.tolist(), errors.tolist()))

        mass, below, above = Quantity
        return [(curve(mass, x), curve(below, x), curve(above, x)) for x in starts]

    def _tolerance(self) -> Number:
        return arb(self._process.accuracy)

    def _find_quartiles(self, x: Real) -> Floats:
        lo, hi = map(double, self.reach(x))
        levels, middle = np.array([0.25, 0.5, 0.75]), min(max(double(x), lo), hi)
        for width in (4.0**k for k in range(500)):
            grid = np.linspace(max(lo, middle - width), min(hi, middle + width), 65)
            below = self._values(Quantity.BELOW, x, grid)
            if (below[0] < 0.25 and below[-1] > 0.75) or (grid[0], grid[-1]) == (lo, hi):
                break
        for _ in range(200):
            first, last = np.clip(np.searchsorted(below, levels[::2]), 1, 64)
            if last - first > 8 or grid[last] - grid[first - 1] < 1e-13 * abs(grid[last]):
                break
            grid = np.linspace(grid[first - 1], grid[last], 65)
            below = self._values(Quantity.BELOW, x, grid)
        return np.interp(levels, below, grid)

    def _bulk(self, x: Real) -> tuple[Number, Number]:
        first, median, third = self._quartiles(x).tolist()
        return arb(median), arb(0.75 * (third - first) or math.ulp(median))

    def check_start(self, x: Real) -> None:
        ends, bottom = self._quartiles(x), self.reach(x)[0]
        self._narrowest = min(self._narrowest, float(self._bulk(x)[1]))
        total = self._values(Quantity.BELOW, x, ends) + self._values(Quantity.ABOVE, x, ends)
        if np.abs(total - 1).max() > _MASS_TOLERANCE:
            raise InputError(f"from {show(x)}, cdf + sf is {total[1]:.9g}, but {_KILLING}")
        if (
            bottom > -math.inf
            and self._values(Quantity.BELOW, x, np.array([double(bottom)]))[0] > 0
        ):
            raise InputError(
                f"the law from {show(x)} has an atom at {show(bottom)}, which a density cannot "
                "describe; use AbsorbedBrownian, or a lattice process"
            )

    def check_order(self, starts: Positions, x: Real, other: Real) -> None:
        """Refuse a process whose particles can swap without meeting."""
        first, median, third = self._quartiles(x)
        ends = median + (third - first) * np.array([-8, -4, -2, -1, 0, 1, 2, 4, 8])
        lo, hi = self.reach(x)
        self._check_ratio(x, other, ends[(lo < ends) & (ends < hi)])

    def entries(self, which: Quantity, starts: Positions, ends: Positions) -> Scaled:
        distinct, index = np.unique(starts, return_inverse=True)
        index, y = np.broadcast_arrays(index.reshape(starts.shape), ends)
        order = np.argsort(index, axis=None, kind="stable")
        edges = np.searchsorted(index.ravel()[order], np.arange(len(distinct) + 1))
        ys, parts = y.ravel()[order], np.empty((2, y.size))
        for x, (lo, hi) in zip(distinct.tolist(), pairwise(edges)):
            parts[:, order[lo:hi]] = self._bounded(which, x, ys[lo:hi])
        return Scaled.from_doubles(parts[0].reshape(y.shape), parts[1].reshape(y.shape))


def _neighbours(positions: Positions) -> tuple[Floats, Floats]:
    """The double nearest to each position, and the double on its other side or else the same."""
    if positions.dtype != object:
        return positions, positions
    doubles = np.array(list(map(double, positions)))
    sides = [
        math.inf if y > d else -math.inf if y < d else d
        for y, d in zip(positions, doubles.tolist())
    ]
    return doubles, np.nextafter(doubles, sides)
