"""Several times, points and windows: tables, JSON and CSV that agree with closed forms."""

import csv
import json
import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.special import erfc, ive

import ghostwalk as gw
from ghostwalk._cli import lists

WALK = "--process walk --starts 0,2,4"
WEB = "--process brownian --starts all"


def column(text, key="value"):
    return np.array([float(row[key]) for row in json.loads(text)])


@pytest.mark.parametrize(
    "question",
    [
        f"probability {WALK} --pattern 2+1",
        f"probability {WALK} --annihilation 1 --survivors 2",
        f"density {WALK} --pattern 3 --survivors 2 --log",
        f"merge {WALK} --pairs 0,1",
        f"cdf {WALK} --bounds 0,2,inf --digits 20",
        f"count {WALK} --mean",
        f"intensity {WALK} --points 0,2",
        f"empty {WALK} --windows 0:2",
        f"gaps {WEB} --gaps 1,2",
        f"walls {WEB} --walls 0 --survivors -1,1",
    ],
)
def test_a_curve_is_the_single_answers_in_the_order_given(run, question):
    singles = [{"time": t} | json.loads(run(f"{question} --time {t} --json")) for t in "42"]
    assert json.loads(run(f"{question} --time 4,2 --json")) == singles
    printed = [line.split()[:2] for line in run(f"{question} --time 4,2").splitlines()[1:]]
    assert printed == [[row["time"], row["value"]] for row in singles]


def test_the_decay_of_a_jump_web(run):
    out = run("concentration --process jump --starts all --time log:0.1:1e3:5 --json")
    t = column(out, "time")
    assert t.tolist() == [0.1, 1, 10, 100, 1000]
    assert column(out) == pytest.approx(ive(0, 4 * t) + ive(1, 4 * t), rel=1e-10)


def test_a_uniform_walk_is_asked_on_the_sites_of_each_time(run):
    assert run("concentration --process walk --starts all --time 1,2").split() == [
        *("time", "concentration", "exact", "1", "0.75", "3/4", "2", "0.625", "5/8")
    ]


def test_a_profile_as_csv(run, tmp_path):
    lone = "concentration --process brownian --starts 0 --time 1,1/4 --points -0.1,0,...,0.2"
    assert run(f"{lone} -o a.csv") == ""
    text = (tmp_path / "a.csv").read_text()
    assert text == run(f"{lone} -o -")
    header, *rows = csv.reader(text.splitlines())
    t, x, value = np.array(rows, float).T
    assert header == ["time", "position", "concentration"]
    assert (t.tolist(), x.tolist()) == ([1] * 4 + [0.25] * 4, [-0.1, 0, 0.1, 0.2] * 2)
    assert value == pytest.approx(np.exp(-(x**2) / 2 / t) / np.sqrt(2 * math.pi * t), rel=1e-10)


def test_a_law_at_each_time(run):
    assert run("count --process walk --starts 0,2 --time 0,1 -o -").split() == [
        "time,survivors,probability,exact",
        *("0,1,0,0", "0,2,1,1", "1,1,0.25,1/4", "1,2,0.75,3/4"),
    ]


def test_long_fractions_are_kept_for_programs_only(run):
    question = f"merge {WALK} --pairs 0,1 --time 1,200"
    assert "/" not in run(question)
    want = gw.Coalescing(gw.SimpleWalk(), [0, 2], 200).probability("2")
    assert Fraction(run(f"{question} -o -").split(",")[-1]) == want


def test_each_window_and_each_gap(run):
    g = np.array([1, 2, 3])
    for question, want in (
        ("empty --each --windows 0:1,0:2,0:3", erfc(g / 2)),
        ("count --mean --window 0:1,0:2,0:3", g / math.sqrt(math.pi)),
        ("gaps --each --gaps 1,2,3", g / 2 * np.exp(-(g**2) / 4)),
    ):
        assert column(run(f"{question} {WEB} --time 1 --json")) == pytest.approx(want, rel=1e-10)


