"""The laws of a stretch from many starts, of which few need an exponential."""

import math
from collections.abc import Sequence

from ghostwalk import _limits
from ghostwalk._processes.chains.chebyshev import Chebyshev
from ghostwalk._processes.chains.contour import Contour
from ghostwalk._processes.chains.stretch import Integers, Stretch

GUARD = 24
"""The bits that cover an error of a few units at each state of the longest stretch."""

_WIDEST_GAP = 32
"""Stepping over more states than this costs as much as a new exponential."""

_MOST_LOST = 512
"""The bits that one run of starts may lose, unless the answer itself has more."""


def transitions(stretch: Stretch, starts: Sequence[int], bits: int) -> list[Integers]:
    """The law from each increasing start times 2^(bits + GUARD), to within 2^(1 - bits) in all.

    Any function of the generator commutes with it, and so each of its rows follows from the two
    before. That amplifies the rounding errors, but not the error of the function itself.
    """
    top, between = stretch.states - 1, slice(starts[0], starts[-1] + 1)
    if (stretch.up[between] == 0).sum() > (stretch.down[between] == 0).sum() + 1:
        rows = transitions(stretch.mirrored(), [top - x for x in starts[::-1]], bits)
        return [row[::-1] for row in rows[::-1]]
    runs, lost = _runs(stretch, starts, max(bits, _MOST_LOST))
    seeds = [x for run in runs for x in _seeds(stretch, run)]
    scale, wanted = bits + GUARD + lost, set(starts)
    method = _cheapest(stretch, range(starts[0], starts[-1] + 1), len(seeds), bits, scale)
    steps = sum(run[-1] - run[0] for run in runs) * stretch.states
    _limits.CHAIN_WORK.check(method.cost(len(seeds), scale) + steps * (800 + scale / 3))
    known = dict(zip(seeds, method.rows(seeds, scale)))
    totals = stretch.down + stretch.up
    for run in (run for run in runs if run[-1] not in known):
        for x in range(_seeds(stretch, run)[-1], run[-1]):
            row = stretch.flow(known[x], totals[x] - totals)
            if stretch.down[x]:
                row -= known[x - 1] * stretch.down[x]
            known[x + 1] = row // stretch.up[x]
            if x - 1 not in wanted:
                known.pop(x - 1, None)
    return [known[x] >> lost for x in starts]


def _runs(stretch: Stretch, starts: Sequence[int], most: int) -> tuple[list[list[int]], int]:
    """Groups of starts that the recurrence joins, and the most bits that it loses in one."""
    runs, lost, worst = [[starts[0]]], 0.0, 0.0
    for start in starts[1:]:
        rates = stretch.up[runs[-1][-1] : start]
        if joins := len(rates) <= _WIDEST_GAP and all(rates):
            lost += sum(math.log2(5 * stretch.clock) - math.log2(rate) for rate in rates)
        if joins and lost <= most:
            runs[-1].append(start)
            worst = max(worst, lost)
        else:
            runs.append([start])
            lost = 0.0
    return runs, math.ceil(worst)


def _seeds(stretch: Stretch, run: list[int]) -> list[int]:
    """The starts of a run that need an exponential."""
    if not stretch.down[run[0]]:
        return run[:1]
    return run if len(run) <= 2 else [run[0], run[0] + 1]


def _cheapest(
    stretch: Stretch, starts: range, rows: int, bits: int, scale: int
) -> Chebyshev | Contour:
    series = Chebyshev(stretch, starts, bits)
    cost = series.cost(rows, scale)
    if cost < 1.5 * Contour.least_cost(stretch, rows, bits, scale):
        return series
    contour = Contour(stretch, starts, bits)
    return series if cost < 1.5 * contour.cost(rows, scale) else contour
