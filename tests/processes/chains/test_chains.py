"""Jump processes against their joint chain, impossible events included."""

import math
from fractions import Fraction
from itertools import combinations, product

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import paper
from oracles.chain import chance, jumped, marginal
from oracles.paper import close
from strategies import chains, inside, thetas, windows

import ghostwalk as gw


@settings(max_examples=30)
@given(chains())
def test_every_final_state_of_a_finite_chain(model):
    process, rates, starts, time = model
    system, law = (
        gw.Coalescing(process, starts, time),
        jumped(rates, starts, time, ghosts=True, digits=40),
    )
    states = range(len(rates))
    with_ghosts = marginal(law, lambda s: (s.pattern, s.survivors, s.ghost_positions))
    without = marginal(law, lambda s: (s.pattern, s.survivors))
    for pattern, probability in system.patterns().items():
        want = chance(law, lambda s, p=pattern: s.pattern == p)
        assert close(probability, want)
        assert close(system.probability(pattern), want)
        for survivors in combinations(states, len(pattern)):
            assert close(
                system.probability(pattern, survivors), without.get((pattern, survivors), 0)
            )
            for ghosts in product(states, repeat=len(starts) - len(pattern)):
                event = pattern, survivors, ghosts
                assert close(system.probability(*event), with_ghosts.get(event, 0))


@settings(max_examples=40)
@given(chains(particles=4), thetas, st.sampled_from([None, 15]), st.data())
def test_point_process_of_a_finite_chain(model, theta, digits, data):
    process, rates, starts, time = model
    system = gw.Annihilating(process, starts, time, annihilation=theta, digits=digits)
    law = marginal(jumped(rates, starts, time, theta=theta, digits=40), lambda s: s.survivors)
    for points in [*combinations(range(len(rates)), 1), *combinations(range(len(rates)), 2)]:
        assert close(
            system.intensity(points), chance(law, lambda ys, at=points: set(at) <= set(ys))
        )
        if theta == 1:
            assert close(system.probability(points), law.get(points, 0))
    window = data.draw(windows(range(len(rates))))
    want, got = (
        marginal(law, lambda ys: sum(inside(window, y) for y in ys)),
        system.count_distribution(window),
    )
    assert close(system.empty_probability([window]), want.get(0, 0))
    for count in {*want, *got}:
        assert abs(float(got.get(count, 0)) - want.get(count, 0)) <= 1e-12


def test_jump_walk_equals_a_chain_whose_ends_are_out_of_reach():
    rates = [(0, 1), *[(0.5, 1)] * 30, (0.5, 0)]
    law, system = (
        jumped(rates, [14, 16], 0.125, digits=30),
        gw.Coalescing(gw.JumpWalk(0.5, 1), [14, 16], 0.125),
    )
    for (pattern, survivors), want in marginal(law, lambda s: (s.pattern, s.survivors)).items():
        if all(11 <= y <= 19 for y in survivors):
            assert close(system.probability(pattern, survivors), want)
    assert close(system.probability("2"), chance(law, lambda s: len(s.heirs) == 1))
    window = gw.Window(15, 17)
    assert close(
        system.probability("2", [window]),
        chance(law, lambda s: s.pattern == (2,) and inside(window, s.ends[0])),
    )


@pytest.mark.parametrize("digits", [None, 30])
def test_tiny_transition_probabilities_keep_their_relative_accuracy(digits):
    """SciPy's expm is off by orders of magnitude on such entries."""
    chain = gw.BirthDeath(lambda x: 1, lambda x: 1 if x else 0)
    with mpmath.workdps(60):
        want = paper.one_particle(gw.JumpWalk(), 500, 560, 0.125)[0]
    assert want < 1e-130
    got = gw.Coalescing(chain, [500], 0.125, digits=digits).probability("1", [560])
    assert close(got, want, 1e-29 if digits else 1e-10)


def test_yule_process_on_an_infinite_state_space():
    system = gw.Coalescing(gw.BirthDeath(lambda x: x, lambda x: 0), [3], 2)
    for end in (3, 25, 200):
        want = math.comb(end - 1, 2) * mpmath.exp(-6) * (1 - mpmath.exp(-2)) ** (end - 3)
        assert close(system.probability("1", [end]), want)
    assert system.probability("1", [2]) == 0


