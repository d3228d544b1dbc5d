"""The coalescence determinant of long systems, in time linear in their length.

After scaling, the entries fall away from the diagonal, and those below a cutoff are left out. The
band follows from the data, so it is right even for parameters that fit the data badly. Several
systems can lie end to end, as the diagonal blocks of one matrix.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.balls import FIRST_PRECISION
from ghostwalk._arithmetic.banded import banded_determinant, power_of_two
from ghostwalk._arithmetic.base import Number
from ghostwalk._arithmetic.columns import Determinants, row_shifts
from ghostwalk._arithmetic.numbers import exact
from ghostwalk._arithmetic.scaled import Floats, Indices, Mask, Positions
from ghostwalk._arithmetic.threads import share
from ghostwalk._laws.law import Law, Quantity

_PIECE = 1 << 14
"""Elements handled at a time, so that temporaries stay in the cache at any length."""


class Chain(NamedTuple):
    """Systems reduced to their block ends. Index i is a row, and also a column."""

    starts: Positions
    survivors: Positions
    """Where the particle of each row ends."""
    is_tail: Mask
    """Whether it is the last of a block of two or more, whose column is the staircase."""
    edges: Indices
    """Where each system begins, and finally the total length."""

    @classmethod
    def of(cls, starts: Positions, ends: Positions, edges: Indices) -> "Chain":
        """The reduction of particles with these ends, in systems with these edges."""
        opens = np.ones(len(ends) + 1, bool)
        opens[1:-1] = ends[1:] != ends[:-1]
        opens[edges] = True
        kept = np.flatnonzero(opens[:-1] | opens[1:])
        return cls(starts[kept], ends[kept], ~opens[kept], np.searchsorted(kept, edges))

    def systems(self, chosen: Indices) -> "Chain":
        """Some of the systems."""
        lengths = np.diff(self.edges)[chosen]
        edges = np.concatenate([[0], np.cumsum(lengths)])
        rows = np.arange(edges[-1]) + np.repeat(self.edges[chosen] - edges[:-1], lengths)
        return Chain(self.starts[rows], self.survivors[rows], self.is_tail[rows], edges)


class _Layout(NamedTuple):
    down: Floats
    across: Floats
    """Entry (i, j) is divided by 2^(down[i] + across[j])."""
    first: Indices
    last: Indices


def _layout(law: Law, chain: Chain, cutoff: int, precision: int) -> _Layout:
    """The scaling, and the envelope outside which scaled entries are under 2^-cutoff."""
    x, y, is_tail, edges = chain
    index = np.arange(len(x))

    def sizes(rows: Indices, columns: Indices, which: Quantity = Quantity.MASS) -> Floats:
        values = np.empty(len(rows))
        for at in range(0, len(rows), _PIECE):
            piece = slice(at, at + _PIECE)
            values[piece] = law.magnitudes(which, x[rows[piece]], y[columns[piece]], precision)
        return values

    own, inner = sizes(index, index), np.delete(index, edges[1:] - 1)
    ahead, behind = own[:-1].copy(), own[1:].copy()
    ahead[inner], behind[inner] = sizes(inner + 1, inner), sizes(inner, inner + 1)
    down = row_shifts(own, ahead, behind)
    across, tails, heirs = own - down, np.flatnonzero(is_tail), np.flatnonzero(~is_tail)
    across[tails] = np.maximum(
        sizes(tails - 1, tails, Quantity.ABOVE) - down[tails - 1],
        sizes(tails, tails, Quantity.BELOW) - down[tails],
    )
    across = np.rint(across)

    def furthest(columns: Indices, direction: Indices, room: Indices) -> Indices:
        """How far from the diagonal masses stay above the cutoff, by doubling and bisection."""
        kept, lost = np.zeros_like(room), room + 1
        while (open_ := np.flatnonzero(lost - kept > 1)).size:
            trial = np.minimum(2 * kept[open_] + 8, (kept[open_] + lost[open_]) // 2)
            column = columns[open_]
            row = column + direction[open_] * trial
            size = sizes(row, column)
            # An entry of unknown size must stay in the band.
            above = np.isnan(size) | (size - down[row] - across[column] > -cutoff)
            kept[open_[above]], lost[open_[~above]] = trial[above], trial[~above]
        return kept

    # A staircase is its heir's column times ratios that only fall, so it needs no search.
    last, system = index.copy(), np.searchsorted(edges, heirs, "right")
    for at in range(0, len(heirs), _PIECE // 2):
        here, stop = heirs[at : at + _PIECE // 2], system[at : at + _PIECE // 2]
        room = np.concatenate([here - edges[stop - 1], edges[stop] - 1 - here])
        up, low = np.split(furthest(np.tile(here, 2), np.repeat([-1, 1], len(here)), room), 2)
        block_end = here + is_tail[np.minimum(here + 1, len(x) - 1)]
        np.maximum.at(last, here - up, block_end)
        last[here] = np.maximum(last[here], here + low)
    last = np.maximum.accumulate(last)
    return _Layout(down, across, np.searchsorted(last, index), last)


def _fill(
    law: Law, chain: Chain, layout: _Layout, rows: Indices, columns: Indices, parts: Floats
) -> None:
    """Write the high parts, low parts and errors of these scaled entries into `parts`."""
    kinds = chain.is_tail[columns] * (1 + (rows < columns))
    for which in Quantity:
        at = np.flatnonzero(kinds == which)
        i, j, sign = rows[at], columns[at], -1 if which == Quantity.ABOVE else 1
        entries = law.entries(which, chain.starts[i], chain.survivors[j])
        high, low, error = entries.shifted(layout.down[i] + layout.across[j])
        parts[0][at], parts[1][at], parts[2][at] = sign * high, sign * low, error


def band_determinants(law: Law, chain: Chain, cutoff: int) -> Determinants:
    """The determinant of each system in double-doubles, without entries under 2^-cutoff."""
    from ghostwalk._arithmetic.compiled.elimination import eliminate_band

    with np.errstate(all="ignore"):
        layout = down, across, first, last = _layout(law, chain, cutoff, FIRST_PRECISION)
    widths = last - first + 1
    offsets = np.concatenate([[0], np.cumsum(widths)])
    _limits.BAND.check(offsets[-1])
    base, parts = offsets[:-1] - first, np.empty((3, offsets[-1]))

    def fill(piece: tuple[int, int]) -> None:
        lo, hi = piece
        rows, here = (
            np.repeat(np.arange(lo, hi), widths[lo:hi]),
            parts[:, offsets[lo] : offsets[hi]],
        )
        with np.errstate(all="ignore"):
            _fill(law, chain, layout, rows, np.arange(offsets[lo], offsets[hi]) - base[rows], here)
        # What is left out is charged to the band, where the inverse is at its largest.
        here[2] += 2.0 ** (2 - cutoff)

    cuts = np.searchsorted(offsets[:-1], np.arange(0, offsets[-1], _PIECE))
    pieces = list(pairwise(np.unique([*cuts, len(base)]).tolist()))
    share(fill, pieces, "the band", threads_from=16)
    pivots, bounds = eliminate_band((first, last, base), *parts)
    with np.errstate(all="ignore"):
        factors = Determinants.of_pivots(pivots, bounds, down + across)
    return Determinants(*(np.add.reduceat(part, chain.edges[:-1]) for part in factors))


def has_band(law: Law, chain: Chain, precision: int) -> bool:
    """Whether the sizes of the entries are moderate enough for doubles to find the band."""
    with np.errstate(all="ignore"):
        sizes = law.magnitudes(Quantity.MASS, chain.starts, chain.survivors, precision)
    return bool(np.all(np.abs(sizes) < 2.0**38))


def ball_band_determinant(law: Law, chain: Chain) -> Number | None:
    """The determinant of one system, for a law in balls; None if its band cannot be found."""
    precision = law.arithmetic.precision
    with np.errstate(all="ignore"):
        down, across, first, last = _layout(law, chain, precision - 16, precision)
    if not np.isfinite(down + across).all():
        return None
    _limits.BALL_BAND.check(np.sum(last - first + 1))
    # On a continuum floats serve as they are, and compare much faster than Fractions.
    starts, ends = ([exact(y) if y % 1 == 0 else y for y in array.tolist()] for array in chain[:2])
    rows, columns = ([power_of_two(-shift) for shift in shifts] for shifts in (down, across))
    is_tail, law = chain.is_tail.tolist(), law.over(law.arithmetic, starts)

    def entry(i: int, j: int) -> Number:
        x, y = starts[i], ends[j]
        value = (
            law.mass(x, y) if not is_tail[j] else law.below(x, y) if i >= j else -law.above(x, y)
        )
        return value * rows[i] * columns[j]

    scaled = banded_determinant(entry, last, power_of_two(18 - precision))
    return scaled * power_of_two(sum(map(int, down + across)))
