"""Pfaffians large enough to be tried in doubles, against square roots of determinants in balls."""

from functools import cache
from itertools import accumulate, pairwise

from flint import arb, arb_mat, arb_poly, ctx

from campaign import draws, formulas
from campaign.draws import call
from campaign.judge import Case
from campaign.web_cases import dual_meeting


def _skew(entry, ends, links=()):
    """The skew matrix of `entry` at the ends, less 1 at each of the links (2k, 2k + 1)."""
    matrix = arb_mat(len(ends), len(ends))
    for j, b in enumerate(ends):
        for i, a in enumerate(ends[:j]):
            value = entry(a, b) - (j == i ^ 1 and i // 2 in links)
            matrix[i, j], matrix[j, i] = value, -value
    return matrix


def _count_law(entry, ends):
    """z Pf[J + (1 - z)(A - J)], whose logarithm is a series in the traces of J⁻¹(A - J)."""
    count = len(ends) // 2
    step = _skew(lambda a, b: arb(0), ends, range(count)) * _skew(entry, ends, range(count))
    power, traces, series = step, [], [arb(1)]
    for k in range(1, count + 1):
        traces.append((-1) ** (k + 1) * power.trace() / 2)
        series.append(sum(t * c for t, c in zip(traces, series[::-1])) / k)
        power *= step
    return dict(enumerate(arb_poly(series)(arb_poly([1, -1])).coeffs(), 1))


def _units(rng, count):
    """Increasing positions in deviations: even, or with some odd gaps."""
    spacing, odd = rng.choice([0.05, 0.7, 1.4, 2.5]), rng.choice([0, 0.1])
    return list(
        accumulate(draws.gap(rng, 1) if rng.random() < odd else spacing for _ in range(count))
    )


def many_left(rng):
    """Either tail of the time at which 16 or more merging particles are left."""
    model, upper = draws.diffusion(rng, name=rng.choice(draws.DIFFUSIONS[:3])), rng.random() < 0.5
    points = sorted(set(map(model.start, _units(rng, rng.randint(20, 36)))))
    most, links = (
        rng.randint(16, max(len(points) - 2, 16)),
        [x for p in pairwise(points) for x in p],
    )

    def reference():
        with ctx.workprec(ctx.prec + 100):
            law = model.law()
            meeting = cache(lambda a, b: formulas.merged(law, a, b))
            chances = _count_law(meeting, links) if links else {1: arb(1)}
            return sum((p for k, p in chances.items() if (k > most) == upper), arb(0))

    code = call("gw.merge_time", model.process, points, survivors=most)
    return Case(code + call(".sf" if upper else ".cdf", model.time), reference, most_bits=4096)


def many(rng):
    model, roll = draws.diffusion(rng, name=rng.choice(draws.DIFFUSIONS[:3])), rng.randrange(4)
    count = 49 if roll == 0 else 66
    units = _units(rng, count)
    points = sorted(set(map(model.end if roll == 3 else model.start, units)))
    points = points[: 34 if roll == 1 else count]
    links = [x for pair in pairwise(points) for x in pair]
    pairs = points[: len(points) // 2 * 2]
    pattern = [2] * (len(points) // 2) + [1] * (len(points) % 2)

    def reference():
        law = model.law()
        meeting = cache(lambda a, b: formulas.merged(law, a, b))
        if roll == 0:
            with ctx.workprec(ctx.prec + 100):
                law = model.law()
                return _count_law(meeting, links) if links else {1: arb(1)}
        if roll == 1:
            return _skew(meeting, links, range(1, len(points), 2)).det().sqrt()
        return _skew(meeting if roll == 2 else dual_meeting(law), pairs).det().sqrt()

    head = draws.system(model.process, points, model.time)
    code = [
        head + ".count_distribution()",
        head + call(".log_probability", pattern),
        head + call(".merge_probability", [[i, i + 1] for i in range(0, len(pairs), 2)]),
        call("gw.Web", model.process, model.time)
        + call(".empty_probability", list(zip(pairs[::2], pairs[1::2]))),
    ][roll]
    return Case(code, reference, log=roll == 1, absolute=1e-12 * (roll == 0), most_bits=2048)


KINDS = {"many": many, "many-left": many_left}
