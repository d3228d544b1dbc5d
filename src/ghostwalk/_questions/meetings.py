"""Who merged, wherever they ended: Pfaffians of the meeting probabilities of pairs."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from ghostwalk._arithmetic.base import Number
from ghostwalk._arithmetic.numbers import Real
from ghostwalk._laws.law import Law
from ghostwalk._patterns import Pattern
from ghostwalk._progress import track


def merged_ranges(pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The same event as separate ranges: a merged pair takes all between them along."""
    ranges: list[tuple[int, int]] = []
    for first, last in sorted((min(pair), max(pair)) for pair in pairs):
        if ranges and first <= ranges[-1][1]:
            ranges[-1] = ranges[-1][0], max(last, ranges[-1][1])
        elif first < last:
            ranges.append((first, last))
    return ranges


def ranges_merge(law: Law, ends: Sequence[Real]) -> Number:
    """P(ends[0] has merged with ends[1], ends[2] with ends[3], ...), for starts in order."""
    return law.arithmetic.pfaffian(law.merged(ends))


def pattern_probability(law: Law, starts: Sequence[Real], pattern: Pattern) -> Number:
    """The probability of a pattern: neighbours merge inside blocks, and not across walls.

    Each two neighbours are a link. "Not merged" is one minus "merged", and in the Pfaffian of
    `ranges_merge` that subtraction falls on the link's own entry.
    """
    meeting = law.merged(starts)
    ends = [i for link in pairwise(range(len(starts))) for i in link]
    rows = [[meeting[i][j] for j in ends] for i in ends]
    for wall in accumulate(pattern[:-1]):
        rows[2 * wall - 2][2 * wall - 1] -= 1
    return (-1) ** (len(pattern) - 1) * law.arithmetic.pfaffian(rows)


def pattern_of(junctions: int, particles: int) -> Pattern:
    """The pattern in which i merges with i + 1 just when bit i of `junctions` is set."""
    walls = [i + 1 for i in range(particles - 1) if not junctions >> i & 1]
    return tuple(b - a for a, b in pairwise([0, *walls, particles]))


def all_patterns(law: Law, starts: Sequence[Real]) -> list[Number]:
    """The probability of every pattern, indexed as in `pattern_of`.

    A set of junctions has merged with the Pfaffian of the ends of its runs. All those Pfaffians
    share their expansions along the first row, and Möbius inversion turns "at least these" into
    "just these".
    """
    meeting, count = law.merged(starts), len(starts)
    pfaffians = {0: law.arithmetic.one}
    for ends in track(range(3, 1 << count), "Pfaffians"):
        if ends.bit_count() % 2 == 0:
            first, *others = (i for i in range(count) if ends >> i & 1)
            terms = [meeting[first][j] * pfaffians[ends ^ 1 << first ^ 1 << j] for j in others]
            pfaffians[ends] = sum(terms[::2]) - sum(terms[1::2])
    values = [pfaffians[junctions ^ junctions << 1] for junctions in range(1 << count - 1)]
    for bit in (1 << i for i in range(count - 1)):
        for junctions in range(len(values)):
            if not junctions & bit:
                values[junctions] = values[junctions] - values[junctions | bit]
    return values
