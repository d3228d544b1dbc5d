"""Intensities, empty windows and gaps: Pfaffians with two rows for each point or interval."""

from collections.abc import Sequence
from itertools import combinations, pairwise

from ghostwalk._arithmetic.base import Number
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._laws.law import Place, Span
from ghostwalk._questions.kernels import Kernel, Probe


def _probes(kernel: Kernel, link: Place) -> list[Probe]:
    if isinstance(link, Span):
        return [Probe(kernel.point(link.lo)), Probe(kernel.point(link.hi))]
    if kernel.law.is_atom(link):
        return _probes(kernel, kernel.law.span(link, link))
    return [Probe(kernel.point(link)), Probe(kernel.point(link), derivative=True)]


def _matrix(
    kernel: Kernel, links: Sequence[Place], between: Sequence[Probe] = ()
) -> list[list[Number]]:
    """K at both ends of each link, less 1 at each occupied site; `between` follows link 0."""
    first, *others = [_probes(kernel, link) for link in links] or [[]]
    rows = kernel.matrix([*first, *between, *(probe for pair in others for probe in pair)])
    for index, link in enumerate(links):
        if not isinstance(link, Span) and kernel.law.is_atom(link):
            row = 2 * index + (len(between) if index else 0)
            rows[row][row + 1] = rows[row][row + 1] - 1
    return rows


def links_value(kernel: Kernel, links: Sequence[Place]) -> Number:
    """The intensity at the points among `links`, weighted by (-θ)^N for each span among them.

    Links are in order. With points alone this is their joint intensity, and at θ = 0 it demands
    that the spans be empty.
    """
    value = kernel.arithmetic.pfaffian(_matrix(kernel, links))
    for link in links:
        if not isinstance(link, Span):
            value = value * -(1 if kernel.law.is_atom(link) else kernel.jacobian(link))
            value = value / (1 + kernel.theta)
    return value


def consecutive(kernel: Kernel, points: Sequence[Real]) -> Number:
    """At θ = 0, the intensity of survivors at the points with none between them."""
    links: list[Place] = [points[0]]
    for a, b in pairwise(points):
        links += [Span(a, kernel.law.less_than(b)), b]
    return links_value(kernel, links)


class Between(Kernel):
    """K between two points, given survivors at both: a Schur complement of the plain kernel."""

    def __init__(self, kernel: Kernel, first: Real, last: Real) -> None:
        self.law, self.arithmetic = kernel.law, kernel.arithmetic
        self.theta, self.coalescing = kernel.theta, kernel.coalescing
        self._kernel, self._ends = kernel, [first, last]

    def point(self, y: Real) -> object:
        return self._kernel.point(y)

    def matrix(self, probes: Sequence[Probe]) -> list[list[Number]]:
        rows, count = _matrix(self._kernel, self._ends, probes), len(probes)
        a, b, c, d = 0, 1, count + 2, count + 3
        ab, ac, ad, bc, bd, cd = (rows[i][j] for i, j in combinations((a, b, c, d), 2))
        both, zero = ab * cd - ac * bd + ad * bc, self.arithmetic.zero
        adjugate = [
            [zero, -cd, bd, -bc],
            [cd, zero, -ad, ac],
            [-bd, ad, zero, -ab],
            [bc, -ac, ab, zero],
        ]
        border = [[-rows[a][i], -rows[b][i], rows[i][c], rows[i][d]] for i in range(2, count + 2)]
        product = self.arithmetic.product
        change = product(product(border, adjugate), list(zip(*border)))
        return [
            [rows[i + 2][j + 2] + change[i][j] / both for j in range(count)] for i in range(count)
        ]
