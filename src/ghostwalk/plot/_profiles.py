"""A fit's profile likelihood, and the interval that it gives."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ghostwalk._errors import InputError, show
from ghostwalk.plot._canvas import axes, legend_below, name_axes
from ghostwalk.plot._inputs import expect
from ghostwalk.plot._scene import BLUE, INK, PALE_BLUE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ghostwalk._inference.result import Fit

_POINTS_A_SIDE = 14
_BEYOND = 0.4
"""How far past each end of the interval the profile is drawn, as a share of that side."""


def profile(fit: Fit, parameter: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a parameter's profile likelihood, with its 95% interval.

    The profile is the log-likelihood maximised over the other fitted parameters. The interval is
    where it lies within 1.92 of its maximum (Wilks's theorem), so it may be lopsided. It stops
    at the end of the parameter's range, and is called open if the profile stays above the cut.

    Args:
        fit: What `gw.fit` returns.
        parameter: The name of a fitted parameter. By default, the first.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If the parameter was not fitted.

    Examples:
        >>> import ghostwalk as gw
        >>> from matplotlib.figure import Figure
        >>> alone = {"run": [1, 2, 3, 4], "start": [0, 0, 0, 0], "end": [0, 1, 2, 5]}
        >>> fit = gw.fit(gw.Brownian, alone, time=1, fixed={"sigma": 1})  # drift 2 ± 1.96/√4
        >>> gw.plot.profile(fit, ax=Figure().subplots()).get_legend().texts[-1].get_text()
        '95% interval: 1.02 to 2.98'
    """
    from ghostwalk._inference.profiles import CUT
    from ghostwalk._inference.result import Fit

    expect(fit, Fit, "fit", "the Fit that gw.fit returns")
    fitted = list(fit.standard_errors)
    name = fitted[0] if parameter is None and fitted else parameter
    if name is None or name not in fitted:
        remedy = f"give one of {show(fitted)}" if fitted else "fit again with fewer fixed"
        raise InputError(
            f"parameter is {show(parameter)}, but only a fitted parameter has a profile; {remedy}"
        )
    best, (lower, upper) = fit.parameters[name], fit.intervals[name]
    whole = isinstance(best, int)
    sides = []
    for side, end in (-1, lower), (1, upper):
        if math.isfinite(end):
            past = end + _BEYOND * (end - best) + side * whole
            sides += [np.linspace(best, end, _POINTS_A_SIDE), np.linspace(end, past, 5)]
        else:
            sides.append(np.linspace(best, best + 4 * side * (abs(best) or 1), _POINTS_A_SIDE))
    values = np.unique(np.concatenate(sides).round() if whole else np.concatenate(sides))
    curve = fit.profile(name, values.tolist()) - fit.log_likelihood
    values, curve = values[curve > -math.inf], curve[curve > -math.inf]

    ax = axes(ax)
    decimals = 0 if whole else max(0, 2 - math.floor(math.log10(np.ptp(values) / 2 or 1)))
    text = [f"{x:z.{decimals}f}" if math.isfinite(x) else "open" for x in (best, lower, upper)]
    ax.plot(values, curve, color=BLUE, linewidth=1.8, marker="." if whole else "", gid="profile")
    ax.axhline(-CUT, color=INK, linewidth=0.8, linestyle="--", gid="cut")
    (estimate,) = ax.plot(best, 0, "o", color=INK, label=f"estimate: {text[0]}", gid="estimate")
    interval = ax.axvspan(
        max(lower, values[0]),
        min(upper, values[-1]),
        color=PALE_BLUE,
        linewidth=0,
        zorder=0,
        label=f"95% interval: {text[1]} to {text[2]}",
        gid="interval",
    )
    name_axes(ax, name, "profile log-likelihood, from its maximum")
    legend_below(ax, [estimate, interval])
    return ax
