"""Curves on axes: each takes the next look, and a long family takes shades of one scale."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ghostwalk._arithmetic.scaled import Floats
from ghostwalk._errors import printable
from ghostwalk.plot._canvas import LITERAL
from ghostwalk.plot._scene import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LOOKS = (
    (BLUE, "-", "o"),
    (VERMILION, "--", "s"),
    (GREEN, "-.", "^"),
    (PURPLE, ":", "D"),
    (ORANGE, (0, (6, 1.5, 1, 1.5, 1, 1.5)), "v"),
    (SKY, (0, (8, 2)), "P"),
    (INK, (0, (2, 3)), "X"),
)
"""Colour, dashes and marker."""

_MOST_MARKED, _MOST_NAMED = 60, 8


class Line(NamedTuple):
    """The points of one curve."""

    x: Floats
    y: Floats
    label: str | None = None
    discrete: bool = False
    """Whether there is nothing between the points, which then get marks if they are few."""


def draw_lines(ax: Axes, lines: Sequence[Line]) -> list[Any]:
    """Draw curves beside any that the axes hold, and return the colour of each."""
    from matplotlib import colormaps

    earlier, colours = sum(line.get_gid() == "curve" for line in ax.lines), []
    named = set(np.linspace(0, len(lines) - 1, _MOST_NAMED).round())
    for index, line in enumerate(lines):
        look: tuple[Any, Any, str] = LOOKS[(earlier + index) % len(LOOKS)]
        if len(lines) > len(LOOKS):
            look = colormaps["viridis"](0.9 * index / (len(lines) - 1)), "-", "none"
        marked = line.discrete and len(line.x) <= _MOST_MARKED and look[2] != "none"
        ax.plot(
            line.x,
            line.y,
            color=look[0],
            linestyle=look[1],
            linewidth=0.7 if marked else 1.8,
            marker=look[2] if marked else "none",
            markersize=4,
            label=line.label if index in named else None,
            gid="curve",
        )
        colours.append(look[0])
    if any(line.label for line in lines):
        show_labels(ax)
    return colours


def show_labels(ax: Axes) -> None:
    """A legend of all that is labelled on the axes. Labels stay text."""
    handles, labels = ax.get_legend_handles_labels()
    for text in ax.legend(handles, map(printable, labels), frameon=False, fontsize="small").texts:
        text.set(**LITERAL)


def from_zero(ax: Axes) -> None:
    """Start the upright axis at 0, but leave it free to grow for further curves."""
    ax.update_datalim([(0, 0)], updatex=False)
    ax.lines[-1].sticky_edges.y.append(0)  # type: ignore[union-attr]
    ax.autoscale_view()
