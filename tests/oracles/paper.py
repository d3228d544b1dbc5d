"""One-particle laws from textbook formulas, and the paper's full matrix, in mpmath."""

import math
from itertools import pairwise

import mpmath
from mpmath import exp, log, ncdf, npdf, sqrt

from oracles.chain import number


def _normal(process, x, y, t):
    """The standardised end, and its derivative in the end."""
    name, sigma = type(process).__name__, number(process.sigma)
    if name == "OrnsteinUhlenbeck" and process.theta:
        theta, mean = number(process.theta), number(process.mean)
        deviation = sigma * sqrt(-mpmath.expm1(-2 * theta * t) / (2 * theta))
        return (y - mean - (x - mean) * exp(-theta * t)) / deviation, 1 / deviation
    drift, deviation = number(getattr(process, "drift", 0)), sigma * sqrt(t)
    if name == "GeometricBrownian":
        return (log(y / x) - (drift - sigma**2 / 2) * t) / deviation, 1 / (y * deviation)
    return (y - x - drift * t) / deviation, 1 / deviation


def _counted(masses, k):
    """From the masses of 0, 1, 2, ...: the mass at k, and the sums up to it and beyond it."""
    whole = max(math.floor(k) + 1, 0)
    mass = masses[int(k)] if k == int(k) and 0 <= k < len(masses) else mpmath.mpf(0)
    return mass, mpmath.fsum(masses[:whole]), mpmath.fsum(masses[whole:])


def one_particle(process, x, y, time):
    """The mass or density at y, P(X <= y) and P(X > y)."""
    name = type(process).__name__
    if name == "SimpleWalk":
        p = number(process.p)
        masses = [math.comb(time, k) * p**k * (1 - p) ** (time - k) for k in range(time + 1)]
        return _counted(masses, (y - x + time) / 2)
    if name == "PolyaWalk":
        a, b = x, process.balls - x
        if time == math.inf:
            y = number(y)
            density = y ** (a - 1) * (1 - y) ** (b - 1) / mpmath.beta(a, b)
            return density, mpmath.betainc(a, b, 0, y, True), mpmath.betainc(b, a, 0, 1 - y, True)
        masses = [math.comb(time, k) * mpmath.beta(a + k, b + time - k) for k in range(time + 1)]
        return _counted([mass / mpmath.beta(a, b) for mass in masses], y - x)
    if name == "JumpWalk":
        down, up = number(process.left) * number(time), number(process.right) * number(time)
        most = int(abs(y - x) + 4 * (down + up) + mpmath.mp.dps + 20)
        downs, ups = (
            [exp(-m) * m**k / mpmath.factorial(k) for k in range(most)] for m in (down, up)
        )
        parts = [[d * part for part in _counted(ups, y - x + k)] for k, d in enumerate(downs)]
        return tuple(mpmath.fsum(column) for column in zip(*parts))
    x, y, t = number(x), number(y), number(time)
    z, slope = _normal(process, x, y, t)
    if name not in ("ReflectedBrownian", "AbsorbedBrownian"):
        return npdf(z) * slope, ncdf(z), ncdf(-z)
    image = _normal(process, -x, y, t)[0]
    if name == "ReflectedBrownian":
        return (npdf(z) + npdf(image)) * slope, ncdf(z) - ncdf(-image), ncdf(-z) + ncdf(-image)
    below = ncdf(z) + ncdf(-image)
    return (npdf(z) - npdf(image)) * slope if y else below, below, ncdf(-z) - ncdf(-image)


def determinant(rows):
    """Plain elimination. mpmath's own gives 0 for a matrix whose entries span many scales."""
    rows, value = [list(row) for row in rows], mpmath.mpf(1)
    while rows:
        index = max(range(len(rows)), key=lambda i: abs(rows[i][0]))
        top = rows.pop(index)
        if not top[0]:
            return mpmath.mpf(0)
        value *= top[0] * (-1) ** index
        ratios = [b / top[0] for b in top[1:]]
        rows = [[a - row[0] * b for a, b in zip(row[1:], ratios)] for row in rows]
    return value


def density(process, starts, time, pattern, survivors, ghosts=None, *, digits=150):
    """The paper's n × n determinant: the coalescence determinant, or the formula with ghosts."""
    if any(a >= b for a, b in pairwise(survivors)):
        return mpmath.mpf(0)
    with mpmath.workdps(digits):
        columns, places = [], iter(ghosts or [])
        for size, y in zip(pattern, survivors):
            laws = [one_particle(process, x, y, time) for x in starts]
            columns.append([mass for mass, _, _ in laws])
            for _ in range(size - 1):
                j = len(columns)
                if ghosts is None:
                    columns.append([-law[2] if i < j else law[1] for i, law in enumerate(laws)])
                    continue
                g = next(places)
                masses = [one_particle(process, x, g, time)[0] for x in starts]
                columns.append([m * (-(g > y) if i < j else g <= y) for i, m in enumerate(masses)])
        return determinant(zip(*columns))


def close(got, want, tolerance=1e-10):
    """Whether `got` is within a relative tolerance of `want`, so exactly 0 if that is."""
    with mpmath.workdps(80):
        got, want = (v if isinstance(v, mpmath.mpf) else number(v) for v in (got, want))
        return abs(got - want) <= tolerance * abs(want)


def log_close(got, want):
    """Whether `got` is the logarithm of `want` to the promised accuracy."""
    return got == -math.inf if want == 0 else abs(got - log(want)) <= 1e-10 * max(1, abs(log(want)))
