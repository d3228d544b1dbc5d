"""`ghostwalk time`."""

import json

import pytest

from ghostwalk._cli import main


def run(capsys, line, status=0):
    with pytest.raises(SystemExit) as stop:
        main(["time", *line.split()])
    assert stop.value.code == status
    return capsys.readouterr()


def test_json(capsys):
    line = "--process walk --starts all --ring 6 --annihilation 1 --at 1,2 --quantiles 0.9 --json"
    found = json.loads(run(capsys, line).out)
    # Three tokens on three places become one at each step with probability 3/4.
    assert float(found["mean"]["value"]) == pytest.approx(4 / 3, rel=1e-10)
    assert float(found["std"]["value"]) == pytest.approx(2 / 3, rel=1e-10)
    assert float(found["quantiles"]["0.9"]["value"]) == 2
    assert [(row["time"], row["exact"]) for row in found["cdf"]] == [("1", "3/4"), ("2", "15/16")]


def test_an_infinite_mean_and_a_picture(capsys, tmp_path):
    out = run(capsys, f"--process brownian --starts 0,1 --plot {tmp_path / 'wait.svg'}").out
    rows = [line.split() for line in out.splitlines()]
    assert ["mean", "inf"] in rows
    assert ["quantile", "0.5", "1.099054669"] in rows
    assert 'id="median"' in (tmp_path / "wait.svg").read_text()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--process brownian --starts all", "ring"),
        ("--process brownian --starts 0,1 --survivors -1", "--survivors"),
        ("--process brownian --starts 0,1 --quantiles 50", "--quantiles"),
    ],
)
def test_bad_input(capsys, line, words):
    assert words in run(capsys, line, status=2).err
