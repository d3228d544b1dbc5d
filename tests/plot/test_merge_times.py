"""The picture of a merge time."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import ghostwalk as gw


def drawn(*arguments, **keywords):
    return gw.plot.merge_time(gw.merge_time(*arguments, **keywords), ax=Figure().subplots())


def test_a_walk_is_a_staircase_with_its_median_marked():
    curve, median = drawn(gw.SimpleWalk(), "all", annihilation=1, ring=6).lines
    times, chances = curve.get_data()
    assert curve.get_drawstyle() == "steps-post"
    assert chances == pytest.approx(1 - 0.25 ** np.asarray(times))
    assert median.get_xydata().tolist() == [[1, 0.75]]


def test_a_wait_that_may_never_end_shows_the_runs_that_do():
    (curve,) = drawn(gw.Brownian(), [0, 1], survivors=0, annihilation=0.25).lines
    assert curve.get_ydata()[-1] == pytest.approx(0.99 * 0.25)


def test_a_wait_with_no_curve_is_refused():
    with pytest.raises(gw.InputError, match="no curve"):
        drawn(gw.Brownian(), [0, 1], survivors=0)
