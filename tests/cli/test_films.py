"""Samples at several times, on rings and from random starts; and patterns on a ring."""

import csv
import json
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest

import ghostwalk as gw


def frames(text):
    header, *rows = csv.reader(text.splitlines())
    assert header == ["run", "time", "position"]
    found = defaultdict(list)
    for run, time, position in rows:
        found[int(run), time].append(position)
    return dict(found)


def test_a_film_lists_each_survivor_once_and_keeps_empty_frames(run):
    system = gw.Annihilating(gw.SimpleWalk(), [0, 2, 4], [0, 2, 30], annihilation=0.5, ring=8)
    film = frames(
        run(
            "sample --process walk --starts 0,2,4 --annihilation 1/2 --ring 8 --time 0,2,30 "
            "--runs 20 --seed 1"
        )
    )
    assert film == {
        (k, time): [str(int(y)) for y in sorted({*ends[~np.isnan(ends)]})] or [""]
        for k, history in enumerate(system.sample(20, rng=1))
        for time, ends in zip(("0", "2", "30"), history)
    }
    assert [""] in film.values()


def test_a_film_of_random_starts_needs_no_window_on_a_ring(run):
    web = gw.Web(gw.SimpleWalk(), [0, 3], initial_density=Fraction(1, 2), ring=20)
    film = frames(run("sample --process walk --initial-density 1/2 --ring 20 --time 0,3 --seed 4"))
    assert list(film.values()) == [list(map(str, ends)) for ends in web.sample(rng=4)]
    assert run("sample --process walk:p=1 --region 0:2 --time 1").split() == [
        "run,end",
        "0,1",
        "0,3",
    ]
    assert "--window is missing" in run("sample --process walk --starts all --time 1", 2)


@pytest.mark.parametrize("starts", ["0,2,4", "all"])
def test_a_run_on_a_ring_is_drawn(run, tmp_path, starts):
    run(f"simulate --process walk --starts {starts} --ring 8 --time 9 --plot a.svg")
    assert "position on a ring of 8" in (tmp_path / "a.svg").read_text()


def test_the_patterns_of_a_ring_can_be_typed_as_they_are_printed(run):
    ring = "--process walk --starts 0,2,4 --ring 6 --time 1"
    law = json.loads(run(f"patterns {ring} --json"))
    # Neighbours merge when they step towards each other; nobody does if all step one way.
    quarters = {"0/1/2", "0,1/2", "0/1,2", "2,0/1"}
    assert {key: p["exact"] for key, p in law.items()} == {"0,1,2": "0"} | dict.fromkeys(
        quarters, "1/4"
    )
    for key in law:
        assert json.loads(run(f"probability {ring} --pattern {key} --json")) == law[key]
    assert run(f"probability {ring} --pattern 2+1") == "1/4 = 0.25\n"
    assert "write it as 2,0/1" in run(f"probability {ring} --pattern 1/0,2", 2)
