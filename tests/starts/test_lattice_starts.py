"""Random starts on a lattice, against the joint chain averaged over who is present."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import chain
from oracles.chain import chance, marginal
from oracles.paper import close
from scipy.special import ive
from scipy.stats import binom, poisson, skellam
from strategies import chances, thetas, walks

import ghostwalk as gw

W = gw.Window


def averaged(law_from, sites, density):
    """The law of the survivors, over all subsets of the sites."""
    law = defaultdict(int)
    for present in product((True, False), repeat=len(sites)):
        weight = math.prod(density(x) if p else 1 - density(x) for x, p in zip(sites, present))
        starts = [x for x, p in zip(sites, present) if p]
        for state, p in law_from(starts).items() if weight else ():
            law[state.survivors] += weight * p
    return {survivors: p for survivors, p in law.items() if p}


@settings(max_examples=30)
@given(walks(steps=2), thetas, st.lists(chances, min_size=4, max_size=4))
def test_a_density_that_varies_in_a_region(walk, theta, table):
    sites = [1, 2, 3, 4] if walk.moves[0] == 0 else [-2, 0, 2, 4]
    density = dict(zip(sites, table)).__getitem__
    law = averaged(
        lambda starts: chain.stepped(walk.right, starts, walk.time, moves=walk.moves, theta=theta),
        sites,
        density,
    )
    options = {"initial_density": density, "region": W(sites[0] - 0.5, 4.5)}
    web, ends = gw.Web(walk.process, walk.time, annihilation=theta, **options), range(-5, 8)
    assert web.concentration(ends).tolist() == [chance(law, lambda ys, y=y: y in ys) for y in ends]
    assert web.count_distribution() == marginal(law, len)
    assert web.mean_count(W(1, math.inf)) == sum(
        p * sum(y > 0 for y in ys) for ys, p in law.items()
    )
    for pair in ([1, 3], [2, 4]):
        assert web.intensity(pair) == chance(law, lambda ys, pair=pair: set(pair) <= set(ys))
    spans = [W(-math.inf, -1), W(2, 3)]
    assert web.empty_probability(spans) == chance(
        law, lambda ys: all(y in (0, 1) or y > 3 for y in ys)
    )


@pytest.mark.parametrize("theta", [0, 1, Fraction(1, 3)])
@pytest.mark.parametrize("p", [Fraction(1, 2), Fraction(2, 7)])
def test_one_density_everywhere(p, theta):
    rho = Fraction(2, 5)
    law = averaged(
        lambda starts: chain.stepped(lambda x, t: p, starts, 2, theta=theta),
        [-2, 0, 2, 4, 6],
        lambda x: rho,
    )
    web = gw.Web(gw.SimpleWalk(p), 2, annihilation=theta, initial_density=rho)
    assert web.count_distribution(W(0, 4)) == marginal(law, lambda ys: sum(0 <= y <= 4 for y in ys))
    assert web.intensity([0, 4]) == chance(law, lambda ys: {0, 4} <= set(ys))
    gap = chance(law, lambda ys: {0, 4} <= set(ys) and 2 not in ys)
    assert web.gap_density([4]) == gap / chance(law, lambda ys: 0 in ys)


@pytest.mark.parametrize("theta", [0, Fraction(1, 2)])
def test_a_finite_chain(theta):
    birth, death, rho = [1, 2, 0.5, 0], [0, 1, 0, 2], Fraction(1, 4)
    law = averaged(
        lambda starts: chain.jumped(list(zip(death, birth)), starts, 0.5, theta=theta, digits=20),
        range(4),
        lambda x: rho,
    )
    web = gw.Web(gw.BirthDeath(birth, death), 0.5, annihilation=theta, initial_density=rho)
    assert close(web.intensity([1, 3]), chance(law, lambda ys: {1, 3} <= set(ys)))
    assert close(web.empty_probability(W(2, 9)), chance(law, lambda ys: max(ys, default=0) < 2))


def test_glaubers_walls_decay_as_a_bessel_function():
    times = np.logspace(-2, 4, 30)
    walls = gw.Web(gw.JumpWalk(), times, annihilation=1, initial_density=0.5).concentration(0)
    assert walls == pytest.approx((ive(0, 4 * times) + ive(1, 4 * times)) / 2, rel=1e-12)


@pytest.mark.parametrize(("theta", "rho"), [(1, None), (0.3, 0.2), (0, 0.01)])
def test_a_decay_curve_is_its_single_times(theta, rho):
    times, options = np.arange(0, 600, 50), {"annihilation": theta, "initial_density": rho}
    for process in (gw.JumpWalk(1, 2), gw.SimpleWalk(0.3)):
        curve = gw.Web(process, times + 1, **options).concentration([0, 1])
        for k in (0, 11):
            single = gw.Web(process, times[k] + 1, **options).concentration([0, 1])
            assert curve[k] == pytest.approx(single, rel=1e-10)


@pytest.mark.parametrize("ring", [2, 6, 50, 400])
@pytest.mark.parametrize(("theta", "rho"), [(0, None), (1, None), (0.3, 0.2)])
def test_a_decay_curve_on_a_ring_is_its_single_times(theta, rho, ring):
    times = np.geomspace(2, 10 * ring, 12).astype(int)
    options = {"annihilation": theta, "initial_density": rho, "ring": ring}
    for process in (gw.JumpWalk(0.1, 0.2), gw.SimpleWalk(0.3)):
        curve = gw.Web(process, times, **options).concentration([0, 1])
        for k in (0, len(times) // 2, -1):
            single = gw.Web(process, times[k], **options).concentration([0, 1])
            assert curve[k] == pytest.approx(single, rel=1e-10, abs=0)


def test_a_half_line_is_the_web_far_behind_its_front():
    front = gw.Web(gw.JumpWalk(), 30, annihilation=1, region=W(-math.inf, 0))
    assert close(front.concentration(-200), ive(0, 120))
    # Far ahead, a survivor needs a particle to get there.
    assert 0.5 < front.concentration(150) / skellam.pmf(range(150, 300), 30, 30).sum() < 1


def test_an_inward_drift_under_annihilation_goes_through_the_dual():
    """Queue x at time t is Binomial(x, e^-t) + Poisson, and the blocks' parities alternate."""
    time, starts = 1.5, np.arange(400)[:, None]
    stays, arrivals = math.exp(-time), poisson(5 * -math.expm1(-time))

    def dual(y):
        below = (
            binom.pmf(np.arange(y + 1), starts, stays) * arrivals.cdf(y - np.arange(y + 1))
        ).sum(1)
        return -np.diff(below, prepend=1, append=0) * (-1) ** np.arange(401)

    a, b = dual(2), dual(3)
    kept, crossed = np.triu(np.outer(a, b)).sum(), np.tril(np.outer(a, b), -1).sum()
    kernel = kept - crossed + 2 * np.tril(np.outer(abs(a), abs(b)), -1).sum()
    web = gw.Web(gw.BirthDeath(lambda x: 5, lambda x: x), time, annihilation=1)
    assert close(web.concentration(3), (1 - kernel) / 2)


def test_webs_keep_to_the_state_space():
    queue = gw.BirthDeath(lambda x: 1, lambda x: 2 if x else 0)
    assert gw.Web(queue, 1).intensity([-1, 3]) == 0
    assert gw.Web(gw.BirthDeath([1] * 99 + [0], [0] + [1] * 99), 1).intensity([110]) == 0
    assert gw.Web(queue, 1, region=W(-9, -3)).count_distribution() == {0: 1}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"initial_density": 1.5}, "probability"),
        ({"initial_density": -0.1}, "probability"),
        ({"initial_density": lambda x: x}, "probability"),
        ({"initial_density": "dense"}, "not a real number"),
        ({"region": (0, 1)}, "Window"),
    ],
)
def test_bad_starts_are_refused(options, words):
    with pytest.raises(gw.InputError, match=words):
        gw.Web(gw.SimpleWalk(), 2, **options).concentration(0)
