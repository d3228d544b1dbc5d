"""E z^N over panels as one banded Pfaffian, Pf[J + diag(w) C].

A panel has one link from its first value to its rise, of weight u = (1 - z) / (1 + θ), and a link
of weight u (1 - u) for each pair of its `conjugate_pairs`. C is K in those coordinates. For single
sites this is Pf[u K + (1 - u) J]; on a continuum it is the Fredholm Pfaffian, with the jump of K on
the diagonal taken out by hand, so that it converges as fast as polynomials do.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.band_pfaffians import band_pfaffian
from ghostwalk._arithmetic.base import Array, objects
from ghostwalk._arithmetic.floats import WIDE
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.panels import Panel
from ghostwalk._arithmetic.polynomial_panels import applied, conjugate_pairs
from ghostwalk._arithmetic.positions import joined as joined_positions
from ghostwalk._arithmetic.positions import positions, tidied
from ghostwalk._arithmetic.scaled import Indices, Mask, Positions
from ghostwalk._arithmetic.skew import Complexes, Pencil, Sparse, joined, repeated
from ghostwalk._laws.kernel import Kernel
from ghostwalk._progress import track
from ghostwalk._questions.links import between, per_point

_ROWS_AT_ONCE = 128


class Block(NamedTuple):
    """The rows of one panel, or of one point that holds a survivor."""

    points: Positions
    change: Array | None
    """From K's values at the points to the rows; None for a survivor's value and slope."""

    @classmethod
    def of(cls, arithmetic: Any, panel: Panel, count: int) -> "Block":
        """A panel with at most `count` nodes."""
        shape = panel.shape(count)
        if shape.count == 2:
            return cls(panel.nodes(shape), arithmetic.array(np.array([[1.0, 0], [-1, 1]])))
        return cls(panel.nodes(shape), conjugate_pairs(arithmetic, shape))

    @classmethod
    def at(cls, point: Real) -> "Block":
        """A survivor."""
        return cls(positions([point, point]), None)


class Links(NamedTuple):
    """C, and for each row the first row of its block."""

    matrix: Sparse
    owners: Indices
    is_survivor: Mask
    dropped: float


def _changed(arithmetic: Any, blocks: Sequence[Block], values: Array) -> Array:
    """Axis 0 of an array, taken from the blocks' points to their rows."""
    parts, start = [], 0
    for points, change in blocks:
        part, start = values[start : start + len(points)], start + len(points)
        parts.append(part if change is None else applied(arithmetic, change, part))
    return np.concatenate(parts)


def _covariances(
    arithmetic: Any, kernel: Kernel, rows: Sequence[Block], later: Sequence[Block]
) -> Array:
    """C from some blocks to themselves and to later ones. Only its upper triangle has a meaning."""
    blocks, height = [*rows, *later], sum(len(block.points) for block in rows)
    points = tidied(joined_positions([block.points for block in blocks]))
    slopes = np.concatenate([np.arange(len(b.points)) * (b.change is None) == 1 for b in blocks])
    down, across = np.triu_indices(height, 1, len(points))
    table = kernel.at(arithmetic, points[:, None])
    values = arithmetic.zeros((height, len(points)))
    found = between(arithmetic, table, np.arange(len(points)), slopes, down, across)
    values[: len(found)] = found
    # Inside a panel K is continued across the diagonal, as 1 plus a skew function.
    own = np.repeat(np.arange(len(rows)), [len(block.points) for block in rows])
    inside, square = (own[:, None] == own) & ~slopes[:height], values[:, :height]
    skew = np.where(np.triu(inside, 1), square - 1, arithmetic.zeros((1, 1)))
    values[:, :height] = np.where(inside, skew - skew.swapaxes(0, 1), square)
    half = _changed(arithmetic, rows, values)
    return _changed(arithmetic, blocks, half.swapaxes(0, 1)).swapaxes(0, 1)


