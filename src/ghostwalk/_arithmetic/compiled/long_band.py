"""The banded LU of `elimination`, with its bound, in fixed point of any length.

The matrix is scaled, so one absolute precision serves all its entries. With P digits, an entry has
one before the point. A multiplier has P more, since pivots are small, and the inverse has all but
two before the point. Lanes run along a row or a column, and every step is the one sum of
`_subtract`. Side 0 of a pair of arrays holds rows, and side 1 columns.

Only the last rows are in use at a time. They lie in a ring, at their index modulo its length, with
the first column of their block in the middle. So lanes that start with a block are aligned.
"""

import math
from typing import Any

import numpy as np

from ghostwalk._arithmetic.compiled import inlined, kernel
from ghostwalk._arithmetic.compiled.lanes import LANES, fetch, fma, like, load, power_of_two, store
from ghostwalk._arithmetic.compiled.limbs import carry
from ghostwalk._arithmetic.scaled import DIGIT, RADIX, Floats, Indices

BLOCK = 8
"""The rows that are summed together. A ring holds a whole number of such blocks."""

_EXACT_TERMS = 2000

Scratch = tuple[Any, Any, Any, Floats]
"""The rings, the multipliers, one reciprocal and one sum. Single floats hold a digit exactly."""

_BY_ROW, _BY_COLUMN = np.True_, np.False_
"""Numba would compile a function once for each of Python's own constants."""

_at = np.uint64
"""Marks an index as not negative, which spares Numba a test that would keep a loop off SIMD."""


@inlined
def _subtract(total: Floats, factors: Floats, ring: Floats, lo: int, hi: int, j: int) -> None:
    """total -= Σₖ factors[:, k] × (row k of the ring, from column j on), over lo <= k < hi.

    `factors` must be 0 in the rest of the blocks of lo and hi.
    """
    length, limbs, width = ring.shape
    depth, terms, step = len(factors), 1, limbs * width
    for block in range(lo - lo % BLOCK, hi, BLOCK):
        slot, top = block % length, 0
        while top < depth:
            found = False
            for k in range(BLOCK):
                found |= factors[_at(top), _at(slot + k)] != 0
            if found:
                break
            top += 1
        terms += BLOCK * limbs
        if terms > _EXACT_TERMS:
            carry(total, depth + 1)
            terms = BLOCK * limbs + 1
        for d in range(top, depth + 1):
            value = load(total, d)
            for a in range(max(top, d - limbs + 1), min(d, depth - 1) + 1):
                at = (slot * limbs + d - a) * width + width // 2 + j - block
                for k in range(BLOCK):
                    factor = fetch(factors, a, slot + k, 0)
                    value = fma(-factor, fetch(ring, 0, at + k * step, 1), value)
            store(total, d, value)
    carry(total, depth + 1)


@inlined
def _clear(total: Floats) -> None:
    for d in range(len(total)):
        store(total, d, like(load(total, 0), 0.0))


@inlined
def _forget(factors: Floats) -> None:
    for a in range(factors.shape[0]):
        for k in range(factors.shape[1]):
            factors[a, k] = 0.0


@inlined
def _lanes(j: int, first: int, last: int) -> range:
    """The lanes from column j on that hold the columns `first` to `last`."""
    return range(max(first - j, 0), min(LANES, last + 1 - j))


@inlined
def _overflows(total: Floats, limbs: int, lanes: range) -> bool:
    """Whether any of these lanes has digits ahead of its last `limbs` and their guard."""
    size = like(load(total, 0), 0.0)
    for d in range(limbs):
        size += abs(load(total, d))
    store(total, 0, size)
    found = False
    for lane in lanes:
        found |= total[0, _at(lane)] != 0
    return found


@inlined
def _measure(total: Floats, limbs: int) -> None:
    """Put in the first row a bound on each value, in units of the first of its `limbs` digits."""
    kept = min(limbs, 40)
    value = like(load(total, 0), 0.0)
    for b in range(kept - 1, -1, -1):
        value = fma(value, 1 / RADIX, load(total, limbs + b))
    store(total, 0, abs(value) + power_of_two(DIGIT * (1.0 - kept)))


@inlined
def _invert(pivot: Floats, out: Floats, rest: Floats) -> tuple[float, int]:
    """Put -1 / pivot in `out`, by long division. Gives the pivot's leading value and its place."""
    limbs, place = len(pivot), 0
    while place < limbs - 1 and pivot[place] == 0:
        place += 1
    value = 0.0
    for b in range(limbs - 1, place - 1, -1):
        value = value / RADIX + pivot[b]
    for m in range(len(rest)):
        rest[m] = 0.0 if m else -1.0
    for m in range(limbs + place if value > 0 else 0):
        ahead = rest[m] + (rest[m + 1] + (rest[m + 2] + rest[m + 3] / RADIX) / RADIX) / RADIX
        digit = out[limbs - place + m] = np.rint(ahead / value)
        for b in range(limbs - place):
            rest[m + b] -= digit * pivot[place + b]
        rest[m + 1] += rest[m] * RADIX
    return value, place


