"""Every form of a graph's edges gives the same graph, and ghosts can be summed over."""

import json
from fractions import Fraction
from itertools import combinations, product

import networkx
import pytest
import sympy

import ghostwalk as gw
from ghostwalk._files.graph import read_graph

BOARD = gw.Spacetime.checkerboard([0, 2, 4], 2, left=lambda x, t: x + 3 * t + 2)
TRIPLES = [(*edge, weight) for edge, weight in BOARD.edges.items()]
DIGRAPH = networkx.DiGraph(sources=BOARD.sources, targets=BOARD.targets)
DIGRAPH.add_weighted_edges_from(TRIPLES)


def node_link(graph, key="edges"):
    return json.loads(json.dumps(networkx.node_link_data(graph, edges=key)))


@pytest.mark.parametrize(
    "edges",
    [
        TRIPLES,
        (list(item if item[2] != 1 else item[:2]) for item in TRIPLES),
        DIGRAPH.edges(data=True),
        node_link(DIGRAPH),
        node_link(DIGRAPH, "links"),
    ],
)
def test_forms_of_edges(edges):
    assert gw.Spacetime(edges, BOARD.sources, BOARD.targets).edges == BOARD.edges


def test_a_node_link_file(tmp_path):
    (path := tmp_path / "a.json").write_text(json.dumps(node_link(DIGRAPH)))
    read = read_graph(path)
    assert (read.edges, read.sources, read.targets) == (BOARD.edges, BOARD.sources, BOARD.targets)
    unnamed = networkx.DiGraph([("b", "m", {"weight": 0.1}), ("a", "m"), ("m", "z"), ("m", "y")])
    path.write_text(json.dumps(node_link(unnamed)))
    read = read_graph(path)
    assert (read.sources, read.targets) == (("b", "a"), ("z", "y"))
    assert read.edges["b", "m"] == Fraction(1, 10)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([("a", "y", 1), ("a", "y", 2)], "twice"),
        (["ay"], "not an edge"),
        ([(["a"], "y")], "hashable"),
        (7, "a list of"),
        (node_link(networkx.Graph([("a", "y")])), "not directed"),
        (node_link(networkx.MultiDiGraph([("a", "y")] * 2)), "twice"),
        ({"nodes": [{"name": "a"}], "links": []}, "objects with id"),
        ({"nodes": []}, "source and target"),
    ],
)
def test_bad_edges(edges, message):
    with pytest.raises(gw.InputError, match=message):
        gw.Spacetime(edges, ["a"], ["y"])


@pytest.mark.parametrize("pattern", [(3,), (2, 1), (1, 2), (1, 1, 1)])
def test_the_sum_over_ghosts_is_the_weight_of_all_performances(pattern):
    for survivors in combinations(BOARD.targets, len(pattern)):
        question = BOARD.sources, pattern, survivors
        want = sum(
            performance.weight
            for ghosts in product(BOARD.targets, repeat=3 - len(pattern))
            for performance in gw.proof.performances(BOARD, *question, ghosts)
        )
        assert BOARD.weight(*question, sum_ghosts=True) == want


@pytest.mark.parametrize("p", [sympy.Symbol("p"), 0.25])
def test_with_probabilities_the_sum_is_the_law_of_the_survivors(p):
    graph = gw.Spacetime.checkerboard([0, 2, 4], 3, left=1 - p, right=p)
    got = graph.weight(graph.sources, "2+1", [(1, 3), (5, 3)], sum_ghosts=True)
    want = gw.Coalescing(gw.SimpleWalk(p), [0, 2, 4], 3).probability("2+1", [1, 5])
    assert got == (pytest.approx(want, rel=1e-10) if p == 0.25 else sympy.expand(want))
    with pytest.raises(gw.InputError, match="leave ghosts out"):
        graph.weight(graph.sources, "3", [(1, 3)], [(1, 3)] * 2, sum_ghosts=True)
