"""Final states of any process, one particle at a time, with no time steps.

The first j particles are a coalescing system themselves. Write the next particle's row as Σ wᵢ
times the rows of their coalescence matrix. Then, for v at or above the last survivor,

    P(the next particle ends above v | the past) = S(v) - Σ wᵢ Sᵢ(v),

and with the remaining probability it joins the last block. Near ties make the solve for w
ill-conditioned, but in proportion to how rare they are, so doubles keep the law to about their own
precision in total variation.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ghostwalk._arithmetic.numbers import double, exact
from ghostwalk._arithmetic.scaled import Floats, Indices, Mask, Positions
from ghostwalk._errors import AccuracyError
from ghostwalk._laws.law import Law, Quantity
from ghostwalk._progress import track

_NEGLIGIBLE = 1e-17


class _Past:
    """For each run, the recent rows and columns, after the older ones have been eliminated."""

    def __init__(self, law: Law, runs: int, start: float) -> None:
        self.law, self.runs = law, np.arange(runs)
        self.count = np.zeros(runs, np.int64)
        self.starts, self.ends = np.full((runs, 1), start), np.full((runs, 1), start)
        self.is_tail = np.zeros((runs, 1), bool)
        self.matrix = np.ones((runs, 1, 1))

    def values(self, which: Quantity, starts: Floats, ends: Floats, wanted: Mask) -> Floats:
        """One quantity where it is wanted, and 0 elsewhere."""
        x, y, wanted = np.broadcast_arrays(starts, ends, wanted)
        values = np.zeros(wanted.shape)
        if wanted.any():
            values[wanted] = self.law.entries(which, x[wanted], y[wanted]).doubles()
        return values

    def used(self) -> Mask:
        return np.arange(self.starts.shape[1]) < self.count[:, None]

    def row(self, x: float) -> Floats:
        """The entries of a later start in the present columns."""
        start, used = np.array(x), self.used()
        masses = self.values(Quantity.MASS, start, self.ends, used & ~self.is_tail)
        return masses + self.values(Quantity.BELOW, start, self.ends, used & self.is_tail)

    def survival(self, x: float, row: Floats) -> Callable[[Floats, Indices], Floats]:
        """P(the particle from x ends above v | the past), as a function of v and the runs."""
        try:
            weights = np.linalg.solve(self.matrix.swapaxes(1, 2), row[:, :, None])[:, :, 0]
        except np.linalg.LinAlgError as error:
            raise AccuracyError(
                "the one-particle law is narrower than the spacing of floats at these starts; "
                "measure positions from an origin near them"
            ) from error
        starts = np.column_stack([self.starts, np.full(len(row), x)])
        signed = np.column_stack([-weights * self.used(), np.ones(len(row))])

        def above(v: Floats, runs: Indices) -> Floats:
            tails = self.values(Quantity.ABOVE, starts[runs], v[..., None], signed[runs] != 0)
            return np.sum(signed[runs] * tails, axis=-1)

        return above

    def record(self, x: float, row: Floats, ends: Floats, joins: Mask) -> None:
        """Add the particle. If it joins a block of two, it takes the place of the second."""
        slot = self.count - (joins & self.is_tail[self.runs, self.count - 1])
        if slot.max() == self.starts.shape[1]:
            self.starts, self.ends, self.is_tail, row = (
                np.pad(array, ((0, 0), (0, 1)))
                for array in (self.starts, self.ends, self.is_tail, row)
            )
            self.matrix = np.pad(self.matrix, ((0, 0), (0, 1), (0, 1)))
            self.matrix[:, -1, -1] = 1
        here, appended = (self.runs, slot), slot == self.count
        self.starts[here], self.ends[here], self.is_tail[here], self.count = (
            x,
            ends,
            joins,
            slot + 1,
        )
        used, y, tail = self.used() & appended[:, None], ends[:, None], joins[:, None]
        column = self.values(Quantity.MASS, self.starts, y, used & ~tail)
        column -= self.values(Quantity.ABOVE, self.starts, y, used & tail)
        # On its own row a staircase holds F = 1 - S.
        row[here] = np.where(appended, column[here] + joins, row[here])
        self.matrix[self.runs[appended], :, slot[appended]] = column[appended]
        self.matrix[here] = row
        self._forget(row, ends)

    def _forget(self, row: Floats, ends: Floats) -> None:
        """Eliminate oldest indices that no later start and no later end can feel."""
        while True:
            old = (self.count > 2) & (
                np.abs(row[:, 0]) < _NEGLIGIBLE * np.abs(self.matrix[:, 0, 0])
            )
            old &= self.values(Quantity.ABOVE, self.starts[:, 0], ends, old) < _NEGLIGIBLE
            if not old.any():
                return
            matrix = self.matrix[old]
            rest = matrix[:, 1:, 1:] - matrix[:, 1:, :1] * matrix[:, :1, 1:] / matrix[:, :1, :1]
            self.matrix[old] = np.eye(len(matrix[0]))
            self.matrix[old, :-1, :-1] = rest
            for array in (self.starts, self.ends, self.is_tail, row):
                array[old] = np.roll(array[old], -1, axis=1)
            self.count -= old


def _invert(
    law: Law,
    x: float,
    above: Callable[[Floats, Indices], Floats],
    levels: Floats,
    floors: Floats,
    runs: Indices,
) -> Floats:
    """The least v above `floors` at which `above` is no more than `levels`."""
    from scipy.optimize.elementwise import find_root

    bottom, top = (double(y) for y in law.range(exact(x)))
    origin = np.maximum(floors, min(max(double(law.at_most(exact(x))), bottom), top))
    edges = []
    for side, limit in ((-1, np.maximum(floors, bottom)), (1, np.full(len(runs), top))):
        edge, width, open_ = origin.copy(), float(law.spacing or 1), np.arange(len(runs))
        while open_.size:
            trial = side * np.minimum(side * origin[open_] + width, side * limit[open_])
            edge[open_], width = trial, 4 * width
            if not np.isfinite(trial).all():
                raise AccuracyError("a position is too large for a float; rescale the units")
            beyond = (above(trial, runs[open_]) > levels[open_]) == (side > 0)
            open_ = open_[beyond & (trial != limit[open_])]
        edges.append(edge)
    lo, hi = edges
    if not law.spacing:
        found = find_root(
            lambda v, k: above(v, runs[k.astype(int)]) - levels[k.astype(int)],
            (lo, hi),
            args=(np.arange(len(runs)),),
        )
        ends = np.maximum(np.where(np.isnan(found.x), lo, found.x), np.nextafter(floors, np.inf))
        for atom in law.atoms:
            at, before = (np.full(len(runs), float(y)) for y in (atom, law.less_than(atom)))
            ends[(floors < at) & (above(at, runs) <= levels) & (levels < above(before, runs))] = (
                atom
            )
        return ends
    while (open_ := np.flatnonzero(hi - lo > law.spacing)).size:
        middle = lo[open_] + (hi[open_] - lo[open_]) // (2 * law.spacing) * law.spacing
        beyond = above(middle, runs[open_]) > levels[open_]
        lo[open_[beyond]], hi[open_[~beyond]] = middle[beyond], middle[~beyond]
    return hi


def sample_by_conditioning(law: Law, starts: Positions, runs: int, rng: Generator) -> Floats:
    """The ends of all particles in each run."""
    distinct, index = np.unique(starts.astype(float), return_inverse=True)
    ends, past = np.empty((runs, len(distinct))), _Past(law, runs, distinct[0])
    last = np.full(runs, -np.inf)
    for i, x in enumerate(track(distinct.tolist(), "particles")):
        row, levels = past.row(x), 1 - rng.random(runs)
        above = past.survival(x, row)
        joins = levels > above(last, past.runs) if i else np.zeros(runs, bool)
        apart = np.flatnonzero(~joins)
        if apart.size:
            last[apart] = _invert(law, x, above, levels[apart], last[apart], apart)
        ends[:, i] = last
        past.record(x, row, last, joins)
    return ends[:, index]
