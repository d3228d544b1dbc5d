"""`Diffusion` against closed forms: the built-in diffusions, and smooth functions of them."""

import math
from fractions import Fraction
from functools import partial
from math import inf

from flint import arb

from campaign import continuum_cases, density_cases, draws, formulas, laws, web_cases
from campaign.draws import Model, call
from campaign.judge import Case
from campaign.laws import ball

_FARTHEST = 14
"""Positions stay within this many deviations, so that most values are within a float's range."""

# Each change X = f(U) as f and its inverse, and in Python as U, f'(U) and f''(U) in terms of x.
_CHANGES = {
    "sinh": (math.sinh, arb.asinh, "np.arcsinh(x)", "np.sqrt(1 + x * x)", "x"),
    "exp": (math.exp, arb.log, "np.log(x)", "x", "x"),
    "asinh": (math.asinh, arb.sinh, "np.sinh(x)", "1 / np.cosh(x)", "-np.tanh(x) / np.cosh(x)**2"),
}
_SLOPES = {
    "sinh": lambda x: (1 + x * x).sqrt(),
    "exp": lambda x: x,
    "asinh": lambda x: 1 / x.cosh(),
}


class Changed:
    """The law of f(U), from the law of U."""

    spacing = 0

    def __init__(self, change, make):
        self._law, self._change = make(), change
        self.image, self.deviation = self._law.image, self._law.deviation
        self.bottom = 0 if change == "exp" else self._law.bottom

    def back(self, y):
        if abs(y) == inf or (self._change == "exp" and y <= 0):
            return inf if y > 0 else -inf
        mantissa, exponent = _CHANGES[self._change][1](ball(y)).mid().man_exp()
        return int(mantissa) * Fraction(2) ** int(exponent)

    def unit(self, y):
        return self._law.unit(self.back(y))

    def is_atom(self, y):
        return self._law.is_atom(self.back(y))

    def at(self, x, y):
        density, below, above = self._law.at(self.back(x), self.back(y))
        plain = self.is_atom(y) or abs(self.back(y)) == inf
        return density if plain else density / _SLOPES[self._change](ball(y)), below, above

    def ordered(self, x, other, span):
        return self._law.ordered(self.back(x), self.back(other), tuple(map(self.back, span)))


def _gaussian(rng, size):
    """A built-in diffusion that spreads over about `size`: name, parameters, time and drift."""
    name = rng.choice([n for n in draws.DIFFUSIONS if n != "GeometricBrownian"])
    time = rng.choice([1, rng.uniform(0.1, 9), 10 ** rng.uniform(-4, 3)])
    parameters, drift = {"sigma": size / math.sqrt(time)}, "0"
    if name == "Brownian":
        parameters["drift"] = rng.choice([0, 0.7, -3]) * size / time
        drift = repr(parameters["drift"])
    elif name == "OrnsteinUhlenbeck":
        parameters |= {"theta": rng.choice([1, 0.2, -1, 2]) / time, "mean": rng.choice([0, size])}
        drift = "{theta!r} * ({mean!r} - U)".format(**parameters)
    return name, parameters, time, drift


def _model(name, parameters, time, drift, sigma, law, place, scale, positive):
    wall = name in draws.DIFFUSIONS[3:]
    walls = {"lo": 0, "walls": "'absorb'" if name.startswith("Abs") else None}
    walls = walls if wall or positive else {}
    code = call("gw.Diffusion", f"lambda x: {drift} + 0 * x", f"lambda x: {sigma}", **walls)
    shift = parameters.get("drift", 0) * time

    def at(u, moved=0):
        return place(min(max(u, 0) if wall else max(u - 2, -_FARTHEST), _FARTHEST), moved)

    return Model(code, time, law, at, partial(at, moved=shift), wall, scale)


def rewritten(rng):
    """A built-in diffusion, with functions for its coefficients."""
    size = rng.choice([1, 1, rng.uniform(0.1, 9), 10 ** rng.uniform(-30, 30)])
    if rng.random() < 0.2:
        time, spread = rng.uniform(0.1, 9), rng.choice([1, 0.3, 0.01])
        name, given = (
            "GeometricBrownian",
            {"sigma": spread / time**0.5, "drift": rng.gauss(0, spread / time)},
        )
        coefficients = f"{given['drift']!r} * x", f"{given['sigma']!r} * x"
        place = lambda u, moved: size * math.exp(spread * u + moved)  # noqa: E731
        scale = lambda y: y * spread  # noqa: E731
    else:
        name, given, time, drift = _gaussian(rng, size)
        coefficients = drift.replace("U", "x"), repr(given["sigma"])
        place, scale = lambda u, moved: size * u + moved, lambda y: size
    law = partial(laws.Normal, name, given, time)
    return _model(name, given, time, *coefficients, law, place, scale, name == "GeometricBrownian")


def changed(rng):
    """A smooth function of a built-in diffusion, with the coefficients of Itô's formula."""
    size = rng.choice([1, 0.5, 0.1])
    name, given, time, drift = _gaussian(rng, size)
    change = rng.choice([c for c in _CHANGES if c != "exp" or name in draws.DIFFUSIONS[:2]])
    forward, _, back, slope, bend = _CHANGES[change]
    sigma = given["sigma"]
    drift = f"({drift.replace('U', back)}) * {slope} + {sigma**2 / 2!r} * {bend}"
    law = partial(Changed, change, partial(laws.Normal, name, given, time))

    def scale(y):
        return size * float(_SLOPES[change](ball(y)))

    def place(u, moved):
        return forward(size * u + moved)

    return _model(
        name, given, time, drift, f"{sigma!r} * {slope}", law, place, scale, change == "exp"
    )


def _either(rng):
    return rng.choice([rewritten, changed])(rng)


def _in_floats(make):
    """Cases with no `digits`, which functions of doubles cannot support."""

    def case(rng):
        while (found := make(rng)).digits:
            pass
        return found

    return case


def web(rng):
    """One or two survivors of the web, away from any wall."""
    while (model := _either(rng)).wall:
        pass
    points = [model.end(u) for u in draws.increasing(rng, rng.randint(1, 2), 0.5)]
    scale, theta = min(map(model.scale, points)), draws.annihilation(rng)

    def reference():
        law = model.law()
        return formulas.occupied(law, web_cases.dual_meeting(law), points, theta, scale)

    head = call("gw.Web", model.process, model.time, annihilation=theta or None)
    return Case(head + call(".intensity", points), reference)


KINDS = {
    "diffusion-density": _in_floats(
        lambda rng: density_cases.points(rng, _either, rng.random() < 0.2)
    ),
    "diffusion-points": _in_floats(
        lambda rng: continuum_cases.case(rng, _either, continuum_cases.QUESTIONS)
    ),
    "diffusion-web": web,
}
