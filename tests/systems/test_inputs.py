"""Bad input gets its reason and a remedy; input past a limit is refused at once."""

import math
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

import ghostwalk as gw

W = gw.Window
WALK = gw.Coalescing(gw.SimpleWalk(), [0, 2, 4], 6)
LINE = gw.Coalescing(gw.Brownian(), [0, 1, 2], 1)
WEB = gw.Web(gw.Brownian(), 1)


def walk_with(value):
    return gw.Coalescing(gw.LatticeWalk(lambda x, t: value), [0, 2], 2).probability("2")


BAD = [
    (lambda: gw.Coalescing(gw.SimpleWalk(), [0, 1, 4], 6), r"starts\[1\] is 1.*parity.*JumpWalk"),
    (lambda: gw.Coalescing(gw.SimpleWalk(), [4, 0, 2], 6), r"starts\[1\] is 0.*sort them"),
    (lambda: gw.Coalescing(gw.SimpleWalk(), [0, 2], 2.5), r"2\.5.*whole number.*JumpWalk"),
    (lambda: gw.Coalescing(gw.JumpWalk(), [0.5], 1), "integers.*Brownian"),
    (lambda: gw.Coalescing(gw.Brownian(), [0, math.nan], 1), "NaN"),
    (lambda: gw.Coalescing(gw.Brownian(), [0, 1], -1), "time is -1.*negative"),
    (lambda: gw.Coalescing(gw.Brownian(), [0, 1], math.inf), "finite"),
    (lambda: gw.Coalescing(gw.Brownian(), [], 1), "one position for each particle"),
    (lambda: gw.Coalescing(gw.Brownian(), "012", 1), "not a real number"),
    (lambda: gw.Coalescing(gw.Brownian(), [[0, 1], [2]], 1), "rectangular"),
    (lambda: gw.Coalescing(gw.Brownian(), [1j], 1), "not a real number"),
    (lambda: gw.Coalescing(gw.Brownian(), 3, 1), "sequence"),
    (lambda: gw.Coalescing(gw.Brownian, [0], 1), "call the class"),
    (lambda: gw.Coalescing(gw.Brownian(), [0], 1, digits=0), "at least 1"),
    (lambda: gw.Coalescing(gw.SimpleWalk(sympy.Symbol("p")), [0], 1, digits=5), "symbolic"),
    (lambda: gw.Coalescing(gw.ReflectedBrownian(), [-1], 1), "x >= 0"),
    (lambda: gw.Coalescing(gw.GeometricBrownian(), [0], 1), "x > 0"),
    (lambda: gw.Coalescing(gw.PolyaWalk(4), [1, 5], 1), "from 1 to 3"),
    (lambda: gw.Coalescing(gw.BirthDeath([1, 0], [0, 1]), [2], 1), "0 to 1"),
    (lambda: gw.SimpleWalk(Fraction(3, 2)), r"p is 3/2.*\[0, 1\]"),
    (lambda: gw.SimpleWalk([0.25, 0.5, 0.25]), "swap without meeting.*JumpWalk"),
    (lambda: gw.SimpleWalk(True), "not a real number"),
    (lambda: gw.SimpleWalk(sympy.sqrt(2)), r"\[0, 1\]"),
    (lambda: gw.Brownian(sigma=0), "positive"),
    (lambda: gw.JumpWalk(-1), "rate cannot be negative"),
    (lambda: gw.LatticeWalk(0.5), "SimpleWalk"),
    (lambda: gw.BirthDeath([1, 1], [0, 1]), r"birth\[1\].*leaves the state space"),
    (lambda: gw.BirthDeath([1, 0], [0]), "one of each"),
    (lambda: gw.BirthDeath(lambda x: 1, lambda x: 1), r"death\(0\)"),
    (
        lambda: gw.Coalescing(gw.BirthDeath(lambda x: 3.5 - x, lambda x: x), [1], 1).cdf([2]),
        r"birth\(4\)",
    ),
    (lambda: walk_with(1.2), r"right\(0, 0\) is 1\.2"),
    (lambda: walk_with(math.nan), "NaN"),
    (lambda: walk_with((0.25, 0.5, 0.25)), "JumpWalk"),
    (lambda: walk_with(None), "not a real number"),
    (lambda: WALK.probability("2+2"), "sums to 4.*3 particles"),
    (lambda: WALK.probability("3+0"), "positive"),
    (lambda: WALK.probability([1.5, 1.5]), "whole"),
    (lambda: WALK.probability("2+1", [0]), "there must be 2"),
    (lambda: WALK.probability("2+1", [0, 2], [0, 0]), "there must be 1"),
    (lambda: WALK.probability("2+1", ghosts=[0]), "without survivors"),
    (lambda: WALK.probability("2+1", [W(0, 4), W(4, 6)]), "overlap"),
    (lambda: WALK.probability("2+1", [W(0, 4), 6], [2]), "which side"),
    (lambda: WALK.merge_probability([(0, 3)]), "from 0 to 2"),
    (lambda: WALK.cdf([0, 0]), "there must be 3"),
    (lambda: WALK.count_distribution((0, 1)), "Window"),
    (lambda: gw.Coalescing(gw.Brownian(), [10**400], 1).sample(), "rescale"),
    (lambda: gw.Coalescing(gw.Brownian(), [0], 10**400).simulate(), "rescale"),
    (
        lambda: gw.Coalescing(gw.LatticeWalk(lambda x, t: 1), [0], 1).sample(
            executor=ProcessPoolExecutor(1)
        ),
        "pickle",
    ),
    (lambda: WALK.sample(-1), "at least 0"),
    (lambda: WALK.sample(rng="seed"), "rng"),
    (lambda: WALK.sample(executor=4), "submit"),
    (lambda: WALK.simulate(steps=5), "exactly"),
    (lambda: LINE.probability("2+1", [0, 1]), "use density"),
    (lambda: LINE.density("2+1", [0, math.nan]), "NaN"),
    (lambda: LINE.density("2+1", [[0, 1]] * 999 + [[0, math.inf]]), "finite"),
    (lambda: LINE.density("2+1", [0, 1, 2]), "last axis"),
    (lambda: LINE.density("2+1", [[0, 1]] * 2, [[0]] * 3), "broadcast"),
    (lambda: LINE.density("2+1", [W(0, 1), 2]), "use probability"),
    (lambda: LINE.log_likelihood([0, math.nan, 1]), "NaN"),
    (lambda: W(2, 1), "lower end first"),
    (lambda: gw.read_pattern([1, 0]), "keep their order"),
    (lambda: gw.Annihilating(gw.Brownian(), [0], 1, annihilation=2), "probability"),
    (
        lambda: gw.Annihilating(gw.SimpleWalk(), [0], 1, annihilation=0.5).probability([1]),
        "annihilation=1",
    ),
    (lambda: WEB.count_distribution(W(0, math.inf)), "infinitely many"),
    (lambda: WEB.count_distribution(None), "infinitely many"),
    (lambda: gw.Web(gw.GeometricBrownian(), 1).sample(W(0, 1)), "infinitely many"),
    (lambda: gw.Web(gw.OrnsteinUhlenbeck(), 1).gap_density([1]), "translation-invariant"),
    (lambda: gw.Web(gw.Brownian(), 1, annihilation=1).gap_density([1, 1]), "single gap"),
    (lambda: gw.Web(gw.Brownian(), 1, annihilation=1).wall_density([0], [0, 1]), "basins"),
    (lambda: gw.Web(gw.SimpleWalk(), 1).wall_density([0], [-1, 1]), "odd number"),
    (lambda: gw.Web(gw.Brownian(), 0), "positive time"),
]


