"""Timing and reporting."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ghostwalk._arithmetic.threads import cores


class Timed(NamedTuple):
    """The least time of several calls, and what the last returned."""

    seconds: float
    value: Any


def best(call: Callable[[], Any], *, budget: float = 1.0) -> Timed:
    """Call once to compile and warm up, then at least three times and until the budget is spent."""
    call()
    times: list[float] = []
    while len(times) < 3 or sum(times) < budget:
        seconds, value = once(call)
        times.append(seconds)
    return Timed(min(times), value)


def once(call: Callable[[], Any]) -> Timed:
    """One call, for baselines that take many seconds."""
    start = time.perf_counter()
    value = call()
    return Timed(time.perf_counter() - start, value)


def in_turns(small: Callable[[], Any], large: Callable[[], Any]) -> tuple[float, float]:
    """The times of two calls, of which one is about ten times as long, in the median turn.

    Ten small calls in a row take turns with one large call, so both meet the same noise.
    """
    small(), large()
    turns: list[tuple[float, float]] = []
    while len(turns) < 3 or (len(turns) < 10 and sum(more for _, more in turns) < 15):
        less = once(lambda: [small() for _ in range(10)]).seconds / 10
        turns.append((less, once(large).seconds))
    return sorted(turns, key=lambda turn: turn[1] / turn[0])[len(turns) // 2]


def tenfold(what: str, small: Callable[[], Any], large: Callable[[], Any]) -> "Row":
    """The cost of ten times the size."""
    less, more = in_turns(small, large)
    return Row(what, more / less, f"{duration(more)} / {duration(less)}", most=12)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep ghostwalk to one core."""
    before = os.environ.get("NUMBA_NUM_THREADS")
    os.environ["NUMBA_NUM_THREADS"] = "1"
    try:
        yield
    finally:
        del os.environ["NUMBA_NUM_THREADS"]
        if before is not None:
            os.environ["NUMBA_NUM_THREADS"] = before


def on_all_cores(
    simulate: Callable[[int, np.random.Generator], Any], runs: int, parts: int | None = None
) -> np.ndarray:
    """The results of at least `runs` runs, made in equal parts with the seeds 0, 1, ..."""
    parts = parts or cores()
    each = -(-runs // parts)
    with ThreadPoolExecutor(cores()) as pool:
        found = pool.map(lambda seed: simulate(each, np.random.default_rng(seed)), range(parts))
        return np.concatenate(list(found))


def duration(seconds: float) -> str:
    """Three digits and a unit."""
    unit, size = next((u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 0)) if seconds >= s)
    return f"{seconds / (size or 1e-6):.3g} {unit}"


class Row(NamedTuple):
    """One line of the report."""

    what: str
    figure: float
    detail: str
    least: float | None = None
    most: float | None = None

    @property
    def met(self) -> bool:
        """Whether the figure is on the right side of its target, if it has one."""
        return (self.least or 0) <= self.figure <= (self.most or float("inf"))

    def __str__(self) -> str:
        target = f"≥ {self.least:,g}" if self.least else f"≤ {self.most:,g}" if self.most else ""
        figure = f"{self.figure:,.0f}" if self.figure >= 100 else f"{self.figure:.3g}"
        return (
            f"| {self.what} | {figure} | {target}{'' if self.met else ' MISSED'} | {self.detail} |"
        )


def ratio(what: str, baseline: Timed, ours: Timed, note: str, least: float | None = None) -> Row:
    """How many times as fast ghostwalk is."""
    detail = f"{duration(baseline.seconds)} / {duration(ours.seconds)}; {note}"
    return Row(what, baseline.seconds / ours.seconds, detail, least)


def agree(difference: float, allowed: float) -> str:
    """A note on the distance between two answers. A ratio means nothing if they differ."""
    if not difference <= allowed:
        raise AssertionError(f"the answers differ by {difference:.3g}, over {allowed:.3g}")
    return f"differ by {difference:.1e}" if difference else "equal"
