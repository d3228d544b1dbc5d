"""Diagrams that wrap around a ring, and webs from random starts."""

import math

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.path import Path

import ghostwalk as gw


@pytest.fixture
def ax():
    return Figure().subplots()


def artists(ax, *names):
    return [artist for artist in ax.get_children() if artist.get_gid() in names]


def strokes(ax, *names):
    return [path.vertices for group in artists(ax, *names) for path in group.get_paths()]


def marked(ax, name):
    return np.sort([x for line in artists(ax, name) for x in line.get_xdata()])


def test_a_path_leaves_at_one_side_and_comes_back_at_the_other(ax):
    gw.plot.spacetime(gw.Coalescing(gw.SimpleWalk(1), [2], 3, ring=4).simulate(), ax=ax)
    assert [stroke.tolist() for stroke in strokes(ax, "heir")] == [
        [[2, 0], [3, 1], [3.5, 1.5]],
        [[-0.5, 1.5], [0, 2], [1, 3]],
    ]
    assert marked(ax, "survivor").tolist() == [1]


@pytest.mark.parametrize("process", [gw.JumpWalk(2, 1), gw.Brownian(1, 90)], ids=repr)
def test_wrapping_loses_no_length_and_adds_no_stroke(process, ax):
    """The diffusion goes several times around in each of its steps."""
    steps = None if process.lattice else 20
    run = gw.Coalescing(process, range(6), 4, ring=6).simulate(rng=1, steps=steps)
    pieces = strokes(gw.plot.spacetime(run, ax=ax), "heir", "ghost")
    assert all(np.ptp(piece[:, 0]) <= 6 + 1e-9 for piece in pieces)
    across, upward = sum(abs(np.diff(piece, axis=0)).sum(0) for piece in pieces)
    assert upward == pytest.approx(6 * 4)
    assert across == pytest.approx(abs(np.diff(run.paths)).sum(), rel=0.02)


def test_ghosts_lie_behind_and_fade_or_go(ax):
    run = gw.Annihilating(gw.SimpleWalk(), range(0, 80, 2), 50).simulate(rng=1)
    (ghosts,), (heirs,) = (artists(gw.plot.spacetime(run, ax=ax), n)[:1] for n in ("ghost", "heir"))
    assert ghosts.get_zorder() < heirs.get_zorder()
    assert min(to_rgb(ghosts.get_color()[0])) > 0.5
    bare = gw.plot.spacetime(run, ghosts=False, ax=Figure().subplots())
    assert (len(strokes(bare, "heir")), artists(bare, "ghost", "ghost-end")) == (40, [])


@pytest.mark.parametrize("time", [6, 400])
def test_the_basins_of_a_ring_hold_every_path(time, ax):
    gw.plot.web(gw.Web(gw.SimpleWalk(), time, ring=16), gw.Window(0, 15.9), rng=3, ax=ax)
    assert len(marked(ax, "wall")) == len(marked(ax, "survivor")) > 0
    for side in "even", "odd":
        outlines = {tuple(x) for o in strokes(ax, f"{side}-basins") for x in o.tolist()}
        areas = [Path(outline) for outline in strokes(ax, f"{side}-basins")]
        for x, t in (point for path in strokes(ax, f"{side}-paths") for point in path):
            if 0 <= x < 16 and t > 0 and (x, t) not in outlines:
                assert any(area.contains_point((x, t)) for area in areas)


@pytest.mark.parametrize(
    ("process", "density", "mean"),
    [
        (gw.SimpleWalk(), 0.25, 125),
        (gw.Brownian(), 0.2, 200),
        (gw.Brownian(), lambda x: x / 2000, 250),
    ],
    ids=["coins", "poisson", "rising"],
)
def test_random_starts_keep_to_their_density_and_region(process, density, mean, ax):
    web = gw.Web(process, 1, initial_density=density, region=gw.Window(0, 1000))
    starts = marked(gw.plot.web(web, gw.Window(-500, 1500), rng=1, ax=ax), "start")
    assert abs(len(starts) - mean) < 3 * math.sqrt(mean)
    assert 0 <= starts[0] < starts[-1] <= 1000
    assert not artists(ax, "wall")


def test_a_window_far_from_the_region_is_empty(ax):
    web = gw.Web(gw.Brownian(), 1, region=gw.Window(-math.inf, 0))
    assert not gw.plot.web(web, gw.Window(50, 60), ax=ax).has_data()
