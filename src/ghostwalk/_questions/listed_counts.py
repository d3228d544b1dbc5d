"""The generating function of the number of survivors from listed starts, for any θ.

A block of c particles survives with probability (1 - (-θ)^c) / (1 + θ). List both ends of each of
the n - 1 links between neighbours, so that each inner start comes twice. Summing over patterns,

    E z^N = z Pf[z J + (1 - z)(θ + z) / z × A + (1 - θ - z) D],

where A holds the meeting probabilities of different starts, J joins the two ends of a link, and D
joins the two copies of a start. Subtracting the first copy's row from the second's clears it of A.

There are smaller forms, in which z enters as (1 - z)(θ + z) alone. They cannot tell z from
1 - θ - z but by their first rows, and near z = -1 they cancel exponentially.
"""

from fractions import Fraction

import numpy as np

from ghostwalk._arithmetic.base import Arithmetic, Array
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.skew import Complexes, Pencil, Sparse, joined, repeated


def pencil(arithmetic: Arithmetic, meetings: Array, theta: Real) -> Pencil:
    """E z^N, where `meetings[i, d]` is A(i, i + 1 + d) and later ones are below the precision."""
    assert arithmetic.precision
    (count, width), one = meetings.shape, arithmetic.array(np.ones(1))
    first, second = np.maximum(2 * np.arange(count) - 1, 0), 2 * np.arange(count - 1)
    starts, gaps = np.nonzero(np.arange(count)[:, None] + np.arange(1, width + 1) < count)
    terms = (
        joined(repeated(second, first[1:], one), repeated(second[:-1], second[1:], -one)),
        Sparse(first[starts], first[starts + gaps + 1], meetings[starts, gaps]),
        repeated(first[1:-1], second[1:], one),
    )
    share = np.longdouble(float(theta)) + float(Fraction(theta) - Fraction(float(theta)))

    def weights(z: Complexes) -> tuple[Complexes, Complexes]:
        return np.stack([z, (1 - z) * (share + z) / z, 1 - share - z]), np.log(z)

    return Pencil(2 * count - 2, terms, weights, dropped=2.0 ** -(arithmetic.precision + 10))
