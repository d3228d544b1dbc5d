"""`ghostwalk graph`: the formula on a graph from a file."""

from pathlib import Path
from typing import Any, NamedTuple

import click

from ghostwalk._cli import options
from ghostwalk._cli.model import picture
from ghostwalk._cli.output import as_record, matrix_record, print_json, print_value
from ghostwalk._errors import InputError, printable
from ghostwalk._files.graph import named_vertices, read_graph, vertex_name
from ghostwalk._graphs.dag import Vertex
from ghostwalk._graphs.spacetime import Spacetime

graph_question = options.together(
    options.text("--starts", "LIST", "A source for each particle, like a,b,c. Default: all."),
    options.text("--pattern", "PATTERN", "The blocks that merge, like 2+1. Default: none merge."),
    options.text("--survivors", "LIST", "A target for each block."),
    options.text("--ghosts", "LIST", "A target for each junction inside a block."),
    options.flag("--assume-planar", "Skip the planarity check."),
    options.encoding,
    options.as_json,
)


class Case(NamedTuple):
    """The arguments of the functions in `proof`."""

    graph: Spacetime
    starts: list[Vertex]
    pattern: str
    survivors: list[Vertex]
    ghosts: list[Vertex]


@click.command()
@click.argument("file", type=options.FILE)
@graph_question
@options.flag("--matrix", "Print the matrix too.")
@options.flag("--sum-ghosts", "Add up over all targets of the ghosts, in place of --ghosts.")
@options.plot
def graph(
    file: Path,
    starts: str | None,
    pattern: str | None,
    survivors: str | None,
    ghosts: str | None,
    assume_planar: bool,
    encoding: str | None,
    as_json: bool,
    matrix: bool,
    sum_ghosts: bool,
    plot: Path | None,
) -> None:
    """The weight of a coalescence on a weighted graph.

    FILE is a graph in JSON: NetworkX's node-link data, or as in the manual's guide to graphs. Given
    only the file, describe it. --plot draws the graph.

    \b
    Example, in a clone:
    ghostwalk graph docs/data/walks.json --pattern 2+1 --survivors x,y --ghosts w
    """
    spacetime = read_graph(file, encoding=encoding, assume_planar=assume_planar)
    picture(plot, diagram=True)("graph", spacetime)
    if not (matrix or sum_ghosts) and all(
        option is None for option in (starts, pattern, survivors, ghosts)
    ):
        _describe(spacetime, not assume_planar, as_json)
        return
    question = case_of(spacetime, starts, pattern, survivors, ghosts)[1:]
    weight = spacetime.weight(*question, sum_ghosts=sum_ghosts)
    entries = spacetime.matrix(*question, sum_ghosts=sum_ghosts) if matrix else None
    if entries is not None and as_json:
        print_json(as_record(weight) | matrix_record(entries))
        return
    if entries is not None:
        print(entries, end="\n\n")
    print_value(weight, as_json)


def case_of(
    spacetime: Spacetime,
    starts: str | None,
    pattern: str | None,
    survivors: str | None,
    ghosts: str | None,
) -> Case:
    if survivors is None:
        raise InputError("--survivors is missing; give a target for each block of the pattern")
    sources, targets = spacetime.sources, spacetime.targets
    xs = list(sources) if starts is None else named_vertices(starts, sources, "--starts")
    return Case(
        spacetime,
        xs,
        "+".join("1" * len(xs)) if pattern is None else pattern,
        named_vertices(survivors, targets, "--survivors"),
        named_vertices(ghosts or "", targets, "--ghosts"),
    )


def _describe(spacetime: Spacetime, check: bool, as_json: bool) -> None:
    violation = spacetime.planarity_violation() if check else None
    record: dict[str, Any] = {
        "vertices": len(spacetime.vertices),
        "edges": len(spacetime.edges),
        "sources": list(map(vertex_name, spacetime.sources)),
        "targets": list(map(vertex_name, spacetime.targets)),
        "planar": violation is None if check else None,
        "violation": violation
        and {
            "condition": violation.condition,
            "paths": [list(map(vertex_name, path)) for path in violation],
        },
    }
    if as_json:
        print_json(record)
        return
    print(f"{record['vertices']} vertices, {record['edges']} edges")
    for key in ("sources", "targets"):
        print(printable(f"{key}: {', '.join(record[key])}"))
    if violation is None:
        print("planar: yes" if check else "planar: assumed")
        return
    print(f"planar: no, these paths break {violation.condition}")
    for path in record["violation"]["paths"]:
        print("  " + printable(" -> ".join(path)))
