"""The intensity of survivors, and the law of the gaps between them."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ghostwalk._errors import InputError
from ghostwalk._processes.diffusions.gaussian_law import GaussianLaw
from ghostwalk._progress import track
from ghostwalk._systems.annihilating import Annihilating
from ghostwalk._systems.coalescing import Coalescing
from ghostwalk._systems.positions import Window, span_of
from ghostwalk._systems.web import Web
from ghostwalk.plot._canvas import axes, name_axes, whole_ticks
from ghostwalk.plot._inputs import SITES, ends_of, expect, height
from ghostwalk.plot._scene import BLUE, GREEN, INK, PURPLE, VERMILION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOKS = (BLUE, "-", "o"), (VERMILION, "--", "s"), (GREEN, "-.", "^"), (PURPLE, ":", "D")
_MOST_MARKED = 60
_FIRST_POINTS, _HALVINGS, _FLAT = 49, 8, 1e-3
_GAPS = 48


def intensity(
    system: Coalescing | Annihilating | Web, window: Window, *, ax: Axes | None = None
) -> Axes:
    """Draw the exact intensity of survivors across a window.

    On a lattice it is the probability that each site is occupied. On a continuum it is a curve,
    with more points where it bends; an absorbing wall's probability of holding a survivor is a dot.
    Further curves on the same axes take other colours and dashes.

    Args:
        system: A system or a web with numeric parameters.
        window: The positions to show.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If the intensity is symbolic, or the window is unbounded.

    Examples:
        >>> import ghostwalk as gw
        >>> from matplotlib.figure import Figure
        >>> pair = gw.Coalescing(gw.SimpleWalk(), [0, 2], 1)
        >>> gw.plot.intensity(pair, gw.Window(-1, 3), ax=Figure().subplots()).lines[0].get_ydata()
        array([0.5 , 0.75, 0.5 ])
    """
    expect(system, Coalescing | Annihilating | Web, "system", "a Coalescing, Annihilating or Web")
    (lo, hi), law = ends_of(window), system._law
    at = _heights(system.intensity, "the intensity")
    if law.spacing:
        span = span_of(law, window, "window")
        SITES.check((span.hi - span.lo) / law.spacing)
        sites = range(int(span.lo) + law.spacing, int(span.hi) + 1, law.spacing)
        values = {float(site): at(site) for site in track(sites, "sites")}
        return _draw(values, ax, "site", "probability of a survivor", lattice=True)
    if system.time == 0:
        raise InputError(
            "the system's time is 0, when its particles have no density; give a positive time"
        )
    atom = at(0) if lo <= 0 <= hi and law.is_atom(0) else None
    seeds = [*np.linspace(lo, hi, _FIRST_POINTS), *(x for x in _peaks(system) if lo < x < hi)]
    # Beside an absorbing wall the density falls to 0.
    values = _refined(lambda x: 0.0 if atom is not None and x == 0 else at(x), seeds)
    ax = _draw(values, ax, "position", "survivors per unit length", lattice=False)
    if atom is not None:
        ax.plot(0, atom, "o", color=INK, clip_on=False, gid="atom")
        note = f"probability {atom:.3g} at the wall"
        ax.annotate(note, (0, atom), (7, 0), textcoords="offset points", va="center", size="small")
    return ax


def gaps(web: Web, *, ax: Axes | None = None) -> Axes:
    """Draw the exact law of the gap from a typical survivor of a web to the next.

    The range is 3 mean gaps, and up to 5 under annihilation, whose tail is longer. That holds over
    99% of the law. On a lattice with over 48 gaps in range, evenly spaced ones are drawn. Further
    curves on the same axes take other colours and dashes.

    Args:
        web: A web of a translation-invariant process with numeric parameters.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If the law is symbolic, or the process is not translation-invariant.

    Examples:
        >>> import ghostwalk as gw
        >>> from matplotlib.figure import Figure
        >>> ax = gw.plot.gaps(gw.Web(gw.Brownian(), 1), ax=Figure().subplots())
        >>> print(ax.lines[0].get_ydata().max().round(2))  # Rayleigh's law peaks at 1/√(2e)
        0.43
    """
    expect(web, Web, "web", "a Web")
    at, spacing = _heights(web.gap_density, "the gap's law"), web._law.spacing
    at(0)  # refuses a process that has no typical gap
    mean = (spacing or 1) / height(web.intensity([web._law.at_most(0)]), "the intensity")
    longest = mean * (3 + 2 * float(web.annihilation))
    if spacing:
        stride = spacing * math.ceil(longest / spacing / _GAPS)
        lengths: Iterable[float] = range(spacing, math.ceil(longest) + stride, stride)
    else:
        # Most points go to short gaps, where the curve bends and where they are cheap.
        lengths = (longest * np.linspace(0, 1, _GAPS + 1) ** 2).tolist()
    values = {gap: at(gap) for gap in track(lengths, "gaps")}
    name = "probability" if spacing else "probability density"
    ax = _draw(values, ax, "gap", name, lattice=bool(spacing))
    ax.set_xlim(left=0, auto=None)
    return ax


def _heights(question: Callable[[list[Any]], Any], name: str) -> Callable[[float], float]:
    def at(point: float) -> float:
        with warnings.catch_warnings():
            # A value too small for a float is 0 in a picture, and needs no warning.
            warnings.filterwarnings("ignore", ".*too small", RuntimeWarning)
            return height(question([point]), name)

    return at


def _peaks(system: Coalescing | Annihilating | Web) -> list[float]:
    """Where the intensity may have a peak too narrow for an even grid to find."""
    if isinstance(system, Web) or len(system.starts) > 200:
        return []
    starts = system.starts.astype(float)
    if not isinstance(system._law, GaussianLaw):
        return starts.tolist()
    (gain, _), (shift, _), _, _, logarithmic = system._law.constants
    with np.errstate(over="ignore"):
        return (starts * np.exp(shift) if logarithmic else gain * starts + shift).tolist()


def _refined(at: Callable[[float], float], seeds: Iterable[float]) -> dict[float, float]:
    """A curve at the seeds, and at midpoints for as long as they lie visibly off their chords."""
    values = {x: at(x) for x in track(sorted(set(map(float, seeds))), "points")}
    pieces = list(pairwise(values))
    for _ in range(_HALVINGS):
        tolerance, bent = _FLAT * max(values.values()), []
        for left, right in track(pieces, "points"):
            middle = (left + right) / 2
            values[middle] = at(middle)
            if abs(values[middle] - (values[left] + values[right]) / 2) > tolerance:
                bent += [(left, middle), (middle, right)]
        pieces = bent
    return dict(sorted(values.items()))


def _draw(values: dict[float, float], ax: Axes | None, x: str, y: str, *, lattice: bool) -> Axes:
    ax = axes(ax)
    earlier = sum(line.get_gid() == "curve" for line in ax.lines)
    colour, dashes, marker = _LOOKS[earlier % len(_LOOKS)]
    marked = lattice and len(values) <= _MOST_MARKED
    (curve,) = ax.plot(
        np.array(list(values), dtype=float),
        np.array(list(values.values())),
        color=colour,
        linestyle=dashes,
        linewidth=0.7 if marked else 1.8,
        marker=marker if marked else "none",
        markersize=4,
        gid="curve",
    )
    # The axis starts at 0, but stays free to grow for further curves.
    ax.update_datalim([(0, 0)], updatex=False)
    curve.sticky_edges.y.append(0)  # type: ignore[union-attr]
    ax.autoscale_view()
    if lattice:
        whole_ticks(ax.xaxis)
    name_axes(ax, x, y)
    return ax
