"""What a diagram shows, apart from how it is drawn: Matplotlib and TikZ both read a `Scene`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ghostwalk._arithmetic.scaled import Floats

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
INK, GREY, WHITE = "#1A1A1A", "#C4C4C4", "#FFFFFF"
PALE_BLUE, PALE_ORANGE = "#C3DFF2", "#FCF0D5"

Marker: TypeAlias = Literal["o", "x", "^"]
Range: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Style:
    """How one kind of thing looks. Lengths are in points.

    Attributes:
        name: The Matplotlib artist's `gid`, and the name of the TikZ style.
        legend: Its entry in the legend, if it has one.
        dashes: Lengths on and off, in line widths.
        fill: The inside of a marker or an area; None leaves it clear.
    """

    name: str
    legend: str | None
    colour: str
    width: float = 1.0
    dashes: tuple[float, ...] = ()
    marker: Marker = "o"
    size: float = 5.0
    fill: str | None = None


class Layer(NamedTuple):
    """Open lines, closed areas or marks in one style. Each part is an array of (x, y) rows."""

    kind: Literal["lines", "areas", "marks"]
    style: Style
    parts: Sequence[Floats]


def marks(style: Style, points: ArrayLike) -> Layer:
    """A mark at each of the points, of which there may be none."""
    rows = np.asarray(points, dtype=float).reshape(-1, 2)
    return Layer("marks", style, [rows] if len(rows) else [])


class Label(NamedTuple):
    """Text beside a point. Only our own text sets `maths`, which lets `$...$` be typeset."""

    text: str
    at: tuple[float, float]
    side: Literal["above", "below", "right", "on"]
    distance: float = 6.0
    maths: bool = False


class Axis(NamedTuple):
    """One direction of a scene. It is drawn only if it has a name."""

    limits: Range
    name: str | None = None
    whole: bool = False
    """Whether ticks belong on whole numbers."""


class Scene(NamedTuple):
    """A diagram: layers from back to front, and labels over them."""

    x: Axis
    y: Axis
    layers: Sequence[Layer]
    labels: Sequence[Label] = ()

    @property
    def drawn(self) -> list[Layer]:
        """The layers that hold something."""
        return [layer for layer in self.layers if len(layer.parts)]

    @property
    def legend(self) -> list[Layer]:
        """One drawn layer for each entry of the legend."""
        entries: dict[str, Layer] = {}
        for layer in self.drawn:
            if layer.style.legend:
                entries.setdefault(layer.style.legend, layer)
        return list(entries.values())


def paler(colour: str, strength: float) -> str:
    """A colour mixed with white, of which it is this share."""
    return "#" + bytes(round(255 - strength * (255 - c)) for c in bytes.fromhex(colour[1:])).hex()


def padded(lo: float, hi: float, share: float = 0.03) -> Range:
    """A range with a margin on both sides, and a length even if `lo` equals `hi`."""
    margin = share * (hi - lo) or max(1.0, abs(lo) * 1e-9)
    return lo - margin, hi + margin