def test_a_stiff_chain_reaches_its_stationary_law():
    system = gw.Coalescing(gw.BirthDeath([1e6, 1e6, 0], [0, 2e6, 2e6]), [0], 1000)
    assert close(system.probability("1", [2]), Fraction(1, 7))


def test_a_chain_that_explodes_is_refused_with_that_reason():
    system = gw.Coalescing(gw.BirthDeath(lambda x: (x + 1) ** 2, lambda x: 0), [0, 1], 1)
    for question in (lambda: system.probability("2", [3]), lambda: system.sample(50, rng=1)):
        with pytest.raises(gw.LimitError, match="explodes"):
            question()


@pytest.mark.parametrize("theta", [0, Fraction(1, 2)])
def test_a_web_of_an_infinite_chain_looks_like_the_walk_far_from_its_wall(theta):
    chain = gw.Web(gw.BirthDeath(lambda x: 2, lambda x: 1 if x else 0), 1, annihilation=theta)
    walk = gw.Web(gw.JumpWalk(1, 2), 1, annihilation=theta)
    assert close(chain.intensity([100, 102]), walk.intensity([0, 2]), 2e-10)
    got, want = (
        chain.count_distribution(gw.Window(100, 104)),
        walk.count_distribution(gw.Window(0, 4)),
    )
    assert got == pytest.approx(want, abs=2e-12)
    assert close(
        chain.empty_probability([gw.Window(100, 104)]),
        walk.empty_probability([gw.Window(0, 4)]),
        2e-10,
    )


def test_a_web_of_a_finite_chain_equals_the_joint_chain():
    rates = [(0, 1), (2, 0.5), (1, 1), (3, 0)]
    law = marginal(jumped(rates, [0, 1, 2, 3], 0.5, digits=30), lambda s: s.survivors)
    web = gw.Web(gw.BirthDeath([1, 0.5, 1, 0], [0, 2, 1, 3]), 0.5)
    assert close(web.intensity([0, 2]), chance(law, lambda ys: {0, 2} <= set(ys)))
    want = {count: float(p) for count, p in marginal(law, len).items()}
    assert web.count_distribution(gw.Window(-math.inf, math.inf)) == pytest.approx(want, abs=1e-12)


def test_a_chain_that_outgrows_the_limit_is_refused_with_that_reason():
    with pytest.raises(gw.LimitError, match="outgrows"):
        gw.Coalescing(gw.BirthDeath(lambda x: x, lambda x: 0), [1], 50).cdf([10**9])


@pytest.mark.parametrize("time", [9, 50])
def test_a_chain_that_runs_away_is_followed_only_as_far_as_asked(time):
    system = gw.Coalescing(gw.BirthDeath(lambda x: x, lambda x: 0), [1], time)
    with mpmath.workdps(60):
        for end in (3, 100, 1000):
            assert close(system.cdf([end]), 1 - (1 - mpmath.exp(-time)) ** end)


def test_yule_processes_meet_as_their_closed_form_says():
    """From 1 the law is geometric, and from 2 it is the sum of two such."""
    system = gw.Coalescing(gw.BirthDeath(lambda x: x, lambda x: 0), [1, 2], 9)
    p = mpmath.exp(-9)
    assert close(system.probability("2"), (1 - p) / (2 - p))


@pytest.mark.parametrize(("start", "end", "time"), [(2, 300, 1), (300, 5, 0.01), (200, 195, 3)])
def test_far_tails_of_an_infinite_chain(start, end, time):
    """Each of the first customers is still there or not, and Poisson many others have come."""
    system = gw.Coalescing(gw.BirthDeath(lambda x: 1, lambda x: x), [start], time)
    with mpmath.workdps(30):
        p = mpmath.exp(-mpmath.mpf(time))
        want = mpmath.exp(p - 1) * mpmath.fsum(
            math.comb(start, k) * p**k * (1 - p) ** (start + end - 2 * k) / math.factorial(end - k)
            for k in range(min(start, end) + 1)
        )
    assert want < 1e-200
    assert paper.log_close(system.log_probability("1", [end]), want)


def test_a_chain_that_never_moves_takes_any_time():
    system = gw.Coalescing(gw.BirthDeath([0, 0], [0, 0]), [0, 0, 1], 1e150)
    assert system.probability("2+1", [0, 1]) == pytest.approx(1, rel=1e-10)
