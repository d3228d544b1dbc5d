"""Sparse skew matrices, and pencils of them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ghostwalk._arithmetic.base import Array
from ghostwalk._arithmetic.scaled import Indices

Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]


class Sparse(NamedTuple):
    """Entries above the diagonal, so `rows < columns`. Those at one position add up."""

    rows: Indices
    columns: Indices
    values: Array


class Pencil(NamedTuple):
    """The function exp(logarithm) × Pf(Σ coefficientₖ × termₖ) of z.

    `weights(z)` gives `coefficients[term, point]` and `logarithms[point]`. z comes in NumPy's
    longest complex type, and each result is taken to be off by a few roundings of its own type.
    Rows are eliminated in order, at a cost that grows as the square of the columns in reach.
    `dropped` bounds the entries that were left out of the terms. `parity` is 0 if the function is
    known to be even, and 1 if odd.
    """

    size: int
    terms: Sequence[Sparse]
    weights: Callable[[Complexes], tuple[Complexes, Complexes]]
    dropped: float = 0.0
    parity: int | None = None


def repeated(rows: Indices, columns: Indices, value: Array) -> Sparse:
    """The one element of `value` at each of these positions."""
    return Sparse(rows, columns, value[np.zeros(len(rows), np.int64)])


def joined(*matrices: Sparse) -> Sparse:
    """The sum of matrices."""
    return Sparse(*(np.concatenate(field) for field in zip(*matrices)))


def widest(size: int, rows: Indices, columns: Indices) -> int:
    """The most indices that have been touched and not yet eliminated, if all go in order."""
    touched = np.arange(size)
    np.minimum.at(touched, columns, rows)
    return int((np.cumsum(np.bincount(touched, minlength=size)) - np.arange(size)).max(initial=0))
