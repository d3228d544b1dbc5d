"""A snapshot's density as one sparse Pfaffian.

Each start i has rows ξᵢ and ψᵢ, and each survivor y has rows ζ(y) and η(y). The line has two more
rows η, for -∞ and +∞. With qⱼ = Fⱼ₋₁ - Fⱼ, the entries are

    η(a), η(b):  Σⱼ (Fⱼ₋₁(a) + Fⱼ(a)) qⱼ(b), the chance that merging leaves (a, b] empty
    η(y), ξᵢ:    qᵢ(y) + qᵢ₊₁(y)            ξᵢ, ξᵢ₊₁:  -1          ξᵢ, ψᵢ:  1 - θ
    ψᵢ, ψⱼ:      θ A(i, j)                  ψᵢ, ζ(y):  pᵢ(y)

In the order of position it is a band, and its Pfaffian is the density. A ring has the entries of
the ring unrolled, and the density is minus the terms that cross the seam an odd number of times.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.band_pfaffians import band_pfaffian, odd_pfaffian
from ghostwalk._arithmetic.base import Array, objects
from ghostwalk._arithmetic.floats import WIDE
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.scaled import NO_EXPONENT, Indices, Mask, Positions
from ghostwalk._arithmetic.skew import Sparse
from ghostwalk._arithmetic.threads import share
from ghostwalk._laws.law import Law, Quantity
from ghostwalk._questions.snapshots.frames import Frames, Lists, ragged
from ghostwalk._questions.snapshots.reach import Reach, Windows, furthest

_PAIRS_AT_ONCE = 1 << 14

_THREADS_FROM = 1 << 16

_FILL = 6
"""About how many entries of the band the elimination fills, for each value of the law."""


class _Links(NamedTuple):
    """Entries between rows in either order, and by how many turns the two lie apart."""

    first: Indices
    second: Indices
    values: Array
    turns: Indices


class _Rows:
    """The order of the rows. ψ follows ξ and η follows ζ, so pairs may move with no sign."""

    def __init__(self, frames: Frames, home: Indices) -> None:
        starts, survivors, cyclic = frames.starts, frames.survivors, frames.starts.cyclic
        self.turns: Indices = home // frames.sizes * cyclic
        home = home - self.turns * frames.sizes
        systems = np.concatenate([survivors.systems, starts.systems])
        places = np.concatenate([home, starts.indices]) + starts.firsts[systems] + systems
        counts = starts.counts + survivors.counts
        ranks = np.empty_like(places)
        ranks[np.argsort(places, kind="stable")] = ragged(counts)[1]
        sizes = 2 * counts + 2 * (not cyclic)
        self.edges = np.concatenate([[0], np.cumsum(sizes)])
        if cyclic:
            ranks = np.minimum(2 * ranks, 2 * (counts[systems] - ranks) - 1)
        self.zeta, self.xi = np.split(self.edges[systems] + 2 * ranks + (not cyclic), [len(home)])


def _check(arithmetic: Any, entries: int) -> None:
    (_limits.BAND if arithmetic.compiled else _limits.BALL_BAND).check(entries)


def _doubt(arithmetic: Any, values: Array, rims: Indices, beside: int, widths: Indices) -> None:
    """Let each outermost entry stand for those beyond it: in its own error, and its neighbour's.

    A Pfaffian may depend on every other entry of a row alone.
    """
    if arithmetic.precision and len(rims):
        doubts = arithmetic.up_to(values[rims] * arithmetic.array(widths))
        for at in (rims, rims + beside):
            values[at] = values[at] + doubts


class _Builder:
    def __init__(self, arithmetic: Any, law: Law, theta: Real, frames: Frames) -> None:
        self._arithmetic, self._law, self._theta, self._frames = arithmetic, law, theta, frames
        reach = Reach(arithmetic, law, theta, frames)
        self._windows, self._partners = reach.windows(), reach.partners() if theta else None
        total = np.sum(self._windows.hi - self._windows.lo)
        total += 0 if self._partners is None else self._partners.sum()
        _check(arithmetic, _FILL * total)
        self.is_long = arithmetic.compiled and total > _THREADS_FROM
        self.rows = _Rows(frames, self._windows.home)
        self.shifts = np.zeros(self.rows.edges[-1])

    def among_starts(self) -> Iterator[_Links]:
        arithmetic, frames, xi = self._arithmetic, self._frames, self.rows.xi
        lists, everywhere = frames.starts, np.zeros_like(xi)
        one, theta = arithmetic.array(np.array([[1], [self._theta]], object))
        at, turns = lists.locate(lists.systems, lists.indices + 1)
        yield _Links(xi, xi[at], (-one)[everywhere], turns)
        if self._theta != 1:
            yield _Links(xi, xi + 1, (one - theta)[everywhere], everywhere)
        if self._partners is None or not self._partners.any():
            return
        owners, steps = ragged(self._partners)
        at, turns = lists.locate(lists.systems[owners], lists.indices[owners] + steps + 1)

        def meetings(upper: Positions, lower: Positions) -> Array:
            return self._law.meetings(arithmetic, lower, upper)

        values = frames.across(meetings, frames.x[at], turns, frames.x[owners]) * theta
        cut = lists.cyclic | (lists.indices + self._partners + 1 < lists.counts[lists.systems])
        _doubt(arithmetic, values, np.cumsum(self._partners)[cut] - 1, -1, self._partners[cut])
        yield _Links(xi[owners] + 1, xi[at] + 1, values, turns)

    def _profiles(self) -> tuple[_Links, Array]:
        """The masses in the windows; and F from each median on, with F - 1 = -S before it."""
        arithmetic, frames, (lo, hi, median, _) = self._arithmetic, self._frames, self._windows
        owners, steps = ragged(hi - lo)
        indices = lo[owners] + steps
        at, turns = frames.starts.locate(frames.survivors.systems[owners], indices)

        def profile(x: Positions, y: Positions) -> Array:
            return np.stack(self._law.profile(arithmetic, list(Quantity), x, y))

        mass, below, above = frames.across(profile, frames.x[at], turns, frames.y[owners])
        firsts = np.cumsum(hi - lo) - (hi - lo)
        if arithmetic.precision:
            largest = np.maximum.reduceat(arithmetic.magnitudes(mass), firsts)
            self.shifts[self.rows.zeta] = np.where(largest > NO_EXPONENT, np.rint(largest), 0)
        for rims, beside, cut in self._rims(firsts):
            _doubt(arithmetic, mass, rims[cut], beside, (hi - lo)[cut])
        turns -= self.rows.turns[owners]
        links = _Links(self.rows.xi[at] + 1, self.rows.zeta[owners], mass, turns)
        return links, np.where(indices < median[owners], -above, below)

    def _rims(self, firsts: Indices) -> Iterator[tuple[Indices, int, Mask]]:
        """Each end of the windows that begin at `firsts`, the way in, and whether it is cut."""
        (lo, hi, _, _), cyclic = self._windows, self._frames.starts.cyclic
        yield firsts, 1, cyclic | (lo > 0)
        yield firsts + hi - lo - 1, -1, cyclic | (hi < self._frames.sizes)

    def _nodes(self) -> tuple[Lists, Indices, Windows, Indices, Indices]:
        """The points that have a row η, where the survivors are among them, and their windows.

        Then their rows, and the turns in which those lie.
        """
        frames, rows = self._frames, self.rows
        lists, every = frames.survivors, np.arange(len(frames.y))
        if lists.cyclic:
            return lists, every, self._windows, rows.zeta + 1, rows.turns
        nodes, finite = Lists(lists.counts + 2, False), every + 2 * lists.systems + 1
        is_last = nodes.indices > 0
        table = np.tile(frames.starts.counts[nodes.systems] * is_last, (4, 1))
        table[:, finite] = self._windows
        eta = rows.edges[nodes.systems + is_last] - is_last
        eta[finite] = rows.zeta + 1
        return nodes, finite, Windows(*table), eta, 0 * eta

    def with_survivors(self) -> Iterator[_Links]:
        arithmetic, starts = self._arithmetic, self._frames.starts
        nodes, finite, (lo, hi, median, _), eta, homes = self._nodes()
        if not len(lo):
            return
        # A node's table runs from lo - 1 to hi. At both ends the staircase is 0, but for its error.
        owners, steps = ragged(hi - lo + 2)
        indices, firsts = lo[owners] - 1 + steps, np.flatnonzero(steps == 0)
        stairs = arithmetic.zeros((len(owners),))
        if len(finite):
            masses, stairs[(steps > 0) & (indices < hi[owners])] = self._profiles()
            yield masses
            for rims, beside, cut in self._rims(firsts[finite] + 1):
                _doubt(arithmetic, stairs, rims[cut], -beside, (hi - lo)[finite][cut])
        before, past = np.roll(np.arange(len(owners)), 1), indices - median[owners]
        q = stairs[before] - stairs + arithmetic.array(1 * (past == 0))
        q[firsts] = arithmetic.zeros((1,))
        tails = stairs[before] + stairs + arithmetic.array(np.clip(1 - past, 0, 2))

        systems = nodes.systems[owners]
        real = np.flatnonzero(starts.cyclic | ((indices >= 0) & (indices < starts.counts[systems])))
        at, turns = starts.locate(systems[real], indices[real])
        values = q[real] + q[(real + 1) % len(owners)]
        yield _Links(eta[owners[real]], self.rows.xi[at], values, turns - homes[owners[real]])

        sizes = starts.counts[nodes.systems]

        def later(a: Indices, distances: Indices) -> tuple[Indices, Indices, Indices]:
            """The nodes so far on, their turns, and how many gaps their windows share with a's."""
            b, turns = nodes.locate(nodes.systems[a], nodes.indices[a] + distances)
            return b, turns, hi[a] + 1 - (lo[b] + turns * sizes[a])

        room = (
            nodes.counts[nodes.systems] * (hi - lo + 2)
            if nodes.cyclic
            else nodes.counts[nodes.systems] - 1 - nodes.indices
        )
        a, distances = ragged(furthest(lambda a, d: later(a, d)[2] > 0, room))
        # A row's links to its own images cancel.
        a, distances = (
            x[(distances + 1) % nodes.counts[nodes.systems[a]] > 0] for x in (a, distances)
        )
        b, turns, shared = later(a, distances + 1)
        _check(arithmetic, shared.sum() // (8 if arithmetic.compiled else 1))
        left = firsts[a] + hi[a] - lo[a] + 2 - shared
        values = _dots(arithmetic, tails, left, q, firsts[b] + 1, shared)
        yield _Links(eta[a], eta[b], values, turns + homes[b] - homes[a])


def _dots(
    arithmetic: Any, left: Array, here: Indices, right: Array, there: Indices, lengths: Indices
) -> Array:
    """Σₜ left[here + t] × right[there + t] over t below each length."""
    found = arithmetic.zeros((len(lengths),))
    for start in range(0, len(lengths), _PAIRS_AT_ONCE):
        # With the longest first, the sums that go on are always the first so many.
        chosen = start + np.argsort(-lengths[start : start + _PAIRS_AT_ONCE], kind="stable")
        a, b, total = here[chosen], there[chosen], arithmetic.zeros((len(chosen),))
        going = np.searchsorted(-lengths[chosen], -np.arange(lengths[chosen[0]]))
        for t, count in enumerate(going.tolist()):
            total[:count] = total[:count] + left[a[:count] + t] * right[b[:count] + t]
        found[chosen] = total
    return found


def _above_diagonal(links: _Links) -> tuple[Indices, Indices, Array, Mask]:
    """The rows, the columns, the entries, and which of them cross the seam."""
    if (links.first == links.second).any():
        # A row's links to its own images cancel.
        links = _Links(*(field[np.flatnonzero(links.first != links.second)] for field in links))
    first, second, values, turns = links
    below = np.flatnonzero(first > second)
    values[below] = -values[below]
    return np.minimum(first, second), np.maximum(first, second), values, turns & 1 == 1


def _systems(builder: _Builder) -> Iterator[tuple[Sparse, Mask]]:
    """Each system's entries, and which of them cross the seam."""
    edges, parts = builder.rows.edges, {}

    def build(half: Callable[[], Iterator[_Links]]) -> None:
        with np.errstate(all="ignore"):
            parts[half] = list(map(_above_diagonal, half()))

    halves = builder.with_survivors, builder.among_starts
    share(build, halves, "halves of the matrix", threads_from=2 if builder.is_long else 3)
    fields = zip(*(part for half in halves for part in parts.pop(half)))
    rows, columns, values, odd = map(np.concatenate, fields)
    del fields
    if len(edges) == 2:
        yield Sparse(rows, columns, values), odd
        return
    order = np.argsort(rows, kind="stable")
    for edge, at in zip(edges, np.split(order, np.searchsorted(rows[order], edges[1:-1]))):
        yield Sparse(rows[at] - edge, columns[at] - edge, values[at]), odd[at]


def densities(arithmetic: Any, law: Law, theta: Real, frames: Frames) -> Array:
    """The mass or density of each system's survivors; in a compiled arithmetic, as a `Scaled`."""
    if arithmetic.compiled and arithmetic.precision > WIDE.precision:
        # Bands have no kernel in longer floats, so these points go on to balls.
        return WIDE.scaled(np.broadcast_to(WIDE.nan, len(frames)))
    builder = _Builder(arithmetic, law, theta, frames)
    edges, found = builder.rows.edges, []
    for (sparse, odd), (start, stop) in zip(_systems(builder), pairwise(edges)):
        shifts = builder.shifts[start:stop]
        if frames.ring is None:
            found.append(band_pfaffian(arithmetic, len(shifts), sparse, shifts=shifts))
        else:
            sides = np.arange(len(shifts)) % 4 > 1
            found.append(-odd_pfaffian(arithmetic, sides, sparse, odd, shifts))
    return WIDE.scaled(np.stack(found)) if arithmetic.compiled else objects(found)
