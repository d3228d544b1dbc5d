"""Curves against time, labels, and that each plotted law adds up to what it should."""

import math
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

import ghostwalk as gw


@pytest.fixture
def ax():
    return Figure().subplots()


def curves(ax):
    return [line.get_data() for line in ax.lines if line.get_gid() == "curve"]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def total(ax, step=0):
    """What the picture says in all: over its sites or under its line, and in its dots."""
    ((x, y),) = curves(ax)
    dots = sum(line.get_ydata()[0] for line in ax.lines if line.get_gid() == "atom")
    if step:
        return dots + np.interp(np.arange(x[0], x[-1] + 1, step), x, y).sum()
    return dots + np.diff(x) @ (y[1:] + y[:-1]) / 2


@pytest.mark.parametrize(
    ("web", "step"),
    [
        (gw.Web(gw.JumpWalk(), 10**4), 1),
        (gw.Web(gw.JumpWalk(), 0.5, initial_density=0.05), 1),
        (gw.Web(gw.SimpleWalk(), 3, ring=8), 2),
        (gw.Web(gw.JumpWalk(), 1, ring=5, annihilation=0.5), 1),
        (gw.Web(gw.Brownian(), 0, initial_density=2), 0),
        (gw.Web(gw.Brownian(), 1, ring=3), 0),
    ],
    ids=repr,
)
def test_a_gap_law_adds_up_to_one(web, step, ax):
    assert 0.99 < total(gw.plot.gaps(web, ax=ax), step) < 1.002


def test_no_gap_of_an_annihilating_jump_web_is_skipped(ax):
    ((x, y),) = curves(gw.plot.gaps(gw.Web(gw.JumpWalk(), 5, annihilation=1), ax=ax))
    assert x.tolist() == list(range(1, len(x) + 1))
    assert len(x) > 48
    assert 0.99 < y.sum() < 1


@pytest.mark.parametrize(
    ("system", "window", "step", "survivors"),
    [
        (gw.Coalescing(gw.Brownian(), [0, 1], 1), (-7, 8), 0, 1 + math.erf(0.5)),
        (gw.Coalescing(gw.AbsorbedBrownian(), [1], 1), (-1, 8), 0, 1),
        (gw.Coalescing(gw.Brownian(0.01, 10.3), [0], 1, ring=4), (-4, 4), 0, 2),
        (gw.Coalescing(gw.OrnsteinUhlenbeck(sigma=0.01), [-70, 9], 1), (-99, 99), 0, 2),
        (gw.Coalescing(gw.JumpWalk(), [7, 500_001], 2), (-(10**6), 10**6), 1, 2),
        (gw.Annihilating(gw.SimpleWalk(), [0, 2], 1), (-9, 9), 2, 1.5),
    ],
    ids=repr,
)
def test_a_profile_adds_up_to_the_mean_count(system, window, step, survivors, ax):
    gw.plot.intensity(system, gw.Window(*window), ax=ax)
    assert total(ax, step) == pytest.approx(survivors, rel=3e-3)


def test_laws_against_time_add_up_to_one():
    walkers = gw.Coalescing(gw.SimpleWalk(), range(0, 12, 2), [0, 1, 5])
    for law, name in (
        (walkers.count_distribution(), "6 survivors"),
        (walkers.patterns(), "the other 26"),
    ):
        ax = gw.plot.curve(walkers.time, law, ax=Figure().subplots())
        assert sum(y for _, y in curves(ax)) == pytest.approx([1, 1, 1], abs=1e-4)
        assert legend(ax)[-1] == name


@pytest.mark.parametrize(
    ("times", "values", "scales"),
    [
        ([100, 1, 10], [0.01, 1, 0.1], ("log", "log")),
        ([1, 10, 100], [1, 0.5, 0], ("log", "linear")),
        (range(1, 200), np.arange(1, 200) ** -1.0, ("linear", "linear")),
        ([0, 10, 1000], [Fraction(1, 2)] * 3, ("linear", "linear")),
    ],
)
def test_scales_follow_the_times(times, values, scales, ax):
    ((x, y),) = curves(gw.plot.curve(times, values, ax=ax))
    assert list(zip(x, y)) == sorted(zip(times, values))
    assert (ax.get_xscale(), ax.get_yscale()) == scales


def test_labels_gather_in_one_legend_and_stay_text(ax):
    web = gw.Web(gw.Brownian(), [1, 4])
    gw.plot.gaps(web, label="$\\bad{$", ax=ax)
    gw.plot.intensity(gw.Web(gw.Brownian(), 1), gw.Window(0, 1), label="flat", ax=ax)
    gw.plot.curve([1, 2], [[0, 1], [1, 0]], label=["up", "down"], ax=ax)
    assert legend(ax) == ["$\\bad{$, time 1", "$\\bad{$, time 4", "flat", "up", "down"]
    assert len({line.get_color() for line in ax.lines}) == 5
    ax.figure.draw_without_rendering()


def test_a_second_law_is_marked_on_the_rows_of_the_first(ax):
    gw.plot.law({(2,): 0.25, (1, 1): 0.75}, label="early", ax=ax)
    gw.plot.law({(2,): 0.875, (1, 1): 0.125}, label="late", ax=ax)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["1+1", "2"]
    assert ax.lines[0].get_xydata().tolist() == [[0.125, 0], [0.875, 1]]
    assert sorted(legend(ax)) == ["early", "late"]
