"""Determinants of tails and masses on arrays, with a column of positions for each question."""

from typing import Any

import numpy as np

from ghostwalk._arithmetic.base import Array
from ghostwalk._arithmetic.scaled import Mask, Positions
from ghostwalk._laws.law import Law, Quantity


def _staircase(below: Array, above: Array, before: Mask) -> Array:
    """F - [the row is before the column's junction], with neither tail taken from the other."""
    return np.where(before[:, :, None], -above, below)


def warren(arithmetic: Any, law: Law, starts: Positions, bounds: Positions) -> Array:
    """P(particle i ends at or below bounds[i] for all i), for increasing bounds."""
    below, above = law.profile(
        arithmetic, (Quantity.BELOW, Quantity.ABOVE), starts[:, None, None], bounds[None]
    )
    index = np.arange(len(starts))
    return arithmetic.determinants(_staircase(below, above, index[:, None] < index))


def wall_density(arithmetic: Any, law: Law, sides: Positions, survivors: Positions) -> Array:
    """The coalescence determinant of 1+2+...+2+1, whose rows are the two `sides` of each wall.

    Where the sides coincide, on a continuum, the second row is the first's derivative in the start.
    """
    x, y = sides[:, None], survivors[None]
    if np.array_equal(sides[::2], sides[1::2]):
        values = law.profile(arithmetic, list(Quantity), x[::2], y)
        slopes: list[Array] = [law.start_slopes(arithmetic, which, x[::2], y) for which in Quantity]
        shape = len(sides), *survivors.shape
        mass, below, above = (np.stack(pair, 1).reshape(shape) for pair in zip(values, slopes))
    else:
        mass, below, above = law.profile(arithmetic, list(Quantity), x, y)
    tails = _staircase(below, above, np.arange(len(sides))[:, None] < 2 * np.arange(len(survivors)))
    columns = np.stack([mass, tails], 2).reshape(len(sides), 2 * len(survivors), -1)
    return arithmetic.determinants(columns[:, np.r_[0, 2 : len(sides) + 1]])
