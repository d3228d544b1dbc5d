"""Labelled particles on a ring, against the same question on the line."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import ghostwalk as gw
from benchmarks.harness import Row, agree, best, duration, tenfold

_GAP = 12
"""The room between the last start and the first, which few particles cross by time 1."""


def _system(count: int, on_ring: bool) -> gw.Coalescing:
    ring = count / 2 + _GAP if on_ring else None
    return gw.Coalescing(gw.Brownian(), np.arange(count) / 2, 1, ring=ring)


def _against_the_line(what: str, ask: Callable[[gw.Coalescing], Any]) -> Row:
    line = best(lambda: ask(_system(200, False)))
    ring = best(lambda: ask(_system(200, True)))
    note = agree(abs(ring.value / line.value - 1), 1e-9)
    return Row(
        f"the cost of {what} on a ring of 200 particles, to the line",
        ring.seconds / line.seconds,
        f"{duration(ring.seconds)} / {duration(line.seconds)}; {note}",
        most=5,
    )


def run() -> Iterator[Row]:
    """Standard Brownian particles 0.5 apart, at time 1."""
    ends = _system(200, False).sample(rng=0)
    pattern, survivors = gw.read_pattern(ends)
    yield _against_the_line("`log_likelihood`", lambda system: system.log_likelihood(ends))
    yield _against_the_line("a pattern", lambda system: system.log_probability(pattern))
    yield _against_the_line("a density", lambda system: system.log_density(pattern, survivors))
    few, many = (_system(count, False).sample(rng=0) for count in (10**4, 10**5))
    small, large = _system(10**4, True), _system(10**5, True)
    yield tenfold(
        "`log_likelihood` on a ring, 100,000 particles to 10,000",
        lambda: small.log_likelihood(few),
        lambda: large.log_likelihood(many),
    )