@kernel
def _multipliers(
    i: int, last: int, by_row: Any, rings: Floats, factors: Floats, own: Floats, total: Floats
) -> tuple[float, int]:
    """Divide row and column i of the rings by their pivot; see `_invert` for the result.

    Entry j goes to `factors[side, j, :, i]` if `by_row`, and else to `factors[side, 0, :, j]`.
    `own` is left with minus the pivot's reciprocal in its column i.
    """
    _, length, limbs, width = rings.shape
    slot, origin = i % length, i - i % BLOCK
    for a in range(len(own)):
        for k in range(BLOCK):
            own[a, _at(origin % length + k)] = 0.0
    pivot = rings[0, slot, :, width // 2 + i - origin]
    value, place = _invert(pivot, own[:, slot], np.empty(3 * limbs + 4))
    for side in range(2):
        for j in range(origin, last + 1, LANES):
            _clear(total)
            _subtract(total, own, rings[side], i, i + 1, j)
            other = max(j, i + 1) % length
            for lane in _lanes(j, i + 1, last):
                row, column = (other, slot) if by_row else (0, other)
                for a in range(2 * limbs):
                    factors[side, _at(row), a, _at(column)] = total[a, _at(lane)]
                other = other + 1 if other + 1 < length else 0
    return value, place


@kernel
def factor(
    lo: int,
    hi: int,
    shape: tuple[Indices, Indices, Indices],
    digits: Floats,
    scratch: Scratch,
    found: Floats,
) -> float:
    """Eliminate the system of indices lo to hi, and give a bound on its entries; NaN if that fails.

    From `base[i]` on, `digits` holds row i from the diagonal to `last[i]`, and then column i below
    the diagonal. Each is overwritten by what it is when its turn comes. The first two rows of
    `found` get each pivot as a double and a power of two.
    """
    (first, last, base), (rings, factors, own, total) = shape, scratch
    _, length, limbs, width = rings.shape
    growth = 1.0
    for i in range(lo, hi):
        slot, origin = i % length, i - i % BLOCK
        for side in range(2):
            ring, taken = rings[side], factors[1 - side, slot]
            for b in range(limbs):
                for column in range(width // 2, width):
                    ring[slot, b, _at(column)] = 0.0
            for j in range(origin, last[i] + 1, LANES):
                lanes, at = _lanes(j, i + side, last[i]), base[i] + side * (last[i] - i) + j - i
                _clear(total)
                for b in range(limbs):
                    for lane in lanes:
                        total[_at(limbs + b), _at(lane)] = digits[b, _at(at + lane)]
                _subtract(total, taken, ring, min(first[max(i, j)], i), i, j)
                if _overflows(total, limbs, lanes):
                    return math.nan
                for b in range(limbs):
                    for lane in lanes:
                        digit = digits[b, _at(at + lane)] = total[_at(limbs + b), _at(lane)]
                        ring[slot, b, _at(width // 2 + j - origin + lane)] = digit
                for lane in lanes:
                    growth = max(growth, abs(total[limbs, lane]) + 0.51)
            _forget(taken)
        value, place = _multipliers(i, last[i], _BY_ROW, rings, factors, own, total)
        if not value > 0:
            return math.nan
        found[0, i], found[1, i] = value, -DIGIT * place
    return growth


@kernel
def weigh(
    lo: int,
    hi: int,
    shape: tuple[Indices, Indices, Indices],
    digits: Floats,
    scratch: Scratch,
    found: Floats,
) -> bool:
    """After `factor`, give `found[2]` each Σ |M⁻¹| over a row and column, times an entry's unit.

    Gives False if the inverse is too large for the precision.
    """
    (_, last, base), (rings, factors, own, total) = shape, scratch
    _, length, limbs, width = rings.shape
    for i in range(hi - 1, lo - 1, -1):
        slot, size, origin = i % length, 0.0, i - i % BLOCK
        for side in range(2):
            at = base[i] + side * (last[i] - i) - i
            for b in range(limbs):
                for j in range(i + side, last[i] + 1):
                    rings[side, slot, b, _at(width // 2 + j - origin)] = digits[b, _at(at + j)]
        _multipliers(i, last[i], _BY_COLUMN, rings, factors, own, total)
        # The row needs the column, for the entry on the diagonal.
        for side in range(1, -1, -1):
            for j in range(origin, last[i] + 1, LANES):
                lanes = _lanes(j, i + side, last[i])
                _clear(total)
                for a in range(limbs + 4 if j == origin else 0):
                    total[limbs + a - 3, i - origin] = -own[a, slot]
                _subtract(total, factors[side, 0], rings[side], i + 1, last[i] + 1, j)
                if _overflows(total, limbs, lanes):
                    return False
                _measure(total, limbs)
                for lane in lanes:
                    k = j + lane
                    other, column = _at(k % length), _at(width // 2 + i - k + k % BLOCK)
                    for b in range(limbs):
                        digit = total[_at(limbs + b), _at(lane)]
                        rings[side, slot, b, _at(width // 2 + k - origin)] = digit
                        rings[1 - side, other, b, column] = digit
                    size += total[0, _at(lane)]
            _forget(factors[side, 0])
        found[2, i] = size * RADIX**-2
    return True
