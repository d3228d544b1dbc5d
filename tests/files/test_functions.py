"""Formulas in x: what they mean, and that no text does more than raise `InputError`."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ghostwalk as gw
from ghostwalk._cli import main, processes
from ghostwalk._files.functions import parse_function

X = np.array([0.25, 1.5])


@pytest.mark.parametrize(
    ("text", "want"),
    [
        ("x-x^3", X - X**3),
        ("-x^2", -(X**2)),
        ("2^-x", 2**-X),
        ("x**2^3", X**8),
        ("1/x/2", 0.5 / X),
        ("sqrt(1 + x²)", np.hypot(1, X)),
        ("sin(2*pi*x)^2 − e^x", np.sin(2 * np.pi * X) ** 2 - np.exp(X)),
        ("abs(x-1)^(1/2)", np.sqrt(abs(X - 1))),
    ],
)
def test_meaning(text, want):
    assert pickle.loads(pickle.dumps(parse_function(text, "drift")))(X) == pytest.approx(want)


def test_constants_are_numbers_and_rationals_stay_exact():
    found = [parse_function(text, "sigma") for text in ("0.1", "(1/3)^2", "2*pi", "4^0.5")]
    assert found == [Fraction(1, 10), Fraction(1, 9), 2 * np.pi, 2]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "2x",
        "y",
        "sin x",
        "x.real",
        "__import__('os')",
        "(x",
        "1/(1-1)",
        "nan",
        "x" + "^x" * 99,
        "x+" * 900 + "x",
    ],
)
def test_refusals(text):
    with pytest.raises(gw.InputError, match="drift"):
        parse_function(text, "drift")


WORDS = [
    *"x()+-*/^,=. 0129eπ²",
    "**",
    "1e999",
    "sin(",
    "log(",
    "pi",
    "inf",
    ",lo=",
    ",sigma=",
    ",walls=",
]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(WORDS) | st.characters(), max_size=12).map("".join))
def test_fuzz(text):
    try:
        process = processes.build(f"diffusion:drift={text}", {})
    except gw.InputError:
        return
    assert not callable(process.drift) or process.drift(X).shape == X.shape


def test_on_the_command_line(capsys):
    process = "diffusion:drift=x-x^3,sigma=1/2,lo=-2,hi=pi,walls=absorb,reflect"
    question = ["--starts", "-1,0", "--time", "1", "--pattern", "2", "--json"]
    with pytest.raises(SystemExit, match="0"):
        main(["probability", "--process", process, *question])
    twin = gw.Diffusion(lambda x: x - x**3, 0.5, -2, np.pi, ("absorb", "reflect"))
    want = gw.Coalescing(twin, [-1, 0], 1).probability("2")
    assert float(json.loads(capsys.readouterr().out)["value"]) == pytest.approx(want, rel=1e-10)
