"""Scenes on Matplotlib axes, and the look that all pictures share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ghostwalk.plot._inputs import expect
from ghostwalk.plot._scene import INK, WHITE, Label, Layer, Scene

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The properties that keep a user's text as text, whatever their Matplotlib settings."""

_PLACEMENT = {
    "above": ((0, 1), "center", "bottom"),
    "below": ((0, -1), "center", "top"),
    "right": ((1, 0), "left", "center"),
    "on": ((0, 0), "center", "center"),
}


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new pyplot figure. Call it last, so errors leave no figure."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot()
    expect(ax, Axes, "ax", "one Matplotlib Axes, or None for a new figure")
    return ax


def name_axes(ax: Axes, x: str, y: str) -> None:
    """Label both axes, and open the frame at the top and on the right."""
    ax.set_xlabel(x, **LITERAL)
    ax.set_ylabel(y, **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)


def whole_ticks(axis: Axis) -> None:
    """Keep the ticks of an axis on whole numbers."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def legend_below(ax: Axes, handles: list[Artist], *, clearance: float = 4.5) -> None:
    """A legend under the axes, where it hides nothing and leaves room for a title."""
    ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=clearance,
        ncols=min(len(handles), 6),
        frameon=False,
        fontsize="small",
        columnspacing=1.4,
        handletextpad=0.5,
    )


def draw(scene: Scene, ax: Axes | None) -> Axes:
    """Draw a scene, with one artist for each layer."""
    ax = axes(ax)
    for depth, layer in enumerate(scene.drawn):
        _draw_layer(ax, layer).set(gid=layer.style.name, zorder=1 + depth / len(scene.layers))
    for label in scene.labels:
        _draw_label(ax, label)
    ax.set(xlim=scene.x.limits, ylim=scene.y.limits)
    if scene.x.name and scene.y.name:
        name_axes(ax, scene.x.name, scene.y.name)
        for direction, axis in (scene.x, ax.xaxis), (scene.y, ax.yaxis):
            if direction.whole:
                whole_ticks(axis)
    else:
        ax.set_axis_off()
    if keys := [_key(layer) for layer in scene.legend]:
        legend_below(ax, keys, clearance=4.5 if scene.x.name else 0.5)
    return ax


def _properties(layer: Layer) -> dict[str, Any]:
    style = layer.style
    if layer.kind == "areas":
        return {"facecolor": style.fill, "edgecolor": style.colour, "linewidth": style.width}
    if layer.kind == "lines":
        dashes = (0, style.dashes) if style.dashes else "solid"
        return {"color": style.colour, "linewidth": style.width, "linestyle": dashes}
    return {
        "linestyle": "none",
        "marker": style.marker,
        "markersize": style.size,
        "markeredgecolor": style.colour,
        "markeredgewidth": style.width,
        "markerfacecolor": style.fill or "none",
    }


def _draw_layer(ax: Axes, layer: Layer) -> Artist:
    from matplotlib.collections import LineCollection, PolyCollection

    if layer.kind == "marks":
        return ax.plot(*layer.parts[0].T, clip_on=False, **_properties(layer))[0]
    collection = LineCollection if layer.kind == "lines" else PolyCollection
    return ax.add_collection(collection(layer.parts, joinstyle="round", **_properties(layer)))


def _key(layer: Layer) -> Artist:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    if layer.kind == "areas":
        return Patch(label=layer.style.legend, **_properties(layer))
    return Line2D([], [], label=layer.style.legend, **_properties(layer))


def _draw_label(ax: Axes, label: Label) -> None:
    (right, up), horizontal, vertical = _PLACEMENT[label.side]
    ax.annotate(
        label.text,
        label.at,
        xytext=(right * label.distance, up * label.distance),
        textcoords="offset points",
        ha=horizontal,
        va=vertical,
        color=INK,
        fontsize="x-small" if label.side == "on" else "small",
        bbox={"facecolor": WHITE, "linewidth": 0, "pad": 1} if label.side == "on" else None,
        **({"parse_math": True} if label.maths else LITERAL),
    )
