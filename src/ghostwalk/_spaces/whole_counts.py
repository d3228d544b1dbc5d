"""The generating function of all the survivors of listed starts."""

import math
from typing import Any

import numpy as np

from ghostwalk._arithmetic.base import Array
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.scaled import Indices, Positions
from ghostwalk._arithmetic.skew import Pencil
from ghostwalk._laws.law import Law
from ghostwalk._questions import listed_counts
from ghostwalk._questions.means import meeting_band
from ghostwalk._spaces.wrapped import Wrapped


def whole_count(
    length: Real, law: Law, starts: Positions, theta: Real, arithmetic: Any
) -> list[Pencil]:
    """The pencils whose values add up to E z^N, on the line or on a ring of this length."""
    count, pencils, bits = len(starts), [], arithmetic.precision + 10
    if length == math.inf:
        band = meeting_band(
            arithmetic,
            lambda i, j: law.meetings(arithmetic, starts[i], starts[j]),
            count,
            count,
            bits,
        )
        return [listed_counts.pencil(arithmetic, band, theta)]
    for sign in (1, -1):
        wrapped = Wrapped(law, length, -sign)

        def meetings(i: Indices, j: Indices, wrapped: Law = wrapped) -> Array:
            lower, upper = np.sort([i % count, j % count], axis=0)
            return wrapped.meetings(arithmetic, starts[lower], starts[upper])

        band = meeting_band(arithmetic, meetings, count + count // 2, count // 2, bits)[:count]
        pencils.append(listed_counts.ring_pencil(arithmetic, band, theta, sign))
    return pencils
