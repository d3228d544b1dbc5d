import math
import pickle
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import flint
import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given

import ghostwalk as gw
from graphs import oracles

q = sympy.Symbol("q")
BOARD = gw.Spacetime.checkerboard([0, 2, 4], 3)
QUESTION = BOARD.sources, [2, 1], [(1, 3), (5, 3)], [(3, 3)]


def reweighted(weights):
    return gw.Spacetime(dict(zip(BOARD.edges, weights)), BOARD.sources, BOARD.targets)


def boxed_plane_partitions(a, b, c, east=1):
    sources = [(-i, i) for i in reversed(range(a))]
    graph = gw.Spacetime.north_east(sources, [(x + b, y + c) for x, y in sources], east=east)
    return graph.weight(graph.sources, [1] * a, graph.targets)


def box(a, b, c):
    return [i + j + k + 1 for i, j, k in product(range(a), range(b), range(c))]


@pytest.mark.parametrize("sides", [(1, 1, 1), (2, 2, 2), (2, 3, 4), (5, 4, 3), (12, 12, 12)])
def test_macmahons_box_formula(sides):
    count = boxed_plane_partitions(*sides)
    assert type(count) is int
    assert count == math.prod(Fraction(hook + 1, hook) for hook in box(*sides))


@pytest.mark.parametrize("sides", [(1, 2, 2), (2, 2, 2), (3, 2, 4), (6, 2, 2)])
def test_macmahons_q_analogue(sides):
    a, b, _ = sides
    # Path i starts at height i, so the empty partition already has this weight.
    lowest = b * a * (a - 1) // 2
    found = sympy.Poly(boxed_plane_partitions(*sides, east=lambda x, y: q**y), q)
    top, bottom = (math.prod(sympy.Poly(1 - q ** (h + d), q) for h in box(*sides)) for d in (1, 0))
    assert found * bottom == top * sympy.Poly(q**lowest, q)


def test_baxter_numbers():
    def baxter(n):
        sources = [(0, 2), (1, 1), (2, 0)]
        ends = [(x, n + 1 - x) for x in range(n + 2)]
        graph = gw.Spacetime.north_east(sources, ends)
        return sum(graph.weight(sources, "1+1+1", ends[k : k + 3]) for k in range(n))

    # OEIS A001181.
    assert list(map(baxter, range(1, 10))) == [1, 2, 6, 22, 92, 422, 2074, 10754, 58202]


def test_the_probabilities_of_all_final_states_add_up_to_one():
    graph = gw.Spacetime.checkerboard([0, 2, 4], 3, left=Fraction(1, 3), right=Fraction(2, 3))
    total = sum(
        graph.weight(graph.sources, pattern, survivors, ghosts)
        for pattern in ([1, 1, 1], [2, 1], [1, 2], [3])
        for survivors in combinations(graph.targets, len(pattern))
        for ghosts in product(graph.targets, repeat=3 - len(pattern))
    )
    assert total == 1


@pytest.mark.parametrize(
    ("weight", "kind"),
    [
        (2, int),
        (np.int64(2), int),
        (sympy.Integer(2), int),
        (Fraction(2), Fraction),
        (Decimal("2"), Fraction),
        (2.0, float),
        (np.float32(2), float),
    ],
)
def test_the_type_of_the_weights_is_the_type_of_the_answer(weight, kind):
    graph = reweighted([weight] * len(BOARD.edges))
    found = graph.weight(*QUESTION)
    assert found == oracles.total_weight(dict.fromkeys(BOARD.edges, 2), *QUESTION) > 0
    impossible = graph.weight(BOARD.sources[:2], "1+1", [(3, 3), (1, 3)])
    assert impossible == 0
    entries = [entry for row in graph.matrix(*QUESTION) for entry in row]
    assert set(map(type, [found, impossible, *entries])) == {kind}


def test_a_symbol_for_each_edge():
    graph = reweighted(sympy.symbols(f"w:{len(BOARD.edges)}"))
    assert graph.weight(*QUESTION) == sympy.expand(oracles.total_weight(graph.edges, *QUESTION))


def test_symbols_mix_with_quotients_and_numbers():
    graph = gw.Spacetime.checkerboard([0, 2, 4], 3, left=1 / (1 + q), right=Fraction(1, 3))
    assert sympy.cancel(graph.weight(*QUESTION) - oracles.total_weight(graph.edges, *QUESTION)) == 0


@given(oracles.randoms)
def test_floats_of_any_sign_and_scale_keep_the_promise(rng):
    weights = [rng.uniform(-1, 1) * 10.0 ** rng.randint(-20, 20) for _ in BOARD.edges]
    exact = oracles.total_weight(dict(zip(BOARD.edges, map(Fraction, weights))), *QUESTION)
    assert abs(Fraction(reweighted(weights).weight(*QUESTION)) / exact - 1) < 1e-15


