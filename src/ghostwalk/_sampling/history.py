"""The paper's construction: run the particles independently, and relabel them as they meet."""

import heapq
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ghostwalk._arithmetic.scaled import Floats, Positions
from ghostwalk._laws.motion import Trajectories
from ghostwalk._pickles import public


class Merge(NamedTuple):
    """One collision: the particle `left` met the particle `right`, which became a ghost."""

    time: float
    position: float
    left: int
    right: int
    annihilated: bool


@public
@dataclass(frozen=True, eq=False)
class History:
    """One simulated run, with its ghosts.

    No trajectory stops. At a collision the left particle carries on as the heir and the right one
    as a ghost, which meets nothing more. If the collision annihilates, both become ghosts. So the
    ghost at the junction before particle `j` is the rest of `paths[j]`.

    Attributes:
        times: The times at which positions are recorded. Jump processes are constant in between.
        paths: `paths[i, k]` is particle `i`, as heir or ghost, at `times[k]`.
        merges: The collisions in order, as named tuples `(time, position, left, right,
            annihilated)`.
        ends: Each particle's final position, as in a row of `sample`.
        pattern: The sizes of the groups that share a survivor.
        survivors: The final positions of the heirs, from left to right.
        ghosts: The final positions of the ghosts of merges, by junction from left to right.
        signs: For each of those, +1 if it ends at or left of its heir and -1 if right of it; 0 if
            the heir was annihilated later.
        ghost_pairs: The final (lower, upper) positions of the ghosts of each annihilation.
        jumps: Whether the paths are constant between the times.

    Examples:
        >>> import ghostwalk as gw
        >>> history = gw.Coalescing(gw.SimpleWalk(1), [0, 0, 2], 3).simulate()
        >>> history.pattern, history.survivors, history.ghosts, history.signs
        ((2, 1), (3, 5), (3,), (1,))
    """

    times: Floats
    paths: Positions
    merges: tuple[Merge, ...]
    ends: Positions
    pattern: tuple[int, ...]
    survivors: tuple[float, ...]
    ghosts: tuple[float, ...]
    signs: tuple[int, ...]
    ghost_pairs: tuple[tuple[float, float], ...]
    jumps: bool

    def __repr__(self) -> str:
        return f"History(pattern={self.pattern}, survivors={self.survivors}, ghosts={self.ghosts})"


def _collisions(trajectories: Trajectories, theta: float, rng: Generator) -> list[Merge]:
    """The meetings of neighbours that are both still real, earliest and then leftmost first."""
    times, paths, met = trajectories
    count = len(paths)
    before, after, real = list(range(-1, count)), list(range(1, count + 1)), [True] * count
    queue: list[tuple[int, int, int]] = []

    def watch(left: int, right: int, since: int) -> None:
        if left >= 0:
            after[left] = right
        before[right] = left
        if left >= 0 and right < count and (meetings := met(left, right, 0)[since:]).any():
            heapq.heappush(queue, (since + int(meetings.argmax()), left, right))

    for left, right in pairwise(range(count)):
        watch(left, right, 0)
    merges = []
    while queue:
        step, left, right = heapq.heappop(queue)
        if real[left] and real[right]:
            annihilated = bool(theta and rng.random() < theta)
            merges.append(
                Merge(times[step].item(), paths[left, step].item(), left, right, annihilated)
            )
            real[left], real[right] = not annihilated, False
            watch(before[left] if annihilated else left, after[right], step)
    return merges


def relabel(trajectories: Trajectories, theta: float, rng: Generator, jumps: bool) -> History:
    """The history that independent trajectories make."""
    merges, final = _collisions(trajectories, theta, rng), trajectories.paths[:, -1]
    heirs = np.arange(len(final))
    for merge in reversed(merges):
        if merge.annihilated:
            heirs[merge.left] = -1
        heirs[merge.right] = heirs[merge.left]
    ends = np.where(heirs < 0, np.nan, final[heirs]) if theta else final[heirs]
    leaders, sizes = np.unique(heirs[heirs >= 0], return_counts=True)
    junctions = sorted(merge.right for merge in merges if not merge.annihilated)
    pairs = (sorted(final[[m.left, m.right]].tolist()) for m in merges if m.annihilated)
    return History(
        times=trajectories.times,
        paths=trajectories.paths,
        merges=tuple(merges),
        ends=ends,
        pattern=tuple(sizes.tolist()),
        survivors=tuple(final[leaders].tolist()),
        ghosts=tuple(final[junctions].tolist()),
        signs=tuple(int(final[j] <= ends[j]) - int(final[j] > ends[j]) for j in junctions),
        ghost_pairs=tuple(sorted((lower, upper) for lower, upper in pairs)),
        jumps=jumps,
    )
