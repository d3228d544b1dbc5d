"""Rows that sum up other rows. They hold only numbers, and so would pass for data."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ghostwalk._arithmetic.scaled import Floats
from ghostwalk._errors import InputError, warn
from ghostwalk._files.columns import SUMMARY_ROWS
from ghostwalk._files.table import Table

_STATISTICS: dict[str, Callable[[Floats], object]] = {
    "sum": np.sum,
    "mean": np.mean,
    "standard deviation": lambda values: values.std(ddof=1),
    "population standard deviation": np.std,
    "variance": lambda values: values.var(ddof=1),
    "standard error": lambda values: values.std(ddof=1) / math.sqrt(len(values)),
}
# Any row of data may be one of these, so they count only beside a label that stands out.
_MEMBERS: dict[str, Callable[[Floats], object]] = {
    "median": np.median,
    "minimum": np.min,
    "maximum": np.max,
    "count": len,
}
_LEAST_ROWS, _MOST_LONE_LABELS = 3, 20

_CHANCE_BESIDE_A_LABEL, _CHANCE_ALONE = 1e-3, 1e-6
"""How rarely a row of data may match by accident, for the match to be reported."""


def check_summaries(table: Table, columns: Sequence[Floats], run: NDArray[np.int64]) -> None:
    """Refuse a row that has a label of its own and a statistic of other rows; else warn of it."""
    for index, others, labelled in _suspects(run):
        samples = [(column[index], column[others]) for column in columns]
        for name, statistic in (_STATISTICS | _MEMBERS if labelled else _STATISTICS).items():
            with np.errstate(all="ignore"):
                chance = _coincidence(statistic, samples)
            if chance < (_CHANCE_BESIDE_A_LABEL if labelled else _CHANCE_ALONE):
                first, last = table.row[others][[0, -1]]
                message = (
                    f"{table.name}, row {table.row[index]} holds the {name} of rows {first} to "
                    f"{last}, so it looks like a summary; delete it if it is one"
                )
                if labelled:
                    raise InputError(f"{message}, or else move it among the other rows of a run")
                return warn(message)
    return None


def _suspects(run: NDArray[np.int64]) -> Iterator[tuple[int, slice, bool]]:
    """Rows, the rows that they may sum up, and whether their label differs from those around."""
    count = len(run)
    firsts = np.flatnonzero(np.diff(run, prepend=-1))
    lengths = np.diff(firsts, append=count)
    # Where most labels last for one row, one more says nothing.
    lone = (lengths == 1) & (2 * np.sum(lengths == 1) < count)
    for block in np.flatnonzero(lone[1:] & (lengths[:-1] > 1))[:_MOST_LONE_LABELS]:
        yield firsts[block + 1], slice(*firsts[block : block + 2]), True
    for index in range(max(count - SUMMARY_ROWS, 1), count):
        yield index, slice(index), index in firsts[lone]
    yield 0, slice(1, None), bool(lone[0])


def _coincidence(
    statistic: Callable[[Floats], object], samples: list[tuple[float, Floats]]
) -> float:
    """The chance that data would match the statistic in every column, to the digits written."""
    chance = 1.0
    for value, others in samples:
        others = others[np.isfinite(others)]
        if len(others) < _LEAST_ROWS or not math.isfinite(value):
            return 1.0
        miss = abs(value - np.float64(statistic(others)))  # type: ignore[arg-type]
        if not miss <= 1.001 * _rounding(value):
            return 1.0
        finest = min(map(_rounding, [value, *others[-SUMMARY_ROWS:]]))
        chance *= min(1, max(miss, finest) / max(others.std(), abs(value - others.mean())))
    return chance


def _rounding(value: float) -> float:
    """Half a unit in the last place that was written."""
    place = int(Decimal(repr(float(value))).normalize().as_tuple().exponent)
    return max(0.5 * 10.0 ** min(place, 0), 1e-12 * abs(value))