def test_floats_survive_cancellation_and_give_an_exact_zero():
    edges = {("a", "m"): 0.1, ("b", "m"): 0.3, ("m", "y"): 0.7, ("m", "z"): 0.9}
    question = ["a", "b"], "1+1", ["y", "z"]
    assert gw.Spacetime(edges, ["a", "b"], ["y", "z"]).weight(*question) == 0.0
    bypass = gw.Spacetime({**edges, ("a", "y"): -1e-250}, ["a", "b"], ["y", "z"])
    assert bypass.weight(*question) == pytest.approx(-0.27e-250, rel=1e-14, abs=0)


def test_a_zero_that_no_ball_settles():
    edges = {("a", 0): 0.1, ("b", 0): 0.3, (60, "y"): 0.7, (60, "z"): 0.9}
    graph = gw.Spacetime(edges | {(i, i + 1): 0.9 for i in range(60)}, ["a", "b"], ["y", "z"])
    assert graph.weight(["a", "b"], "1+1", ["y", "z"]) == 0.0


def test_floats_out_of_range():
    with pytest.warns(RuntimeWarning, match="too small for a float"):
        assert reweighted([1e-200] * len(BOARD.edges)).weight(*QUESTION) == 0.0
    with pytest.raises(gw.AccuracyError, match="too large for a float"):
        reweighted([1e200] * len(BOARD.edges)).weight(*QUESTION)


class Series:
    """Power series over the integers modulo 12, cut off at x^4. They do not mix with ints."""

    def __init__(self, coefficients):
        self.coefficients = [int(c) % 12 for c in [*coefficients, 0, 0, 0, 0][:4]]

    def __add__(self, other):
        return Series(np.add(self.coefficients, other.coefficients))

    def __mul__(self, other):
        return Series(np.convolve(self.coefficients, other.coefficients))

    def __neg__(self):
        return self * Series([-1])

    def __pow__(self, exponent):
        return math.prod([self] * exponent, start=Series([1]))

    def __eq__(self, other):
        return self.coefficients == other.coefficients


def test_truncated_power_series():
    lifts = [flint.fmpz_poly([i % 5 + 1, i, 6]) if i % 4 else -5 for i in range(len(BOARD.edges))]
    graph = reweighted([Series(w.coeffs()) if i % 4 else w for i, w in enumerate(lifts)])
    expected = Series(oracles.total_weight(dict(zip(BOARD.edges, lifts)), *QUESTION).coeffs())
    assert any(expected.coefficients)
    assert graph.weight(*QUESTION) == expected
    assert gw.proof.verify(graph, *QUESTION).weight == expected
    assert pickle.loads(pickle.dumps(graph)).weight(*QUESTION) == expected


@given(oracles.randoms)
def test_integers_modulo_a_composite(rng):
    lifts = [rng.randrange(360) for _ in BOARD.edges]
    found = reweighted([flint.nmod(w, 360) for w in lifts]).weight(*QUESTION)
    assert int(found) == oracles.total_weight(dict(zip(BOARD.edges, lifts)), *QUESTION) % 360


def test_a_polynomial_is_a_weight_though_it_can_be_called():
    x = flint.fmpz_poly([0, 1])
    graph = gw.Spacetime.checkerboard([0], 2, right=x)
    assert graph.weight(graph.sources, "1", [(0, 2)]) == 2 * x


def test_networkx_with_missing_weights():
    network = nx.DiGraph([("a", "m"), ("b", "m"), ("m", "y")])
    network.add_edge("m", "z", weight=7)
    network.add_node("lone")
    graph = gw.Spacetime(network, ["a", "b"], ["y", "z", "lone"])
    assert graph.weight(["a", "b"], "2", ["y"], ["z"]) == 7


def test_none_is_a_vertex_like_any_other():
    graph = gw.Spacetime({("a", "y"): 2, ("a", None): 3}, ["a"], ["y", None])
    assert graph.weight(["a", "a"], "2", ["y"], [None]) == 6
    assert graph.weight(["a", "a"], "2", [None], ["y"]) == 6


def test_the_graph_keeps_its_own_copy_of_the_edges():
    edges = {("a", "y"): 2}
    graph = gw.Spacetime(edges, ["a"], ["y"])
    edges["a", "y"] = 3
    assert graph.weight(["a"], "1", ["y"]) == 2


