"""The likelihood of unlabelled survivors in long systems, against that of labelled ones."""

from collections.abc import Callable, Iterator

import numpy as np

import ghostwalk as gw
from benchmarks.harness import Row, agree, duration, in_turns, tenfold
from benchmarks.memory import peak_megabytes
from ghostwalk._processes.process import law_of
from ghostwalk._systems.snapshots import snapshot_density

STARTS = 100_000


def _system(count: int) -> gw.Coalescing:
    return gw.Coalescing(gw.Brownian(), np.arange(count) / 2, 1)


def snapshot(count: int, theta: float, ring: float | None) -> Callable[[], float]:
    """The call to time, for simulated survivors of merging particles."""
    starts, survivors = _system(count).starts, np.unique(_system(count).sample(rng=0))
    law = law_of(gw.Brownian(), starts, 1)
    contract = law.contract([], None)
    return lambda: snapshot_density(law, contract, theta, starts, survivors, ring, log=True)


def _memory(what: str, closed: bool) -> Row:
    code = "import sys; sys.path.insert(0, '.'); from benchmarks.snapshots import snapshot; "
    least, less, more = (
        peak_megabytes(code + f"snapshot({count}, 0.5, {count / 2 if closed else None})()")
        for count in (STARTS // 100, STARTS // 10, STARTS)
    )
    detail = f"{more:.0f} MB / {less:.0f} MB, less {least:.0f} MB for {STARTS // 100:,} starts"
    return Row(f"its memory, {what}", (more - least) / (less - least), detail, most=12)


def run() -> Iterator[Row]:
    """Standard Brownian particles 0.5 apart, at time 1."""
    system = _system(STARTS)
    ends = system.sample(rng=0)
    # A ring with a wide gap is the line, by another formula.
    line, opened = (snapshot(STARTS, 0.5, ring)() for ring in (None, STARTS / 2 + 25))
    note = f"a ring with a gap and the line {agree(abs(opened / line - 1), 2e-10)}"
    for place, closed in (("on the line", False), ("on a ring", True)):
        small, large = (snapshot(n, 0.5, n / 2 if closed else None) for n in (STARTS // 10, STARTS))
        labelled, ours = in_turns(lambda: system.log_likelihood(ends), large)
        yield Row(
            f"cost of `log_snapshot_density` of {STARTS:,} starts {place}, to `log_likelihood`",
            ours / labelled,
            f"{duration(ours)} / {duration(labelled)}; {note}",
            most=30,
        )
        what = f"{STARTS:,} starts to {STARTS // 10:,}"
        yield tenfold(f"its time, {what}", small, large)
        yield _memory(what, closed)
