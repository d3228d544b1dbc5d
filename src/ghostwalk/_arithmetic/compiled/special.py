"""The exponential and the normal tail, with no branches, in doubles and in double-doubles.

The tail is exp(-z²/2) times a smooth ratio, so one exponential serves the density too. Every
polynomial is interpolated in Arb when this module loads, and the tests hold each function to the
error that is stated here.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import arb, arb_mat

from ghostwalk._arithmetic.base import Number
from ghostwalk._arithmetic.compiled import inlined, wide
from ghostwalk._arithmetic.compiled.lanes import Value, fma, if_less, like, nearest, power_of_two
from ghostwalk._arithmetic.compiled.wide import Wide
from ghostwalk._arithmetic.flint_precision import holding
from ghostwalk._arithmetic.scaled import Floats, high_and_low

EXP_ROUNDINGS = 2.5
"""The relative error of `exp`, in units of 2^-53; `wide_exp` has |x| + this many wide units."""

RATIO_ROUNDINGS = 6.0
"""The relative error of `tail_ratio` in units of 2^-53, and of `wide_tail_ratio` in wide units."""

FARTHEST = 25.0
"""`normal` gives 0 beyond this many deviations, which keeps slow subnormal numbers away."""

BEYOND = math.exp(-(FARTHEST**2) / 2)

_POLE = 5.0


def _interpolant(function: Callable[[Number], Number], lo: float, hi: float, degree: int) -> Floats:
    """Rows (high, low) of the coefficients, highest first, that match at Chebyshev's points."""
    with holding(400):
        angles = ((arb(2 * k + 1) / (2 * degree + 2)).cos_pi() for k in range(degree + 1))
        points = [((lo + hi) / 2 + (hi - lo) / 2 * c).mid() for c in angles]
        powers = arb_mat([[x**k for k in range(degree, -1, -1)] for x in points])
        solution = powers.solve(arb_mat([[function(x)] for x in points]), algorithm="approx")
        return np.array([high_and_low(c) for c in solution.entries()])


def _ratio_times_distance(t: Number) -> Number:
    """(z + pole) P(Z > z) exp(z²/2) in t = z / (z + pole), which maps z >= 0 to [0, 1)."""
    z = _POLE * t / (1 - t)
    return (z + _POLE) * (z / arb(2).sqrt()).erfc() * (z * z / 2).exp() / 2


def _centred_ratio(t: Number) -> Number:
    return _ratio_times_distance(t + 0.5)


_EXP = tuple(_interpolant(arb.exp, -0.3466, 0.3466, 11)[:, 0].tolist())
_RATIO = tuple(_interpolant(_centred_ratio, -0.5, 0.34, 20)[:, 0].tolist())
_WIDE_EXP = _interpolant(arb.exp, -0.347, 0.347, 20)
_WIDE_RATIO = _interpolant(_centred_ratio, -0.5, 0.5, 54)
with holding(128):
    _LOG_2 = high_and_low(arb.const_log2())


@inlined
def _horner(coefficients: tuple[float, ...], x: Value) -> Value:
    value = like(x, coefficients[0])
    for k in range(1, len(coefficients)):
        value = fma(value, x, coefficients[k])
    return value


@inlined
def exp(x: Value) -> Value:
    """exp(x), for |x| <= 700."""
    k = nearest(x * (1 / _LOG_2[0]))
    return _horner(_EXP, fma(k, -_LOG_2[1], fma(k, -_LOG_2[0], x))) * power_of_two(k)


@inlined
def tail_ratio(z: Value) -> Value:
    """P(Z > z) exp(z²/2), for 0 <= z <= FARTHEST."""
    inverse = 1.0 / (z + _POLE)
    return inverse * _horner(_RATIO, fma(z, inverse, -0.5))


@inlined
def bell(z: Value) -> Value:
    """exp(-z²/2), or 0 where that is under `BEYOND`."""
    return if_less(FARTHEST, abs(z), 0.0, exp(-0.5 * z * z))


@inlined
def lesser_tail(z: Value, height: Value) -> Value:
    """P(Z > |z|), given `height`, which is `bell(z)`."""
    return height * tail_ratio(if_less(abs(z), FARTHEST, abs(z), FARTHEST))


@inlined
def upper_tail(z: Value, lesser: Value) -> Value:
    """P(Z > z), given `lesser_tail`."""
    return if_less(z, 0.0, 1.0 - lesser, lesser)


@inlined
def _wide_horner(coefficients: Floats, x: Wide) -> Wide:
    value = like(x[0], coefficients[0, 0]), like(x[0], coefficients[0, 1])
    for k in range(1, len(coefficients)):
        value = wide.multiply_add(value, x, (coefficients[k, 0], coefficients[k, 1]))
    return value


@inlined
def wide_exp(x: Wide) -> tuple[Wide, Value]:
    """exp(x) as a mantissa near 1 and a power of two, for |x| <= 2^40."""
    k = nearest(x[0] * (1 / _LOG_2[0]))
    return _wide_horner(_WIDE_EXP, wide.multiply_add((-k, like(k, 0.0)), _LOG_2, x)), k


@inlined
def wide_tail_ratio(z: Wide) -> Wide:
    """P(Z > z) exp(z²/2), for z >= 0."""
    inverse = wide.reciprocal(wide.add(z, (_POLE, 0.0)))
    centred = wide.multiply_add(z, inverse, (-0.5, 0.0))
    return wide.multiply(inverse, _wide_horner(_WIDE_RATIO, centred))
