"""Initial and final states on a graph, checked against its sources and targets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise

from ghostwalk._errors import InputError, show
from ghostwalk._graphs import limits
from ghostwalk._graphs.dag import Vertex
from ghostwalk._patterns import Pattern, blocks, parse_pattern, pattern_text


@dataclass(frozen=True)
class Question:
    """Where the particles start, which of them merge, and where the heirs and ghosts end."""

    starts: tuple[Vertex, ...]
    pattern: Pattern
    survivors: tuple[Vertex, ...]
    ghosts: tuple[Vertex, ...]
    signs: tuple[int, ...]
    """+1 for a ghost left of its heir, and -1 for one right of it. At a tie either will do: +1."""
    ordered: bool
    """Whether the survivors go weakly from left to right, as the theorem assumes."""
    summed: bool = False
    """Whether each ghost may end at any target. `ghosts` and `signs` are then empty."""

    @property
    def impossible(self) -> bool:
        """Whether Z is 0 on any planar graph: two heirs would swap, or share a start or an end."""
        firsts = (block.start for block in blocks(self.pattern)[1:])
        return (
            not self.ordered
            or len(set(self.survivors)) < len(self.survivors)
            or any(self.starts[i - 1] == self.starts[i] for i in firsts)
        )

    def require_order(self) -> None:
        """Refuse survivors out of order, for which Z is 0 but det M need not be."""
        if not self.ordered:
            raise InputError(
                f"survivors is {show(self.survivors)}, but the matrix and its castings need "
                "survivors in the order of the targets; list them from left to right"
            )


def ask(
    sources: Mapping[Vertex, int],
    targets: Mapping[Vertex, int],
    starts: object,
    pattern: object,
    survivors: object,
    ghosts: object,
    summed: bool = False,
) -> Question:
    """The checked question. `sources` and `targets` give each vertex its rank from the left."""
    xs = _among(starts, "starts", sources, "sources")
    if not xs:
        raise InputError("starts is empty, but there must be a particle; give at least one source")
    limits.PARTICLES.check(len(xs))
    for left, right in pairwise(xs):
        if sources[left] > sources[right]:
            raise InputError(
                f"starts has {show(left)} before {show(right)}, against the order of the sources; "
                "list the starts from left to right"
            )
    sizes = parse_pattern(pattern, len(xs))
    heirs = _among(survivors, "survivors", targets, "targets")
    ys = _among(ghosts, "ghosts", targets, "targets")
    if summed not in (True, False):
        raise InputError(f"sum_ghosts is {show(summed)}; give True or False")
    if summed and ys:
        raise InputError(
            f"ghosts is {show(ys)}, but sum_ghosts lets them end at any target; leave ghosts out"
        )
    for name, given, needed, each in (
        ("survivors", heirs, len(sizes), "block"),
        ("ghosts", ys, 0 if summed else len(xs) - len(sizes), "junction inside a block"),
    ):
        if len(given) != needed:
            raise InputError(
                f"{name} is {show(given)}, but the pattern {show(pattern_text(sizes))} needs "
                f"{needed}; give one target for each {each}"
                + ", or add up over them with sum_ghosts"
                * (name == "ghosts" and not given)
            )
    heir_of_ghost = [heir for heir, block in zip(heirs, blocks(sizes)) for _ in block[1:]]
    signs = tuple(1 if targets[y] <= targets[heir] else -1 for y, heir in zip(ys, heir_of_ghost))
    ordered = all(targets[left] <= targets[right] for left, right in pairwise(heirs))
    return Question(xs, sizes, heirs, ys, signs, ordered, summed)


def vertex_list(given: object, name: str) -> tuple[Vertex, ...]:
    """`given` as a tuple of vertices, if it has an order of its own."""
    try:
        if isinstance(given, str | bytes | set | frozenset) or not isinstance(given, Iterable):
            raise TypeError
        vertices = tuple(islice(given, 2 * limits.EDGES.most))
    except TypeError:
        raise InputError(
            f"{name} is {show(given)}, but it must list vertices in order; give a list or a tuple"
        ) from None
    for vertex in vertices:
        try:
            hash(vertex)
        except TypeError:
            raise InputError(
                f"{name} holds {show(vertex)}, but a vertex must be hashable; write it as a tuple"
            ) from None
    return vertices


def _among(given: object, name: str, known: Mapping[Vertex, int], kind: str) -> tuple[Vertex, ...]:
    vertices = vertex_list(given, name)
    for vertex in vertices:
        if vertex not in known:
            raise InputError(
                f"{name} holds {show(vertex)}, which is not one of the graph's {kind}; "
                f"choose from {show(list(known))}"
            )
    return vertices
