"""The generating function of the number of survivors from listed starts, for any θ.

A block of c particles survives with probability (1 - (-θ)^c) / (1 + θ). List both ends of each of
the n - 1 links between neighbours, so that each inner start comes twice. Summing over patterns,

    E z^N = z Pf[z J + (1 - z)(θ + z) / z × A + (1 - θ - z) D],

where A holds the meeting probabilities of different starts, J joins the two ends of a link, and D
joins the two copies of a start. Subtracting the first copy's row from the second's clears it of A.

There are smaller forms, in which z enters as (1 - z)(θ + z) alone. They cannot tell z from
1 - θ - z but by their first rows, and near z = -1 they cancel exponentially.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ghostwalk._arithmetic.base import Arithmetic, Array
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.skew import Complexes, Pencil, Sparse, joined, repeated
from ghostwalk._questions.bands import reordered


def pencil(arithmetic: Arithmetic, meetings: Array, theta: Real) -> Pencil:
    """E z^N, where `meetings[i, d]` is A(i, i + 1 + d) and later ones are below the precision."""
    (count, width), one = meetings.shape, arithmetic.array(np.ones(1))
    first, second = np.maximum(2 * np.arange(count) - 1, 0), 2 * np.arange(count - 1)
    starts, gaps = np.nonzero(np.arange(count)[:, None] + np.arange(1, width + 1) < count)
    terms = (
        joined(repeated(second, first[1:], one), repeated(second[:-1], second[1:], -one)),
        Sparse(first[starts], first[starts + gaps + 1], meetings[starts, gaps]),
        repeated(first[1:-1], second[1:], one),
    )
    return _with_weights(arithmetic, count, 2 * count - 2, terms, theta, np.log)


def ring_pencil(arithmetic: Arithmetic, meetings: Array, theta: Real, sign: int) -> Pencil:
    """One sector's term of E z^N on a ring, where `meetings[i, d]` is Aₛ(i, i + 1 + d modulo n).

    All n links are there, the last one across the seam with the sector's sign, and the term is
    s / 2 times the Pfaffian. Starts come from both sides of the seam in turn, for a narrow band.
    """
    (count, width), one = meetings.shape, arithmetic.array(np.ones(1))
    index = np.arange(count)
    first, second, seam = 2 * index, 2 * index + 1, np.array([0, 1, 2 * count - 1])
    # On an even ring each opposite pair is listed twice.
    starts, gaps = np.nonzero(2 * np.arange(1, width + 1) < count + (2 * index < count)[:, None])
    others = (starts + gaps + 1) % count
    terms = (
        joined(
            repeated(second[:-1], first[1:], one),
            repeated(second[:-1], second[1:], -one),
            Sparse(seam[:2], seam[[2, 2]], arithmetic.array(np.array([sign, -sign], float))),
        ),
        Sparse(
            2 * np.minimum(starts, others), 2 * np.maximum(starts, others), meetings[starts, gaps]
        ),
        repeated(first, second, one),
    )
    place = 2 * np.repeat(np.minimum(2 * index, 2 * (count - index) - 1), 2) + np.tile(
        [0, 1], count
    )
    factor = np.log(np.clongdouble(sign) / 2)
    folded = [reordered(term, place) for term in terms]
    return _with_weights(arithmetic, count, 2 * count, folded, theta, lambda z: 0 * z + factor)


def long_double(theta: Real) -> np.longdouble:
    """θ to the precision in which weights are computed."""
    return np.longdouble(float(theta)) + float(Fraction(theta) - Fraction(float(theta)))


def _with_weights(
    arithmetic: Arithmetic,
    count: int,
    size: int,
    terms: Sequence[Sparse],
    theta: Real,
    logarithm: Callable[[Complexes], Complexes],
) -> Pencil:
    """The pencil of the terms J, A and D, for `count` starts."""
    assert arithmetic.precision
    share = long_double(theta)

    def weights(z: Complexes) -> tuple[Complexes, Complexes]:
        return np.stack([z, (1 - z) * (share + z) / z, 1 - share - z]), logarithm(z)

    dropped = 2.0 ** -(arithmetic.precision + 10)
    return Pencil(size, terms, weights, dropped, count % 2 if theta == 1 else None)