@pytest.mark.parametrize(("call", "message"), BAD)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(gw.InputError, match=message):
        call()


TOO_LARGE = [
    lambda: gw.Coalescing(gw.SimpleWalk(), [0], 10**12),
    lambda: gw.Coalescing(gw.SimpleWalk(), [0], 10**9000),
    lambda: gw.Coalescing(gw.JumpWalk(), [0], 1e300),
    lambda: gw.Coalescing(gw.Brownian(), [0], 1, digits=10**9),
    lambda: gw.Coalescing(gw.Brownian(), range(10**30), 1),
    lambda: gw.Coalescing(gw.Brownian(), [Decimal("1e999999999")], 1),
    lambda: gw.Coalescing(gw.Brownian(), range(30), 1).patterns(),
    lambda: gw.Coalescing(gw.Brownian(), range(10**5), 1, digits=20).count_distribution(),
    lambda: gw.Coalescing(gw.Brownian(), range(10**4), 1).probability([1] * 10**4),
    lambda: gw.Coalescing(gw.Brownian(), range(80), 1).probability(
        [2] * 40, [W(k, k + 1) for k in range(40)]
    ),
    lambda: gw.Coalescing(gw.LatticeWalk(lambda x, t: 0.5), [0], 10**6).probability("1", [0]),
    lambda: gw.Coalescing(gw.SimpleWalk(Fraction(1, 3)), [0, 2], 10**6).probability("2"),
    lambda: gw.Coalescing(gw.SimpleWalk(sympy.Symbol("p")), [0], 10**6),
    lambda: LINE.sample(10**12),
    lambda: LINE.simulate(steps=10**12),
    lambda: WEB.count_distribution(W(0, 1e9)),
    lambda: WEB.sample(W(0, 1e15)),
    lambda: gw.Web(gw.SimpleWalk(), 5).count_distribution(W(0, 10**9)),
]


