"""Users' own processes, and numbers and containers of other libraries."""

import math
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from math import inf

from campaign import continuum_cases, density_cases, draws, formulas, laws, users
from campaign.draws import Model, call, text
from campaign.judge import Case


class Stretched:
    """The reference for `users.Diffusion`."""

    spacing = 0

    def __init__(self, image, origin, kink, stretch, time):
        name = ("Brownian", "ReflectedBrownian", "AbsorbedBrownian")[image]
        self._law = laws.Normal(name, {"sigma": 1}, time)
        self._origin, self._kink, self._stretch = map(Fraction, (origin, kink, stretch))
        self.bottom = origin if image else -inf

    def _back(self, y):
        if abs(y) == inf:
            return y
        u = Fraction(y) - self._origin
        return u if u < self._kink else self._kink + (u - self._kink) / self._stretch

    def is_atom(self, y):
        return self._law.is_atom(self._back(y))

    def at(self, x, y):
        density, below, above = self._law.at(self._back(x), self._back(y))
        stretched = self._back(y) >= self._kink and not self.is_atom(y)
        return density / laws.ball(self._stretch if stretched else 1), below, above

    def ordered(self, x, other, span):
        return self._law.ordered(self._back(x), self._back(other), tuple(map(self._back, span)))


def diffusion(rng):
    """A diffusion with walls, atoms and jumps in its density, and at times a faulty formula."""
    image, time = rng.choice([0, 1, -1, -1]), rng.choice([1, 0.25, 16])
    shape = {"image": image, "origin": rng.choice([0, 0, 0.25, -3])}
    shape |= {"kink": rng.choice([0.75, 1.3125]), "stretch": rng.choice([1, 1, 4, 0.5])}
    fault = rng.choice(users.FAULTS) if rng.random() < 0.4 else None
    code = call("users.Diffusion", **shape, walled=rng.random() < 0.6, fault=fault and repr(fault))
    if rng.random() < 0.15:
        shape = {"image": 1, "origin": 0, "kink": 0, "stretch": 1}
        folded = ("foldnorm(x / t**0.5, scale=t**0.5)", "abs(stats.Normal(mu=x, sigma=t**0.5))")
        code = f"gw.Process.from_scipy(lambda x, t: stats.{rng.choice(folded)})"

    def place(u):
        # On a grid, so that the user's own subtractions do not round.
        u = round(u * time**0.5 * 2**40) / 2**40
        return shape["origin"] + (max(u, 0) if shape["image"] else u)

    return Model(code, time, partial(Stretched, **shape, time=time), place, place)


def lattice(rng):
    """A ±1 walk, or an urn from SciPy."""
    time, p = rng.choice([1, 2, 7, 64, 121, 400]), rng.choice([0.5, 0.3])
    spread = 1 + math.sqrt(time) / 2
    if rng.random() < 0.25:
        return Model(
            "gw.Process.from_scipy(lambda x, t: stats.betabinom(t, x, 20 - x, loc=x))",
            time,
            partial(laws.urn, 20, time),
            lambda u: min(max(round(2 * u), 1), 19),
            lambda u: round(2 * u + time * min(abs(u), 10) / 10),
        )
    fault = rng.choice([None, None, "'flush'", "'one minus'"])
    return Model(
        call("users.Walk", p, bounded=rng.random() < 0.6, fault=fault),
        time,
        partial(laws.simple_walk, p, time),
        lambda u: 2 * round(spread * u),
        lambda u: 2 * round(spread * u + p * time) - time,
    )


def _installed(kinds):
    return [kind for kind in kinds if kind not in ("sympy", "gmpy2", "pandas") or find_spec(kind)]


def odd_inputs(rng):
    """A density or a cdf whose numbers have more bits than a double, in any type and container."""

    def long(u):
        return Fraction(u) + tiny()

    def tiny():
        return Fraction(rng.getrandbits(30), 2 ** rng.choice([90, 150]))

    def dressed(value):
        if isinstance(value, list):
            kind = rng.choice(_installed(users.CONTAINERS))
            rows = isinstance(value[0], list)
            inner = [list(map(dressed, item)) if rows else dressed(item) for item in value]
            return call("users.container", repr(kind), text(inner))
        kind, power = rng.choice(_installed(users.NUMBERS)), value.denominator.bit_length() - 1
        return call("users.number", repr(kind), value.numerator, power)

    units = draws.increasing(rng, rng.randint(1, 4), 1, ties=0.3)
    starts, sigma, time = sorted(map(long, units)), 1 + tiny(), 2 + tiny()
    pattern, digits = draws.composition(rng, len(starts)), rng.choice([None, 40])
    code = draws.system(call("gw.Brownian", dressed(sigma)), dressed(starts), dressed(time), digits)
    law = partial(laws.Normal, "Brownian", {"sigma": sigma}, time)
    if rng.random() < 0.4:
        bounds = sorted(map(long, draws.near(rng, units, [1] * len(starts), 1)))
        code += call(".cdf", dressed(bounds))
        return Case(code, lambda: formulas.cdf(law(), starts, bounds), digits=digits)
    rows = [sorted(map(long, draws.near(rng, units, pattern, 1))) for _ in range(2)]
    return Case(
        code + call(".log_density", pattern, dressed(rows)),
        lambda: [formulas.density(law(), starts, pattern, row) for row in rows],
        log=True,
        digits=digits,
    )


def _any_question(rng, make):
    # No user's doubles hold `digits`, and a refusal would test nothing.
    while (case := continuum_cases.case(rng, make, continuum_cases.QUESTIONS)).digits:
        pass
    return _marked(case)


def _batch(rng):
    return _marked(density_cases.points(rng, rng.choice([diffusion, lattice]), batch=True))


def _marked(case):
    case.blind = "bounded=False" in case.code or "walled=False" in case.code
    return case


KINDS = {
    "own-diffusion": partial(_any_question, make=diffusion),
    "own-lattice": partial(_any_question, make=lattice),
    "own-batch": _batch,
    "odd-inputs": odd_inputs,
}
