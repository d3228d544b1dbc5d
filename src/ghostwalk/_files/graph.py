"""Graphs in JSON: our version 1, and NetworkX's node-link data. See docs/guides/graphs.md."""

import csv
import difflib
import json
import re
import unicodedata
from collections import Counter
from functools import cache
from typing import Any, NoReturn

from ghostwalk._errors import InputError, show
from ghostwalk._files.text import FilePath, file_name, read_text
from ghostwalk._files.weights import parse_weight
from ghostwalk._graphs import limits
from ghostwalk._graphs.dag import Edge, Vertex
from ghostwalk._graphs.edges import is_node_link, node_link
from ghostwalk._graphs.spacetime import Spacetime

VERSION = 1

_REQUIRED = ("version", "sources", "targets", "edges")
_KEYS = (*_REQUIRED, "description")
_INTEGER = re.compile(r"(-?[0-9]{1,18})(?:\.0*)?")


class _Numeral(str):
    """A JSON number, kept as it was written so that 0.3 means exactly 3/10."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def read_graph(
    path: FilePath, *, encoding: str | None = None, assume_planar: bool = False
) -> Spacetime:
    """The graph in a JSON file.

    Raises:
        InputError: If the file cannot be read or breaks the format. The message names the place.
    """
    text = read_text(path, encoding)
    try:
        document = _json(text)
        if is_node_link(document):
            return _graph(_of_node_link(document), assume_planar)
        return _graph(_checked(document), assume_planar)
    except InputError as error:
        raise type(error)(f"{file_name(path)}: {error}") from None


def vertex_name(vertex: Vertex) -> str:
    """What the command line calls a vertex: `[2, 0]` in a file is `2:0`."""
    return ":".join(map(str, vertex)) if isinstance(vertex, tuple) else str(vertex)


def named_vertices(text: str, among: tuple[Vertex, ...], option: str) -> list[Vertex]:
    """The vertices in a comma-separated list. A name with a comma goes in double quotes."""
    known = {vertex_name(vertex): vertex for vertex in among}
    try:
        (names,) = csv.reader([text.strip()], skipinitialspace=True)
    except csv.Error:
        raise InputError(
            f"{option} is {show(text)}, which is not a list; give names on one line, like a,b,c"
        ) from None
    for name in map(_tidy, names):
        if name not in known:
            raise InputError(
                f"{option} holds {show(name)}, which is not among the vertices it may name; "
                f"choose from {show(list(known))}"
            )
    return [known[_tidy(name)] for name in names]


def _tidy(name: str) -> str:
    """Names that look the same are the same: outer spaces and the form of accents do not count."""
    return unicodedata.normalize("NFC", name).strip()


def _json(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError("the file is empty; give one that holds a graph in JSON")
    try:
        document = json.loads(
            text,
            object_pairs_hook=_without_repeats,
            parse_int=_Numeral,
            parse_float=_Numeral,
            parse_constant=_Numeral,
        )
    except json.JSONDecodeError as error:
        rest = text[error.pos : error.pos + 20].partition("\n")[0]
        found = show(rest) if rest else "the end of the line"
        raise InputError(
            f"line {error.lineno}, column {error.colno}, at {found}, is not JSON ({error.msg}); "
            "use straight double quotes, and no comments, code fences or comma after a last item"
        ) from None
    except RecursionError:
        raise InputError("the lists are nested too deeply for a graph file; flatten them") from None
    if not isinstance(document, dict):
        raise InputError(
            f"the file holds {show(document)}, but a graph is an object; "
            'write {"version": 1, "sources": [...], "targets": [...], "edges": [...]}'
        )
    return document


def _of_node_link(document: dict[str, Any]) -> dict[str, Any]:
    """The graph in our format. Unless it names its ends, they are in the order of its nodes."""
    nodes, edges = node_link(document)
    named = document["graph"] if isinstance(document.get("graph"), dict) else {}
    names = [vertex_name(_vertex(node)) for node in nodes]
    found = {"edges": edges}
    for key, end in ("sources", 1), ("targets", 0):
        inner = {vertex_name(_vertex(edge[end])) for edge in edges}
        found[key] = named.get(key, [node for node, name in zip(nodes, names) if name not in inner])
    return found


def _checked(document: dict[str, Any]) -> dict[str, Any]:
    # The version goes first: a later one may have keys that this reader does not know.
    if "version" in document and _integer(document["version"]) != VERSION:
        raise InputError(
            f"version is {show(document['version'])}, but this ghostwalk reads version {VERSION}; "
            "correct it, or upgrade ghostwalk"
        )
    for key in document:
        if key not in _KEYS:
            near = difflib.get_close_matches(key[:40].lower().strip(), _KEYS, 1)
            remedy = f"rename it {show(near[0])}" if near else "remove it, or use 'description'"
            raise InputError(f"the key {show(key)} is not part of the format; {remedy}")
    for key in _REQUIRED:
        if key not in document:
            raise InputError(
                f"the key {show(key)} is missing; a graph file has version (which is {VERSION}), "
                "sources, targets and edges"
            )
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = dict(pairs)
    if len(document) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the key {show(key)} is repeated, and one value would be lost; keep one")
    return document


def _integer(value: object) -> int | None:
    match = _INTEGER.fullmatch(value) if isinstance(value, str) else None
    return int(match[1]) if match else None


def _graph(document: dict[str, Any], assume_planar: bool) -> Spacetime:
    for key in ("sources", "targets", "edges"):
        if not isinstance(document[key], list):
            raise InputError(f"{key} is {show(document[key])}, but it must be a list; use [...]")
    limits.EDGES.check(len(document["edges"]))
    by_name: dict[str, Vertex] = {}
    weight = cache(parse_weight)

    def vertex(written: object) -> Vertex:
        # One name is one vertex, however it is spelled: 7 and "7", or [2, 0] and "2:0".
        found = _vertex(written)
        return by_name.setdefault(vertex_name(found), found)

    edges: dict[Edge, Any] = {}
    for number, item in enumerate(document["edges"], 1):
        try:
            if not isinstance(item, list) or len(item) not in (2, 3):
                raise InputError(f"it is {show(item)}; write [from, to] or [from, to, weight]")
            edge, written = (vertex(item[0]), vertex(item[1])), item[2] if item[2:] else "1"
            if edge in edges:
                raise InputError(f"{show(edge)} is listed twice; keep one, with the total weight")
            if not isinstance(written, str):
                raise InputError(
                    f'the weight is {show(written)}; write a number, or a formula like "2*q^3"'
                )
            edges[edge] = weight(str(written))
        except InputError as error:
            raise type(error)(f"edge {number}: {error}") from None
    sources, targets = (list(map(vertex, document[key])) for key in ("sources", "targets"))
    return Spacetime(edges, sources, targets, assume_planar=assume_planar)


def _vertex(written: object) -> Vertex:
    def part(value: object) -> str | int:
        if isinstance(value, _Numeral):
            integer = _integer(value)
            return refuse() if integer is None else integer
        return (isinstance(value, str) and _tidy(value)) or refuse()

    def refuse() -> NoReturn:
        raise InputError(
            f"{show(written)} is not a vertex; write a name, a whole number of up to 18 digits, "
            "or a list of those like [2, 0]"
        )

    return tuple(map(part, written)) if isinstance(written, list) and written else part(written)
