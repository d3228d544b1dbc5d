"""Pencils at complex points, against pfapack and the dense inverse."""

import numpy as np
import pytest
from pfapack.ctypes import pfaffian as pfapack

from ghostwalk._arithmetic.floats import DOUBLES, WIDE
from ghostwalk._arithmetic.pencils import Evaluator
from ghostwalk._arithmetic.skew import Pencil, Sparse

Z = np.array([0.3 - 0.8j, -1.5 + 0.1j], np.clongdouble)


def linear(z):
    return np.stack([np.ones_like(z), z]), 2 * z


def random_terms(size, reach, seed=0):
    """Two banded matrices with holes, so that some neighbours cannot be partners."""
    rng, gaps = np.random.default_rng(seed), np.arange(size) - np.arange(size)[:, None]
    inside = (gaps > 0) & (gaps <= reach) & (rng.random((size, size)) < 0.8)
    inside[0, -1] = True
    return [rng.normal(size=(size, size)) * inside for _ in range(2)]


def sparse(arithmetic, upper, errors=0):
    rows, columns = np.nonzero(upper)
    radii = arithmetic.up_to(arithmetic.array((errors + 0 * upper)[rows, columns]))
    return Sparse(rows, columns, arithmetic.array(upper[rows, columns]) + radii)


@pytest.mark.parametrize("arithmetic", [DOUBLES, WIDE], ids=["doubles", "wide"])
@pytest.mark.parametrize(("size", "reach"), [(2, 1), (14, 4), (120, 9), (120, 50), (90, 90)])
def test_values_and_bounds_match_the_dense_ones(arithmetic, size, reach):
    first, second = random_terms(size, reach)
    errors = np.random.default_rng(1).uniform(0, 1e-9, first.shape) * (first != 0)
    terms = [sparse(arithmetic, first, errors), sparse(arithmetic, second)]
    logarithms, bounds = Evaluator(arithmetic, Pencil(size, terms, linear))(Z)
    for z, logarithm, bound in zip(Z.astype(complex), logarithms, bounds):
        matrix = first + z * second - (first + z * second).T
        assert complex(np.exp(logarithm - 2 * z)) == pytest.approx(pfapack(matrix), rel=1e-9)
        inverse = np.linalg.inv(matrix)
        want = np.sum((np.abs(inverse.real) + np.abs(inverse.imag)) * errors)
        assert bound == pytest.approx(want, rel=0.01 if arithmetic is DOUBLES else 1e-4)


def test_the_bound_covers_the_roundings_of_a_cancelling_pfaffian():
    points = np.arange(10.0)
    upper = np.triu(np.tanh((points - points[:, None]) / 6), 1)
    (rough, bound), (fine, sharp) = (
        Evaluator(arithmetic, Pencil(10, [sparse(arithmetic, upper)] * 2, linear))(Z)
        for arithmetic in (DOUBLES, WIDE)
    )
    assert np.all((sharp < bound / 100) & (bound < 0.01))
    assert np.all((bound / 1e4 < abs(rough - fine)) & (abs(rough - fine) < bound))


def test_a_singular_matrix_is_near_zero_and_a_zero_weight_needs_none():
    terms = [sparse(DOUBLES, np.triu(np.ones((4, 4)), 1) * [1, 1, 1, 0])] * 2
    logarithms, bounds = Evaluator(DOUBLES, Pencil(4, terms, linear))(Z)
    assert np.all((bounds > 1) & (np.exp(logarithms.real) * bounds < 1e-100))
    absent = Pencil(4, terms, lambda z: (linear(z)[0], np.full(len(z), -np.inf + 0j)))
    logarithms, bounds = Evaluator(DOUBLES, absent)(Z)
    assert np.all((np.exp(logarithms) == 0) & (bounds == 0))
