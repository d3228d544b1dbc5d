"""The density of independent starts: a number, or a user's function of the position."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ghostwalk._arithmetic.numbers import Real, double, real
from ghostwalk._arithmetic.positions import positions
from ghostwalk._arithmetic.scaled import Positions
from ghostwalk._errors import InputError, show
from ghostwalk._laws import checks

DensityLike: TypeAlias = Real | Callable[[Any], Any] | None

_MOST_KEPT = 1 << 20


class Density:
    """On a lattice, the probability that a site holds a particle; else a Poisson process's rate."""

    constant: Real | None
    """The value, if it is the same everywhere. It is infinite where every point is occupied."""

    def __init__(self, given: DensityLike, lattice: bool) -> None:
        self._given, self._lattice = given, lattice
        self._known: dict[Real, Real] = {}
        self.has_floats = False
        if given is None:
            self.constant = 1 if lattice else math.inf
        else:
            self.constant = None if callable(given) else self._checked(given, "initial_density")

    def _checked(self, value: object, name: str) -> Real:
        number = real(value, name)
        if self._lattice and not 0 <= number <= 1:
            raise InputError(
                f"{name} is {show(value)}, but on a lattice it is the probability that a site "
                "holds a particle; give a value from 0 to 1, or use Brownian for a Poisson start"
            )
        if number < 0:
            raise InputError(
                f"{name} is {show(value)}, but it is the mean number of starts in a unit length; "
                "give 0 or more, or None to start from every point"
            )
        self.has_floats |= isinstance(number, float)
        return number

    def at(self, points: Positions) -> Positions:
        """The values at these points. A function gets one int or one float at a time."""
        if self.constant is not None:
            return np.broadcast_to(positions([self.constant]), points.shape)
        if len(self._known) > _MOST_KEPT:
            self._known.clear()
        distinct, index = np.unique(points, return_inverse=True)
        arguments = map(int if self._lattice else double, distinct.tolist())
        return positions(list(map(self._one, arguments)))[index.reshape(points.shape)]

    def _one(self, x: Any) -> Real:
        if (value := self._known.get(x)) is None:
            assert callable(self._given)
            given = checks.called(self._given, "initial_density", x)
            value = self._known[x] = self._checked(given, f"initial_density({show(x)})")
        return value
