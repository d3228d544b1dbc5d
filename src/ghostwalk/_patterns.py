"""Coalescence patterns: which runs of neighbouring particles merge."""

import re
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ghostwalk._errors import InputError, show

PatternLike: TypeAlias = str | Sequence[int] | Sequence[Sequence[int]] | NDArray[np.integer[Any]]
Pattern: TypeAlias = tuple[int, ...]

_WRITTEN = re.compile(r"[0-9]{1,12}")


def parse_pattern(pattern: object, particles: int) -> Pattern:
    """The block sizes of `"2+1"` or `[2, 1]`, checked against the number of particles."""
    parts: list[Any] = []
    if isinstance(pattern, str):
        written = map(str.strip, pattern.split("+"))
        parts = [int(part) if _WRITTEN.fullmatch(part) else None for part in written]
    elif isinstance(pattern, np.ndarray) and pattern.ndim == 1:
        parts = pattern.tolist()
    elif isinstance(pattern, Sequence) and not isinstance(pattern, bytes):
        parts = [int(part) if isinstance(part, np.integer) else part for part in pattern]
    if set(map(type, parts)) != {int} or min(parts) < 1:
        raise InputError(
            f"pattern is {show(pattern)}, but it must list positive whole block sizes; "
            'write it like "2+1" or [2, 1]'
        )
    if sum(parts) != particles:
        raise InputError(
            f"pattern {show(pattern)} sums to {show(sum(parts))}, but there are {particles} "
            f"particles; make the block sizes sum to {particles}"
        )
    return tuple(parts)


def pattern_text(pattern: Iterable[int]) -> str:
    """A pattern as the paper writes it."""
    return "+".join(map(str, pattern))


def blocks(pattern: Pattern) -> list[range]:
    """The particles of each block."""
    return [range(end - size, end) for size, end in zip(pattern, accumulate(pattern))]


Blocks: TypeAlias = tuple[tuple[int, ...], ...]


class Arcs(NamedTuple):
    """A pattern on a ring: the sizes of its blocks, in ring order from particle `first`."""

    first: int
    sizes: Pattern

    @classmethod
    def at(cls, firsts: Sequence[int], particles: int) -> "Arcs":
        """The pattern whose blocks begin at these particles, which are in increasing order."""
        if len(firsts) < 2:
            return cls(0, (particles,))
        bounds = [*firsts, particles] if firsts[0] == 0 else [firsts[-1] - particles, *firsts]
        return cls(bounds[0] % particles, tuple(b - a for a, b in pairwise(bounds)))

    def blocks(self) -> Blocks:
        """The particles of each block, with particle 0's block first."""
        count = sum(self.sizes)
        return tuple(tuple((i + self.first) % count for i in block) for block in blocks(self.sizes))


def _as_list(value: object) -> list[Any] | None:
    if isinstance(value, np.ndarray):
        return value.tolist() if value.ndim else None
    if not isinstance(value, Sequence) or isinstance(value, str | bytes):
        return None
    return [int(part) if isinstance(part, np.integer) else part for part in value]


def parse_arcs(pattern: object, particles: int) -> Arcs:
    """Blocks like `((3, 0), (1, 2))`, or their sizes from particle 0 on, as on the line."""
    given = [_as_list(block) for block in _as_list(pattern) or []]
    if all(block is None for block in given):
        return Arcs(0, parse_pattern(pattern, particles))
    listing = tuple(tuple(block or [None]) for block in given)
    members = [i for block in listing for i in block]
    if set(map(type, members)) != {int} or sorted(members) != list(range(particles)):
        raise InputError(
            f"pattern is {show(pattern)}, but its blocks must hold each of the particles 0 to "
            f'{particles - 1} once; write it like ((3, 0), (1, 2)), or like "2+2"'
        )
    firsts: list[int] = []
    for block in listing:
        opening = set(block) - {(i + 1) % particles for i in block}
        if len(opening) > 1:
            raise InputError(
                f"pattern has the block {show(block)}, which is no arc of the ring, but particles "
                "cannot merge without those between them; make each block a run of neighbours"
            )
        firsts += opening
    arcs = Arcs.at(sorted(firsts), particles)
    if arcs.blocks() != listing:
        raise InputError(
            f"pattern is {show(pattern)}, but blocks and their particles go in ring order, with "
            f"particle 0's block first; write it as {show(arcs.blocks())}"
        )
    return arcs
