"""Final states of walks on a ring, by moving the survivors.

The survivors of each run lie in a slice of flat arrays, in order and unrolled to within one turn.
Each owns its particle and those that follow it round the ring, up to the next owner. While all are
far apart they leap, by as many moves as cannot make two of them meet before the last.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ghostwalk._arithmetic.compiled import inlined, kernel
from ghostwalk._arithmetic.scaled import Floats, Indices

_DRAWS_PER_CALL = 1 << 24
"""The kernel of steps returns this often, so that Ctrl-C is seen."""

_LEAP = 12
"""A leap costs about as much as this many moves of each particle."""


class _Crowd(NamedTuple):
    sites: Indices
    owners: Indices
    firsts: Indices
    counts: Indices

    @classmethod
    def of(cls, starts: Indices, length: int, runs: int) -> "_Crowd":
        rows = np.broadcast_to(starts, (runs, starts.shape[1]))
        leads = rows != np.roll(rows, 1, axis=1)
        leads[:, 0] |= ~leads.any(axis=1)
        turns = np.cumsum(np.diff(rows, prepend=rows[:, :1]) < 0, axis=1)
        counts = leads.sum(axis=1)
        firsts = np.cumsum(counts) - counts
        return cls((rows + length * turns)[leads], np.flatnonzero(leads), firsts, counts)

    def living(self) -> Indices:
        before = np.cumsum(self.counts) - self.counts
        return np.repeat(self.firsts - before, self.counts) + np.arange(self.counts.sum())

    def ends(self, width: int, length: int) -> Indices:
        living, shape = self.living(), (len(self.counts), width)
        owners = self.owners[living]
        sites, owner = np.empty(shape, np.int64), np.full(shape, -1)
        sites.flat[owners], owner.flat[owners] = self.sites[living] % length, owners
        owner = np.maximum.accumulate(owner, axis=1)
        return sites.ravel()[np.where(owner < 0, owner[:, -1:], owner)]


@inlined
def _closest(sites: Indices, count: int, length: int) -> int:
    gap = sites[0] + length - sites[count - 1]
    for k in range(1, count):
        gap = min(gap, sites[k] - sites[k - 1])
    return gap


@inlined
def _close_up(sites: Indices, owners: Indices, count: int, length: int) -> int:
    """Drop each survivor that is at the site of the one before it. Returns how many are left."""
    kept, before = 0, sites[count - 1] - length
    for k in range(count):
        site = sites[k]
        sites[kept], owners[kept] = site, owners[k]
        kept += site != before
        before = site
    return kept


@kernel
def _step(
    all_sites: Indices,
    all_owners: Indices,
    firsts: Indices,
    counts: Indices,
    left: Indices,
    right: Floats,
    length: int,
    rng: Generator,
) -> None:
    """Take some of the steps that each run has left. `right` is one chance, or one for each."""
    budget = _DRAWS_PER_CALL
    for run in range(len(counts)):
        sites, owners, count = all_sites[firsts[run] :], all_owners[firsts[run] :], counts[run]
        while left[run] and budget > 0:
            leap = min(left[run], _closest(sites, count, length) // 2) if count > 1 else left[run]
            leap = leap if leap > _LEAP else 1
            for k in range(count):
                chance = right[(firsts[run] + k) * (len(right) > 1)]
                rights = rng.binomial(leap, chance) if leap > 1 else int(rng.random() < chance)
                sites[k] += 2 * rights - leap
            left[run], budget = left[run] - leap, budget - count
            count = counts[run] = _close_up(sites, owners, count, length)


def ring_by_steps(
    chance: Callable[[Indices, int], Floats],
    starts: Indices,
    steps: int,
    length: int,
    runs: int,
    rng: Generator,
) -> Indices:
    """The ends of all particles in each run, for steps of ±1."""
    crowd, time = _Crowd.of(starts, length, runs), 0
    while time < steps:
        living = crowd.living()
        given = chance(crowd.sites[living], time)
        right, stride = (np.empty(len(crowd.sites)), 1) if given.ndim else (np.empty(1), steps)
        right[living if given.ndim else 0] = given
        left, time = np.full(runs, stride), time + stride
        while left.any():
            _step(*crowd, left, right, length, rng)
    return crowd.ends(starts.shape[1], length)


@inlined
def _jump(
    sites: Indices, owners: Indices, links: Indices, count: int, i: int, up: bool, length: int
) -> int:
    """Move survivor i, in a list linked both ways. Returns how many are left."""
    site = sites[i] + 2 * up - 1
    sites[i] = 0 if site == length else length - 1 if site < 0 else site
    if sites[i] != sites[links[int(up), i]]:
        return count
    before, after, last = links[0, i], links[1, i], count - 1
    if up:
        owners[after] = owners[i]
    links[1, before], links[0, after] = after, before
    if i != last:
        sites[i], owners[i] = sites[last], owners[last]
        links[0, i], links[1, i] = links[0, last], links[1, last]
        links[1, links[0, i]] = links[0, links[1, i]] = i
    return last


@kernel
def _events(
    all_sites: Indices,
    all_owners: Indices,
    firsts: Indices,
    counts: Indices,
    down: float,
    up: float,
    length: int,
    rng: Generator,
) -> None:
    """Run for a time in which one particle expects `down` and `up` jumps."""
    links, chance = np.empty((2, counts.max()), np.int64), up / (down + up)
    for run in range(len(counts)):
        sites, owners, count = all_sites[firsts[run] :], all_owners[firsts[run] :], counts[run]
        for k in range(count):
            sites[k], links[0, k], links[1, k] = sites[k] % length, (k - 1) % count, (k + 1) % count
        left = down + up
        while count > 1 and left > 0:
            events = length
            for k in range(count):
                events = min(events, (sites[links[1, k]] - sites[k]) % length - 1)
            if events > _LEAP * count:
                spent = rng.standard_gamma(events) / count
                events = events if spent <= left else rng.binomial(events - 1, left / spent)
                left -= spent
                for k in range(count):
                    own = rng.binomial(events, 1 / (count - k)) if k < count - 1 else events
                    sites[k] = (sites[k] + 2 * rng.binomial(own, chance) - own) % length
                    events -= own
                continue
            for _ in range(_LEAP * count):
                if count == 1 or (left := left - rng.standard_exponential() / count) <= 0:
                    break
                i = int(rng.random() * count)
                count = _jump(sites, owners, links, count, i, rng.random() < chance, length)
        if left > 0:
            jumps = rng.poisson(left)
            sites[0] += 2 * rng.binomial(jumps, chance) - jumps
        counts[run] = count


def ring_by_events(
    down: float, up: float, starts: Indices, length: int, runs: int, rng: Generator
) -> Indices:
    """The ends of all particles in each run, if each expects so many jumps down and up."""
    crowd = _Crowd.of(starts, length, runs)
    if down + up:
        _events(*crowd, down, up, length, rng)
    return crowd.ends(starts.shape[1], length)
