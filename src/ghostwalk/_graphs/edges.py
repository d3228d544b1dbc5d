"""The forms in which a graph's weighted edges may be given."""

import sys
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import Any

from ghostwalk._errors import InputError, show
from ghostwalk._graphs import limits
from ghostwalk._graphs.algebras import Weight, checked_weight
from ghostwalk._graphs.dag import Edge, Vertex
from ghostwalk._graphs.question import vertex_list

_ONE_WAY = "direct each edge forwards in time, and add up the weights of parallel edges"


def read_edges(given: Any) -> tuple[dict[Edge, Weight], dict[Vertex, None]]:
    """A copy of the weighted edges, and the vertices in order of appearance."""
    networkx = sys.modules.get("networkx")
    lone: Iterable[Vertex] = ()
    if networkx is not None and isinstance(given, networkx.Graph):
        if not given.is_directed() or given.is_multigraph():
            raise InputError(
                f"edges is a NetworkX {type(given).__name__}, but it must be a DiGraph; {_ONE_WAY}"
            )
        lone, given = given.nodes, given.edges(data=True)
    elif is_node_link(given):
        nodes, links = node_link(given)
        lone = vertex_list(map(_tupled, nodes), "nodes")
        given = [(*map(_tupled, link[:2]), *link[2:]) for link in links]
    edges = given if isinstance(given, Mapping) else _listed(given)
    limits.EDGES.check(len(edges))
    for edge in edges:
        if not isinstance(edge, tuple) or len(edge) != 2:
            raise InputError(
                f"edges has the key {show(edge)}, which is not an edge; write it as (tail, head)"
            )
    weights = {edge: checked_weight(weight, edge) for edge, weight in edges.items()}
    return weights, dict.fromkeys(chain(lone, chain.from_iterable(weights)))


def _listed(items: object) -> dict[Edge, Any]:
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise InputError(
            f"edges is {show(items)}, but it must give each edge a weight; pass "
            "{(tail, head): weight}, a list of (tail, head, weight), or a NetworkX DiGraph"
        )
    edges: dict[Any, Any] = {}
    for item in islice(items, limits.EDGES.most + 1):
        if not isinstance(item, tuple | list) or len(item) not in (2, 3):
            raise InputError(
                f"edges holds {show(item)}, which is not an edge; write it as (tail, head, "
                "weight), or (tail, head) for the weight 1"
            )
        edge, weight = vertex_list(item[:2], "edges"), item[2] if item[2:] else 1
        if edge in edges:
            raise InputError(f"edges lists {show(edge)} twice; keep one, with the total weight")
        edges[edge] = weight.get("weight", 1) if isinstance(weight, Mapping) else weight
    return edges


def is_node_link(document: object) -> bool:
    """Whether it is meant as NetworkX's node-link data."""
    return isinstance(document, Mapping) and "nodes" in document and "version" not in document


def node_link(document: Mapping[str, Any]) -> tuple[list[Any], list[list[Any]]]:
    """The ids of the nodes, and each edge as `[from, to]` or `[from, to, weight]`."""
    if document.get("directed", True) is not True:
        raise InputError(f"the node-link graph is not directed; {_ONE_WAY}")
    nodes = _records(document, "nodes", ["id"])
    links = _records(document, "links" if "links" in document else "edges", ["source", "target"])
    keys = "source", "target", "weight"
    return [node["id"] for node in nodes], [[e[key] for key in keys if key in e] for e in links]


def _records(document: Mapping[str, Any], name: str, keys: list[str]) -> list[Mapping[str, Any]]:
    records = document.get(name)
    for record in records if isinstance(records, list) else [None]:
        if not isinstance(record, Mapping) or not all(key in record for key in keys):
            raise InputError(
                f"{name} {'is ' + show(records) if record is None else 'holds ' + show(record)}, "
                f"but in node-link data it lists objects with {' and '.join(keys)}; write the "
                "graph with NetworkX's default key names"
            )
    return list(records or ())


def _tupled(vertex: Any) -> Any:
    """JSON writes a tuple as a list."""
    return tuple(map(_tupled, vertex)) if isinstance(vertex, list) else vertex
