"""K(a, b), the mean of (-θ) to the number of survivors in (a, b], for random starts and rings.

Series are cut where the working precision says, so the agreement of two precisions checks the cut.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import count, pairwise

from flint import arb, arb_poly, arb_series, ctx

from campaign.laws import ball


def independent(law, starts, densities, theta):
    """Each start is present with its density. The double sum over pairs of cells is carried."""
    weights = [ball(1 - (1 + Fraction(theta)) * Fraction(density)) for density in densities]

    @cache
    def cells(y):
        values = [(0, arb(1), arb(0)), *(law.at(x, y) for x in starts), (0, arb(0), arb(1))]
        masses = [min(p[1] - q[1], q[2] - p[2], key=arb.rad) for p, q in pairwise(values)]
        carried, below = [arb(0)], arb(0)
        for mass, weight in zip(masses, weights):
            below += mass
            carried.append(weight * carried[-1] + (weight - 1) * below)
        return list(zip(masses, carried))

    return cache(lambda a, b: 1 + sum(h * q - k * p for (p, h), (q, k) in zip(cells(a), cells(b))))


def _scaled_erfc(x):
    """exp(x²) erfc(x), whose two factors are far out of scale for large x."""
    return (x * x).hypgeom_u(0.5, 0.5) / arb.pi().sqrt() if x > 30 else (x * x).exp() * x.erfc()


def even_poisson(law, density, theta):
    """A Gaussian process with no wall, from a constant density on the whole line."""
    rate = (1 + ball(theta)) * ball(density) * law.deviation / law.gain

    @cache
    def entry(a, b):
        g = law.unit(b) - law.unit(a)
        first, second = ((-g * g / 4).exp() * _scaled_erfc(rate + s * g / 2) for s in (-1, 1))
        return (g / 2).erfc() + (first - second) / 2

    return entry


def poisson(law, pieces, theta):
    """A Gaussian process from pieces (lo, hi, density), where None starts from every point.

    With C(u) = P(X > a) from u, let H' = (1 + θ) ρ (C - H). Then 1 - K = ∫ H_a dC_b - H_b dC_a.
    The pieces are cut into panels, and everything is a Taylor series on each.
    """
    order, root, panels = ctx.prec // 4, arb(2).sqrt(), []
    ctx.cap = order
    for lo, hi, density in pieces:
        first, last = law.unit(lo), law.unit(hi)
        parts = math.ceil(float((last - first) * law.gain) * 1.5) or 1
        half = (last - first) / parts / 2
        for k in range(parts):
            u = arb_series([first + (2 * k + 1) * half, half])
            x = (u * law.deviation).exp() if law.logarithmic else u * law.deviation
            total = density and (density(x) * x.derivative() * (1 + ball(theta)) + 0 * u).integral()
            growth = None if density is None else (total.exp(), (-total).exp())
            panels.append((u * law.gain + law.shift / law.deviation, growth))

    def at(series, where):
        return arb_poly(series.coeffs())(arb(where))

    @cache
    def curves(y):
        found, level, end = [], arb(0), law.unit(y)
        for centre, growth in panels:
            above = ((end - centre) / root).erfc() / 2
            if law.image:
                above += law.image * ((end + centre) / root).erfc() / 2
            carried = above
            if growth:
                gained = (growth[0].derivative() * above).integral()
                carried = (gained + (level * at(growth[0], -1) - at(gained, -1))) * growth[1]
            found.append((carried, above.derivative()))
            level = at(carried, 1)
        return found, level, 1 - at(above, 1)

    @cache
    def entry(a, b):
        (these, level, rest), (those, other, remainder) = curves(a), curves(b)
        whole = sum(h * q - k * p for (h, p), (k, q) in zip(these, those)).integral()
        return 1 - (at(whole, 1) - at(whole, -1) + level * remainder - other * rest)

    return entry


def _dropped():
    """What a series of modes leaves out, so that a value below it is not taken for 0."""
    return arb(0, (1, 4 - ctx.prec))


def _modes(decay, stop=math.inf):
    """Pairs of n = 1, 2, ... and `decay(n)`, while that matters."""
    for n in count(1):
        if n >= stop or abs(factor := decay(n)) < arb(2) ** -ctx.prec:
            return
        yield n, factor


def brownian_arc(variance, length, rate=None):
    """K of a gap on a ring, by the heat equation from exp(-rate × gap), or from 0; and K(L)."""
    scale = arb.pi() / ball(length)
    whole, terms = arb(0) if rate is None else ball(-rate * length).exp(), []
    for n, factor in _modes(lambda n: (-((n * scale) ** 2) * ball(variance)).exp()):
        share = 1 if rate is None else ball(rate) ** 2 / ((n * scale) ** 2 + ball(rate) ** 2)
        terms.append((n, -2 * factor * share * (1 - whole * (-1) ** n) / (n * arb.pi())))
    return _sine_series(terms, whole, length), whole


def lattice_arc(decay, sites, weight, step, monotone):
    """The same from `weight` to the power of the gap. A mode k falls by `decay(1 - cos k)`."""
    w, terms = ball(weight), []
    whole = w**sites

    def factor(n):
        return decay(2 * (arb(n) / (2 * sites)).sin_pi() ** 2)

    for n, size in _modes(factor, sites) if monotone else ((n, factor(n)) for n in range(1, sites)):
        sine, cosine = (arb(n) / sites).sin_cos_pi()
        share = w / (1 - 2 * w * cosine + w * w) - 1 / (2 - 2 * cosine)
        terms.append((n, 2 * size * sine * share * (1 - whole * (-1) ** n) / sites))
    return _sine_series(terms, whole, sites * step), whole


def _sine_series(terms, whole, length):
    @cache
    def arc(gap):
        part = ball(Fraction(gap) / length)
        return (
            sum((size * (n * part).sin_pi() for n, size in terms), _dropped())
            + 1
            + (whole - 1) * part
        )

    return arc


def sectors(arc, whole, length):
    """The weights and kernels of a ring that looks the same everywhere."""

    def entry(sign):
        return lambda a, b: (arc(b - a) + sign * arc(length - (b - a))) / (1 + sign * whole)

    weights = [(sign, (1 + sign * whole) / 2) for sign in (1, -1)]
    return [(weight, entry(sign)) for sign, weight in weights if not weight.is_zero()]


def brownian_ring(variance, shift, length, starts, theta):
    """The weights and kernels for listed starts, by Fourier series of the duals' masses."""
    scale, total = (arb.pi() / ball(length)) ** 2 * ball(variance) / 2, len(starts)
    terms = [(n, 2 * f / (n * arb.pi())) for n, f in _modes(lambda n: (-n * n * scale).exp())]
    edges, theta = [*map(Fraction, starts), Fraction(starts[0]) + length], Fraction(theta)

    def sector(sign):
        weight = 1 + sign * (-theta) ** total

        @cache
        def waves(y):
            parts = [ball((x + shift - y) / length % 2) for x in edges]
            chosen = [(n, size) for n, size in terms if n % 2 == (sign > 0)]
            found = [
                sum((size * (n * u).sin_pi() for n, size in chosen), _dropped()) for u in parts
            ]
            flat = [ball((b - a) / length * (sign < 0)) for a, b in pairwise(edges)]
            return found[0], [v - u + mean for (u, v), mean in zip(pairwise(found), flat)]

        @cache
        def entry(a, b):
            (u, p), (v, q) = waves(a), waves(b)
            value = arb(1) if sign > 0 else 1 - 2 * ball((b - a) / length) + 2 * (v - u)
            for j in range(total):
                for i in range(j):
                    first = (-theta) ** (j - i) + sign * (-theta) ** (total - j + i)
                    value += ball(first / weight - 1) * (p[i] * q[j] - p[j] * q[i])
            return value

        return ball(weight / 2), entry

    return [sector(sign) for sign in (1, -1) if 1 + sign * (-theta) ** total]
