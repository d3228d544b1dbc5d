"""Output survives any encoding, and each remedy names something that exists."""

import ast
import inspect
import io
import re
import sys
from pathlib import Path

import pytest

import ghostwalk as gw
from ghostwalk._cli import app, main


def run(command, monkeypatch, encoding="utf-8"):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", err)
    with pytest.raises(SystemExit) as stop:
        main(command.split())
    return stop.value.code, *(stream.buffer.getvalue().decode(encoding) for stream in (out, err))


@pytest.mark.parametrize("encoding", ["ascii", "cp1251", "cp437", "shift_jis", "utf-16"])
def test_any_encoding(encoding, monkeypatch):
    status, out, _ = run("processes", monkeypatch, encoding)
    assert (status, len(out.splitlines())) == (
        0,
        len(run("processes", monkeypatch)[1].splitlines()),
    )
    status, _, err = run("patterns --process walk --starts 0,1 --time 1", monkeypatch, encoding)
    assert status == 2
    assert re.search(r"(±|\+/-)1 walkers", err)


@pytest.mark.parametrize("encoding", ["cp1251", "cp437"])
def test_all_help_in_a_legacy_code_page(encoding, monkeypatch):
    assert {run(f"{name} --help", monkeypatch, encoding)[0] for name in app.commands} == {0}


@pytest.mark.parametrize(
    "question", ["intensity --points 99", "cdf --bounds -99", "density --pattern 1 --survivors 99"]
)
def test_the_remedy_for_an_underflow_is_an_option_of_that_command(question, monkeypatch):
    command = f"{question} --process brownian --starts 0 --time 1"
    options = re.findall(r"--\w+", run(command, monkeypatch)[2])
    assert options
    for option in options:
        status, out, err = run(f"{command} {option} {'5' * (option == '--digits')}", monkeypatch)
        assert (status, err) == (0, "")
        assert out.strip() not in ("0", "0.0")


def remedies():
    """The words after the last semicolon of each message in the source."""
    for path in Path(gw.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = getattr(getattr(node, "func", None), "id", "")
            if name in ("InputError", "AccuracyError", "LimitError", "Limit", "warn") and node.args:
                parts = getattr(node.args[-1], "values", [node.args[-1]])
                words = [part.value for part in parts if isinstance(part, ast.Constant)]
                yield " ".join(map(str, words)).rpartition(";")[2]


def test_every_option_keyword_and_method_in_a_remedy_exists():
    public = [getattr(gw, name) for name in gw.__all__]
    members = [
        m for thing in public if inspect.isclass(thing) for _, m in inspect.getmembers(thing)
    ]
    functions = [thing for thing in public + members if inspect.isfunction(thing)]
    known = {*gw.__all__, *(name for thing in public for name in dir(thing))}
    known |= {name for function in functions for name in inspect.signature(function).parameters}
    known |= {name for c in app.commands.values() for option in c.params for name in option.opts}
    pattern = r"--[a-z-]+|\b[a-z]+(?:_[a-z]+)+\b|\b[a-z]{3,}(?==)|\b[A-Z][a-z]+(?:Walk|Brownian)\b"
    named = {word for remedy in remedies() for word in re.findall(pattern, remedy)}
    assert len(named) > 10
    assert named - known <= {"start"}  # a column, as in start=x0
