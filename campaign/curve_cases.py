"""Batches and curves on the line, from listed, full and random starts, against formulas in K."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import accumulate, combinations
from math import inf

from flint import arb, ctx

from campaign import draws, formulas, kernels, lattice_cases
from campaign.draws import call, text
from campaign.judge import Case
from campaign.laws import ball
from campaign.web_cases import dual_meeting

_FREE = draws.DIFFUSIONS[:3]


@dataclass
class Setting:
    """A system. `head(time, digits=)` is its Python, and `kernel(law, places)` is K near there."""

    model: draws.Model
    head: Callable
    kernel: Callable
    theta: object
    most: float = inf
    """The most survivors that there can be."""
    rational: bool = True
    times: bool = True
    digits: bool = True
    wild: float = 1.5


def later(model, factor):
    """The same model at a multiple of its time."""
    time = model.time * factor
    return replace(model, time=time, law=partial(model.law.func, *model.law.args[:-1], time))


def batched(rng, head, name, columns, size):
    """A call on lists of `size` questions, sometimes repeated until they are worth compiling."""
    copies = 600 // size if rng.random() < 0.2 and "digits" not in head else 1

    def repeated(column):
        if isinstance(column, tuple):
            return f"W({repeated(column[0])}, {repeated(column[1])})"
        return f"{text(column)} * {copies}"

    return f"{head}{call(f'.{name}', *map(repeated, columns))}[..., -{size}:].ravel()"


def listed(rng, make):
    model, theta = make(rng), draws.annihilation(rng)
    count = rng.choice([1, 2, 3, 5, 12])
    starts = [model.start(u - count / 2) for u in draws.increasing(rng, count, 1, ties=0.05)]
    return Setting(
        model,
        partial(draws.system, model.process, starts, theta=theta),
        lambda law, places: kernels.independent(law, starts, [1] * count, theta),
        theta,
        len(set(starts)),
    )


def _web(model, theta, density=None, region=None):
    keywords = {"annihilation": theta or None, "initial_density": density, "region": region}
    return partial(call, "gw.Web", model.process, **keywords)


def even(rng):
    """Every point, or a Poisson process on the whole line."""
    model, theta = draws.diffusion(rng, name=rng.choice(_FREE)), draws.annihilation(rng)
    if "Geometric" in model.process or rng.random() < 0.3:
        return Setting(model, _web(model, theta), lambda law, places: dual_meeting(law), theta)
    density = rng.choice([1, 0.3, 8, 1e-9, 1e5]) / float(model.scale(0))
    return Setting(
        model,
        _web(model, theta, density),
        lambda law, places: kernels.even_poisson(law, density, theta),
        theta,
    )


def regional(rng):
    """A bounded region of a continuum: full, or with a constant, smooth or jumping density."""
    while True:
        model, theta = draws.diffusion(rng, rational=False), draws.annihilation(rng)
        first = rng.uniform(-2, 1) + model.wall
        kind, width = rng.randrange(4), rng.choice([1e-6, 0.5, 1, 2])
        lo, cut, hi = (model.start(first + width * k) for k in (0, 0.4, 1))
        # A function of doubles fixes its jump only to the nearest double.
        sharp = kind != 2 or abs(cut) < 1e4 * (hi - lo)
        if lo < cut < hi and sharp and (hi < 3 * lo or "Geometric" not in model.process):
            break
    rate = rng.choice([1, 0.3, 3, 1e-9]) / (hi - lo)
    other = rate * rng.choice([0, 0.25, 2])
    given, pieces = [
        (None, [(lo, hi, None)]),
        (rate, [(lo, hi, lambda x: rate)]),
        (
            f"lambda x: {rate!r} if x < {cut!r} else {other!r}",
            [(lo, cut, lambda x: rate), (cut, hi, lambda x: other)],
        ),
        (
            f"lambda x: {rate!r} * (1 + ((x - {cut!r}) / {hi - lo!r}) ** 2)",
            [(lo, hi, lambda x: rate * (1 + ((x - cut) / (hi - lo)) ** 2))],
        ),
    ][kind]
    return Setting(
        model,
        _web(model, theta, given, (lo, hi)),
        lambda law, places: kernels.poisson(law, pieces, theta),
        theta,
        times=False,
        digits=kind < 2,
        wild=0.7,
    )


def coins(rng):
    """Sites that are occupied by coins, in a region that may be endless."""
    while True:
        model, theta = lattice_cases.long_model(rng), draws.annihilation(rng)
        if "scipy" not in model.process and model.time < 100:
            break
    step = 2 if "Simple" in model.process or "Lattice" in model.process else 1
    lo, hi = sorted(model.start(rng.uniform(-3, 3)) for _ in range(2))
    if step == 2 or "Jump" in model.process:
        lo, hi = -inf if rng.random() < 0.3 else lo, inf if rng.random() < 0.3 else hi
    table = rng.choices([1, 1, Fraction(1, 2), Fraction(2, 7), Fraction(1, 10**9)], k=3)
    table = table[:1] if rng.random() < 0.6 else [0, *table[1:]]
    given = table[0] if len(table) == 1 else f"lambda x: {text(table)}[x % 3]"

    def kernel(law, places):
        ends = [min(max(math.floor(y), lo), hi) for y in places if abs(y) < inf]
        reach = model.time + 2 if step == 2 else len(law._row(0)[1]) if hi - lo == inf else inf
        first, last = max(lo, min(ends) - reach), min(hi, max(ends) + reach)
        starts = range(first + first % step, last + 1, step)
        return kernels.independent(law, starts, [table[x % len(table)] for x in starts], theta)

    head = _web(model, theta, given, (lo, hi))
    return Setting(model, head, kernel, theta, (hi - lo) / step + 1, times=False, wild=0.5)


def points(rng, make):
    """`concentration`, `intensity` and `empty_probability`, in batches and at several times."""
    setting = make(rng)
    model, theta, size = setting.model, setting.theta, rng.randint(1, 3)
    name = rng.choice(["concentration", "intensity", *["empty_probability"] * (not theta)])
    count = 1 if name == "concentration" else 2

    def row():
        first = rng.uniform(-3, 1) + rng.choice([0, 0, -1, 1]) * draws.gap(rng, setting.wild)
        return [model.end(first + u) for u in draws.increasing(rng, count, setting.wild)]

    rows, digits = [row() for _ in range(size)], draws.some_digits(rng) if setting.digits else None
    if make is regional and model.wall:
        rows = [[y or model.end(k + 0.5) for k, y in enumerate(row)] for row in rows]
    rows = [sorted(row) for row in rows]
    several = setting.times and 0 < model.time < inf and rng.random() < 0.3
    # An odd multiple keeps the parity of a walk's sites.
    models = [later(model, 3), model] if several else [model]
    head = setting.head([one.time for one in models] if several else model.time, digits=digits)
    given = {"concentration": [row[0] for row in rows], "intensity": rows}.get(name)

    def value(law, entry, row):
        if given is None:
            return formulas.empty(entry, [draws.span(law, row)])
        if count > setting.most:
            return arb(0)
        return formulas.occupied(law, entry, row, theta, min(map(model.scale, row)) or 1)

    def reference():
        places, laws = [y for row in rows for y in row], [one.law() for one in models]
        entries = [setting.kernel(law, places) for law in laws]
        return [value(law, entry, row) for law, entry in zip(laws, entries) for row in rows]

    exact = lattice_cases.is_exact(model.process, model.time) and not isinstance(theta, float)
    column = tuple(map(list, zip(*rows))) if given is None else given
    code = batched(rng, head, name, [column], size)
    bits = 800 if make in (regional, coins) else 4096
    return Case(code, reference, digits=digits, exact=exact, most_bits=bits)


def means(rng):
    """Mean counts of listed starts: every start, less each pair that has merged."""
    model = draws.continuum(rng) if rng.random() < 0.7 else lattice_cases.long_model(rng)
    theta, digits = draws.annihilation(rng), draws.some_digits(rng)
    starts = [model.start(u) for u in draws.increasing(rng, rng.randint(1, 3), 1, ties=0.05)]
    windows = [draws.windows(rng, model, 1, 1)[0] for _ in range(rng.randint(1, 2))]

    def mean(law, span):
        total, t = sum(formulas.weight(law, x, span) for x in starts), ball(theta)
        for i, j in combinations(range(len(starts)), 2):
            if j == i + 1 or theta:
                total -= (
                    (1 + t)
                    * (-t) ** (j - i - 1)
                    * formulas.merged(law, *starts[i : j + 1 : j - i], span)
                )
        return total

    def reference():
        law = model.law()
        return [mean(law, draws.span(law, window)) for window in windows]

    code = draws.system(model.process, starts, model.time, digits, theta)
    code += call(".mean_count", tuple(map(list, zip(*windows))))
    exact = lattice_cases.is_exact(model.process, model.time) and not isinstance(theta, float)
    return Case(code, reference, digits=digits, exact=exact, most_bits=600)


def bounds(rng):
    """Batches of `cdf`."""
    model = draws.continuum(rng) if rng.random() < 0.8 else lattice_cases.long_model(rng)
    units = draws.increasing(rng, rng.randint(1, 5), 1.5, ties=0.05)
    starts = [model.start(u) for u in units]
    rows = [[model.end(u) for u in draws.near(rng, units, [1] * len(units), 2)] for _ in range(3)]

    def reference():
        law = model.law()
        return [formulas.cdf(law, starts, row) for row in rows]

    code = batched(rng, draws.system(model.process, starts, model.time), "cdf", [rows], 3)
    return Case(code, reference, exact=lattice_cases.is_exact(model.process, model.time))


def gaps(rng):
    """Batches of `gap_density`, from every point or from Poisson starts."""
    model, count = draws.diffusion(rng, name="Brownian"), rng.randint(1, 2)
    scale, digits = float(model.scale(0)), draws.some_digits(rng)
    density = rng.choice([None, 1 / scale, 0.01 / scale, 50 / scale])
    rows = [[draws.gap(rng, 1.5) * scale for _ in range(count)] for _ in range(2)]

    def reference():
        law = model.law()
        entry = kernels.even_poisson(law, density, 0) if density else dual_meeting(law)
        ends = [list(accumulate(map(Fraction, row), initial=0)) for row in rows]
        one = formulas.occupied(law, entry, [0], 0, scale)
        return [formulas.occupied(law, entry, e, 0, scale, consecutive=True) / one for e in ends]

    head = _web(model, 0, density)(model.time, digits=digits)
    return Case(batched(rng, head, "gap_density", [rows], 2), reference, digits=digits)


def walls(rng):
    """Batches of `wall_density`, against the determinant for two close starts at each wall."""
    model, count = draws.diffusion(rng), rng.randint(1, 2)
    cuts = [[model.start(u) for u in draws.increasing(rng, count, 1.5)] for _ in range(2)]
    rows = [[model.end(u - 0.5) for u in draws.increasing(rng, count + 1, 1.5)] for _ in range(2)]

    def density(law, cut, row):
        if len(set(cut)) < count or cut[0] <= law.bottom:
            return arb(0)
        step = formulas.small_step(min(map(model.scale, cut)), count)
        starts = [Fraction(x) + side * step for x in cut for side in (0, 1)]
        return formulas.density(law, starts, [1, *[2] * (count - 1), 1], row) / ball(step) ** count

    code = batched(rng, _web(model, 0)(model.time), "wall_density", [cuts, rows], 2)
    return Case(code, lambda: list(map(partial(density, model.law()), cuts, rows)))


def snapshots(rng):
    """Merging particles by a sum over the patterns, and annihilating ones by their Pfaffian."""
    model = draws.continuum(rng) if rng.random() < 0.85 else lattice_cases.long_model(rng)
    theta, digits, log = rng.choice([0, 1]), draws.some_digits(rng), rng.random() < 0.6
    units = draws.increasing(rng, rng.randint(1, 3 if model.wall else 5), 1.5, ties=0.04)
    starts, pattern = [model.start(u) for u in units], draws.composition(rng, len(units))
    ends = sorted({model.end(u) for u in draws.near(rng, units, pattern, 1.5)})

    def reference():
        law = model.law()
        if theta:
            return formulas.annihilation(law, starts, ends)
        chosen = (p for p in formulas.patterns(len(starts)) if len(p) == len(ends))
        return sum(formulas.density(law, starts, p, ends) for p in chosen)

    code = draws.system(model.process, starts, model.time, digits, theta)
    code += call(".log_snapshot_density" if log else ".snapshot_density", ends)
    exact = lattice_cases.is_exact(model.process, model.time) and not log
    return Case(code, reference, log, digits, exact, most_bits=2048)


def decay(rng):
    """A decay curve of the jump web, against a ring too long for the time to notice."""
    theta, density = draws.annihilation(rng), rng.choice([1, 1, 0.5, 0.3, 1e-3])
    unit = rng.choice([1, 1, 1e-150, 1e150])
    left, right = (rng.choice([1, 0.3, 4, 1e-9]) * unit for _ in range(2))
    times = sorted(10 ** rng.uniform(-9, 6) / unit for _ in range(12))
    chosen, weight = rng.sample(range(12), 2), 1 - (1 + Fraction(theta)) * Fraction(density)

    def value(time):
        mean = 2 * (Fraction(left) + Fraction(right)) * Fraction(time)
        sites = 2 * (ctx.prec + math.isqrt(int(mean * ctx.prec)))
        arc, _ = kernels.lattice_arc(
            lambda fall: (-ball(mean) * fall).exp(), sites, weight, 1, True
        )
        return (1 - arc(1)) / (1 + ball(theta))

    keywords = {"annihilation": theta, "initial_density": density}
    code = call("gw.Web", call("gw.JumpWalk", left, right), times, **keywords)
    return Case(f"{code}.concentration(0)[{chosen}]", lambda: [value(times[k]) for k in chosen])


def sampled(rng):
    """A diffusion's sample, by the mean of (-θ) to the count in a window, scaled into [0, 1]."""
    while True:
        setting = rng.choice([partial(listed, make=draws.diffusion)] * 3 + [even, regional])(rng)
        model, theta = setting.model, setting.theta
        edges = [model.end(u) for u in (0.1, 0.7, 1.5, 2.5)]
        sizes = [abs(y) for y in (*edges, model.start(1))]
        # A sample is in doubles, so they must resolve the law, and the web must be of modest size.
        mild = max(sizes) < 1e6 * model.scale(edges[0]) and "F(" not in model.process
        if mild and "Ornstein" not in model.process:
            break
    is_web = setting.most == inf
    runs, spans = 100 if is_web else 2000, list(combinations(edges, 2))
    rows = f"readings.survivors({setting.head(model.time)}, {runs}, {rng.getrandbits(32)}"
    rows += f", {text((edges[0], edges[-1]))})" if is_web else ")"

    def reference():
        entry = setting.kernel(model.law(), edges)
        return [(entry(*span) + ball(theta)) / (1 + ball(theta)) for span in spans]

    return Case(f"readings.signed_counts({rows}, {text(theta)}, {spans})", reference, runs=runs)


KINDS = {
    "curves": lambda rng: points(rng, partial(listed, make=draws.continuum)),
    "curves-lattice": lambda rng: points(rng, partial(listed, make=lattice_cases.long_model)),
    "poisson": partial(points, make=even),
    "poisson-region": partial(points, make=regional),
    "coins": partial(points, make=coins),
    "means": means,
    "cdf-batches": bounds,
    "gap-batches": gaps,
    "wall-batches": walls,
    "snapshots": snapshots,
    "decay": decay,
    "samples": sampled,
}
