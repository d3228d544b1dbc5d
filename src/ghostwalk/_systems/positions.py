"""Positions as users give them: starts, points, windows and arrays of points."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.numbers import Real, double, exact, real
from ghostwalk._arithmetic.scaled import Positions
from ghostwalk._errors import InputError, show
from ghostwalk._laws.law import Law, Place, Span
from ghostwalk._pickles import public

_EXACT_INTEGERS = 2**51
"""Below this, sums of a few whole doubles are still exact."""


@public
@dataclass(frozen=True)
class Window:
    """The closed interval from `lo` to `hi`. Either end may be infinite.

    Examples:
        >>> import ghostwalk as gw
        >>> walker = gw.Coalescing(gw.SimpleWalk(), [0], 2)
        >>> walker.probability("1", [gw.Window(0, float("inf"))])
        Fraction(3, 4)
    """

    lo: Real
    hi: Real

    def __post_init__(self) -> None:
        for name in ("lo", "hi"):
            value = real(getattr(self, name), f"the window's {name}", infinite=True)
            object.__setattr__(self, name, value)
        if self.lo > self.hi or self.lo == math.inf or self.hi == -math.inf:
            raise InputError(
                f"Window({show(self.lo)}, {show(self.hi)}) holds no point; put the lower end first"
            )


def listed(values: object, name: str, count: int | None = None, each: str = "") -> list[Any]:
    """A sequence as a list, with its length checked."""
    if (
        isinstance(values, str | bytes | dict | set)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) == 0
    ):
        raise InputError(f"{name} is {show(values)}, but it must be a sequence; put it in a list")
    if isinstance(values, range):
        _limits.PARTICLES.check((values.stop - values.start) // values.step)
    items = list(values)
    if count is not None and len(items) != count:
        raise InputError(f"{name} lists {len(items)}, but there must be {count}: {each}")
    return items


def unordered(values: object, name: str) -> list[Any]:
    """`listed`, where the order does not matter, so that a set will do."""
    return listed(list(values) if isinstance(values, set) else values, name)


def array_of(values: Any, name: str, *, integers: bool = False) -> Positions:
    """Numbers of any shape, as doubles if that loses nothing and otherwise as exact objects.

    With `integers`, large values become objects too, since sums of them must not round. Doubles
    are not checked for NaN here, which would cost the tuned path a pass; call `require_finite`.
    """
    if isinstance(values, range):
        _limits.PARTICLES.check((values.stop - values.start) // values.step)
        if max(abs(values.start), abs(values.stop), abs(values.step)) < _EXACT_INTEGERS:
            return np.arange(values.start, values.stop, values.step, dtype=float)
    if isinstance(values, np.ndarray) and np.any(getattr(values, "mask", False)):
        raise InputError(f"{name} has masked entries; leave them out, or fill them")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths; make it rectangular") from error
    if array.dtype.kind in "iuf" and array.dtype.itemsize <= 8:
        # NumPy rounds a large int that shares a list with a float.
        at_risk = integers or array.dtype.kind != "f" or not isinstance(values, np.ndarray)
        if not (
            at_risk and array.size and max(-double(array.min()), array.max()) >= _EXACT_INTEGERS
        ):
            return array.astype(float, copy=False)
    objects = np.array(values, dtype=object)
    numbers: list[Any] = [exact(real(value, f"a value in {name}")) for value in objects.flat]
    if all(double(x) == x and not (integers and abs(x) >= _EXACT_INTEGERS) for x in numbers):
        return np.array(numbers, dtype=float).reshape(objects.shape)
    return np.array(numbers, dtype=object).reshape(objects.shape)


def require_finite(array: Positions, name: str) -> None:
    """Refuse NaN and infinities."""
    if array.dtype != object and not np.isfinite(array).all():
        real(array[~np.isfinite(array)][0], f"a value in {name}")


def exactly(array: Positions) -> list[Real]:
    """A vector of positions as ints and Fractions."""
    return [exact(value) for value in array.tolist()]


def starts_of(values: Any, integers: bool) -> Positions:
    """The starts as a private, read-only vector."""
    if not isinstance(values, range | Sequence) and not hasattr(values, "__array__"):
        values = listed(values, "starts")
    _limits.PARTICLES.check(getattr(values, "size", 0))
    starts = array_of(values, "starts", integers=integers).copy()
    if starts.ndim != 1 or not starts.size:
        raise InputError(
            f"starts is {show(values)}, but it must list one position for each particle, "
            "like [0, 2, 4]"
        )
    require_finite(starts, "starts")
    falls = np.flatnonzero(starts[1:] < starts[:-1])
    if falls.size:
        i = falls[0]
        raise InputError(
            f"starts[{i + 1}] is {show(starts[i + 1])}, below starts[{i}] = {show(starts[i])}, "
            "but starts must be in increasing order; sort them"
        )
    starts.flags.writeable = False
    return starts


def span_of(law: Law, window: object, name: str) -> Span:
    """A window as the span of the positions that the process has in it."""
    if not isinstance(window, Window):
        raise InputError(f"{name} is {show(window)}, but it must be a Window(lo, hi)")
    return law.span(exact(window.lo), exact(window.hi))


def places_of(law: Law, values: Sequence[Any], name: str, *, masses: bool) -> list[Place]:
    """Points and windows. With `masses`, a point must carry a probability of its own."""
    places: list[Place] = []
    for index, value in enumerate(values):
        if isinstance(value, Window):
            span = span_of(law, value, name)
            single = not span.empty and law.is_atom(span.hi) and law.less_than(span.hi) == span.lo
            places.append(span.hi if single and span.hi != math.inf else span)
            continue
        if isinstance(value, tuple | list):
            raise InputError(
                f"{name}[{index}] is {show(value)}, but a place is a number or a Window(lo, hi)"
            )
        point = exact(real(value, f"{name}[{index}]"))
        if masses and not law.is_atom(point):
            raise InputError(
                f"{name}[{index}] is the point {show(value)}, which has probability 0 on a "
                "continuum; use density for points, or give a Window"
            )
        places.append(point)
    return places


def as_span(law: Law, place: Place) -> Span:
    """The span of a place; it is empty for a point that is no atom."""
    return place if isinstance(place, Span) else law.span(place, place)


def require_disjoint(law: Law, places: Sequence[Place], name: str) -> None:
    """Refuse windows that overlap each other or a point. Equal points are merely impossible."""
    if not any(isinstance(place, Span) for place in places):
        return
    spans = [(as_span(law, place), i) for i, place in enumerate(places)]
    spans = sorted(entry for entry in spans if not entry[0].empty)
    for (first, i), (second, j) in pairwise(spans):
        if second.lo < first.hi and Span in (type(places[i]), type(places[j])):
            raise InputError(
                f"{name}[{min(i, j)}] and {name}[{max(i, j)}] overlap, but the determinant holds "
                "only for survivors in a known order; split them into disjoint windows and add "
                "the results, or leave out the positions"
            )
