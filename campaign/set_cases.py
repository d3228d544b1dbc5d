"""Small lattice systems against the chain of occupied sites.

The starts are listed or random, on a line or a ring, and the times are one or several.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from math import inf

from flint import ctx
from oracles import ring_chain

from campaign import draws, lattice_cases, sets
from campaign.draws import call, text
from campaign.judge import Case, evaluate

_ODDS = (Fraction(1, 2), Fraction(1, 2), Fraction(2, 7), Fraction(1, 10**30), 0, 1, 0.3, 1e-150)
_TAME = (Fraction(1, 2), Fraction(2, 7), 0, 1)


@dataclass
class Chain:
    """A process on a few sites. `run(law, time, theta)` moves a law of occupied sites."""

    process: str
    times: list
    sites: range
    seen: range
    run: Callable
    ring: int | None = None
    right: Callable | None = None


def _walk(rng, on_ring, tame, symbolic):
    odds, times = _TAME if tame else _ODDS, [0, 1, 1, 2, 2, 3] + [5, 9] * on_ring
    kind, moves = 0 if symbolic else rng.randrange(2 if on_ring else 3), (-1, 1)
    ring = rng.choice([2, 4, 6, 8]) if on_ring else None
    offset = 0 if tame else rng.choice([0, 0, -4, -(2**53), 10**30, 10**300])
    sites = range(offset, offset + (ring or 8), 2)
    if kind == 0:
        p = rng.choice(odds[:2] if symbolic else odds)
        process, right = call("gw.SimpleWalk", "P" if symbolic else p), f"lambda x, t: {text(p)}"
    elif kind == 1:
        table = rng.choices(odds[:6], k=5)
        right = f"lambda x, t: {text(table)}[((x % {ring or 7}) ** 2 + t) % 5]"
        process = f"gw.LatticeWalk({right})"
    else:
        balls = rng.randint(2, 5)
        process, right = f"gw.PolyaWalk({balls})", f"lambda x, t: F(x, {balls} + t)"
        moves, sites = (0, 1), range(1, balls)
    bias = evaluate(right)

    def run(law, time, theta):
        for now in range(time):
            law = sets.step(law, bias, now, theta, moves, lambda y: y % ring if ring else y)
        return law

    return Chain(process, times, sites, range(sites[0] - 3, sites[-1] + 4), run, ring, bias)


def _jumps(rng, on_ring, tame):
    size, unit = rng.choice([1, 2, 3, 3, 4, 4]), 1 if tame else rng.choice([1, 1, 1e-150, 1e150])
    choices = [0, unit, unit, unit / 2, 2 * unit, *[1e-9 * unit] * (not tame)]
    times = [t / unit for t in ([0, 0.5, 1, 3] if tame else [0, 0.5, 1, 3, 1e-7, 40])]
    if on_ring:
        rates = [(rng.choice(choices), rng.choice(choices[1:]))[:: rng.choice([1, -1])]] * size
        process = call("gw.JumpWalk", *rates[0])
    else:
        birth, death = [*rng.choices(choices, k=size), 0], [0, *rng.choices(choices, k=size)]
        rates, process = list(zip(death, birth)), call("gw.BirthDeath", birth, death)

    def run(law, time, theta):
        return sets.jumped(law, rates, time, theta)

    return Chain(
        process, times, range(len(rates)), range(-1, len(rates) + 1), run, size if on_ring else None
    )


def chain_of(rng, on_ring, tame=False, symbolic=False):
    if symbolic or rng.random() < 0.75:
        return _walk(rng, on_ring, tame, symbolic)
    return _jumps(rng, on_ring, tame)


@dataclass
class Setting:
    """A system as Python, without its digits, and `law(time)`, the law of its survivors."""

    head: Callable
    law: Callable
    exact: bool


def setting(rng, chain, listed, tame=False):
    theta = rng.choice([0, 1, Fraction(1, 3)]) if tame else draws.annihilation(rng)
    ring, floats = chain.ring, isinstance(theta, float)
    if listed:
        sites = sorted(rng.choices(chain.sites, k=rng.randint(1, 4)))
        densities = [1] * len(sites)
        head = partial(draws.system, chain.process, sites, theta=theta, ring=ring)
    else:
        sites, region, odds = chain.sites, None, _TAME if tame else _ODDS
        if rng.random() < 0.5 or (sites.step == 2 and not ring):
            region = tuple(sorted(rng.choices(range(sites[0], sites[-1] + 1), k=2)))
            region = (sites[0], sites[-1]) if rng.random() < 0.4 else region
            sites = [x for x in sites if region[0] <= x <= region[1]]
        if rng.random() < 0.6:
            given = rng.choice([None, None, *odds])
            densities, floats = (
                [1 if given is None else given] * len(sites),
                floats or "." in text(given) or "e-" in text(given),
            )
        else:
            table = rng.choices(odds[:6], k=3)
            given = f"lambda x: {text(table)}[x % {ring or 9} % 3]"
            densities = list(map(evaluate(given), sites))
        keywords = {"annihilation": theta or None, "initial_density": given, "region": region}
        head = partial(call, "gw.Web", chain.process, **keywords, ring=ring)
    first = sets.initial([x % ring if ring else x for x in sites], densities, Fraction(theta))
    at = cache(lambda time, bits: chain.run(first, time, Fraction(theta)))
    exact = lattice_cases.is_exact(chain.process, 1) and not floats
    return Setting(head, lambda time: at(time, 0 if chain.right else ctx.prec), exact)


def _count(chain, state, window):
    lo, hi = window
    if chain.ring and hi - lo < inf:
        return sum((y - lo) % chain.ring <= hi - lo for y in state)
    return sum(lo <= y <= hi for y in state)


def _window(rng, chain):
    lo, hi = sorted(rng.choices(chain.seen, k=2))
    if chain.ring:
        return lo, min(hi, lo + chain.ring - 1)
    return -inf if rng.random() < 0.1 else lo, inf if rng.random() < 0.1 else hi


def _sites(rng, chain, states, count):
    """Sites that some state fills, or nearly, each at any turn of a ring."""
    sites = list(rng.choice(states))
    sites = (rng.sample(sites, len(sites)) + rng.choices(chain.seen, k=count))[:count]
    return [y + (rng.random() < 0.1) + rng.randint(-1, 1) * (chain.ring or 0) for y in sites]


def _question(rng, chain, states, name):
    """A batch of questions as Python, and a function of the state for each."""
    size = rng.randint(1, 4)
    if name in ("mean_count", "empty_probability"):
        rows = [[_window(rng, chain) for _ in range(size)] for _ in range(1 + (name[0] == "e"))]
        rows = rows[: rng.randint(1, 2)]
        given = [tuple(map(list, zip(*row))) for row in rows]

        def total(state, k):
            return sum(_count(chain, state, row[k]) for row in rows)

        if name == "mean_count":
            return given[0], [partial(total, k=k) for k in range(size)]
        return given, [lambda state, k=k: not total(state, k) for k in range(size)]
    whole = name == "snapshot_density"
    count = len(rng.choice(states)) if whole else rng.randint(1, 3) if name == "intensity" else 1
    rows = [_sites(rng, chain, states, count) for _ in range(size)]

    def holds(state, row):
        sites = {y % chain.ring if chain.ring else y for y in row}
        return len(sites) == count and sites <= set(state) and not (whole and len(state) > count)

    given = [row[0] for row in rows] if name == "concentration" else rows
    return given, [partial(holds, row=row) for row in rows]


def survivors(rng, on_ring, listed, names=None, symbolic=False):
    """Batches of questions on the survivors, at one time or several."""
    chain = chain_of(rng, on_ring, symbolic=symbolic)
    system, digits = setting(rng, chain, listed, symbolic), draws.some_digits(rng)
    name = rng.choice(
        names or ["concentration", "intensity", "mean_count", "empty_probability", "counts"]
    )
    several = name != "counts" and rng.random() < 0.3
    times, digits = rng.choices(chain.times, k=1 + several), None if symbolic else digits
    head = system.head(times if several else times[0], digits=digits)
    options = {"digits": digits, "exact": system.exact, "most_bits": 2048}
    if name == "counts":
        window = _window(rng, chain) if rng.random() < 0.7 else None
        code = head + call(".count_distribution", *[window] * bool(window))
        options["absolute"] = 1e-12

        def reference():
            law = system.law(times[0])
            count = {s: _count(chain, s, window) if window else len(s) for s in law}
            return {k: sets.mean(law, lambda s, k=k: count[s] == k) for k in set(count.values())}
    else:
        with ctx.workprec(96):
            states = sorted(system.law(times[0]))
        given, values = _question(rng, chain, states, name)
        code = f"{head}{call(f'.{name}', given)}.ravel()"

        def reference():
            return [sets.mean(system.law(time), value) for time in times for value in values]

    if symbolic:
        code = f"readings.specialised(lambda P: {code}, {text(chain.right(0, 0))})"
    return Case(code, reference, **options)


def ring_patterns(rng):
    """Labelled walkers on a ring."""
    chain, digits = _walk(rng, True, False, False), draws.some_digits(rng)
    starts, time = sorted(rng.choices(chain.sites, k=rng.randint(1, 4))), rng.choice(chain.times)
    law = ring_chain.stepped(lambda x, t: Fraction(chain.right(x, t)), starts, time, chain.ring)
    blocks, sites = ring_chain.blocks_of(ends := rng.choice(sorted(law)))
    sites = [y + rng.choice([0] * 8 + [1, 2, -chain.ring]) for y in sites]
    places, pair = tuple(y % chain.ring for y in sites), rng.choices(range(len(starts)), k=2)
    question, event = rng.choice(
        [
            (f".probability({blocks})", lambda e: ring_chain.blocks_of(e)[0] == blocks),
            (f".log_probability({blocks})", lambda e: ring_chain.blocks_of(e)[0] == blocks),
            (
                f".probability({blocks}, {sites})",
                lambda e: ring_chain.blocks_of(e) == (blocks, places),
            ),
            (f".density({blocks}, {sites})", lambda e: ring_chain.blocks_of(e) == (blocks, places)),
            (f".log_likelihood({list(ends)})", lambda e: e == ends),
            (f".merge_probability([{pair}])", lambda e: e[pair[0]] == e[pair[1]]),
        ]
    )
    log = "log" in question
    exact = lattice_cases.is_exact(chain.process, time) and not log and "density" not in question
    head = draws.system(chain.process, starts, time, digits, ring=chain.ring)
    return Case(head + question, lambda: sets.mean(law, event), log, digits, exact)


def sampled(rng, listed):
    """The frequency of each set of survivors in a sample."""
    chain = chain_of(rng, rng.random() < 0.5, tame=True)
    system, time = setting(rng, chain, listed, tame=True), rng.choice(chain.times)
    runs = 2000 if listed else 200
    rows = f"readings.survivors({system.head(time)}, {runs}, {rng.getrandbits(32)})"
    return Case(f"readings.frequencies({rows})", lambda: system.law(time), runs=runs)


def merge_times(rng):
    """The law of the time at which few enough particles are left."""
    chain, theta = chain_of(rng, rng.random() < 0.6), draws.annihilation(rng)
    starts, digits = sorted(rng.choices(chain.sites, k=rng.randint(2, 4))), draws.some_digits(rng)
    most, times = rng.randint(0 if theta else 1, len(starts) - 1), rng.choices(chain.times, k=2)
    name = rng.choice(["cdf", "sf", *["pmf"] * bool(chain.right)])
    sites = [x % chain.ring if chain.ring else x for x in starts]
    first = sets.initial(sites, [1] * len(starts), Fraction(theta))

    def chance(time, done):
        if time < 0:
            return 0
        return sets.mean(
            chain.run(first, time, Fraction(theta)), lambda s: (len(s) <= most) == done
        )

    def reference():
        if name == "pmf":
            return [chance(time, True) - chance(time - 1, True) for time in times]
        return [chance(time, name == "cdf") for time in times]

    keywords = {"survivors": most, "annihilation": theta, "ring": chain.ring, "digits": digits}
    code = call("gw.merge_time", chain.process, starts, **keywords) + call(f".{name}", times)
    exact = lattice_cases.is_exact(chain.process, 1) and not isinstance(theta, float)
    return Case(code, reference, digits=digits, exact=exact, most_bits=2048)


def _anywhere(rng, **options):
    return survivors(rng, rng.random() < 0.5, **options)


KINDS = {
    "chain-batches": partial(survivors, on_ring=False, listed=True),
    "chain-random": partial(survivors, on_ring=False, listed=False),
    "chain-ring": lambda rng: survivors(rng, True, rng.random() < 0.5),
    "chain-ring-labels": ring_patterns,
    "chain-snapshots": partial(_anywhere, listed=True, names=["snapshot_density"]),
    "chain-symbolic": lambda rng: _anywhere(rng, listed=rng.random() < 0.6, symbolic=True),
    "chain-samples": lambda rng: sampled(rng, rng.random() < 0.7),
    "chain-merge-times": merge_times,
}