def links_of(
    arithmetic: Any, kernel: Kernel, blocks: Sequence[Block], bits: int | None, closed: bool
) -> Links:
    """C, without entries under 2^-bits. If the blocks go round a `closed` ring, so does it."""
    edges = np.cumsum([0, *(len(block.points) for block in blocks)])
    cuts = np.unique([*np.searchsorted(edges, np.arange(0, edges[-1], _ROWS_AT_ONCE)), len(blocks)])
    parts, reach, size, dropped = [], max(cuts[1] // 2, 2), 0, 0.0
    for first, stop in track(list(zip(cuts[:-1].tolist(), cuts[1:].tolist())), "the kernel"):
        while True:
            near = range(stop, min(stop + reach, len(blocks)) if bits else len(blocks))
            seam = range(max(near.stop, len(blocks) + first - reach), len(blocks)) if closed else ()
            chosen = [*range(first, stop), *near, *seam]
            later = [blocks[k] for k in chosen[stop - first :]]
            values = _covariances(arithmetic, kernel, blocks[first:stop], later)
            columns = np.concatenate([np.arange(edges[k], edges[k + 1]) for k in chosen])
            keep = np.arange(len(values))[:, None] < np.arange(len(columns))
            if not bits:
                break
            keep &= ~(arithmetic.magnitudes(values) < -bits)
            owner = np.searchsorted(edges, columns[keep.any(0)], "right") - 1
            outermost = {near[-1], *seam[:1]} if near else set()
            if len(chosen) == len(blocks) - first or not outermost & set(owner.tolist()):
                break
            reach *= 2
        down, across = np.nonzero(keep)
        size += len(down)
        _limits.LINKS.check(size * len(blocks) / stop / 2)
        parts.append(Sparse(edges[first] + down, columns[across], values[down, across]))
        if (
            bits
            and len(down) < len(values) * (2 * (edges[-1] - edges[first]) - len(values) - 1) // 2
        ):
            dropped = 2.0**-bits
    sizes = np.diff(edges)
    is_survivor = np.repeat([block.change is None for block in blocks], sizes)
    links = Links(joined(*parts), np.repeat(edges[:-1], sizes), is_survivor, dropped)
    return _folded(links, edges) if closed and len(blocks) > 4 else links


def _folded(links: Links, edges: Indices) -> Links:
    """The blocks in the order first, last, second, ..., which makes a ring's band a plain one."""
    middles = (edges[:-1] + edges[1:]) / 2
    order = np.argsort(
        np.repeat(np.minimum(middles, edges[-1] - middles), np.diff(edges)), kind="stable"
    )
    place = np.argsort(order)
    rows, columns, values = (
        place[links.matrix.rows],
        place[links.matrix.columns],
        links.matrix.values,
    )
    matrix = Sparse(
        np.minimum(rows, columns),
        np.maximum(rows, columns),
        np.where(rows < columns, values, -values),
    )
    return Links(matrix, place[links.owners[order]], links.is_survivor[order], links.dropped)


def _kinds(links: Links) -> tuple[Indices, Indices]:
    """The first rows of the links of weight u, and of those of weight u (1 - u)."""
    rows = np.arange(0, len(links.owners), 2)
    rows = rows[~links.is_survivor[rows]]
    return rows[links.owners[rows] == rows], rows[links.owners[rows] != rows]


def pencil(arithmetic: Any, links: Links, theta: Real, factor: float) -> Pencil:
    """E z^N, as Π w × Pf[C + J / w], times a positive factor."""
    one, kinds = arithmetic.array(np.ones(1)), _kinds(links)
    share = np.longdouble(float(theta)) + float(Fraction(theta) - Fraction(float(theta)))

    def weights(z: Complexes) -> tuple[Complexes, Complexes]:
        u = (1 - z) / (1 + share)
        v = u * (share + z) / (1 + share)
        logarithm = len(kinds[0]) * np.log(u) + len(kinds[1]) * np.log(v)
        return np.stack([z**0, 1 / u, 1 / v]), logarithm + np.log(np.longdouble(factor))

    terms = [links.matrix, *(repeated(rows, rows + 1, one) for rows in kinds)]
    return Pencil(len(links.owners), terms, weights, links.dropped)


def none_in_panels(arithmetic: Any, links: Links, theta: Real) -> Array:
    """The intensity of the survivors' blocks with no survivor in any panel."""
    u, size = 1 / (1 + Fraction(theta)), len(links.owners)
    weights = np.ones(size, object)
    for rows, weight in zip(_kinds(links), (u, u * (1 - u))):
        weights[rows] = weight
    scales, (rows, columns, values) = arithmetic.array(weights), links.matrix
    first = np.concatenate(_kinds(links))
    matrix = joined(
        Sparse(rows, columns, values * scales[rows] * scales[columns]),
        repeated(first, first + 1, arithmetic.array(np.ones(1))),
    )
    value = band_pfaffian(arithmetic, size, matrix, links.dropped)
    if arithmetic.compiled:
        value = arithmetic.convert(WIDE.scaled(value)).reshape(1)
    else:
        value = objects([value])
    return per_point(arithmetic, value, theta, int(links.is_survivor.sum()) // 2)
