"""The Pfaffian of a sparse skew matrix in rationals or balls, by frontal elimination.

Balls would swell at every step, so each pivot row is replaced by its midpoints. Its radii are then
a change of the matrix, which a backward pass weighs with the derivatives of log Pf, to first order.
`compiled.front` does the same in machine floats.
"""

from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq_mat

from ghostwalk._arithmetic.balls import UNKNOWN, up_to
from ghostwalk._arithmetic.base import Number, Objects
from ghostwalk._arithmetic.skew import Sparse
from ghostwalk._progress import track

_THRESHOLD = 0.5

Row = dict[int, Number]


class _Step(NamedTuple):
    """Two pivot rows, by slots, and the slots that their own indices had."""

    slots: tuple[int, int]
    pivot: Number
    rows: tuple[Row, Row]


class _Front:
    """What the steps so far have added to the matrix, on the indices that they have touched."""

    def __init__(self, kind: Any, size: int, sparse: Sparse) -> None:
        self.kind, self.matrix = kind, kind(0, 0)
        self.given: list[Row] = [{} for _ in range(size)]
        self.gone = [False] * size
        self._slots: dict[int, int] = {}
        self._free: list[int] = []
        for i, j, value in zip(*(field.tolist() for field in sparse)):
            self.given[i][j] = total = self.given[i].get(j, 0) + value
            self.given[j][i] = -total

    def slot(self, index: int) -> int:
        """The slot of an index, which takes a free one if it has none."""
        if index not in self._slots:
            if not self._free:
                size, rows = self.matrix.nrows(), self.matrix.tolist()
                more = size // 8 + 4
                self.matrix = self.kind(
                    [r + [0] * more for r in rows] + [[0] * (size + more)] * more
                )
                self._free = list(range(size, size + more))
            self._slots[index] = self._free.pop()
        return self._slots[index]

    def take(self, index: int) -> Row:
        """The row of an index, which leaves the front. It keeps its slot until `release`."""
        slot, self.gone[index] = self.slot(index), True
        row = {j: value for j, value in self.given[index].items() if not self.gone[j]}
        matrix, self.given[index] = self.matrix, {}
        for j, other in self._slots.items():
            if not self.gone[j]:
                row[j] = row.get(j, 0) + matrix[slot, other]
            matrix[slot, other] = matrix[other, slot] = 0
        return row

    def release(self, index: int) -> int:
        """Free the slot of an index, and return it."""
        self._free.append(self._slots.pop(index))
        return self._free[-1]


def _stacked(kind: Any, size: int, rows: tuple[Row, Row]) -> Any:
    matrix = kind(2, size)
    for i, row in enumerate(rows):
        for slot, value in row.items():
            matrix[i, slot] = value
    return matrix


def _partner(row: Row, exact: bool) -> int | None:
    """The first index whose entry is not 0, or in balls not far below the largest."""
    if exact:
        return min((j for j, value in row.items() if value), default=None)
    sizes = {j: abs(value).upper() for j, value in row.items()}
    least = max(sizes.values(), default=arb(0)) * _THRESHOLD
    return min((j for j, size in sizes.items() if size > least), default=None)


def pfaffian(arithmetic: Objects, size: int, sparse: Sparse, dropped: Number = 0) -> Number:
    """The Pfaffian. In balls, each entry of a pivot row is charged with `dropped`."""
    exact = arithmetic.precision is None
    if not exact and not all(x.is_finite() for x in sparse.values):
        return UNKNOWN
    front = _Front(fmpq_mat if exact else arb_mat, size, sparse)
    product, first = arithmetic.one, 0
    steps: list[_Step] = []
    for _ in track(range(size // 2), "eliminating in high precision"):
        first = front.gone.index(False, first)
        u = front.take(first)
        if (second := _partner(u, exact)) is None:
            if exact or (not dropped and product.is_exact() and all(map(_is_exact, steps))):
                return arithmetic.zero
            second = front.gone.index(False, first)
            u[second] = up_to(arb((1, -2 * (arithmetic.precision or 0))))
        pivot, v = u.pop(second), front.take(second)
        u, v = ({front.slot(j): row.get(j, arithmetic.zero) for j in u | v} for row in (u, v))
        slots = front.release(first), front.release(second)
        if not exact:
            if pivot.contains(0):
                # The matrix may be singular. A pivot as large as its error bounds the Pfaffian.
                pivot = pivot.abs_upper() + up_to(2 * pivot)
            steps.append(_Step(slots, pivot, (u, v)))
            pivot, (u, v) = pivot.mid(), ({j: x.mid() for j, x in row.items()} for row in (u, v))
        product *= -pivot if front.gone[first:second].count(False) % 2 else pivot
        rows = _stacked(front.kind, front.matrix.nrows(), ({j: x / pivot for j, x in u.items()}, v))
        front.matrix += rows.transpose() * (front.kind([[0, -1], [1, 0]]) * rows)
    if exact:
        return product
    error = _bound(steps, front.matrix.nrows(), arb(dropped))
    return product + up_to(product * error * (1 + error.min(10)))


def _is_exact(step: _Step) -> bool:
    return all(x.is_exact() for x in (step.pivot, *step.rows[0].values(), *step.rows[1].values()))


def _bound(steps: list[_Step], size: int, dropped: Number) -> Number:
    """Σ |∂ log Pf / ∂ entry| × its radius."""
    slopes, total = arb_mat(size, size), arb(0)
    for (a, b), pivot, (u, v) in track(steps[::-1], "bounding the error"):
        reciprocal = 1 / pivot.mid()
        # Slots that are not in these rows are not read, whatever they hold.
        found = _stacked(arb_mat, size, (v, u)) * slopes * reciprocal
        corner = reciprocal
        for j in u:
            in_u, in_v = found[0, j].mid(), -found[1, j].mid()
            slopes[a, j], slopes[j, a], slopes[b, j], slopes[j, b] = in_u, -in_u, in_v, -in_v
            total += abs(in_u) * (u[j].rad() + dropped) + abs(in_v) * (v[j].rad() + dropped)
            corner -= v[j] * in_v * reciprocal
        slopes[a, b], slopes[b, a] = corner.mid(), -corner.mid()
        total += abs(corner.mid()) * (pivot.rad() + dropped)
    return total
