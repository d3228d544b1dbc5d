"""The paper's two determinants, and Warren's."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from ghostwalk._arithmetic.base import Number, transposed
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.staircase import staircase
from ghostwalk._laws.law import Law, Place, Quantity, Span
from ghostwalk._patterns import Pattern, blocks
from ghostwalk._processes.diffusions.gaussian import GaussianLaw

Sides = tuple[Place | None, Place | None]
"""Where a ghost may end on the left of its heir, and where on the right."""


class BlockEnds(NamedTuple):
    """The particles that matter for the survivors: the first and the last of each block.

    The others are squeezed between these two, so they merge whenever these do.
    """

    particles: list[int]
    pattern: Pattern


def block_ends(pattern: Pattern) -> BlockEnds:
    """The reduction of a pattern to blocks of one or two particles."""
    particles = [i for block in blocks(pattern) for i in sorted({block[0], block[-1]})]
    return BlockEnds(particles, tuple(min(size, 2) for size in pattern))


def anywhere(pattern: Pattern, survivors: Sequence[Real]) -> list[Sides]:
    """Ghosts integrated out: each may end anywhere on either side of its heir."""
    return [
        (Span(-math.inf, y), Span(y, math.inf))
        for size, y in zip(pattern, survivors)
        for _ in range(size - 1)
    ]


def matrix(
    law: Law,
    starts: Sequence[Real],
    pattern: Pattern,
    survivors: Sequence[Place],
    ghosts: Sequence[Sides],
) -> list[list[Number]]:
    """The matrix of the ghost formula; with ghosts `anywhere`, the coalescence matrix."""
    return staircase(starts, pattern, survivors, ghosts, law.weight, law.arithmetic.zero)


def ghost_formula(
    law: Law,
    starts: Sequence[Real],
    pattern: Pattern,
    survivors: Sequence[Place],
    ghosts: Sequence[Sides],
) -> Number:
    """The probability or density that heirs and ghosts end at these places."""
    return law.arithmetic.determinant(matrix(law, starts, pattern, survivors, ghosts))


def coalescence_determinant(
    law: Law, starts: Sequence[Real], pattern: Pattern, survivors: Sequence[Real]
) -> Number:
    """The mass or density of increasing survivors, wherever the ghosts are."""
    return ghost_formula(law, starts, pattern, survivors, anywhere(pattern, survivors))


def warren(law: Law, starts: Sequence[Real], bounds: Sequence[Real]) -> Number:
    """P(particle i ends at or below bounds[i] for all i), for increasing bounds."""
    return law.arithmetic.determinant(
        [
            [-law.above(x, y) if i < j else law.below(x, y) for j, y in enumerate(bounds)]
            for i, x in enumerate(starts)
        ]
    )


def binding_bounds(starts: Sequence[Real], bounds: Sequence[Real]) -> dict[Real, Real]:
    """The bounds that no other bound implies, by start. Particles keep their order."""
    least = list(accumulate(reversed(bounds), min))[::-1]
    first_bound = dict(reversed(list(zip(starts, least))))
    last_start = {y: x for x, y in sorted(first_bound.items())}
    return {x: y for y, x in last_start.items()}


def wall_pattern(walls: int) -> Pattern:
    """1+2+...+2+1: between two walls, the sites that face each other merge."""
    return (1, *[2] * (walls - 1), 1)


def wall_density(law: GaussianLaw, walls: Sequence[Real], survivors: Sequence[Real]) -> Number:
    """The coalescence determinant whose two rows at each wall have come together.

    In that limit they are the row at the wall and its derivative in the start.
    """
    columns = []
    for index, y in enumerate(survivors):
        kinds = [[Quantity.MASS] * len(walls)]
        if 0 < index < len(walls):
            kinds.append([Quantity.ABOVE] * index + [Quantity.BELOW] * (len(walls) - index))
        for column in kinds:
            columns.append(
                [
                    -entry if which == Quantity.ABOVE else entry
                    for which, x in zip(column, walls)
                    for entry in (law.quantity(which, x, y), law.slope(which, x, y))
                ]
            )
    return law.arithmetic.determinant(transposed(columns))