@pytest.mark.parametrize("weight", [2, Fraction(1, 3), 0.3, q])
def test_a_used_graph_pickles(weight):
    graph = gw.Spacetime.checkerboard([0, 2, 4], 3, left=weight)
    before = graph.weight(*QUESTION)
    assert pickle.loads(pickle.dumps(graph)).weight(*QUESTION) == before


EDGE = {("a", "y"): 1}


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (({**EDGE, ("y", "b"): 1, ("b", "a"): 1}, ["a"], ["y"]), {}, "cycle 'a' -> 'y' -> 'b'"),
        (({**EDGE, ("a", "a"): 1}, ["a"], ["y"]), {}, "cycle 'a' -> 'a'"),
        ((EDGE, ["A"], ["y"]), {}, "'A', which is not a vertex"),
        ((EDGE, ["a", "a"], ["y"]), {}, "2 times"),
        ((EDGE, {"a"}, ["y"]), {}, "in order"),
        ((EDGE, "a", ["y"]), {}, "in order"),
        ((EDGE, ["a"], []), {}, "targets is empty"),
        ((EDGE, [["a"]], ["y"]), {}, "hashable"),
        (("ay", ["a"], ["y"]), {}, "each edge a weight"),
        (({"ay": 1}, ["a"], ["y"]), {}, "not an edge"),
        ((nx.Graph(list(EDGE)), ["a"], ["y"]), {}, "must be a DiGraph"),
        ((nx.MultiDiGraph(list(EDGE)), ["a"], ["y"]), {}, "must be a DiGraph"),
        ((EDGE, ["a"], ["y"]), {"order": ["y", "a"]}, "runs the other way"),
        ((EDGE, ["a"], ["y"]), {"order": ["a", "a"]}, "each of the 2 vertices"),
        ((EDGE, ["a"], ["y"]), {"assume_planar": "no"}, "True or False"),
    ],
)
def test_bad_graphs(arguments, options, message):
    with pytest.raises(gw.InputError, match=message):
        gw.Spacetime(*arguments, **options)


@pytest.mark.parametrize(
    "weights",
    [
        *([bad] for bad in (math.nan, math.inf, True, "1/2", None, 1j, np.ones(2), sympy.oo * q)),
        [sympy.Symbol("n", commutative=False)],
        [flint.nmod(1, 6), flint.nmod(1, 7)],
        [flint.nmod(1, 6), 0.5],
        [Series([1]), q],
    ],
)
def test_bad_weights(weights):
    with pytest.raises(gw.InputError):
        gw.Spacetime({(i, i + 1): w for i, w in enumerate(weights)}, [0], [1])


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (([], "1", []), "starts is empty"),
        (([(1, 1)], "1", [(1, 3)]), "not one of the graph's sources"),
        (([(0, 0)], "1", [(1, 1)]), "not one of the graph's targets"),
        (([(2, 0), (0, 0)], "2", [(1, 3)], [(1, 3)]), "against the order"),
        (([(0, 0)], "2", [(1, 3)]), "sums to 2"),
        (([(0, 0)], "1", []), "needs 1"),
        (([(0, 0), (2, 0)], "2", [(1, 3)]), "ghosts is .*needs 1"),
        (([(0, 0), (2, 0)], "1+1", [(3, 3), (1, 3)]), "order of the targets"),
    ],
)
def test_bad_questions(question, message):
    with pytest.raises(gw.InputError, match=message):
        BOARD.matrix(*question)


@pytest.mark.parametrize(
    ("builder", "arguments", "error"),
    [
        ("checkerboard", ([0, 1], 2), gw.InputError),
        ("checkerboard", ([2, 0], 2), gw.InputError),
        ("checkerboard", ([], 2), gw.InputError),
        ("checkerboard", ([0], -1), gw.InputError),
        ("checkerboard", ([0], 10**9), gw.LimitError),
        ("north_east", ([0], [(1, 1)]), gw.InputError),
        ("north_east", ([], [(1, 1)]), gw.InputError),
        ("north_east", ([(0, 0)], [(10**9, 1)]), gw.LimitError),
    ],
)
def test_bad_lattices(builder, arguments, error):
    with pytest.raises(error):
        getattr(gw.Spacetime, builder)(*arguments)


def test_answers_too_large_are_refused():
    chain = gw.Spacetime({(i, i + 1): 10**9999 for i in range(2000)}, [0], [2000])
    with pytest.raises(gw.LimitError, match="digits"):
        chain.weight([0], "1", [2000])
    symbols = gw.Spacetime.checkerboard([0], 30, left=lambda x, t: sympy.Symbol(f"w{x}_{t}"))
    with pytest.raises(gw.LimitError, match="fewer symbols"):
        symbols.weight(symbols.sources, "1", [(0, 30)])
