"""A fit's profile likelihood, and the interval that it gives."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from ghostwalk._errors import InputError, show
from ghostwalk._processes.walks.polya import PolyaWalk
from ghostwalk._progress import track
from ghostwalk.plot._canvas import axes, legend_below, name_axes
from ghostwalk.plot._inputs import expect
from ghostwalk.plot._scene import BLUE, INK, PALE_BLUE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ghostwalk._inference.fitting import Fit

_CUT = NormalDist().inv_cdf(0.975) ** 2 / 2
"""By Wilks's theorem, the 95% interval is where the profile is within this of its maximum."""

_LEAST_DROP, _MOST_DROP = 3, 7
_DOUBLINGS, _HALVINGS, _POINTS_A_SIDE = 6, 20, 14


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
    from ghostwalk._inference.fitting import Fit

    expect(fit, Fit, "fit", "the Fit that gw.fit returns")
    fitted = list(fit.standard_errors)
    name = fitted[0] if parameter is None and fitted else parameter
    if name is None or name not in fitted:
        remedy = f"give one of {show(fitted)}" if fitted else "fit again with fewer fixed"
        raise InputError(
            f"parameter is {show(parameter)}, but only a fitted parameter has a profile; {remedy}"
        )
    best, error = float(fit.parameters[name]), fit.standard_errors[name]
    # The urn's one parameter is a number of balls.
    whole = isinstance(fit.process, PolyaWalk)
    at = cache(lambda value: float(fit.log_likelihood - fit.profile(name, [value])[0]))

    def drop(value: float) -> float:
        return at(round(value) if whole else value)

    reach = 3 * error if 0 < error < math.inf else (abs(best) or 1) / 2
    sides = [_side(drop, best, side * reach) for side in (-1, 1)]
    lower, upper = (end for _, end in sides)
    values = np.unique([value for points, _ in sides for value in points])
    if whole:
        # The cut is met midway between two whole numbers, of which the inner one is inside.
        lower, upper = np.ceil(lower), np.floor(upper)
        values = np.unique([*values.round(), *(x for x in (lower, upper) if math.isfinite(x))])
    curve = [-drop(value) for value in track(values.tolist(), "profile")]

    ax = axes(ax)
    decimals = 0 if whole else max(0, 2 - math.floor(math.log10(np.ptp(values) / 2 or 1)))
    text = [f"{x:z.{decimals}f}" if math.isfinite(x) else "open" for x in (best, lower, upper)]
    ax.plot(values, curve, color=BLUE, linewidth=1.8, marker="." if whole else "", gid="profile")
    ax.axhline(-_CUT, color=INK, linewidth=0.8, linestyle="--", gid="cut")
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


def _side(drop: Callable[[float], float], best: float, reach: float) -> tuple[list[float], float]:
    """The values to draw on one side of the estimate, and the end of the interval there."""
    from scipy.optimize import brentq

    inner, outer = best, best + reach
    for _ in range(_DOUBLINGS):
        if drop(outer) >= _LEAST_DROP:
            break
        inner, outer = outer, 2 * outer - best
    # Come back from too far down, or from outside the range, where the drop is infinite.
    for _ in range(_HALVINGS):
        if drop(outer) <= _MOST_DROP:
            break
        middle = (inner + outer) / 2
        inner, outer = (middle, outer) if drop(middle) < _LEAST_DROP else (inner, middle)
    at_the_edge = drop(outer) == math.inf
    last = inner if at_the_edge else outer
    values = np.linspace(best, last, _POINTS_A_SIDE + 1).tolist()
    if drop(last) < _CUT:
        return values, last if at_the_edge else math.copysign(math.inf, reach)
    end = brentq(lambda value: drop(value) - _CUT, best, last, xtol=1e-6 * abs(last - best))
    return [*values, end], end
