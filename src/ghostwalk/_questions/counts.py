"""The generating function of the number of survivors in windows.

Write 1 - K(a, b) = φ(a)ᵀ C φ(b) in some basis of functions φ. With u = (1 - z) / (1 + θ),

    E z^N = √det(I - u C H),   H = (1 - u) G + u B,

where G = ∫ (φ' φᵀ - φ φ'ᵀ) over the windows, and B = φ(b) φ(a)ᵀ - φ(a) φ(b)ᵀ for one window (a, b].
This is the Pfaffian Pf[u K + (1 - u) J] over all sites, after the jump of K on the diagonal has
been eliminated by hand. What is left is smooth, so it has a limit on a continuum that polynomial
bases reach at a spectral rate.
"""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from ghostwalk._arithmetic.balls import root
from ghostwalk._arithmetic.base import Number, Objects, Rows
from ghostwalk._arithmetic.generic import dot, skew
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.quadrature import gauss_legendre
from ghostwalk._laws.law import Span
from ghostwalk._questions.kernels import Kernel, Probe, StartsKernel
from ghostwalk._questions.windows import bordered_pfaffian

Vector = list[Number]


class Basis(NamedTuple):
    """C and G in full, and φ at both ends of each window."""

    form: Rows
    area: Rows
    ends: list[tuple[Vector, Vector]]


class Nodes(NamedTuple):
    """One window's share of a basis of functions that are 1 at one point and 0 at the others."""

    points: list[Any]
    area: Rows
    left: Vector
    right: Vector


def site_nodes(arithmetic: Objects, points: list[Any]) -> Nodes:
    """Consecutive sites, from the one before the window to its last."""
    zero, one, size = arithmetic.zero, arithmetic.one, len(points)
    area = [[one * (i - j) if abs(i - j) == 1 else zero for j in range(size)] for i in range(size)]
    return Nodes(points, area, [one] + [zero] * (size - 1), [zero] * (size - 1) + [one])


def lattice_nodes(kernel: Kernel, span: Span) -> Nodes:
    """The nodes of a bounded span on a lattice."""
    sites = range(int(span.lo), int(span.hi) + 1, kernel.law.spacing)
    return site_nodes(kernel.arithmetic, list(sites))


def gauss_nodes(arithmetic: Objects, lo: Number, hi: Number, count: int) -> Nodes:
    """Lagrange's polynomials at Gauss's nodes, where the rule integrates G exactly."""
    rule = gauss_legendre(count, arithmetic.precision)
    scale = [(-1) ** i * ((1 - x * x) * w).sqrt() for i, (x, w) in enumerate(rule)]
    area = [[arithmetic.zero] * count for _ in rule]
    for (i, (x, v)), (j, (y, w)) in combinations(enumerate(rule), 2):
        area[i][j] = (w * scale[i] / scale[j] + v * scale[j] / scale[i]) / (y - x)

    def values_at(end: int) -> Vector:
        terms = [s / (end - x) for s, (x, _) in zip(scale, rule)]
        total = sum(terms)
        return [term / total for term in terms]

    points = [(lo + hi + (hi - lo) * x) / 2 for x, _ in rule]
    return Nodes(points, skew(area, arithmetic.zero), values_at(-1), values_at(1))


def node_basis(arithmetic: Objects, kernel: Rows, windows: Sequence[Nodes]) -> Basis:
    """The basis in which C is 1 - K at the nodes, from K at the nodes of all windows in order."""
    zero, size = arithmetic.zero, len(kernel)
    area: list[Vector] = []
    ends = []
    for window in windows:
        before, after = [zero] * len(area), [zero] * (size - len(area) - len(window.points))
        ends.append((before + window.left + after, before + window.right + after))
        area += [[*before, *row, *after] for row in window.area]
    return Basis(skew([[1 - entry for entry in row] for row in kernel], zero), area, ends)


def kernel_at(kernel: Kernel, windows: Sequence[Nodes]) -> Rows:
    """K at the nodes of all windows."""
    return kernel.matrix([Probe(point) for window in windows for point in window.points])