@pytest.mark.parametrize("call", TOO_LARGE)
def test_limits(call):
    with pytest.raises(gw.LimitError, match="past the limit"):
        call()


def test_the_floors_of_the_limits_are_accepted():
    many = gw.Coalescing(gw.Brownian(), np.arange(10**7) / 2**23, 1)
    assert many.probability([10**7]) == pytest.approx(math.erfc(many.starts[-1] / 2))
    assert (
        len(gw.Coalescing(gw.Brownian(), [0], 1, digits=10**4).density("1", [1]).as_tuple().digits)
        == 10**4
    )


def test_numpy_decimal_and_sympy_numbers_are_numbers():
    want = WALK.probability("2+1", [2, 6])
    for starts, time in (
        (np.array([0, 2, 4], np.uint8), np.int64(6)),
        ((0.0, Decimal(2), sympy.Integer(4)), 6.0),
        (iter([0, 2, 4]), np.array(6)),
    ):
        system = gw.Coalescing(gw.SimpleWalk(sympy.Rational(1, 2)), starts, time)
        assert system.probability(np.array([2, 1]), np.array([2, 6])) == want
    assert (
        type(gw.Coalescing(gw.SimpleWalk(np.float32(0.5)), [0], 1).probability("1", [1])) is float
    )


def test_huge_sites_stay_exact():
    shift = 10**30
    system = gw.Coalescing(gw.SimpleWalk(), [shift, shift + 2, shift + 4], 6)
    assert system.probability("2+1", [shift + 2, shift + 6]) == WALK.probability("2+1", [2, 6])
    assert system.density("2+1", [[shift + 2, shift + 6]] * 400)[0] == WALK.density("2+1", [2, 6])


def test_a_system_keeps_its_own_copy_of_the_starts():
    starts = np.array([0.0, 1.0])
    system = gw.Coalescing(gw.Brownian(), starts, 1)
    starts[1] = 5
    assert system.probability("2") == pytest.approx(math.erfc(0.5))
    with pytest.raises(ValueError, match="read-only"):
        system.starts[0] = 1
