"""Awkward processes, starts and positions, and how to write them as Python."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from math import inf

from campaign import laws

DIFFUSIONS = (
    "Brownian",
    "OrnsteinUhlenbeck",
    "GeometricBrownian",
    "ReflectedBrownian",
    "AbsorbedBrownian",
)
_THETAS = (0, 0, 1, 1, Fraction(1, 3), 0.75, 1e-12, 1 - 2.0**-40)


def text(value):
    """A value as Python. A tuple of two is a window."""
    if isinstance(value, Fraction):
        return f"F({value.numerator}, {value.denominator})"
    if isinstance(value, list):
        return f"[{', '.join(map(text, value))}]"
    if isinstance(value, tuple):
        return f"W({text(value[0])}, {text(value[1])})"
    return value if isinstance(value, str) else repr(value)


def call(name, *arguments, **keywords):
    named = [f"{key}={text(value)}" for key, value in keywords.items() if value is not None]
    return f"{name}({', '.join([*map(text, arguments), *named])})"


def system(process, starts, time, digits=None, theta=0, ring=None):
    name = "gw.Annihilating" if theta else "gw.Coalescing"
    return call(name, process, starts, time, annihilation=theta or None, digits=digits, ring=ring)


def annihilation(rng):
    return rng.choice(_THETAS)


def some_digits(rng):
    return rng.choice([None] * 12 + [1, 12, 25, 40])


def composition(rng, count):
    cuts = [j for j in range(1, count) if rng.random() < 0.55]
    return [b - a for a, b in pairwise([0, *cuts, count])]


def gap(rng, wild):
    """A distance in deviations: ordinary, a near tie, or far. `wild` is how extreme it may be."""
    roll = rng.random()
    if roll < 0.7:
        return rng.uniform(0.1, 2.5)
    if roll < 0.87:
        return 10 ** -rng.uniform(1, 8 * wild)
    return rng.uniform(3, 15 * wild) if roll < 0.97 or wild < 2 else 10 ** rng.uniform(1.5, 7)


@dataclass
class Model:
    """A process at a time. Positions are drawn in deviations, and then placed."""

    process: str
    time: object
    law: Callable
    """Makes the reference law at the working precision."""
    start: Callable
    end: Callable
    wall: bool = False
    scale: Callable = lambda y: 1
    """The length of a deviation near a position."""


def diffusion(rng, wild=2, name=None, rational=None):
    """A diffusion at any scale and offset."""
    name = name or rng.choice(DIFFUSIONS)
    rational = rng.random() < 0.25 if rational is None else rational

    def number(value):
        return Fraction(value) * Fraction(3000001, 3000000) if rational else float(value)

    time = number(rng.choice([1, rng.uniform(0.1, 9), 10 ** rng.uniform(-100, 100)]))
    size = rng.choice([1, rng.uniform(0.1, 9), 10 ** rng.uniform(-150, 150), 1e-150, 1e150])
    offset = rng.choice([0, 0, -3, 10 ** rng.uniform(2, 40 if rational else 13)])
    if name == "GeometricBrownian":
        spread = rng.choice([1, 0.3, 3, 10 ** -rng.uniform(1, 11)])
        sigma, growth = spread / math.sqrt(time), rng.choice([0, rng.uniform(-3, 3)])
        parameters = {"sigma": number(sigma), "drift": number(growth / time)}

        def start(u, moved=0):
            return number(size * math.exp(min(max(spread * u + moved, -300), 300)))

        law = partial(laws.Normal, name, parameters, time)
        end = partial(start, moved=growth - spread**2 / 2)
        return Model(
            call(f"gw.{name}", **parameters),
            time,
            law,
            start,
            end,
            scale=lambda y: y * number(spread),
        )
    parameters, gain, shift, spread = {"sigma": number(size / math.sqrt(time))}, 1, 0, size
    if name == "Brownian":
        parameters["drift"] = number(rng.choice([0, 0, 0.7, -1e9, 3e15]) * size / time)
        shift = Fraction(parameters["drift"]) * Fraction(time)
    elif name == "OrnsteinUhlenbeck":
        decay = rng.choice([1, 0.2, -1.5, 1e-13, 8, 45, -20])
        parameters |= {"theta": number(decay / time), "mean": number(size * offset)}
        gain, spread = math.exp(-decay), size * math.sqrt(-math.expm1(-2 * decay) / (2 * decay))
    wall = name in DIFFUSIONS[3:]
    origin = Fraction(
        parameters.get("mean", number(size * (rng.choice([0, 0, abs(offset)]) if wall else offset)))
    )

    def place(u, unit, moved=0):
        position = origin + moved + Fraction(u) * Fraction(unit)
        position = max(position, 0) if wall else position
        return position if rational else float(position)

    law = partial(laws.Normal, name, parameters, time)
    start = partial(place, unit=number(spread / max(gain, 0.2)))
    end = partial(place, unit=number(spread), moved=shift)
    return Model(call(f"gw.{name}", **parameters), time, law, start, end, wall, lambda y: spread)


def urn_limit(rng):
    balls = rng.choice([2, 3, 7, 12, 40])

    def start(u):
        return min(max(round(u * balls / 6), 1), balls - 1)

    def end(u):
        return 1 / (1 + math.exp(min(3 - u, 600)))

    return Model(
        f"gw.PolyaWalk({balls})", inf, partial(laws.Beta, balls), start, end, scale=lambda y: y
    )


def from_scipy(rng):
    """Brownian or geometric Brownian motion as a user's process, which knows doubles only."""
    offset = rng.choice([0, 0, 0, 100, 10**4, 10**9 + Fraction(1, 3)])
    size = rng.choice([1, 2.0**-40, 2.0**300])
    if rng.random() < 0.3:
        code = "gw.Process.from_scipy(lambda x, t: stats.lognorm(t**0.5, scale=x))"
        law = partial(laws.Normal, "GeometricBrownian", {"sigma": 1, "drift": 0.5}, 1)

        def place(u):
            return size * math.exp(min(max(u, -200), 200))

        return Model(code, 1, law, place, place, scale=lambda y: y)

    def shifted(u):
        return (offset + type(offset)(u)) * Fraction(size) if offset % 1 else (offset + u) * size

    code = f"gw.Process.from_scipy(lambda x, t: stats.norm(x, {size!r} * t**0.5))"
    law = partial(laws.Normal, "Brownian", {"sigma": size}, 1)
    return Model(code, 1, law, shifted, shifted, scale=lambda y: size)


