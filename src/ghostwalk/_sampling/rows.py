"""Tables of positions, with a row for each run. Equal neighbours in a row have merged."""

import numpy as np
from numpy.random import Generator

from ghostwalk._arithmetic.scaled import Indices, Mask, Positions


def _changes(values: Positions) -> Mask:
    """Where a value differs from the one before it on the last axis."""
    differs = np.ones(values.shape, bool)
    differs[..., 1:] = values[..., 1:] != values[..., :-1]
    return differs


def packed(rows: Positions) -> tuple[Positions, Indices]:
    """Each survivor once, with short rows padded by their last; and each particle's column."""
    columns = np.cumsum(_changes(rows), axis=1) - 1
    survivors = np.repeat(rows[:, -1:], columns[:, -1].max() + 1, axis=1)
    np.put_along_axis(survivors, columns, rows, axis=1)
    return survivors, columns


def spared(
    ends: Positions, before: Positions, alive: Mask, theta: float, on_ring: bool, rng: Generator
) -> Mask:
    """Who is still alive under annihilation, given where merging particles end.

    Living particles with equal values in `before` count as one.
    """
    index = np.arange(ends.size).reshape(ends.shape)
    if on_ring:
        # Sorting brings together the two parts of a block that wraps.
        index = np.take_along_axis(index, np.lexsort((before, ends)), axis=1)
    index = index.ravel()[alive.ravel()[index.ravel()]]
    opens = _changes(index // ends.shape[1]) | _changes(ends.ravel()[index])
    leads = opens | _changes(before.ravel()[index])
    after = np.zeros(ends.size, bool)
    if index.size:
        after[index] = _left_standing(opens[leads], theta, rng)[np.cumsum(leads) - 1]
    return after.reshape(ends.shape)


def _left_standing(opens: Mask, theta: float, rng: Generator) -> Mask:
    """Play the collisions of each block from left to right.

    A block of c then leaves a survivor with probability (1 - (-θ)^c) / (1 + θ), which is the same
    for any order.
    """
    index = np.arange(len(opens))
    fatal = (rng.random(len(opens)) < theta) & ~opens
    # A particle that follows an annihilation finds nobody to collide with.
    fatal &= (index - np.maximum.accumulate(np.where(fatal, 0, index))) % 2 == 1
    last_fatal = np.maximum.reduceat(np.where(fatal, index, -1), np.flatnonzero(opens))
    return index > last_fatal[np.cumsum(opens) - 1]
