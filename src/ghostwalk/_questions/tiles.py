"""Many small determinants in scaled double-doubles, for any law that supplies its entries."""

import numpy as np

from ghostwalk._arithmetic.columns import GHOST, TAIL, Columns, Determinants, row_shifts
from ghostwalk._arithmetic.compiled.elimination import dense, eliminate_tiles
from ghostwalk._arithmetic.compiled.lanes import LANES
from ghostwalk._arithmetic.scaled import NO_EXPONENT, Positions, Scaled
from ghostwalk._laws.law import Law, Quantity


def _matrices(law: Law, starts: Positions, columns: Columns, ends: Positions) -> Scaled:
    """The matrices at the columns of `ends`, indexed by row, column and point."""
    size, x = len(starts), starts[:, None]
    parts = np.empty((4, size, size, ends.shape[1]))
    for j, (kind, position, heir) in enumerate(zip(*columns)):
        y, column = ends[position], parts[:, :, j]
        if kind == TAIL:
            column[:, :j] = law.entries(Quantity.ABOVE, x[:j], y)
            column[:, j:] = law.entries(Quantity.BELOW, x[j:], y)
        else:
            column[:] = law.entries(Quantity.MASS, x, y)
        if kind in (TAIL, GHOST):
            column[:2, :j] *= -1
        if kind == GHOST:
            vanishes = (np.arange(size) < j)[:, None] == (y <= ends[heir])
            column[:, vanishes] = np.array([[0], [0], [0], [NO_EXPONENT]])
    return Scaled(*parts)


def tile_determinants(
    law: Law, starts: Positions, columns: Columns, points: Positions
) -> Determinants:
    """The determinant at each row of `points`, all of which must be possible."""
    size, count = len(starts), len(points)
    ends = np.pad(points, ((0, -count % LANES), (0, 0)), mode="edge").T
    with np.errstate(all="ignore"):
        matrices = _matrices(law, starts, columns, ends)
        powers, rows = matrices.exponent, np.arange(size)
        own = np.searchsorted(columns.heirs, columns.heirs)
        down = row_shifts(powers[rows, own], powers[rows[1:], own[:-1]], powers[rows[:-1], own[1:]])
        across = (powers - down[:, None]).max(axis=0)
        tiles = [
            np.ascontiguousarray(part.reshape(size * size, -1, LANES).swapaxes(0, 1))
            for part in matrices.shifted(down[:, None] + across)
        ]
        pivots, bounds = (
            part.swapaxes(0, 1).reshape(size, -1) for part in eliminate_tiles(dense(size), *tiles)
        )
        factors = Determinants.of_pivots(pivots, bounds, down + across)
        return Determinants(*(part.sum(axis=0)[:count] for part in factors))
