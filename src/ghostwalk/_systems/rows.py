"""Rows of final positions, as `sample` gives them."""

from typing import Any

import numpy as np

from ghostwalk._errors import InputError, show
from ghostwalk._systems.positions import array_of, listed, require_finite


def read_pattern(ends: Any) -> tuple[tuple[int, ...], tuple[Any, ...]]:
    """The pattern and the survivors of one row of final positions. Equal ends mean merged.

    Raises:
        InputError: If the ends are not one row of finite numbers in increasing order.

    Examples:
        >>> import ghostwalk as gw
        >>> gw.read_pattern([2, 2, 6])
        ((2, 1), (2, 6))
    """
    row = array_of(ends, "ends")
    if row.ndim != 1 or not row.size:
        raise InputError(f"ends is {show(ends)}, but it must be one row; index one run of a sample")
    require_finite(row, "ends")
    falls = np.flatnonzero(row[1:] < row[:-1])
    if falls.size:
        raise InputError(
            f"ends[{falls[0] + 1}] is below ends[{falls[0]}], but merging particles keep their "
            "order; list the ends in the order of the starts"
        )
    firsts = np.flatnonzero(np.concatenate([[True], row[1:] != row[:-1]]))
    given = row if row.dtype == object else np.asarray(listed(ends, "ends"))
    return tuple(np.diff(firsts, append=len(row)).tolist()), tuple(given[firsts].tolist())
