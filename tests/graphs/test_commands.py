import json
from pathlib import Path

import pytest

from ghostwalk._cli import main

DATA = Path(__file__).parents[2] / "docs" / "data"
WALKS, LAZY = DATA / "walks.json", DATA / "lazy.json"


@pytest.fixture
def run(capsys):
    def run(*words, code=0):
        with pytest.raises(SystemExit) as caught:
            main(list(map(str, words)))
        printed = capsys.readouterr()
        assert (caught.value.code or 0) == code, printed.err
        return printed.err if code else printed.out

    return run


@pytest.fixture
def write(tmp_path):
    def write(edges, sources, targets):
        path = tmp_path / "graph.json"
        document = {"version": 1, "edges": edges, "sources": sources, "targets": targets}
        path.write_text(json.dumps(document))
        return path

    return write


def test_graph_describes_a_file(run):
    assert run("graph", WALKS).endswith("planar: yes\n")
    assert run("graph", LAZY, "--assume-planar").endswith("planar: assumed\n")
    assert "break P1\n  0:0 -> 1:1\n  1:0 -> 0:1\n" in run("graph", LAZY)
    record = json.loads(run("graph", LAZY, "--json"))
    assert (record["planar"], record["violation"]["condition"]) == (False, "P1")


def test_graph_gives_a_weight(run, write):
    path = write(
        [["a", "m", "1/2"], ["b", "m", 0.5], ["m", "y"], ["m", "z", -3]], ["a", "b"], ["y", "z"]
    )
    question = "graph", path, "--pattern", "2", "--survivors", "y", "--ghosts", "z"
    assert run(*question) == "-3/4 = -0.75\n"
    assert json.loads(run(*question, "--json")) == {"value": "-0.75", "exact": "-3/4"}
    assert json.loads(run(*question, "--matrix", "--json"))["matrix"] == [
        ["1/2", "3/2"],
        ["1/2", "0"],
    ]
    assert run("graph", WALKS, "--starts", "a", "--survivors", "x") == "p/2\n"


def test_a_long_coefficient_is_printed(run, write):
    path = write([["a", "y", "1e5000*q"]], ["a"], ["y"])
    assert run("graph", path, "--survivors", "y") == "1" + "0" * 5000 + "*q\n"


def test_names_cannot_control_the_terminal(run, write):
    name = "\x1b[2Ja"
    path = write([[name, "y"]], [name], ["y"])
    for printed in run("graph", path), run("explain", path, "--survivors", "y"):
        assert "\x1b" not in printed
        assert "\\x1b[2Ja" in printed


def test_explain_shows_what_cancels_and_what_survives(run):
    case = "--starts 0,2,4 --time 2 --pattern 2+1 --survivors 2,4 --ghosts 2"
    text = run("explain", *case.split())
    assert "Cancelling pair 1: I2 and I3 cross at 3:1, but the pattern keeps them apart." in text
    assert text.count("Cancelling pair") == 1
    assert text.count("Surviving casting") == 3
    assert text.endswith("Z = det M = 3\n")


def test_the_built_in_case_has_something_to_teach(run):
    record = json.loads(run("explain", "--json"))
    assert any(entry.startswith("-") for row in record["matrix"] for entry in row)
    assert len({*record["survivors"], *record["ghosts"]}) == 3
    (pair,) = record["cancelling"]
    assert f"ghost {pair['junction']}" in pair["castings"][0]["roles"]
    assert f"neither is ghost {pair['junction']}" in run("explain")


def test_graph_sums_over_ghosts_and_draws(run, write, tmp_path):
    path = write([["a", "m"], ["b", "m"], ["m", "y", 5], ["m", "z", 7]], ["a", "b"], ["y", "z"])
    question = "graph", path, "--pattern", "2", "--survivors", "y"
    assert run(*question, "--sum-ghosts", "--plot", tmp_path / "a.tex") == f"{5 * (5 + 7)}\n"
    assert "{7}" in (tmp_path / "a.tex").read_text()
    assert "with --sum-ghosts" in run(*question, code=2)


def test_explain_as_json_on_the_checkerboard(run):
    case = "explain", "--starts", "-2,0", "--time", 2, "--survivors", "-2,0", "--json"
    record = json.loads(run(*case))
    assert (record["matrix"], record["exact"]) == ([["2", "1"], ["1", "2"]], "3")
    (pair,) = record["cancelling"]
    assert (pair["vertex"], [c["sign"] for c in pair["castings"]]) == ("-1:1", [1, -1])
    assert len(record["surviving"]) == 3
    assert len(json.loads(run(*case, "--show", 1))["surviving"]) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("graph", "absent.json"), "cannot be read"),
        (("graph", LAZY, "--survivors", "0:1,1:1"), "not planar"),
        (("graph", WALKS, "--pattern", "3"), "--survivors is missing"),
        (("graph", WALKS, "--survivors", "x,k"), "--survivors holds 'k'"),
        (("graph", WALKS, "--survivors", "x\ny"), "not a list"),
        (("explain", WALKS, "--time", 2), "leave it out"),
        (("explain", "--starts", "0,2"), "needs --starts, --time and --survivors"),
        (("explain", "--starts", "0,1", "--time", 2, "--survivors", "0,1"), "parity"),
        (("explain", "--starts", "0,2", "--time", 40, "--survivors", "0,2"), "past the limit"),
    ],
)
def test_bad_input_exits_with_one_message(run, words, message):
    printed = run(*words, code=2)
    assert message in printed
    assert printed.count("\n") == 1