@pytest.mark.parametrize(
    ("options", "exact"),
    [
        ("--initial-density 1/2 --points 1", "7/16"),  # 1 - (3/4)²
        ("--region :0 --points 1", "1/2"),  # only the walker from 0 gets there
        ("--starts 0,2 --ring 4 --points -1", "3/4"),
    ],
)
def test_starts_and_rings(run, options, exact):
    assert run(f"concentration --process walk --time 1 {options}").split()[-1] == exact


def test_a_density_that_is_a_formula(run):
    """Only the walkers from 0 and 2 can reach 1, and each does so half the time."""
    out = run("concentration --process walk --initial-density 1/(2+x^2) --time 1 --points 1 --json")
    assert column(out) == pytest.approx([1 - (1 - 1 / 4) * (1 - 1 / 12)], rel=1e-10)


def test_logarithmic_times():
    assert lists.times("log:1:10", "t") == [1, *map(Fraction, ["1.58", "2.51", "3.98", "6.31"]), 10]
    assert lists.times("log:1:10:11", "t", steps=True) == [1, 2, 3, 4, 5, 6, 8, 10]
    dense = lists.times("log:1/3:0.34:500", "t")
    assert (len(dense), dense[0]) == (500, Fraction(1, 3))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"merge {WALK} --pairs 0,1 --time 1 --plot a.png", "give several"),
        (f"matrix {WALK} --pattern 3 --survivors 2 --time 2,4", "--time lists 2 times"),
        (f"count {WALK} --time 1:10", "log:1:1e4"),
        (f"count {WALK} --time log:0:10", "positive time"),
        (f"count {WALK} --time log:1:10:1e9", "past the limit"),
        (f"count {WALK} --time 1 -o missing/a.csv", "cannot be written"),
        (f"count {WALK} --time 1 --region 0:4", "give --starts all"),
        (f"concentration {WALK} --time 1", "--points is missing"),
        (f"concentration {WALK} --time 1 --points ''", "at least one"),
        ("count --process walk --time 1", "--starts is missing"),
        (f"count {WEB} --time 1 --window :2", "--window is -inf:2"),
        (f"count {WEB} --time 1", "with --region or --ring"),
        (f"count {WEB} --time 1 --initial-density -1", "--initial-density is -1"),
        (f"count {WEB} --time 1 --initial-density y", "has the name 'y'"),
        (f"count {WEB} --time 0 --initial-density x --window -2:-1", "--initial-density(-"),
        (f"gaps {WEB} --time 1 --gaps 1,2 --annihilation 1", "--each for a curve, or set --annih"),
        ("count --process ou --starts 0 --time 1 --ring 7", "mean=0)"),
        (f"count {WALK} --time 'ring= a Window'", "'ring= a Window'"),
    ],
)
def test_refusals_speak_of_options(run, command, message):
    assert message in run(command, 2)


@pytest.mark.parametrize(
    ("question", "word"),
    [
        (f"concentration {WEB}", "concentration"),
        (f"concentration {WALK} --points -2,0,2", "time 4"),
        (f"count {WALK}", "3 survivors"),
    ],
)
def test_pictures_of_several_times(run, tmp_path, question, word):
    run(f"{question} --time 2,4 --plot a.svg")
    assert f"<!-- {word} -->" in (tmp_path / "a.svg").read_text()


def test_a_question_loads_no_other_subcommand():
    code = (
        "import atexit, sys; from ghostwalk._cli import main\n"
        "atexit.register(lambda: print(*sys.modules))\n"
        f"main('probability {WALK} --time 2 --pattern 3'.split())"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "ghostwalk._cli.questions" in loaded
    unneeded = "_cli.draws", "_cli.fit", "_cli.graphs", "_cli.survivors", "plot", "_files"
    assert not {f"ghostwalk.{name}" for name in unneeded} & set(loaded)