def basis_at(kernel: Kernel, windows: Sequence[Nodes]) -> Basis:
    """The basis of these nodes."""
    return node_basis(kernel.arithmetic, kernel_at(kernel, windows), windows)


def start_basis(kernel: StartsKernel, spans: Sequence[Span]) -> Basis:
    """The basis of the dual laws q, in which a finite system is exact with n + 1 functions."""
    law, starts, zero = kernel.law, kernel.starts, kernel.arithmetic.zero
    size = len(starts) + 1
    # G for the functions 1, F₀, F₁, ..., 0, of which the q are the differences.
    tails = [[zero] * (size + 1) for _ in range(size + 1)]
    for span in spans:
        merged = law.merged(starts, span)
        for i, j in combinations(range(size), 2):
            tails[i][j] += (merged[i - 1][j - 1] if i else zero) - merged[j - 1][j - 1]
    columns = [[a - b for a, b in pairwise(row)] for row in skew(tails, zero)]
    area = [[a - b for a, b in zip(*rows)] for rows in pairwise(columns)]
    powers = [1 - (-kernel.theta) ** k if k else zero for k in range(size)]
    form = skew([[zero] * i + powers[: size - i] for i in range(size)], zero)
    return Basis(form, area, [(kernel.dual(Probe(a)), kernel.dual(Probe(b))) for a, b in spans])


def boundary(basis: Basis) -> Rows:
    """B. Each window gives its own term, and so does each two of them."""
    steps = [[b - a for a, b in zip(*ends)] for ends in basis.ends]
    pairs = [(right, left) for left, right in basis.ends] + list(combinations(steps, 2))
    size = len(basis.form)
    return [
        [sum(f[i] * g[j] - g[i] * f[j] for f, g in pairs) for j in range(size)] for i in range(size)
    ]


def empty_value(kernel: Kernel, basis: Basis) -> Number:
    """E z^N at z = 0. An exact square root is the Pfaffian of [[C, I], [-I, -u H]]."""
    arithmetic, size, u = kernel.arithmetic, len(basis.form), 1 / (1 + kernel.theta)
    rows = zip(basis.area, boundary(basis))
    lower = [[u * ((u - 1) * g - u * b) for g, b in zip(*pair)] for pair in rows]
    if arithmetic.precision is None:
        identity = [[arithmetic.one * int(i == j) for j in range(size)] for i in range(size)]
        return bordered_pfaffian(arithmetic, basis.form, identity, corner=lower)
    square = arithmetic.product(basis.form, lower)
    for i in range(size):
        square[i][i] += 1
    return root(arithmetic.determinant(square))


def count_law(arithmetic: Objects, basis: Basis, theta: Real, most: int) -> Vector:
    """P(N = 0), ..., P(N = most) for one window, or for windows that join into one.

    B has rank 2, so with X = C G and v = u (1 - u), E z^N is the polynomial
    √det(I - v X) × (1 - u² φ(a)ᵀ (I - v X)⁻¹ C φ(b)).
    """
    zero, terms = arithmetic.zero, len(basis.form) // 2 + 1
    walk = arithmetic.product(basis.form, basis.area)
    square, half = arithmetic.characteristic(walk, terms), [arithmetic.one]
    for k in range(1, terms):
        half.append((square[k] - sum(a * b for a, b in zip(half[1:], half[:0:-1]))) / 2)
    vector, resolvent = [dot(row, basis.ends[-1][1]) for row in basis.form], []
    for _ in range(terms - 1):
        resolvent.append(dot(basis.ends[0][0], vector))
        vector = [dot(row, vector) for row in walk]
    corner = [dot(half, resolvent[k::-1]) for k in range(terms - 1)] + [zero]

    def times_u(polynomial: Vector) -> Vector:
        return [
            (a - b) / (1 + arithmetic.number(theta))
            for a, b in zip(polynomial, [zero, *polynomial])
        ]

    law = [zero] * (most + 1)
    for plain, with_ends in zip(reversed(half), reversed(corner)):
        # Horner's rule for v law + plain - u² with_ends, with v = u - u².
        once = times_u(law)
        twice = times_u(times_u([law[0] + with_ends, *law[1:]]))
        law = [a - b for a, b in zip(once, twice)]
        law[0] += plain
    return law
