"""The values of a pencil at complex points, in machine floats on all cores."""

import numpy as np

from ghostwalk._arithmetic.frontal import Elimination, Plan, plain
from ghostwalk._arithmetic.machine import Machine
from ghostwalk._arithmetic.scaled import Floats
from ghostwalk._arithmetic.skew import Complexes, Pencil, joined
from ghostwalk._arithmetic.threads import cores, share

LONG_UNIT = float(np.finfo(np.longdouble).eps) / 2
"""One rounding of NumPy's longest float, which on some machines is only a double."""

_THRESHOLD = 2.0**-6
"""Leading minors of a generating function are seldom small, so partners are seldom exchanged."""

_WEIGHT_ROUNDINGS = 8

_MEMORY = 1 << 30
"""Fewer points are worked on at once if they would take more bytes than this."""

_THREADS_FROM = 1 << 20
"""Eliminations of fewer bytes than this end before a thread would start."""


class Evaluator:
    """A pencil whose entries are numbers of a compiled arithmetic, ready for any points."""

    def __init__(self, arithmetic: Machine, pencil: Pencil) -> None:
        rows, columns, values = joined(*pencil.terms)
        terms = np.repeat(np.arange(len(pencil.terms)), [len(term.rows) for term in pencil.terms])
        self._plan = Plan(
            pencil.size, (rows, columns), terms, plain(arithmetic, values), _THRESHOLD
        )
        self._weights, self._dropped, self.parity = pencil.weights, pencil.dropped, pencil.parity

    def __call__(self, z: Complexes) -> tuple[Complexes, Floats]:
        """The logarithm of the value at each point, and the value's relative error."""
        plan, (weights, factors) = self._plan, self._weights(z)
        parts = np.stack([weights.real.T, weights.imag.T], axis=-1)
        high = parts.astype(float)
        coefficients = np.stack([high, (parts - high).astype(float)][: plan.limbs], axis=-1)
        roughness = _WEIGHT_ROUNDINGS * float(np.finfo(weights.dtype).eps) / 2 + plan.unit
        logarithms, errors = factors.astype(np.clongdouble), np.zeros(len(z))

        def evaluate(point: int) -> None:
            dropped = self._dropped * float(np.abs(weights[:, point]).max())
            found = plan.follow(Elimination.finish, coefficients[point], roughness, dropped)
            if found is None or found.error == np.inf:
                errors[point] = np.inf
                return
            limbs, exponent, error = found
            real, imaginary = limbs.astype(np.longdouble).sum(axis=1)
            scale = exponent * np.log(np.longdouble(2))
            logarithms[point] += np.log(real + 1j * imaginary) + scale
            error += 4 * LONG_UNIT * (abs(scale) + 4)
            errors[point] = error + 2 * np.finfo(factors.dtype).eps * abs(factors[point])

        points = np.flatnonzero(factors.real != -np.inf).tolist()
        at_once = max(1, _MEMORY // plan.memory(2))
        group = at_once if at_once < cores() else len(z) + 1
        threads_from = 2 if plan.memory(2) >= _THREADS_FROM else len(z) + 1
        for start in range(0, len(points), group):
            share(evaluate, points[start : start + group], "Pfaffians", threads_from=threads_from)
        return logarithms, errors
