"""Rings from early to very late times, against Fourier series."""

from fractions import Fraction
from functools import partial
from itertools import accumulate, combinations
from types import SimpleNamespace

import mpmath
from flint import arb, ctx
from oracles import ring_chain

from campaign import draws, formulas, kernels
from campaign.curve_cases import batched
from campaign.draws import call
from campaign.judge import Case
from campaign.laws import ball

_AGES = (0.003, 0.03, 0.03, 0.2, 0.2, 1, 6, 300, 1e12)
"""Variances of one particle, in squares of the ring's length."""


def _brownian(rng, ages=_AGES):
    """A process, its time, the ring's length, the variance and the drift's shift."""
    length = rng.choice([1, 5, rng.uniform(0.1, 9), 10 ** rng.uniform(-150, 150)])
    time = rng.choice([1, rng.uniform(0.1, 9), 10 ** rng.uniform(-100, 100)])
    sigma = length * (rng.choice(ages) / time) ** 0.5
    drift = rng.choice([0, 0, 0.7, -1e9]) * length / time
    variance, shift = Fraction(sigma) ** 2 * Fraction(time), Fraction(drift) * Fraction(time)
    return call("gw.Brownian", sigma=sigma, drift=drift), time, length, variance, shift


def _around(rng, length, count):
    """Increasing floats within one turn, with near ties, which may lie many turns from 0."""
    units = draws.increasing(rng, count + 1, 1)
    first = rng.choice([0, 0, -0.5, 10**6]) + rng.random()
    return [length * (first + 0.999 * u / units[-1]) for u in units[:-1]]


def _asked(rng, head, sectors, law, theta, place, length, *, gaps, most, **options):
    """A batch of questions on a ring's survivors. `place(count)` draws points within a turn."""
    names = ["concentration", "intensity", *["empty_probability", "gap_density"][: 1 + gaps]]
    name = rng.choice(names[:2] if theta else names)
    rows = [place(1 if name == "concentration" else 2) for _ in range(2)]
    exact_rows = [list(map(Fraction, row)) for row in rows]

    def occupied(found, points, **how):
        if len(points) > most:
            return arb(0)
        return sum(w * formulas.occupied(law, k, points, theta, length, **how) for w, k in found)

    def value(found, row):
        if name == "empty_probability":
            span = row[0] - law.spacing, row[1]
            return sum(w * formulas.empty(entry, [span]) for w, entry in found)
        if name == "gap_density":
            return occupied(found, row, consecutive=True) / occupied(found, row[:1])
        return occupied(found, row)

    given = {
        "concentration": lambda: [row[0] for row in rows],
        "intensity": lambda: rows,
        "empty_probability": lambda: tuple(map(list, zip(*rows))),
        "gap_density": lambda: [[b - a if law.spacing == 0 else int(b - a)] for a, b in exact_rows],
    }[name]()
    code = batched(rng, head, name, [given], 2)
    return Case(code, lambda: list(map(partial(value, sectors()), exact_rows)), **options)


def brownian(rng):
    """Listed, Poisson and full starts."""
    process, time, length, variance, shift = _brownian(rng)
    theta, digits, whole = draws.annihilation(rng), draws.some_digits(rng), Fraction(length)
    is_web, starts = rng.random() < 0.5, _around(rng, length, rng.randint(1, 4))
    density = rng.choice([None, None, 3 / length, 1e-9 / length, 200 / length])
    digits = digits if variance < 10 * whole**2 else None

    def sectors():
        if not is_web:
            return kernels.brownian_ring(variance, shift, whole, starts, theta)
        rate = density and (1 + Fraction(theta)) * Fraction(density)
        return kernels.sectors(*kernels.brownian_arc(variance, whole, rate), whole)

    head = draws.system(process, starts, time, digits, theta, ring=length)
    if is_web:
        keywords = {"annihilation": theta, "initial_density": density, "digits": digits}
        head = call("gw.Web", process, time, **keywords, ring=length)
    law = SimpleNamespace(spacing=0, bottom=None, is_atom=lambda y: False)
    most = 9 if is_web else len(starts)
    options = {"gaps": is_web, "most": most, "digits": digits, "most_bits": 4096}
    return _asked(rng, head, sectors, law, theta, partial(_around, rng, length), length, **options)


