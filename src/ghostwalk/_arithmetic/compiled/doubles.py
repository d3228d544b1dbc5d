"""Doubles that carry a bound on their error, as pairs (value, error) of lanes.

`scaled` offers the same functions, and the kernels in `arrays` are compiled over either module.
"""

import math
from typing import TypeAlias

from ghostwalk._arithmetic.compiled import inlined, special
from ghostwalk._arithmetic.compiled.lanes import Value, fetch, fma, if_less, like, put
from ghostwalk._arithmetic.compiled.special import BEYOND, EXP_ROUNDINGS, FARTHEST, RATIO_ROUNDINGS
from ghostwalk._arithmetic.scaled import TINY, UNIT, UPWARD, Floats

Double: TypeAlias = tuple[Value, Value]

_REACH = 340.0
"""exp(-x) is under 2^-490 from here on."""


@inlined
def read(parts: Floats, index: int, step: int) -> Double:
    """See `fetch`."""
    return fetch(parts, 0, index, step), fetch(parts, 1, index, step)


@inlined
def write(parts: Floats, index: int, a: Double) -> None:
    """See `put`."""
    put(parts, 0, index, a[0])
    put(parts, 1, index, a[1])


@inlined
def tidy(a: Double) -> Double:
    """The same number within the range that `TINY` sets, or a failure."""
    size = abs(a[0])
    error = if_less(size, TINY, a[1] + size, a[1]) * UPWARD
    error = if_less(0.0, error, if_less(error, TINY, TINY, error), error)
    return if_less(size, TINY, 0.0, a[0]), if_less(size + error, 1 / TINY, error, math.nan)


@inlined
def negative(a: Double) -> Double:
    """-a."""
    return -a[0], a[1]


@inlined
def add(a: Double, b: Double) -> Double:
    """a + b. The error gains the very rounding that was made, so exact sums stay exact."""
    total = a[0] + b[0]
    part = total - a[0]
    return tidy((total, a[1] + b[1] + abs((a[0] - (total - part)) + (b[0] - part))))


@inlined
def multiply(a: Double, b: Double) -> Double:
    """a × b."""
    product = a[0] * b[0]
    rounding = abs(fma(a[0], b[0], -product))
    return tidy((product, fma(abs(a[0]), b[1], fma(a[1], abs(b[0]) + b[1], rounding))))


@inlined
def divide(a: Double, b: Double) -> Double:
    """a / b."""
    quotient, least = a[0] / b[0], abs(b[0]) - b[1]
    error = fma(abs(quotient), b[1], a[1] + abs(fma(-quotient, b[0], a[0]))) / least
    return tidy((quotient, if_less(0.0, least, error, math.nan)))


@inlined
def exp(a: Double) -> Double:
    """The exponential."""
    x = if_less(a[0], -_REACH, -_REACH, if_less(2 * _REACH, a[0], 2 * _REACH, a[0]))
    value, top = special.exp(x), a[0] + a[1]
    relative = fma(a[1], 1.0 + a[1], if_less(0.0, abs(x), EXP_ROUNDINGS * UNIT, 0.0))
    error = value * if_less(a[1], 1.0, if_less(a[0], -_REACH, relative + 1.0, relative), math.nan)
    return tidy((if_less(top, -_REACH, 0.0, value), if_less(top, -_REACH, value * 1.01, error)))


@inlined
def erfc(a: Double) -> Double:
    """The complementary error function."""
    limit = FARTHEST / math.sqrt(2)
    x = if_less(limit, abs(a[0]), limit, abs(a[0]))
    square = x * x
    height = special.exp(-square)
    height = fma(height, fma(-x, x, square), height)
    tail = 2.0 * height * special.tail_ratio(x * math.sqrt(2))
    # Over the ball, the slope is at most exp(growth) times that at its midpoint.
    growth = 2.0 * x * a[1]
    slope = height * if_less(growth, 1.0, fma(growth, 2.0, 1.1284), math.nan)
    error = fma(slope, a[1], tail * ((EXP_ROUNDINGS + RATIO_ROUNDINGS + 4) * UNIT))
    error = if_less(limit, abs(a[0]) - a[1], 0.0, error) + if_less(x, limit, 0.0, BEYOND)
    tail = if_less(limit, abs(a[0]), 0.0, tail)
    return tidy((if_less(a[0], 0.0, 2.0 - tail, tail), if_less(a[0], 0.0, error + 2 * UNIT, error)))


# For eliminations, which work on midpoints and charge each rounding to an entry of the matrix.


@inlined
def exactly(model: Double, value: float) -> Double:
    """0, 1 or -1."""
    return like(model[0], value), like(model[0], 0.0)


@inlined
def less_product(c: Double, a: Double, b: Double) -> Double:
    """c - a × b, with the error of c and of the rounding alone."""
    value = fma(-a[0], b[0], c[0])
    return value, fma(abs(value), UNIT, c[1])


@inlined
def times(a: Double, b: Double) -> Double:
    """The product of the midpoints, with no error."""
    return a[0] * b[0], like(a[0], 0.0)


@inlined
def reciprocal(a: Double) -> Double:
    """One over the midpoint, with no error."""
    return 1.0 / a[0], like(a[0], 0.0)


@inlined
def weighed(weight: Double, a: Double) -> Value:
    """|weight| × the error of a, with room for its division by a pivot, and for underflow."""
    return abs(weight[0]) * fma(abs(a[0]), 2 * UNIT, a[1] + TINY * 2.0**-40)


@inlined
def within(a: Double, relative: Value) -> Double:
    """a, with this relative error added to its own."""
    return tidy((a[0], fma(abs(a[0]) + a[1], relative, a[1])))


@inlined
def midpoint(a: Double) -> Double:
    """a without its error."""
    return a[0], like(a[0], 0.0)
