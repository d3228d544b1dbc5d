"""Densities at many points and of long systems: the cheapest arithmetic that meets the contract.

Each point takes the first of these that gives it a small enough error bound: doubles in the fused
kernel (Gaussian laws), scaled double-doubles, and balls at rising precision. A few points go to
balls at once, which spares them the wait for Numba.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.balls import FIRST_PRECISION, UNKNOWN
from ghostwalk._arithmetic.base import Number, Objects
from ghostwalk._arithmetic.columns import GHOST, Columns, Determinants
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.precision import SMALLEST, TOLERANCE, Answer, Contract
from ghostwalk._arithmetic.scaled import UNIT, Floats, Indices, Mask, Positions
from ghostwalk._arithmetic.threads import share
from ghostwalk._laws.law import Law
from ghostwalk._patterns import Pattern
from ghostwalk._progress import track
from ghostwalk._questions import band, determinants
from ghostwalk._questions.band import Chain
from ghostwalk._systems.positions import exactly, require_finite

LONG = 48
"""From this many rows on, a coalescence matrix is treated as banded."""

_WORTH_COMPILING = 3000
"""The `_cost` that balls get through in about 10 ms."""

_CUTOFFS = (52, 120)
_TILE_ENTRIES = 1 << 14
_FUSED_ENTRIES = 1 << 18
_CHAIN_PARTICLES = 1 << 19


def _cost(size: int | Indices) -> int | Indices:
    """The entries of a matrix, with the overhead of a point counted as 10 more."""
    return size**2 + 10


def _accepted(found: Determinants, log: bool) -> Floats:
    """The values or logarithms whose bounds meet the contract; NaN for the others."""
    with np.errstate(all="ignore"):
        logarithm = found.logarithm + found.exponent * math.log(2)
        if log:
            error = found.error + 4 * UNIT * np.abs(found.exponent)
            good = np.isfinite(logarithm) & (error <= TOLERANCE * np.maximum(1, np.abs(logarithm)))
            return np.where(good, logarithm, np.nan)
        whole = np.rint(np.nan_to_num(found.logarithm / math.log(2), posinf=0, neginf=0))
        power = np.clip(whole + np.nan_to_num(found.exponent), -2000, 2000).astype(np.int32)
        values = np.ldexp(np.exp(found.logarithm - whole * math.log(2)), power)
    lost = logarithm + found.error < math.log(SMALLEST)
    if lost.any():
        Contract().warn_underflow()
    good = (found.error <= TOLERANCE) & (values < np.inf)
    return np.where(lost, 0.0, np.where(good, values, np.nan))


def _in_pieces(work: Callable[[slice], None], count: int, most: int) -> None:
    """Run `work` over slices of at most `most` points, on all cores."""
    share(work, [slice(start, start + most) for start in range(0, count, most)], "densities")


def _possible(law: Law, starts: Positions, columns: Columns, points: Positions) -> Mask:
    """The tests of `feasibility`, for all points at once."""
    kinds, positions, heirs = columns
    walls, ghosts = np.flatnonzero(np.diff(heirs)), np.flatnonzero(kinds == GHOST)
    survivors = points[:, : heirs[-1] + 1]
    possible = np.all(survivors[:, 1:] > survivors[:, :-1], axis=1)
    possible &= law.allowed(starts, points[:, heirs]).all(axis=1)
    for neighbours in (ghosts - 1, ghosts) if ghosts.size else ():
        possible &= law.allowed(starts[neighbours], points[:, positions[ghosts]]).all(axis=1)
    return possible & np.all(starts[walls] != starts[walls + 1])


def _fused(law: Law, starts: Positions, columns: Columns, points: Positions, log: bool) -> Floats:
    """Doubles from the law's own kernel; NaN where it has none, or it misses the contract."""
    fill = law.compiled_densities(exactly(starts), columns, log)
    if fill is None:
        return np.full(len(points), np.nan)
    rows, values = np.ascontiguousarray(points), np.empty(len(points))
    _in_pieces(lambda at: fill(rows[at], values[at]), len(rows), _FUSED_ENTRIES // len(starts) ** 2)
    return values


def _tiled(law: Law, starts: Positions, columns: Columns, points: Positions, log: bool) -> Floats:
    """Values from scaled double-doubles; NaN where their bound misses the contract."""
    from ghostwalk._questions.tiles import tile_determinants

    found = np.empty((3, len(points)))

    def work(at: slice) -> None:
        found[:, at] = tile_determinants(law, starts, columns, points[at])

    # Lattice entries are looked up site by site, which pays only over many points.
    most = max(_TILE_ENTRIES * (64 if law.spacing else 4) // len(starts) ** 2, 256)
    _in_pieces(work, len(points), most)
    return _accepted(Determinants(*found), log)


def _banded(law: Law, starts: Positions, columns: Columns, points: Positions, log: bool) -> Floats:
    """Values through the band, for a bounded number of particles at a time."""
    size, parts = len(starts), []
    step = max(_CHAIN_PARTICLES // size, 1)
    for first in range(0, len(points), step):
        ends = points[first : first + step, columns.heirs]
        edges = np.arange(len(ends) + 1) * size
        parts.append(chains(law, Chain.of(np.tile(starts, len(ends)), ends.ravel(), edges), log))
    return np.concatenate([np.empty(0), *parts])


def batch(
    law: Law,
    starts: Positions,
    pattern: Pattern,
    points: Positions,
    log: bool,
    one: Callable[[Sequence[Real]], float],
) -> Floats:
    """Floats for each row of survivors, and ghosts if they follow; `one` does a row in balls."""
    size, ghosts = len(starts), points.shape[1] > len(pattern)
    columns, cost = Columns.of(pattern, ghosts), int(_cost(size))
    compiled = len(points) * cost > _WORTH_COMPILING and not (ghosts and size > 4 * LONG)
    if compiled and size < LONG and points.dtype != object:
        values = _fused(law, starts, columns, points, log)
    else:
        values = np.full(len(points), np.nan)
    left = np.flatnonzero(np.isnan(values))
    if not left.size:
        return values
    require_finite(points[left], "the positions")
    possible = _possible(law, starts, columns, points[left])
    values[left[~possible]] = -np.inf if log else 0.0
    left = left[possible]
    if compiled and size >= LONG and not ghosts:
        values[left] = _banded(law, starts, columns, points[left], log)
    elif compiled and len(left) * cost > _WORTH_COMPILING // 20:
        values[left] = _tiled(law, starts, columns, points[left], log)
    for index in track(left[np.isnan(values[left])], "densities at high precision"):
        values[index] = one(exactly(points[index]))
    return np.minimum(values, 0.0 if log else 1.0) if law.spacing else values


def _in_balls(law: Law, chain: Chain, contract: Contract, log: bool) -> Answer:
    """One system, whole or through its band."""

    def compute(arithmetic: Objects) -> Number:
        precision = arithmetic.precision
        if precision and len(chain.starts) >= LONG and band.has_band(law, chain, precision):
            # Double-doubles have failed, so the first precision would too.
            if precision == FIRST_PRECISION:
                return UNKNOWN
            if (value := band.ball_band_determinant(law.over(arithmetic), chain)) is not None:
                return value
        _limits.MATRIX.check(len(chain.starts))
        starts, heirs = exactly(chain.starts), np.flatnonzero(~chain.is_tail)
        pattern = tuple(np.diff(heirs, append=len(starts)).tolist())
        return determinants.coalescence_determinant(
            law.over(arithmetic, starts), starts, pattern, exactly(chain.survivors[heirs])
        )

    return contract.value(compute, log=log, density=not law.spacing)


def chains(law: Law, chain: Chain, log: bool) -> Floats:
    """Floats for systems that lie end to end, each of which must be possible."""
    values = np.full(len(chain.edges) - 1, np.nan)
    lengths = np.diff(chain.edges)
    if np.sum(_cost(lengths)) > _WORTH_COMPILING or np.any(lengths >= LONG):
        for cutoff in _CUTOFFS:
            left = np.flatnonzero(np.isnan(values))
            if left.size:
                some = chain if len(left) == len(values) else chain.systems(left)
                values[left] = _accepted(band.band_determinants(law, some, cutoff), log)
    contract = law.contract([], None).in_floats()
    for index in track(np.flatnonzero(np.isnan(values)), "densities at high precision"):
        values[index] = _in_balls(law, chain.systems(np.array([index])), contract, log)
    return values


def impossible_particles(law: Law, starts: Positions, ends: Positions, edges: Indices) -> Mask:
    """Where an end is out of reach, or at odds with the end before it in its system."""
    clash = np.zeros(len(ends), bool)
    clash[1:] = (ends[1:] < ends[:-1]) | ((starts[1:] == starts[:-1]) & (ends[1:] != ends[:-1]))
    clash[edges[:-1]] = False
    return clash | ~law.allowed(starts, ends)


def log_likelihoods(law: Law, starts: Positions, ends: Positions, edges: Indices) -> Floats:
    """The log density of each of several systems, from the start and end of every particle."""
    wrong = np.logical_or.reduceat(impossible_particles(law, starts, ends, edges), edges[:-1])
    chain, values = Chain.of(starts, ends, edges), np.full(len(wrong), -np.inf)
    possible = np.flatnonzero(~wrong)
    if possible.size:
        values[possible] = chains(law, chain.systems(possible) if wrong.any() else chain, log=True)
    return np.minimum(values, 0.0) if law.spacing else values