def lattice(rng):
    """Rings of up to 200 sites, each occupied by a coin."""
    theta, digits = draws.annihilation(rng), draws.some_digits(rng)
    density = rng.choice([1, 1, Fraction(1, 2), Fraction(2, 7), Fraction(1, 10**9)])
    sites, step = rng.choice([5, 12, 31, 200]), rng.choice([1, 2])
    age, offset = rng.choice([1e-4, *_AGES[:-2]]), rng.choice([0, 0, -(10**6), 10**30])
    if step == 1:
        left, right = rng.choice([1, 0.3, 0]), rng.choice([1, 4])
        time = age * sites**2 / (left + right)
        process, mean = call("gw.JumpWalk", left, right), 2 * (Fraction(left) + right)

        def decay(fall):
            return (-ball(mean * Fraction(time)) * fall).exp()
    else:
        p, time = rng.choice([0.5, 0.3]), 1 + int(4 * age * sites**2)
        process, offset = call("gw.SimpleWalk", p), offset + time % 2

        def decay(fall):
            return (1 - 2 * ball(p) * (1 - ball(p)) * fall) ** time

    def sectors():
        weight = 1 - (1 + Fraction(theta)) * density
        arc = kernels.lattice_arc(decay, sites, weight, step, True)
        return kernels.sectors(*arc, sites * step)

    def place(count):
        return [offset + step * k for k in sorted(rng.sample(range(min(sites - 1, 20)), count))]

    keywords = {"annihilation": theta, "initial_density": density, "digits": digits}
    head = call("gw.Web", process, time, **keywords, ring=sites * step)
    law = SimpleNamespace(spacing=step, is_atom=lambda y: True)
    options = {"gaps": True, "most": sites, "digits": digits, "most_bits": 2048}
    return _asked(rng, head, sectors, law, theta, place, 1, **options)


def _open_arcs(variance, length, starts):
    """The probability of each set of arcs between neighbours that are still open."""
    found = kernels.sectors(*kernels.brownian_arc(variance, length), length)
    edges, arcs = [*map(Fraction, starts), Fraction(starts[0]) + length], range(len(starts))
    subsets = [chosen for size in range(len(starts) + 1) for chosen in combinations(arcs, size)]
    closed = {
        chosen: sum(w * formulas.empty(k, [edges[i : i + 2] for i in chosen]) for w, k in found)
        for chosen in subsets
    }
    return {
        kept: sum(
            (-1) ** (len(chosen) + len(kept) - len(starts)) * p
            for chosen, p in closed.items()
            if len({*chosen, *kept}) == len(starts)
        )
        for kept in subsets[1:]
    }


def patterns(rng):
    """Patterns, counts and merge times of labelled Brownian particles."""
    process, time, length, variance, _ = _brownian(rng, _AGES[:-2])
    count, digits, roll = rng.randint(2, 4), draws.some_digits(rng), rng.randrange(4)
    starts, pattern = _around(rng, length, count), draws.composition(rng, count)
    head, most = draws.system(process, starts, time, digits, ring=length), rng.randrange(1, count)
    walls = tuple(last - 1 for last in accumulate(pattern))

    def chance(event):
        law = _open_arcs(variance, Fraction(length), starts)
        return sum(p for kept, p in law.items() if event(kept))

    if roll == 0:
        code = head + call(".log_probability", repr("+".join(map(str, pattern))))
        reference = partial(chance, lambda kept: kept == walls or len(kept) == len(walls) == 1)
    elif roll == 1:
        code = f"{head}.merge_probability([(0, {most})])"
        reference = partial(chance, lambda kept: min(kept) >= most or max(kept) < most)
    else:
        code = call("gw.merge_time", process, starts, survivors=most, ring=length, digits=digits)
        code += call(".cdf" if roll == 2 else ".sf", time)
        reference = partial(chance, lambda kept: (len(kept) <= most) == (roll == 2))
    return Case(code, reference, log=roll == 0, digits=digits, most_bits=4096)


def densities(rng):
    """Brownian particles that have not met, against the sum of reflections."""
    process, time, length, variance, shift = _brownian(rng, _AGES[:-3])
    count, whole = rng.randint(1, 3), Fraction(length)
    starts, ends = _around(rng, length, count), _around(rng, length, count)

    def reference():
        turns = (Fraction(ends[0]) - Fraction(starts[0]) - shift) // whole
        moved = [Fraction(y) - shift - turns * whole for y in ends]
        reach = 2 + int((2 * ctx.prec * variance / whole**2) ** 0.5)
        with mpmath.workprec(ctx.prec + 30):
            return ball(ring_chain.brownian(starts, moved, variance, whole, turns=reach))

    head = draws.system(process, starts, time, ring=length)
    return Case(head + call(".log_density", [1] * count, ends), reference, log=True, most_bits=600)


KINDS = {
    "ring-brownian": brownian,
    "ring-lattice": lattice,
    "ring-patterns": patterns,
    "ring-densities": densities,
}
