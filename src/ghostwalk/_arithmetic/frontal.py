"""Sparse Pfaffians in machine floats: the plan that the compiled elimination follows."""

import math
from typing import NamedTuple

import numpy as np

from ghostwalk._arithmetic.base import Array
from ghostwalk._arithmetic.machine import Machine
from ghostwalk._arithmetic.scaled import UNIT, Floats, Indices

_MOST_GROWTH = 8
"""How many times its planned size a front may become by exchanges of partners."""


class Eliminated(NamedTuple):
    """A Pfaffian as `limbs[part, limb]` × 2^exponent, and a bound on its relative error."""

    limbs: Floats
    exponent: int
    error: float


def plain(arithmetic: Machine, values: Array, shifts: Floats | float = 0.0) -> Floats:
    """The limbs and the error of each of `values` / 2^shifts, as one row."""
    high, low, error = arithmetic.scaled(values).shifted(np.asarray(shifts))
    return np.stack([high, error] if arithmetic.precision <= 53 else [high, low, error], axis=1)


class Plan:
    """The entries of a sparse skew matrix, sorted once for any number of eliminations.

    `values[entry]` holds the limbs of a real number and then its error.
    """

    def __init__(
        self, size: int, rows: Indices, columns: Indices, terms: Indices, values: Floats
    ) -> None:
        from ghostwalk._arithmetic.compiled import front, lanes, wide

        # The kernels check no index.
        assert size % 2 == 0
        assert np.all((rows >= 0) & (rows < columns) & (columns < size))
        order = np.argsort(rows, kind="stable")
        starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=size))])
        self._entries = front.Entries(
            starts, columns[order].astype(np.int64), terms[order], values[order].ravel()
        )
        touched = np.arange(size)
        np.minimum.at(touched, columns, rows)
        widest = (np.cumsum(np.bincount(touched, minlength=size)) - np.arange(size)).max(initial=0)
        self.size, self.limbs = size, values.shape[1] - 1
        self.capacity = -(-(int(widest) + 4) // lanes.LANES) * lanes.LANES
        self.unit = UNIT if self.limbs == 1 else wide.WIDE_UNIT

    def memory(self, parts: int) -> int:
        """About how many bytes one elimination takes."""
        return 8 * self.capacity * (self.size + 2 * self.capacity * self.limbs) * (parts + 1)

    def eliminate(
        self, coefficients: Floats, roughness: float, threshold: float, dropped: float
    ) -> Eliminated:
        """The Pfaffian with each entry multiplied by `coefficients[its term, part, limb]`.

        `roughness` is the coefficients' relative error. The partner of a row is the first whose
        entry is at least `threshold` times its largest.
        """
        from ghostwalk._arithmetic.compiled import front

        count, steps, capacity = coefficients.shape[1], self.size // 2, self.capacity
        if not steps:
            return Eliminated(np.eye(1, count * self.limbs).reshape(count, -1), 0, 0.0)
        status, zero = front.CROWDED, ((0.0,) * self.limbs,) * count
        while status == front.CROWDED and capacity <= _MOST_GROWTH * self.capacity:
            records = np.empty(self.size * capacity * (count + 1))
            tape = front.Tape(np.empty((steps, 3), np.int64), records)
            status, product, exponent = front.eliminate(
                *(
                    zero,
                    self.unit,
                    self._entries,
                    coefficients.ravel(),
                    roughness,
                    threshold,
                    dropped,
                ),
                *(front.new_front(self.size, capacity, count * self.limbs + 1), tape),
            )
            used, capacity = capacity, 2 * capacity
        if status != front.DONE:
            return Eliminated(np.ones((count, self.limbs)), 0, math.inf)
        error = front.bound(((0.0,),) * count, tape, front.new_front(0, used, count))
        error += count**2 * steps * self.unit
        return Eliminated(np.array(product), exponent, error if error < math.inf else math.inf)
