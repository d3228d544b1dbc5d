"""Count laws from Pfaffians in doubles, by a Fourier transform of the generating function."""

import math
from collections.abc import Callable

import numpy as np

from ghostwalk._arithmetic.balls import as_doubles
from ghostwalk._arithmetic.base import Rows
from ghostwalk._arithmetic.bounded import BoundedPfaffian, bounded_pfaffian
from ghostwalk._arithmetic.scaled import UNIT, Floats, high_and_low
from ghostwalk._arithmetic.threads import on_all_cores
from ghostwalk._progress import track
from ghostwalk._questions.counts import Basis, boundary

Generating = Callable[[complex], BoundedPfaffian]
"""E z^N as a function of u = (1 - z) / (1 + θ)."""

_LEFT_OUT = 1e-15
"""The most probability of the counts that are taken to be 0, on each side."""

_CHERNOFF = 6.0


def over_sites(kernel: Rows) -> Generating:
    """Pf[u K + (1 - u) J] over the links between consecutive nodes, with an error bound.

    An entry d links from the diagonal weighs at most 3^d on the unit circle, so the band keeps all
    entries above 2^-110 / 8^d.
    """
    from ghostwalk._arithmetic.compiled.skew_band import pencil_pivots

    count = len(kernel)
    table = np.zeros((count, count, 3))
    for i, row in enumerate(kernel):
        table[i, i] = 1, 0, 0
        table[i, i + 1 :] = np.reshape(
            [(*high_and_low(x), float(x.rad())) for x in row[i + 1 :]], (-1, 3)
        )
    distance = np.arange(count) - np.arange(count)[:, None]
    kept = np.abs(table[..., 0]) + table[..., 2] > np.exp2(-110 - 3 * np.clip(distance, 0, 250))
    furthest = np.maximum.accumulate(np.max(kept * np.arange(count), axis=1))
    nodes = np.repeat(np.arange(count), 2)[1:-1]
    last = np.repeat(np.minimum(2 * furthest[1:] + 1, len(nodes) - 1), 2)
    widths = last - np.arange(len(nodes))
    base = np.cumsum(widths) - last - 1
    rows = np.repeat(np.arange(len(nodes)), widths)
    entries = table[nodes[rows], nodes[np.arange(len(rows)) - base[rows]]]
    return lambda u: BoundedPfaffian.of_pivots(*pencil_pivots(last, base, entries, u))


def in_basis(basis: Basis, *, bounded: bool) -> Generating:
    """The Pfaffian of `empty_value` at any u. Unless it is `bounded`, its error is not computed."""
    (form, form_error), (area, area_error), (ends, ends_error) = map(
        as_doubles, (basis.form, basis.area, boundary(basis))
    )
    identity, sign = np.eye(len(form)), (-1) ** (len(form) * (len(form) - 1) // 2)

    def generating(u: complex) -> BoundedPfaffian:
        matrix = np.block([[form, identity], [-identity, u * ((u - 1) * area - u * ends)]])
        if not bounded:
            value = bounded_pfaffian(matrix, None)
        else:
            lower = abs(u * (u - 1)) * (area_error + 8 * UNIT * np.abs(area))
            lower += abs(u * u) * (ends_error + 8 * UNIT * np.abs(ends))
            value = bounded_pfaffian(matrix, np.block([[form_error, 0 * form], [0 * form, lower]]))
        return value._replace(sign=sign * value.sign)

    return generating


def count_law(
    generating: Generating, theta: float, most: int, *, compiled: bool = False
) -> tuple[Floats, float]:
    """P(N = 0), ..., P(N = most), and a bound on the absolute error of each.

    Chernoff's bound P(N >= k) <= E z^N / z^k says which counts matter. Only that many points of
    the unit circle are needed, and an odd number of them avoids z = -1, where the value may be 0.
    A `compiled` function holds no interpreter lock, so it runs on all cores.
    """
    first, last = 0, most
    for z in (_CHERNOFF, 1 / _CHERNOFF):
        value = generating((1 - z) / (1 + theta))
        if value.error < 0.1 and math.isfinite(value.logarithm):
            edge = (value.logarithm + 0.2 - math.log(_LEFT_OUT)) / math.log(z)
            first, last = (first, min(last, int(edge))) if z > 1 else (max(first, int(edge)), last)
    points = (last - first + 1) | 1
    circle = np.exp(2j * math.pi * np.arange(1, points // 2 + 1) / points)
    us = ((1 - circle) / (1 + theta)).tolist()
    found = on_all_cores(generating, us, len(us)) if compiled else map(generating, us)
    values, error = [1 + 0j], 2 * _LEFT_OUT
    for sign, logarithm, relative in track(found, "Pfaffians", len(circle)):
        values.append(sign * math.exp(min(logarithm, 1)))
        # The rounding of z moves the value by about E N roundings.
        drift = relative + 4 * UNIT * (last + 8)
        error += 2 * abs(values[-1]) * drift / points if drift < math.inf else math.inf
    wrapped = np.fft.irfft(np.conj(values), points)
    law = np.zeros(most + 1)
    law[first : last + 1] = wrapped[np.arange(first, last + 1) % points]
    return law, error
