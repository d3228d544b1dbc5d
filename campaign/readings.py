"""What a case's line of Python calls to turn samples and expressions into numbers."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

import ghostwalk as gw


def specialised(question, value):
    """The answers to `question(symbol)`, with a rational in place of the symbol."""
    import sympy

    def number(expression):
        rational = sympy.sympify(expression).subs(symbol, sympy.Rational(value))
        return Fraction(int(rational.p), int(rational.q))

    answers = question(symbol := sympy.Symbol("p"))
    if isinstance(answers, dict):
        return {key: number(answer) for key, answer in answers.items()}
    return list(map(number, answers))


def survivors(system, runs, seed, window=None):
    """The increasing tuple of survivors in each of some runs."""
    rng = np.random.default_rng(seed)
    if isinstance(system, gw.Web):
        return [tuple(system.sample(window, rng=rng).tolist()) for _ in range(runs)]
    rows = system.sample(runs, rng=rng).tolist()
    return [tuple(sorted({y for y in row if not math.isnan(y)})) for row in rows]


def frequencies(rows):
    return {row: times / len(rows) for row, times in Counter(rows).items()}


def signed_counts(rows, theta, spans):
    """For each span, the mean of (-θ) to the number of survivors in it, scaled into [0, 1]."""
    theta, runs = float(theta), np.repeat(np.arange(len(rows)), list(map(len, rows)))
    ends = np.array([y for row in rows for y in row])
    counts = [
        np.bincount(runs[(lo < ends) & (ends <= hi)], minlength=len(rows)) for lo, hi in spans
    ]
    return [float(np.mean(((-theta) ** count + theta) / (1 + theta))) for count in counts]
