"""Batches and arrays of times: each element is the single answer, on every rung of the ladder."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from oracles.paper import close
from scipy.special import erf, erfc, ndtr
from scipy.stats import norm

import ghostwalk as gw

W, B = gw.Window, gw.Brownian()


def test_a_profile_is_each_start_less_the_neighbours_that_merged():
    starts, x = np.sort(np.random.default_rng(1).uniform(0, 100, 80)), np.linspace(-30, 130, 900)
    z = x - starts[:, None]
    mass = norm.pdf(z)
    want = mass.sum(0) - (mass[:-1] * ndtr(z[1:]) + ndtr(-z[:-1]) * mass[1:]).sum(0)
    assert gw.Coalescing(B, starts, 1).concentration(x) == pytest.approx(want, rel=1e-10, abs=0)


def test_near_ties_climb_the_ladder_point_by_point():
    gaps = 2.0 ** -(np.arange(3000) % 80)
    found = gw.Web(B, 1).intensity(np.c_[np.zeros(3000), gaps])
    with mpmath.workdps(40):
        for g, value in zip(map(mpmath.mpf, gaps[:80:7]), found[:80:7]):
            bell = mpmath.sqrt(mpmath.pi) / 2 * g * mpmath.exp(-g * g / 4) * mpmath.erfc(g / 2)
            assert close(value, (bell - mpmath.expm1(-g * g / 2)) / mpmath.pi)


@pytest.mark.parametrize("count", [2, 4, 7])
@pytest.mark.parametrize("process", [gw.Brownian(0.7, 3), gw.OrnsteinUhlenbeck(0.4, 2)])
def test_batches_of_a_full_web_in_one_kernel_are_their_answers_in_balls(process, count):
    rng = np.random.default_rng(count)
    points = 1e3 + np.cumsum(np.exp(rng.uniform(-5, 2, (1500, count))), axis=1)
    fast, slow = (gw.Web(process, 0.3, digits=digits) for digits in (None, 15))
    questions = (
        lambda web, x: web.intensity(x),
        lambda web, x: web.empty_probability(list(map(W, x.T[:-1:2], x.T[1::2]))),
        lambda web, x: web.gap_density(np.diff(x[:, :3]) / 4),
    )
    for ask in questions[: 2 + isinstance(process, gw.Brownian)]:
        want = ask(slow, points[::60]).astype(float)
        assert ask(fast, points)[::60] == pytest.approx(want, rel=1e-10, abs=0)


def test_four_point_intensities_are_roots_of_determinants():
    points = np.cumsum(np.random.default_rng(0).uniform(0.3, 3, (1001, 4)), axis=1)
    gap = points[:, None, :] - points[:, :, None]
    bell = np.exp(-gap * gap / 4) / math.sqrt(math.pi)
    matrix = np.block([[np.sign(gap) * erfc(np.abs(gap) / 2), -bell], [bell, -gap / 2 * bell]])
    want = np.sqrt(np.linalg.det(matrix)) / 2**4
    assert gw.Web(B, 1, annihilation=1).intensity(points) == pytest.approx(want, rel=1e-10, abs=0)


def test_windows_broadcast():
    lengths = np.linspace(0, 30, 2000)
    web = gw.Web(B, 1)
    assert web.empty_probability(W(0, lengths)) == pytest.approx(
        erfc(lengths / 2), rel=1e-10, abs=0
    )
    assert web.mean_count(W([[0], [-1]], lengths)).shape == (2, 2000)
    lone = gw.Coalescing(B, np.arange(30) * 100, 1)
    want = ndtr(lengths[::50]) - 0.5
    assert lone.mean_count(W(0, lengths[::50])) == pytest.approx(want, rel=1e-10, abs=0)
    assert close(lone.mean_count(W(2909, math.inf)), ndtr(-9))


def test_overlapping_array_windows_are_their_union():
    system = gw.Annihilating(gw.SimpleWalk(), [0, 2, 4], 3, annihilation=Fraction(1, 2))
    found = system.empty_probability([W(1, 3), W([-1, 3, 7], [1, 3, 9])])
    unions = [W(-1, 3)], [W(1, 3)], [W(1, 3), W(7, 9)]
    assert found.tolist() == list(map(system.empty_probability, unions))


@pytest.mark.parametrize("theta", [0, 0.4, 1])
def test_the_mean_count_is_that_of_the_law(theta):
    system = gw.Annihilating(gw.AbsorbedBrownian(), np.arange(1, 9) / 2, 1, annihilation=theta)
    for window in (None, W(0, 2), W(1, math.inf)):
        law = system.count_distribution(window)
        assert close(system.mean_count(window), sum(k * p for k, p in law.items()))
    assert system.mean_count(W([0, 1], [2, 50])) == pytest.approx(
        [system.mean_count(W(0, 2)), system.mean_count(W(1, 50))], rel=1e-10
    )


def test_the_mean_count_of_many():
    assert close(gw.Coalescing(B, np.arange(10**5), 1).mean_count(), 1 + 99_999 * erf(0.5))


def test_batches_of_bounds_gaps_and_walls_are_their_single_answers():
    rng, web, system = np.random.default_rng(2), gw.Web(B, 1), gw.Coalescing(B, [0, 1, 1, 2], 1)
    bounds = np.where(rng.random((600, 4)) < 0.2, math.inf, rng.normal(1, 3, (600, 4)))
    gaps, walls = rng.uniform(-0.1, 9, (900, 2)), rng.normal(0, 2, (900, 2))
    for question, batch in (
        (system.cdf, bounds),
        (web.gap_density, gaps),
        (lambda cuts: web.wall_density(cuts, [0, 1, 3]), walls),
    ):
        singles = list(map(question, batch[::45]))
        assert question(batch)[::45] == pytest.approx(singles, rel=2e-10, abs=0)


def test_shapes_and_kinds():
    walkers = gw.Coalescing(gw.SimpleWalk(), [0, 2, 4], [4, 0, 2])
    singles = [gw.Coalescing(gw.SimpleWalk(), [0, 2, 4], t) for t in (4, 0, 2)]
    assert walkers.probability("2+1").tolist() == [one.probability("2+1") for one in singles]
    assert walkers.count_distribution()[1].tolist() == [
        one.count_distribution().get(1, 0) for one in singles
    ]
    assert {type(p) for p in walkers.count_distribution()[1]} == {Fraction}
    assert walkers.concentration(np.zeros((4, 5))).shape == (3, 4, 5)
    assert walkers.intensity(iter([0, 2])).tolist() == [one.intensity([0, 2]) for one in singles]
    assert walkers.intensity(np.zeros((0, 2))).shape == (3, 0)
    assert singles[0].intensity(2) == singles[0].intensity([2]) == singles[0].concentration(2)
    assert type(gw.Web(B, [1, 2], digits=20).concentration([0, 1])[0, 0]) is Decimal
    assert pickle.loads(pickle.dumps(walkers)).time.tolist() == [4, 0, 2]


def test_a_long_flat_list_that_underflows_names_the_profile():
    with pytest.warns(RuntimeWarning, match=r"concentration\(x\).*x\[:, None\]"):
        assert gw.Web(B, 1).intensity(np.linspace(0, 10, 1000)) == 0
    with pytest.raises(gw.LimitError, match="concentration"):
        gw.Web(B, 1e-9).intensity(np.arange(2000))


def test_a_long_joint_intensity_of_far_points_is_a_product():
    assert close(gw.Web(B, 1, annihilation=1).intensity(20 * np.arange(100)), (4 * math.pi) ** -50)


@pytest.mark.parametrize("time", [[], [[1, 2]], [1, -1], [1, math.nan]])
def test_bad_times_are_refused(time):
    with pytest.raises(gw.InputError, match="time"):
        gw.Web(B, time)


@pytest.mark.parametrize("ring", [None, 60])
def test_time_zero_holds_the_starts(ring):
    system = gw.Annihilating(B, [0, *range(30)], 0, annihilation=0.25, ring=ring)
    assert system.count_distribution(W(-3, 26.5)) == pytest.approx({26: 0.25, 27: 0.75})
    assert close(system.mean_count(W(-3, 1)), 1.75)
    assert system.concentration([0, 0.5, 7]).tolist() == [0.75, 0, 1]
