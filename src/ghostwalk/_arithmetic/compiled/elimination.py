"""LU factors with an error bound, for one banded matrix or for `LANES` small ones at once.

Row i holds its columns first[i] to last[i] at base[i] + column; that envelope is symmetric and
never moves left. There is no pivoting. The leading minors of the paper's matrices are themselves
probabilities, so every pivot is a conditional probability and the factors keep their signs.

Each rounding is charged to the entry whose change would explain it. The relative error of the
determinant is then, to first order, Σ |M⁻¹ⱼᵢ| × (error of Mᵢⱼ), and the part of the inverse inside
the envelope follows from the factors alone (Takahashi's recurrences).
"""

import numpy as np

from ghostwalk._arithmetic.compiled import inlined, kernel, wide
from ghostwalk._arithmetic.compiled.lanes import fma, like, load, store
from ghostwalk._arithmetic.compiled.wide import WIDE_UNIT
from ghostwalk._arithmetic.scaled import UNIT, Floats, Indices

Envelope = tuple[Indices, Indices, Indices]
"""first, last and base."""


@inlined
def factor(shape: Envelope, values: Floats, errors: Floats, pivots: Floats) -> None:
    """Overwrite `values` by L and U, with 1 / pivot on the diagonal. Errors are in roundings."""
    first, last, base = shape
    for i in range(len(first)):
        for j in range(first[i], last[i] + 1):
            value, error = load(values, base[i] + j), load(errors, base[i] + j)
            for k in range(max(first[i], first[j]), min(i, j)):
                value = fma(-load(values, base[i] + k), load(values, base[k] + j), value)
                error += abs(value)
            if j < i:
                error = fma(2.0, abs(value), error)
                value *= load(values, base[j] + j)
            elif j == i:
                store(pivots, i, value)
                value = 1.0 / value
            store(values, base[i] + j, value)
            store(errors, base[i] + j, error)


@inlined
def factor_wide(shape: Envelope, high: Floats, low: Floats, errors: Floats, pivots: Floats) -> None:
    """`factor` in double-doubles, for one matrix. Errors are absolute.

    It subtracts a whole row at a time, so that the innermost loop runs on SIMD units. In units of
    2^-106, a step is off by at most 12 times its product, twice the old value and once the new.
    """
    first, last, base = shape
    for i in range(len(first)):
        for k in range(first[i], i):
            here, there = base[i] + k, base[k] + k
            errors[here] += abs(high[here]) * (2 * WIDE_UNIT)
            ratio = wide.multiply((high[here], low[here]), (high[there], low[there]))
            high[here], low[here] = ratio
            for j in range(1, last[k] - k + 1):
                upper = load(high, there + j), load(low, there + j)
                value = load(high, here + j), load(low, here + j)
                sizes = fma(abs(ratio[0] * upper[0]), 13.0, 3.0 * abs(value[0]))
                value = wide.multiply_add(wide.negative(ratio), upper, value)
                store(high, here + j, value[0])
                store(low, here + j, value[1])
                store(errors, here + j, fma(sizes, 1.01 * UNIT**2, load(errors, here + j)))
        here = base[i] + i
        pivots[i] = high[here]
        high[here], low[here] = wide.reciprocal((high[here], low[here]))


@inlined
def bound(
    shape: Envelope, factors: Floats, errors: Floats, inverse: Floats, bounds: Floats
) -> None:
    """Fill `bounds` with each index's share of Σ |M⁻¹ⱼᵢ| errorsᵢⱼ, using `inverse` as scratch."""
    _, last, base = shape
    for i in range(len(last) - 1, -1, -1):
        reciprocal = load(factors, base[i] + i)
        diagonal, total = like(reciprocal, 1.0), like(reciprocal, 0.0)
        for j in range(i + 1, last[i] + 1):
            right, below = like(reciprocal, 0.0), like(reciprocal, 0.0)
            for k in range(i + 1, last[i] + 1):
                right = fma(-load(factors, base[i] + k), load(inverse, base[k] + j), right)
                below = fma(-load(inverse, base[j] + k), load(factors, base[k] + i), below)
            right *= reciprocal
            store(inverse, base[i] + j, right)
            store(inverse, base[j] + i, below)
            diagonal = fma(-load(factors, base[i] + j), below, diagonal)
            total = fma(abs(right), load(errors, base[j] + i), total)
            total = fma(abs(below), load(errors, base[i] + j), total)
        diagonal *= reciprocal
        store(inverse, base[i] + i, diagonal)
        store(bounds, i, fma(abs(diagonal), load(errors, base[i] + i), total))


@kernel
def eliminate_band(
    shape: Envelope, high: Floats, low: Floats, errors: Floats
) -> tuple[Floats, Floats]:
    """The pivots of one banded matrix, and each one's share of the relative error."""
    pivots, bounds = np.empty(len(shape[0])), np.empty(len(shape[0]))
    factor_wide(shape, high, low, errors, pivots)
    bound(shape, high, errors, low, bounds)
    return pivots, bounds


def dense(size: int) -> Envelope:
    """The envelope of a full matrix stored by rows."""
    return np.zeros(size, np.int64), np.full(size, size - 1), np.arange(size) * size
