"""Probabilities, intensities and counts for finitely many particles, against formulas in balls."""

from flint import arb

from campaign import draws, formulas, lattice_cases
from campaign.draws import call, span
from campaign.judge import Case

_WILD = 1.5


def _pattern(rng, model, units, starts):
    pattern, log = draws.composition(rng, len(starts)), rng.random() < 0.5
    question = call(".log_probability" if log else ".probability", pattern)
    return question, lambda law: formulas.pattern_probability(law, starts, pattern), {"log": log}


def _patterns(rng, model, units, starts):
    every = list(formulas.patterns(len(starts)))
    return (
        ".patterns()",
        lambda law: {p: formulas.pattern_probability(law, starts, p) for p in every},
        {},
    )


def _merge(rng, model, units, starts):
    pairs = [sorted(rng.choices(range(len(starts)), k=2)) for _ in range(rng.randint(1, 2))]
    junctions = {j for a, b in pairs for j in range(a + 1, b + 1)}
    question = call(".merge_probability", pairs)
    return question, lambda law: formulas.ranges_merged(law, starts, junctions), {}


def _cdf(rng, model, units, starts):
    bounds = [model.end(u) for u in draws.near(rng, units, [1] * len(starts), 2)]
    if rng.random() < 0.2:
        rng.shuffle(bounds)
    return call(".cdf", bounds), lambda law: formulas.cdf(law, starts, bounds), {}


def _windows(rng, model, units, starts):
    windows, log = draws.windows(rng, model, rng.randint(1, len(starts)), _WILD), rng.random() < 0.5
    pattern = [1] * len(windows)
    for _ in starts[len(windows) :]:
        pattern[rng.randrange(len(pattern))] += 1

    def reference(law):
        return formulas.in_windows(law, starts, pattern, [span(law, w) for w in windows])

    return (
        call(".log_probability" if log else ".probability", pattern, windows),
        reference,
        {"log": log},
    )


def _matrix(rng, model, units, starts):
    y, count = model.end(draws.near(rng, units, [len(starts)], 2)[0]), len(starts)

    def reference(law):
        return [
            law.at(x, y)[0] if j == 0 else -law.at(x, y)[2] if i < j else law.at(x, y)[1]
            for i, x in enumerate(starts)
            for j in range(count)
        ]

    return call(".matrix", [count], [y]), reference, {}


def _survivors(rng, model, units, starts, theta):
    if rng.random() < 0.5:
        windows = draws.windows(rng, model, rng.randint(1, len(starts)), _WILD)
        return (
            call(".probability", windows),
            lambda law: formulas.annihilation(law, starts, [span(law, w) for w in windows]),
            {},
        )
    count = len(starts) - 2 * rng.randint(0, (len(starts) - 1) // 2)
    points = sorted({model.end(u) for u in draws.near(rng, units, [1] * count, _WILD)})
    return (
        call(".density", points),
        lambda law: formulas.annihilation(law, starts, points),
        {"exact": False},
    )


def _intensity(rng, model, units, starts, theta):
    count = rng.randint(1, min(len(starts), 3))
    points = sorted(model.end(u) for u in draws.near(rng, units, [1] * count, _WILD))
    scale = min(model.scale(y) for y in points) or 1

    def reference(law):
        if count > len(set(starts)):
            return arb(0)
        return formulas.occupied(law, formulas.kernel(law, starts, theta), points, theta, scale)

    return call(".intensity", points), reference, {"most_bits": 1 << 14}


def _empty(rng, model, units, starts, theta):
    windows = draws.windows(rng, model, 1 if theta else rng.randint(1, 3), _WILD)

    def reference(law):
        spans = [span(law, w) for w in windows]
        if theta:
            return formulas.counts_in_window(law, starts, theta, spans[0])[0]
        return formulas.empty(formulas.kernel(law, starts, 0), spans)

    return call(".empty_probability", windows), reference, {}


def _counts(rng, model, units, starts, theta):
    return (
        ".count_distribution()",
        lambda law: formulas.counts(law, starts, theta),
        {"absolute": 1e-12},
    )


def _counts_in_window(rng, model, units, starts, theta):
    (window,) = draws.windows(rng, model, 1, _WILD)
    return (
        call(".count_distribution", window),
        lambda law: formulas.counts_in_window(law, starts, theta, span(law, window)),
        {"absolute": 1e-12},
    )


_OF_PATTERNS = (_pattern, _patterns, _merge, _cdf, _windows, _matrix)
_OF_POINTS = (_survivors, _intensity, _empty, _counts, _counts_in_window)
QUESTIONS = _OF_PATTERNS + _OF_POINTS


def case(rng, make, questions):
    model, ask = make(rng), rng.choice(questions)
    theta = 1 if ask is _survivors else draws.annihilation(rng) if ask in _OF_POINTS else 0
    few = ask is _counts_in_window or (ask is _empty and theta)
    most = 3 if few or model.wall or ask is _windows else 5
    units = draws.increasing(rng, rng.randint(1, most), _WILD, ties=0.05)
    starts, digits = [model.start(u) for u in units], draws.some_digits(rng)
    question, reference, options = ask(rng, model, units, starts, *[theta] * (ask in _OF_POINTS))
    code = draws.system(model.process, starts, model.time, digits, theta) + question
    if ask is _matrix:
        code = f"[entry for row in {code}.rows for entry in row]"
    exact = lattice_cases.is_exact(model.process, model.time) and not isinstance(theta, float)
    options = {"most_bits": 2048, "exact": exact and not options.get("log")} | options
    return Case(code, lambda: reference(model.law()), digits=digits, **options)


KINDS = {
    "patterns": lambda rng: case(rng, draws.continuum, (_pattern, _pattern, _patterns, _merge)),
    "cdf-matrix": lambda rng: case(rng, draws.continuum, (_cdf, _cdf, _matrix)),
    "windows": lambda rng: case(rng, draws.continuum, (_windows,)),
    "points": lambda rng: case(rng, draws.continuum, _OF_POINTS),
    "long-lattice": lambda rng: case(rng, lattice_cases.long_model, QUESTIONS),
    "scipy": lambda rng: case(rng, draws.from_scipy, QUESTIONS),
}
