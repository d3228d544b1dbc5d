"""The maximum of the likelihood over a family, and what the data leave open about it."""

import math
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ghostwalk._arithmetic.scaled import Floats
from ghostwalk._errors import AccuracyError, InputError, LimitError, show
from ghostwalk._inference.families import FAMILIES, Coordinate, Values
from ghostwalk._inference.likelihood import Likelihood
from ghostwalk._inference.newton import Peak, maximise
from ghostwalk._processes.walks.polya import PolyaWalk

_FAR = 12.0
"""A bounded parameter whose coordinate passes this is running off to an end of its range."""

_FLAT = 1e-6
"""A change of the log-likelihood that is no evidence for anything."""


class Estimate(NamedTuple):
    """A maximum. An error is NaN on a boundary, and infinite if the data do not fix the value."""

    values: dict[str, Any]
    log_likelihood: float
    errors: dict[str, float]


def free_parameters(family: type, fixed: Values) -> list[str]:
    """The names that a fit would vary."""
    return [field.name for field in fields(family) if field.name not in fixed]


def _search(family: type, data: Likelihood, fixed: Values) -> "_Search":
    try:
        with np.errstate(all="raise", under="ignore"):
            coordinates = FAMILIES[family](*data.moves(), fixed)
    except ArithmeticError as error:
        raise InputError(
            f"with {show(dict(fixed))} fixed, the first guess for these data is out of a float's "
            "range; check the fixed values, or rescale the units"
        ) from error
    free = free_parameters(family, fixed)
    return _Search(family, data, fixed, {name: coordinates[name] for name in free})


def first_guess(family: type, data: Likelihood, fixed: Values) -> dict[str, Any]:
    """Where the search starts. One wild row hardly moves it."""
    return _search(family, data, fixed).start()


def estimate(family: type, data: Likelihood, fixed: Values, *, diagnose: bool = True) -> Estimate:
    """The maximum over the parameters that are not fixed."""
    free = free_parameters(family, fixed)
    if not free:
        return Estimate(dict(fixed), data(family(**fixed)), {})
    if family is PolyaWalk:
        return _urn_size(data)
    search = _search(family, data, fixed)
    best = search.run(diagnose)
    for name in free:
        for edge in search.coordinates[name].edges:
            if data(family(**search.start() | {name: edge})) > -math.inf:
                other = estimate(family, data, {**fixed, name: float(edge)}, diagnose=diagnose)
                if other.log_likelihood > best.log_likelihood - _FLAT:
                    best = other._replace(errors=other.errors | {name: math.nan})
    return best


class _Search(NamedTuple):
    family: type
    data: Likelihood
    fixed: Values
    coordinates: dict[str, Coordinate]

    def values(self, point: Floats) -> dict[str, Any]:
        values = dict(self.fixed)
        for (name, coordinate), at in zip(self.coordinates.items(), point.tolist()):
            values[name] = float(coordinate.value(at, values))
        return values

    def start(self) -> dict[str, Any]:
        return self.values(np.zeros(len(self.coordinates)))

    def _beyond(self, point: Floats, far: float) -> list[str]:
        pairs = zip(self.coordinates.items(), point)
        return [name for (name, c), at in pairs if abs(at) > far and not c.endless]

    def height(self, point: Floats) -> float:
        if self._beyond(point, 2 * _FAR):
            return -math.inf
        try:
            return self.data(self.family(**self.values(point)))
        except (AccuracyError, LimitError):
            # A trial step may land where the likelihood is out of reach; the guess itself may not.
            if not point.any():
                raise
            return -math.inf

    def run(self, diagnose: bool) -> Estimate:
        peak = maximise(self.height, len(self.coordinates), len(self.data.moves()[0]) ** -0.5)
        found = Estimate(self.values(peak.point), peak.value, {})
        if not diagnose or peak.value == -math.inf:
            return found
        errors = dict(zip(self.coordinates, self._standard_errors(peak).tolist()))
        if self._beyond(peak.point, _FAR):
            return found._replace(errors=dict.fromkeys(errors, math.nan))
        covariance = self._covariance(peak)
        doubtful = np.diag(covariance).max() > 4 or np.linalg.cond(covariance) > 1e4
        for index, name in enumerate(errors if doubtful or not peak.settled else ()):
            changes = self._profile_changes(peak, index, name)
            if max(changes) > 1000 * _FLAT:
                # The likelihood is still rising, toward an end of the range.
                return found._replace(errors=dict.fromkeys(errors, math.nan))
            errors[name] = (math.inf, math.nan, errors[name])[sum(c < -_FLAT for c in changes)]
        if math.inf in errors.values():
            # A ridge of equal likelihood may end on one side without being a boundary.
            errors = {name: math.inf if math.isnan(e) else e for name, e in errors.items()}
        if not peak.settled and np.isfinite(list(errors.values())).all():
            raise AccuracyError("the search for the maximum does not settle; fix some parameters")
        return found._replace(errors=errors)

    @staticmethod
    def _covariance(peak: Peak) -> Floats:
        curvatures, directions = np.linalg.eigh(peak.curvature)
        axes = peak.axes @ directions
        return (axes / np.maximum(np.abs(curvatures), 1e-12)) @ axes.T

    def _standard_errors(self, peak: Peak) -> Floats:
        """From the observed information, carried to the parameters by their derivatives."""

        def at(point: Floats) -> Floats:
            values = self.values(point)
            return np.array([values[name] for name in self.coordinates])

        steps = 1e-5 * np.eye(len(peak.point))
        jacobian = (
            np.array([at(peak.point + step) - at(peak.point - step) for step in steps]) / 2e-5
        )
        sizes = np.maximum(np.abs(jacobian).max(axis=0), 1e-300)
        return sizes * np.sqrt(
            np.einsum("ik,ij,jk->k", jacobian / sizes, self._covariance(peak), jacobian / sizes)
        )

    def _profile_changes(self, peak: Peak, index: int, name: str) -> list[float]:
        """What the profile likelihood gains about a standard error to each side."""
        reach = min(
            math.sqrt(self._covariance(peak)[index, index]), max(1, abs(peak.point[index]) / 4)
        )
        moves = (side * reach * np.eye(len(peak.point))[index] for side in (-1, 1))
        held = ({**self.fixed, name: self.values(peak.point + move)[name]} for move in moves)
        others = (estimate(self.family, self.data, fixed, diagnose=False) for fixed in held)
        return [other.log_likelihood - peak.value for other in others]


def _urn_size(data: Likelihood) -> Estimate:
    """The number of balls is whole, so it is found by doubling and bisection on the slope."""
    least = max(int(data.largest_start) + 1, 2)
    height: Callable[[int], float] = cache(lambda balls: data(PolyaWalk(balls)))
    lo, hi, most = least - 1, least, least + 10**6

    def rises(balls: int) -> bool:
        return height(balls + 1) > height(balls)

    while hi < most and rises(hi):
        lo, hi = hi, min(2 * hi, most)
    while hi - lo > 1:
        lo, hi = (middle, hi) if rises(middle := (lo + hi) // 2) else (lo, middle)
    error = math.nan
    if least < hi < most:
        error = (2 * height(hi) - height(hi - 1) - height(hi + 1)) ** -0.5
    return Estimate({"balls": hi}, height(hi), {"balls": error})
