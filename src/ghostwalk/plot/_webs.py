"""A simulated web, with its basins and walls."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ghostwalk._arithmetic.numbers import double
from ghostwalk._arithmetic.scaled import Floats
from ghostwalk._errors import InputError, show
from ghostwalk._patterns import blocks
from ghostwalk._processes.diffusions.gaussian_law import GaussianLaw
from ghostwalk._sampling.history import History
from ghostwalk._systems.annihilating import Annihilating
from ghostwalk._systems.coalescing import Coalescing
from ghostwalk._systems.positions import Window
from ghostwalk._systems.web import Web
from ghostwalk.plot._canvas import draw
from ghostwalk.plot._histories import SURVIVOR, axes_of, line, lives, step_at
from ghostwalk.plot._inputs import POINTS, WEB_STARTS, ends_of, expect
from ghostwalk.plot._scene import (
    BLUE,
    INK,
    PALE_BLUE,
    PALE_ORANGE,
    VERMILION,
    Layer,
    Scene,
    Style,
    marks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PATH = Style("path", "path", BLUE, width=0.8)
_BASINS = (
    Style("even-basins", "basin", PALE_BLUE, width=0, fill=PALE_BLUE),
    Style("odd-basins", "basin", PALE_ORANGE, width=0, fill=PALE_ORANGE),
)
_PATHS = replace(_PATH, name="even-paths"), replace(_PATH, name="odd-paths", colour=VERMILION)
_WALL = Style("wall", "wall", INK, marker="^", size=6, fill=INK)

_STEPS = 300
_STARTS_IN_WINDOW, _STARTS_IN_DEVIATION = 120, 8
_DEVIATIONS, _STRAY = 4, 1e-4
"""Starts go on until the outermost is this unlikely to end in the window."""


def web(web: Web, window: Window, *, rng: Any = None, ax: Axes | None = None) -> Axes:
    """Simulate a web, and draw the part of it in a window, with time upward.

    A *basin* is the set of starts that end in one survivor. Each is shaded between its outermost
    paths, and a triangle at time 0 marks the *wall* between two. Under annihilation there are no
    basins, and only paths and survivors are drawn.

    The picture comes from `simulate`. Starts reach so far past the window that the outermost ends
    in it with probability under 1e-4. On a continuum they are a grid, at least eight to a standard
    deviation, so there the picture is **approximate**; `Web.sample` is the tool for statistics.

    Args:
        web: A web with numeric parameters and a finite time.
        window: The positions to show.
        rng: A seed or a generator, as for `numpy.random.default_rng`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Examples:
        >>> import ghostwalk as gw
        >>> from matplotlib.figure import Figure
        >>> walks = gw.Web(gw.SimpleWalk(), 20)
        >>> gw.plot.web(walks, gw.Window(0, 60), rng=1, ax=Figure().subplots()).get_xlabel()
        'position'
    """
    expect(web, Web, "web", "a Web")
    lo, hi = ends_of(window)
    history = _simulated(web, lo, hi, rng)
    real, _ = lives(history)
    POINTS.check(sum(map(len, real)))

    def seen(lines: list[Floats]) -> list[Floats]:
        return [part for part in lines if part[:, 0].max() >= lo and part[:, 0].min() <= hi]

    def inside(style: Style, positions: Any, time: float) -> Layer:
        return marks(style, [(x, time) for x in positions if lo <= x <= hi])

    layers = [Layer("lines", _PATH, seen(real))]
    if not web.annihilation:
        basins, starts = blocks(history.pattern), history.paths[:, 0]
        outlines = _outlines(history, basins)
        layers = [Layer("areas", _BASINS[side], seen(outlines[side::2])) for side in (0, 1)]
        for side in 0, 1:
            paths = [real[particle] for basin in basins[side::2] for particle in basin]
            layers.append(Layer("lines", _PATHS[side], seen(paths)))
        walls = [(starts[left[-1]] + starts[right[0]]) / 2 for left, right in pairwise(basins)]
        layers.append(inside(_WALL, walls, 0))
    survivor = replace(SURVIVOR, colour=INK, fill=INK, size=4.5)
    layers.append(inside(survivor, history.survivors, history.times[-1]))
    return draw(Scene(*axes_of(history, (lo, hi)), layers), ax)


def _outlines(history: History, basins: list[range]) -> list[Floats]:
    """For each basin, the polygon up its leftmost path and down its rightmost one."""
    deaths = {merge.right: merge for merge in history.merges}
    outlines = []
    for basin in basins:
        # The left particle of a merger carries on, so only the right edge changes hands.
        particle, right = basin[-1], history.paths[basin[-1]].copy()
        while merge := deaths.get(particle):
            particle, step = merge.left, step_at(history, merge.time)
            right[step:] = history.paths[particle, step:]
        sides = line(history, history.paths[basin[0]]), line(history, right)[::-1]
        outlines.append(np.concatenate(sides))
    return outlines


def _simulated(web: Web, lo: float, hi: float, rng: Any) -> History:
    if web.time == math.inf:
        raise InputError(
            "the web's time is inf, but a picture shows paths step by step; give a finite time"
        )
    law = web._law
    starts = _grid(law, lo, hi) if isinstance(law, GaussianLaw) else _sites(web, lo, hi)
    if not len(starts):
        raise InputError(
            f"the window from {lo:g} to {hi:g} holds no state of {show(web.process)}; move it"
        )
    system = Annihilating(web.process, starts, web.time, annihilation=web.annihilation)
    return system.simulate(rng=rng, steps=_STEPS if isinstance(law, GaussianLaw) else None)


def _sites(web: Web, lo: float, hi: float) -> range:
    """The starts of a lattice that lie in the window, or are at all likely to end there."""
    spacing, (first, last) = web._law.spacing, web.process._states()

    def outermost(edge: float, side: int, beyond: Window) -> int:
        distance = 2
        while True:
            start = int(min(max(round(edge / spacing + side * distance) * spacing, first), last))
            if web._contract([start]).symbolic:
                raise InputError(
                    f"the process is {show(web.process)}, which is symbolic, but a picture needs "
                    "numbers; give it numeric parameters"
                )
            # A Decimal, since a float could underflow.
            strays = Coalescing(web.process, [start], web.time, digits=3).probability("1", [beyond])
            if start == (first if side < 0 else last) or strays < _STRAY:
                return start
            WEB_STARTS.check(distance)
            distance += distance // 2

    left, right = outermost(lo, -1, Window(lo, math.inf)), outermost(hi, 1, Window(-math.inf, hi))
    WEB_STARTS.check((right - left) / spacing)
    return range(left, right + 1, spacing)


def _grid(law: GaussianLaw, lo: float, hi: float) -> Floats:
    """Dense starts of a diffusion: in the window, around it, and where its survivors come from."""
    (gain, _), (shift, _), (inverse, _), mirror, logarithmic = law.constants
    if hi <= law.bottom:
        return np.empty(0)
    shown = np.linspace(max(lo, double(law.bottom)), hi, _STARTS_IN_WINDOW + 1)
    if logarithmic:
        shown = shown[shown > 0]
    ends = np.log(shown[[0, -1]]) if logarithmic else shown[[0, -1]]
    margins = np.array([-_DEVIATIONS, _DEVIATIONS]) / inverse

    def spread(points: Floats, deviation: float) -> Floats:
        count = _STARTS_IN_DEVIATION * np.ptp(points) / deviation
        WEB_STARTS.check(count if math.isfinite(count) else math.inf)
        return np.linspace(points.min(), points.max(), math.ceil(count) + 1)

    # A strong pull brings survivors from far away, but also squeezes the gaps between them.
    gain = max(gain, 1e-100)
    near = spread(ends + margins / max(gain, 1), 1 / inverse / max(gain, 1))
    far = spread(np.r_[ends, (ends + margins - shift) / gain], 1 / inverse / gain)
    flat = np.r_[near, far[(far < near[0]) | (far > near[-1])]]
    around = np.exp(flat) if logarithmic else flat[flat >= 0] if mirror else flat
    return np.unique(np.r_[shown, around])