def continuum(rng, wild=2):
    return urn_limit(rng) if rng.random() < 0.12 else diffusion(rng, wild)


def increasing(rng, count, wild, ties=0.0):
    """Positions in deviations, with this chance of an exact tie at each step."""
    steps = [0 if rng.random() < ties else gap(rng, wild) for _ in range(count)]
    return list(accumulate(steps))


def near(rng, starts, pattern, wild):
    """Increasing ends for the blocks: typical ones, or moved into the tails or together."""
    noise = rng.choice([1, 1, 1, 6])
    ends = sorted(starts[last - 1] + rng.gauss(0, noise) for last in accumulate(pattern))
    if rng.random() < 0.35:
        first = ends[0] + rng.choice([-1, 1]) * gap(rng, wild)
        return [first + u for u in increasing(rng, len(pattern), wild, 0.02)]
    return ends


def windows(rng, model, count, wild):
    """Separate increasing windows, or fewer if rounding makes their ends meet."""
    if model.wall and rng.random() < 0.08:
        return [(0, 0)]
    first = rng.uniform(-3, 2) + rng.choice([0, 0, 0, -1, 1]) * gap(rng, wild)
    ends = sorted({model.end(first + u) for u in increasing(rng, 2 * count, wild)})
    ends = ends[: len(ends) // 2 * 2] or [ends[0], inf]
    ends[0] = -inf if rng.random() < 0.2 else ends[0]
    ends[-1] = inf if rng.random() < 0.2 else ends[-1]
    return list(zip(ends[::2], ends[1::2]))


def span(law, window):
    """A closed window as a half-open span, which must reach below any atom at its lower end."""
    lo, hi = window
    return (lo - Fraction(1, 2) if lo > -inf and law.is_atom(lo) else lo), hi
