"""K between many blocks as a sparse matrix, in time linear in their number.

Where K falls to 0 with the distance, its band ends by itself. Where starts are few, or annihilate
in pairs, it does not. But far from the diagonal it is then a product: K(a, +∞) for the starts near
a, the weight of the starts in between, and K(-∞, b) for those near b. Two more rows after each
group of blocks carry that product along.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.scaled import Indices, Positions
from ghostwalk._arithmetic.skew import Sparse, joined
from ghostwalk._laws.kernel import Kernel
from ghostwalk._progress import track
from ghostwalk._questions.blocks import Block, across, covariances, probes, with_both_ends

_ROWS_AT_ONCE = 128
_ROWS_IN_A_GROUP = 40
_ROUNDINGS = -32
"""log2 of the errors that doubles leave in an entry, as far as their bound can tell."""


class Kind(IntEnum):
    """What a pair of rows stands for."""

    PANEL = 0
    INSIDE = 1
    SURVIVOR = 2
    CARRIER = 3


class Band(NamedTuple):
    """The matrix, the kind of each pair of its rows, and a bound on the entries left out."""

    matrix: Sparse
    kinds: Indices
    dropped: float

    def without_roundings(self, machine: Any) -> "Band":
        """The same with small errors forgotten, for a caller who compares two sets of nodes.

        The bounds on the entries add up every rounding at its worst, and each set has its own.
        """
        rows, columns, values = self.matrix
        small = machine.magnitudes(machine.radii(values)) < _ROUNDINGS
        values = np.where(small, machine.midpoints(values), values)
        return self._replace(matrix=Sparse(rows, columns, values))


class Origins(NamedTuple):
    """What carrying needs of the starts."""

    near: Callable[[Positions], tuple[float, float]]
    """Bounds on the starts that matter to increasing points."""
    between: Callable[[float, float], Kernel]
    """K for just the starts above one bound and up to another."""


def _kinds(blocks: Sequence[Block]) -> list[Kind]:
    return [
        Kind.SURVIVOR if change is None else Kind.INSIDE if pair else Kind.PANEL
        for points, change in blocks
        for pair in range(len(points) // 2)
    ]


def _groups(blocks: Sequence[Block], rows: int) -> tuple[Indices, list[range]]:
    """The first row of each block, and runs of blocks with about this many rows."""
    edges = np.cumsum([0, *(len(block.points) for block in blocks)])
    cuts = np.unique([*np.searchsorted(edges, np.arange(0, edges[-1], rows)), len(blocks)]).tolist()
    return edges, list(map(range, cuts, cuts[1:]))


def _entries(
    arithmetic: Any,
    kernel: Kernel,
    blocks: Sequence[Block],
    firsts: Indices,
    rows: range,
    later: Sequence[int],
    bits: int | None,
) -> Sparse:
    """From some blocks to themselves and to later ones, without entries under 2^-bits."""
    values = covariances(arithmetic, kernel, *([blocks[k] for k in ks] for ks in (rows, later)))
    place = np.concatenate([firsts[k] + np.arange(len(blocks[k].points)) for k in (*rows, *later)])
    keep = np.arange(len(values))[:, None] < np.arange(len(place))
    if bits:
        keep &= ~(arithmetic.magnitudes(values) < -bits)
    down, over = np.nonzero(keep)
    _limits.LINKS.check(len(down) * len(blocks) / len(rows) / 2)
    return Sparse(place[down], place[over], values[down, over])


def fading_band(
    arithmetic: Any, kernel: Kernel, blocks: Sequence[Block], bits: int | None, closed: bool
) -> Band:
    """For a K that stays small once it is small, or with no `bits` for any. A ring is `closed`."""
    edges, groups = _groups(blocks, _ROWS_AT_ONCE)
    parts, reach, count = [], max(len(groups[0]) // 2, 2) if bits else len(blocks), len(blocks)
    for rows in track(groups, "the kernel"):
        while True:
            near = range(rows.stop, min(rows.stop + reach, count))
            seam = range(max(near.stop, count + rows.start - reach) if closed else count, count)
            part = _entries(arithmetic, kernel, blocks, edges, rows, [*near, *seam], bits)
            reached = np.searchsorted(edges, np.unique(part.columns), "right") - 1
            if near.stop == seam.start or not np.isin([near[-1], *seam[:1]], reached).any():
                break
            reach *= 2
        parts.append(part)
    band = Band(joined(*parts), np.array(_kinds(blocks)), 2.0**-bits if bits else 0.0)
    return _folded(band, edges) if closed else band


def _folded(band: Band, edges: Indices) -> Band:
    """The blocks in the order first, last, second, ..., which makes a ring's band a plain one."""
    middles = (edges[:-1] + edges[1:]) / 2
    depths = np.repeat(np.minimum(middles, edges[-1] - middles), np.diff(edges))
    order = np.argsort(depths, kind="stable")
    return Band(
        reordered(band.matrix, np.argsort(order)), band.kinds[order[::2] // 2], band.dropped
    )


def reordered(matrix: Sparse, place: Indices) -> Sparse:
    """The same matrix with row i moved to `place[i]`."""
    rows, columns, values = place[matrix.rows], place[matrix.columns], matrix.values
    signed = np.where(rows < columns, values, -values)
    return Sparse(np.minimum(rows, columns), np.maximum(rows, columns), signed)


def carried_band(
    arithmetic: Any, kernel: Kernel, blocks: Sequence[Block], bits: int, origins: Origins
) -> Band:
    """For any K on the line."""
    edges, groups = _groups(blocks, _ROWS_IN_A_GROUP)
    members = [blocks[group.start : group.stop] for group in groups]
    lo, hi = np.array([origins.near(probes(group)[0]) for group in members]).T
    # Round bounds let the groups share their work.
    unit = 2.0 ** np.floor(np.log2(np.nan_to_num(np.min(hi - lo), posinf=1) / 8 + 2.0**-1000))
    lo, hi = np.floor(lo / unit) * unit, np.ceil(hi / unit) * unit
    lo, hi = np.minimum.accumulate(lo[::-1])[::-1], np.maximum.accumulate(hi)
    # The last group that is far behind each one, or -1.
    behind = np.minimum(np.searchsorted(hi, lo, "right"), np.arange(len(groups))) - 1
    firsts = edges[:-1] + 2 * np.repeat(np.arange(len(groups)), list(map(len, groups)))
    carriers = np.array([edges[group.stop] + 2 * k for k, group in enumerate(groups)])
    parts = [Sparse(carriers, carriers + 1, arithmetic.array(np.ones(len(groups))))]
    for k, group in enumerate(track(groups, "the kernel")):
        later = range(group.stop, groups[np.searchsorted(behind, k) - 1].stop)
        parts.append(_entries(arithmetic, kernel, blocks, firsts, group, later, bits))
        if behind[k] < 0 and k > behind[-1]:
            continue
        rows = np.arange(firsts[group.start], carriers[k])
        local = origins.between(hi[behind[k]] if behind[k] >= 0 else lo[k], hi[k])
        before, after = with_both_ends(arithmetic, local, members[k])
        if behind[k] >= 0:
            parts.append(Sparse(0 * rows + carriers[behind[k]] + 1, rows, before))
        if k <= behind[-1]:
            parts.append(Sparse(rows, 0 * rows + carriers[k], after))
        if 0 < k <= behind[-1]:
            weight = across(arithmetic, origins.between(hi[k - 1], hi[k]))
            parts.append(Sparse(carriers[k - 1 : k] + 1, carriers[k : k + 1], weight))
    kinds = [kind for group in members for kind in (*_kinds(group), Kind.CARRIER)]
    return Band(joined(*parts), np.array(kinds), 2.0**-bits)
