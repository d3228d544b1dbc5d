"""Which events are impossible, decided from structure: a ball around 0 would never converge.

Every test here is necessary for a positive probability. In continuous time, where any order of
jumps can happen, the tests on patterns and places are also sufficient. Discrete-time walks can fall
back on exact arithmetic.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from ghostwalk._arithmetic.numbers import Real
from ghostwalk._laws.law import LINE, Law, Place, Span
from ghostwalk._patterns import Pattern, blocks
from ghostwalk._questions.determinants import Sides


def reaches(law: Law, x: Real, place: Place | None) -> bool:
    """Whether a particle from `x` can end at a point or in a span."""
    if isinstance(place, Span):
        return not (place & law.range(x)).empty
    return place is not None and law.allows(x, place)


def can_meet(law: Law, x: Real, other: Real) -> bool:
    """Whether two particles can end at one place."""
    return not (law.range(x) & law.range(other)).empty


def _settle(law: Law, first: Real, last: Real, place: Place, floor: Real) -> Real | None:
    """The lowest end above `floor` for two starts that merge; None if there is none."""
    if not isinstance(place, Span):
        return (
            place
            if place > floor and law.allows(first, place) and law.allows(last, place)
            else None
        )
    room = place & law.range(first) & law.range(last) & Span(floor, math.inf)
    return None if room.empty else law.lowest(room)


def survivors_possible(
    law: Law, starts: Sequence[Real], pattern: Pattern, places: Sequence[Place]
) -> bool:
    """Whether the blocks can end in increasing order, each at its place."""
    floor: Real | None = -math.inf
    for block, place in zip(blocks(pattern), places):
        if floor is None or (block[0] and starts[block[0]] == starts[block[0] - 1]):
            return False
        floor = _settle(law, starts[block[0]], starts[block[-1]], place, floor)
    return floor is not None


def pattern_possible(law: Law, starts: Sequence[Real], pattern: Pattern) -> bool:
    """Whether the blocks can end in increasing order anywhere."""
    return survivors_possible(law, starts, pattern, [LINE] * len(pattern))


def ghosts_possible(
    law: Law, starts: Sequence[Real], pattern: Pattern, ghosts: Sequence[Sides]
) -> bool:
    """Whether both neighbours of each junction can reach its ghost's place."""
    junctions = (junction for block in blocks(pattern) for junction in block[1:])
    return all(
        any(reaches(law, starts[j - 1], side) and reaches(law, starts[j], side) for side in sides)
        for j, sides in zip(junctions, ghosts)
    )


def distinct_fill(law: Law, starts: Sequence[Real], places: Sequence[Place]) -> int:
    """How many of these places, from the first on, can each hold a particle of its own."""
    filled, floor = 0, -math.inf
    for x in starts:
        end = _settle(law, x, x, places[filled], floor) if filled < len(places) else None
        if end is not None:
            filled, floor = filled + 1, end  # type: ignore[assignment]
    return filled


def possible_counts(law: Law, starts: Sequence[Real], theta: Real, span: Span) -> range:
    """The numbers of survivors that a span can hold, for starts that differ unless 0 < θ < 1."""
    most = distinct_fill(law, sorted(set(starts)), [span] * len(starts))
    ranges = [law.range(x) for x in starts]
    groups: list[list[Span]] = []
    if theta == 0:
        # Particles that cannot leave the span leave the fewest survivors by merging greedily.
        for room in (room for room in ranges if room & span == room):
            if not groups or (groups[-1][0] & room).empty:
                groups.append([room])
        return range(len(groups), most + 1)
    for before, room in pairwise([Span(0, 0), *ranges]):
        if (before & room).empty:
            groups.append([])
        groups[-1].append(room)
    trapped = [group for group in groups if all(room & span == room for room in group)]
    least = sum(len(group) % 2 if theta == 1 else len(group) == 1 for group in trapped)
    open_groups = sum(any(not (room & span).empty for room in group) for group in groups) - len(
        trapped
    )
    return range(least, most + 1, 2 if theta == 1 and not open_groups else 1)


def annihilation_possible(law: Law, starts: Sequence[Real], places: Sequence[Place]) -> bool:
    """Whether distinct starts can annihilate in neighbouring pairs and leave one at each place."""
    # By places filled, the lowest last end after the first i particles and after the first i - 1.
    before: dict[int, Real] = {}
    now: dict[int, Real] = {0: -math.inf}
    for i, x in enumerate(starts):
        can_pair = i and can_meet(law, starts[i - 1], x)
        following = dict(before) if can_pair else {}
        for filled, floor in now.items():
            end = _settle(law, x, x, places[filled], floor) if filled < len(places) else None
            if end is not None:
                following[filled + 1] = min(end, following.get(filled + 1, math.inf))
        before, now = now, following
    return len(places) in now


def pairs_possible(law: Law, starts: Sequence[Real], pairs: Sequence[tuple[Place, Place]]) -> bool:
    """Whether, for each ghost pair, some two neighbours can reach both of its places."""
    return all(
        any(all(reaches(law, x, y) for x in link for y in pair) for link in pairwise(starts))
        for pair in pairs
    )
