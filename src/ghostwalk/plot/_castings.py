"""A casting beside its partner under the involution."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ghostwalk.plot._canvas import draw
from ghostwalk.plot._graphs import around, backdrop, corners, ends, roles
from ghostwalk.plot._histories import MERGER
from ghostwalk.plot._inputs import expect
from ghostwalk.plot._layout import Layout
from ghostwalk.plot._scene import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Axis,
    Label,
    Layer,
    Scene,
    Style,
    marks,
)
from ghostwalk.proof import Casting, Failure, involution, rehearse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CROSSING = Style("crossing", "failing crossing", INK, width=1.2, size=14)
_COLOURS = BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY
_DASHES = (), (3, 1.2), (1, 1), (4, 1, 1, 1), (7, 1.5)

_PANEL, _LANE = 1.3, 0.011
"""The distance between the two panels, and between actors on one edge, in widths of a panel."""


def casting(casting: Casting, *, ax: Axes | None = None) -> Axes:
    """Draw a casting beside its partner under the involution, each with its sign.

    Each actor has its own colour and dashes. Its role stands above its target: an heir's interval,
    or a ghost's junction. A ring marks the crossing where rehearsal fails, after which the partner
    has two paths swapped. A successful casting is its own partner, and is drawn once.

    Vertices `(x, t)` lie at their coordinates, and a north-east lattice is turned so that time runs
    up. Any other graph is laid out in levels, where edges may cross without a vertex. Of a graph
    with over 2,000 edges, only those that the casting uses are drawn.

    Args:
        casting: An ε-candidate, as from `gw.proof.castings` or `gw.proof.attribute`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Examples:
        >>> import ghostwalk as gw
        >>> from matplotlib.figure import Figure
        >>> graph = gw.Spacetime.checkerboard([0, 2], steps=2)
        >>> *_, last = gw.proof.castings(graph, graph.sources, "1+1", [(0, 2), (2, 2)])
        >>> ax = gw.plot.casting(last, ax=Figure().subplots())
        >>> [text.get_text() for text in ax.texts if "sign" in text.get_text()]
        ['casting, sign $-1$', 'partner, sign $+1$']
    """
    expect(casting, Casting, "casting", "a Casting, as from gw.proof.castings")
    return draw(casting_scene(casting), ax)


def casting_scene(casting: Casting) -> Scene:
    """The diagram of `casting`."""
    outcome, drawing = rehearse(casting), around(casting.state.graph, casting.paths)
    if isinstance(outcome, Failure):
        panels = {"casting": casting, "partner": involution(casting)}
        style, events = _CROSSING, [outcome.vertex]
    else:
        panels = {"its own partner": casting}
        style, events = replace(MERGER, size=8), list(outcome.births.values())
    layers, labels = [], []
    for index, (title, shown) in enumerate(panels.items()):
        shift = np.array([index * _PANEL, 0])
        moved = drawing._replace(
            places={vertex: place + shift for vertex, place in drawing.places.items()},
            routes={edge: route + shift for edge, route in drawing.routes.items()},
        )
        layers += [*_layers(shown, moved), marks(style, [moved.places[v] for v in events])]
        labels += roles(shown.state, moved)
        caption = f"{title}, sign ${shown.sign:+d}$"
        labels.append(Label(caption, (shift[0] + 0.5, 0), "below", 24, maths=True))
    # One casting keeps the proportions that it has in a pair.
    middle = 0.5 + (len(panels) - 1) * _PANEL / 2
    across = middle - _PANEL * 0.98, middle + _PANEL * 0.98
    return Scene(Axis(across), Axis((-0.2, 1.16)), layers, labels)


def _layers(casting: Casting, drawing: Layout) -> list[Layer]:
    layers, count = backdrop(drawing), len(casting.paths)
    for j, (path, colour, dashes) in enumerate(zip(casting.paths, cycle(_COLOURS), cycle(_DASHES))):
        style = Style(f"actor-{j + 1}", f"$I_{{{j + 1}}}$", colour, width=1.8, dashes=dashes)
        # Each actor keeps to its own lane, so that a shared edge shows them all.
        lane = (j - (count - 1) / 2) * _LANE * min(1.5, 5 / count)
        layers.append(Layer("lines", style, [corners(drawing, path) + np.array([lane, 0])]))
    return layers + ends(casting.state, drawing)
