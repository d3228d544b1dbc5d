"""Long systems: the banded likelihood, and exact sampling."""

import math
from collections.abc import Iterator

import numpy as np

import ghostwalk as gw
from benchmarks import by_hand
from benchmarks.harness import Row, agree, best, duration, once, ratio, tenfold
from benchmarks.memory import peak_megabytes
from benchmarks.simulation import simulate, survivors


def _system(count: int, sigma: float = 1) -> gw.Coalescing:
    return gw.Coalescing(gw.Brownian(sigma), np.arange(count) / 2, 1)


def _likelihood() -> Iterator[Row]:
    system = _system(4000)
    ends = system.sample(rng=0)
    pattern, places = gw.read_pattern(ends)
    matrix = by_hand.brownian_matrix(system.starts, pattern, np.array(places))
    ours = best(lambda: _system(4000).log_likelihood(ends))
    whole = best(
        lambda: np.linalg.slogdet(
            by_hand.brownian_matrix(system.starts, pattern, np.array(places))
        )[1]
    )
    note = agree(abs(whole.value / ours.value - 1), 1e-10)
    yield ratio(
        "`log_likelihood` of 4,000, to the dense matrix and `slogdet`", whole, ours, note, 100
    )
    yield ratio(
        "the same, to `slogdet` alone", best(lambda: np.linalg.slogdet(matrix)), ours, note, 100
    )
    for sigma in (0.2, 2, 3, 5, 10):
        # A part that balls can do whole. It cancels almost as much, and so compiles the same code.
        part = gw.Brownian(sigma), system.starts[:300], 1
        want = float(gw.Coalescing(*part, digits=15).log_likelihood(ends[:300]))
        difference = abs(gw.Coalescing(*part).log_likelihood(ends[:300]) / want - 1)
        timer = once if sigma > 5 else best
        poor = timer(lambda s=sigma: _system(4000, s).log_likelihood(ends))
        yield Row(
            f"its cost with sigma off by a factor of {sigma}",
            poor.seconds / ours.seconds,
            f"{duration(poor.seconds)}; the first 300 and balls {agree(difference, 1e-10)}",
            most=50 if sigma <= 5 else None,
        )


def _scaling() -> Iterator[Row]:
    small, large = _system(10**5), _system(10**6)
    what = "1,000,000 particles to 100,000"
    yield tenfold(f"`sample`, {what}", lambda: small.sample(rng=0), lambda: large.sample(rng=0))
    few, many = small.sample(rng=0), large.sample(rng=0)
    yield tenfold(
        f"`log_likelihood`, {what}",
        lambda: small.log_likelihood(few),
        lambda: large.log_likelihood(many),
    )
    code = "s = gw.Coalescing(gw.Brownian(), np.arange(1e6) / 2, 1); s.log_likelihood(s.sample())"
    peak = peak_megabytes(code)
    yield Row(
        "peak memory of both at 1,000,000, in GB",
        peak / 1000,
        f"{peak:.0f} MB with the interpreter",
        most=1,
    )


def _sampling(count: int, runs: int) -> Row:
    system = _system(count)
    mean = 1 + (count - 1) * math.erf(0.25)
    ours = best(lambda: survivors(system.sample(runs, rng=0)))
    baseline = best(lambda: simulate(system.starts, 1000, runs, survivors, bridge=False))
    error = ours.value.std() / math.sqrt(runs)
    agree(abs(ours.value.mean() - mean), 4 * error)
    note = (
        f"mean survivors {mean:.3f}: exact draws {ours.value.mean():.3f}, "
        f"stepped {baseline.value.mean():.3f}, ± {error:.3f}"
    )
    return ratio(
        f"`sample` of {count} particles, to 1,000 plain steps", baseline, ours, note, least=1
    )


def run() -> Iterator[Row]:
    """Standard Brownian particles 0.5 apart, at time 1."""
    yield from _likelihood()
    yield from _scaling()
    yield _sampling(6, 100_000)
    yield _sampling(200, 5000)
