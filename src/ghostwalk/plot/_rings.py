"""Lines that wind around a ring, cut where they cross its seam."""

from itertools import pairwise

import numpy as np

from ghostwalk._arithmetic.scaled import Floats
from ghostwalk.plot._inputs import POINTS


def wrapped(lines: list[Floats], origin: float, length: float) -> list[Floats]:
    """Unrolled lines of (x, t), as pieces between `origin` and one turn further."""
    turns = [np.floor((line[:, 0] - origin) / length).astype(np.int64) for line in lines]
    POINTS.check(100 * sum(abs(np.diff(turn)).sum() for turn in turns))
    pieces = []
    for line, turn in zip(lines, turns):
        # Each cut is the index of the next corner, the point on the seam, and the turn after it.
        cuts = [(1, line[0], turn[0])]
        for k in np.flatnonzero(np.diff(turn)).tolist():
            side, chord = np.sign(turn[k + 1] - turn[k]), line[k + 1] - line[k]
            for entered in range(turn[k] + side, turn[k + 1] + side, side):
                seam = origin + length * max(entered, entered - side)
                cuts.append((k + 1, line[k] + chord * (seam - line[k, 0]) / chord[0], entered))
        cuts.append((len(line) - 1, line[-1], 0))
        for (i, start, within), (j, end, _) in pairwise(cuts):
            pieces.append(np.vstack([start, line[i:j], end]) - (within * length, 0))
    return pieces


def copies(part: Floats, lo: float, hi: float, length: float | None) -> list[Floats]:
    """A line, an outline or a point (x, t), moved by each number of turns that shows it."""
    left, right = part[..., 0].min(), part[..., 0].max()
    if length is None:
        return [part] if lo <= right and left <= hi else []
    first, last = int(np.ceil((lo - right) / length)), int((hi - left) // length)
    POINTS.check((last - first) * part.size)
    return [part + np.array([turn * length, 0]) for turn in range(first, last + 1)]
