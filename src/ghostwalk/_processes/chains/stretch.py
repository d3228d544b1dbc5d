"""A finite stretch of a chain, with whole numbers for its rates."""

import math
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ghostwalk import _limits
from ghostwalk._arithmetic.base import Number
from ghostwalk._processes.chains.jumps import Jumps

Integers: TypeAlias = NDArray[Any]
"""Whole numbers of any size, as objects."""


def floor(value: Number) -> int:
    """The whole part of the midpoint of a ball."""
    mantissa, exponent = map(int, value.mid().man_exp())
    return mantissa << exponent if exponent > 0 else mantissa >> -exponent


class Stretch(NamedTuple):
    """Consecutive states between two absorbing pads, which come first and last."""

    down: Integers
    up: Integers
    clock: int
    """A power of two that no state's total rate exceeds."""
    time: Fraction

    @classmethod
    def of(cls, jumps: Jumps, lo: int, hi: int, bits: int) -> "Stretch":
        """The states from `lo` to `hi`. Rounding the rates moves no law by 2^-bits."""
        _limits.CHAIN_STATES.check(hi - lo)
        ratios = [r.as_integer_ratio() for site in range(lo, hi + 1) for r in jumps.rates(site)]
        finest, unit = max(math.ceil(jumps.time), 1) << bits + 2, 1
        for denominator in {denominator for _, denominator in ratios}:
            if (unit := math.lcm(unit, denominator)) > finest:
                unit = finest
                break
        whole = [0, 0, *(top * unit // bottom for top, bottom in ratios), 0, 0]
        down, up = np.array(whole, object).reshape(-1, 2).T
        fastest, time = max(down + up), Fraction(jumps.time) / unit
        _limits.CHAIN_JUMPS.check(fastest * time)
        if not fastest * time:
            return cls(0 * down, 0 * up, 2, Fraction(1))
        clock = 32 << fastest.bit_length()
        factor = clock // fastest
        return cls(down * factor, up * factor, clock, time / factor)

    @property
    def states(self) -> int:
        """How many there are, with the pads."""
        return len(self.up)

    def mirrored(self) -> "Stretch":
        """The same stretch upside down."""
        return self._replace(down=self.up[::-1], up=self.down[::-1])

    def flow(self, row: Integers, diagonal: Integers, part: slice = slice(None)) -> Integers:
        """`row` times a part of the generator, with another diagonal in place of its own."""
        result = row * diagonal[part]
        result[1:] += row[:-1] * self.up[part][:-1]
        result[:-1] += row[1:] * self.down[part][1:]
        return result
