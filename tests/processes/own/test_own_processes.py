"""Users' own processes, and the traps in SciPy's distributions."""

import math
from fractions import Fraction

import mpmath
import pytest
from oracles import paper
from oracles.paper import close
from scipy import stats

import ghostwalk as gw


def above(process, x, y, time):
    return gw.Coalescing(process, [x], time).probability("1", [gw.Window(y + 1, math.inf)])


def test_skellams_upper_tail_is_summed_not_subtracted():
    want = paper.one_particle(gw.JumpWalk(5, 5), 0, 40, 1)[2]
    assert 1e-25 < want < 2e-25
    assert close(above(gw.JumpWalk(5, 5), 0, 40, 1), want)
    assert close(
        above(gw.Process.from_scipy(lambda x, t: stats.skellam(5 * t, 5 * t, loc=x)), 0, 40, 1),
        want,
    )


def test_the_beta_binomials_upper_tail_is_summed_not_subtracted():
    with mpmath.workdps(30):
        want = paper.one_particle(gw.PolyaWalk(52), 2, 192, 200)[2]
    assert 3e-42 < want < 4e-42
    assert close(above(gw.PolyaWalk(52), 2, 192, 200), want)
    assert close(
        above(
            gw.Process.from_scipy(lambda x, t: stats.betabinom(t, x, 52 - x, loc=x)), 2, 192, 200
        ),
        want,
    )


def test_a_zero_rate_is_fine_here_and_a_clear_error_from_scipy():
    assert close(above(gw.JumpWalk(0, 3), 0, 1, 1), 1 - 4 * mpmath.exp(-3))
    with pytest.raises(gw.InputError, match="JumpWalk"):
        above(gw.Process.from_scipy(lambda x, t: stats.skellam(3 * t, 0, loc=x)), 0, 1, 1)


def test_new_style_distributions():
    process = gw.Process.from_scipy(lambda x, t: stats.Normal(mu=x, sigma=t**0.5))
    case = [0, 1, 20], 1, [1, 2], [0, 18]
    assert close(
        gw.Coalescing(process, *case[:2]).density(*case[2:]), paper.density(gw.Brownian(), *case)
    )
    if hasattr(stats, "Binomial"):
        dying = gw.Process.from_scipy(lambda x, t: stats.Binomial(n=x, p=math.exp(-t)))
        want = gw.Coalescing(gw.BirthDeath(lambda x: 0, lambda x: x), [3, 5], 1).probability(
            "2", [1]
        )
        assert close(gw.Coalescing(dying, [3, 5], 1).probability("2", [1]), want)


def test_every_question_on_a_scipy_diffusion_matches_the_built_in_one():
    own = gw.Coalescing(
        gw.Process.from_scipy(lambda x, t: stats.lognorm(t**0.5, scale=x)), [1, 2, 5], 1
    )
    known = gw.Coalescing(gw.GeometricBrownian(1, 0.5), [1, 2, 5], 1)
    window = gw.Window(1, 3)
    for ask in (
        lambda s: s.patterns(),
        lambda s: s.probability("2+1", [window, gw.Window(4, math.inf)]),
        lambda s: s.count_distribution(window),
        lambda s: s.intensity([1, 3]),
        lambda s: s.cdf([1, 2, 3]),
    ):
        assert ask(own) == pytest.approx(ask(known), rel=2e-10, abs=2e-12)


def test_a_density_that_is_infinite_at_its_wall_still_integrates():
    process = gw.Process.from_scipy(lambda x, t: stats.ncx2(1, x / t, scale=t))
    want = gw.Coalescing(gw.ReflectedBrownian(), [1, 2], 1).probability("2")
    assert close(gw.Coalescing(process, [1, 4], 1).probability("2"), want)


@pytest.mark.parametrize("copies", [1, 400])
def test_cancellation_beyond_scipys_digits_is_an_accuracy_error(copies):
    process = gw.Process.from_scipy(lambda x, t: stats.norm(x, t**0.5))
    with pytest.raises(gw.AccuracyError, match="doubles"):
        gw.Coalescing(process, [0, 1e-7], 1).density("1+1", [[0, 1]] * copies)
    with pytest.raises(gw.AccuracyError):
        gw.Coalescing(process, [0, 1], 1, digits=30).density("1+1", [0, 1])


class Normal(gw.Process):
    mass = 1

    def density(self, start, end, time):
        return self.mass * stats.norm.pdf(end, start, time**0.5)

    def cdf(self, start, end, time):
        return self.mass * stats.norm.cdf(end, start, time**0.5)

    def sf(self, start, end, time):
        return self.mass - self.cdf(start, end, time)


def test_a_tail_taken_as_one_minus_the_other_is_not_trusted_far_out():
    system = gw.Coalescing(Normal(), [0], 1)
    assert close(system.probability("1", [gw.Window(2, math.inf)]), mpmath.ncdf(-2))
    for far in (7, 12):
        with pytest.raises(gw.AccuracyError):
            system.probability("1", [gw.Window(far, math.inf)])


class Killed(Normal):
    mass = 0.9


def lazy(x, t):
    return stats.binom(2 * t, 0.5, loc=x - t)


@pytest.mark.parametrize(
    ("process", "cause"),
    [
        (gw.Process.from_scipy(lazy), "swap without meeting.*JumpWalk"),
        (gw.Process.from_scipy(lambda x, t: stats.cauchy(x, t)), "swap without meeting"),
        (gw.Process.from_scipy(lambda x, t: stats.norm(x, -t)), "NaN"),
        (gw.Process.from_scipy(lambda x, t: 3), "SciPy distribution"),
        (gw.Process.from_scipy(lambda x: 3), "TypeError"),
        (Killed(), "total mass of 1"),
        (gw.Process(), "no cdf method"),
    ],
)
def test_processes_outside_the_theorem_are_refused(process, cause):
    with pytest.raises(gw.InputError, match=cause):
        gw.Coalescing(process, [0, 1], 1)


@pytest.mark.parametrize("start", [10**17 + 1, 10**9 + Fraction(1, 3)])
def test_positions_that_doubles_cannot_hold_are_not_silently_rounded(start):
    process = gw.Process.from_scipy(lambda x, t: stats.norm(x, t**0.5))
    with pytest.raises(gw.AccuracyError):
        gw.Coalescing(process, [start], 1).cdf([start + 1])
    assert close(gw.Coalescing(process, [Fraction(1, 3)], 1).cdf([Fraction(4, 3)]), mpmath.ncdf(1))
