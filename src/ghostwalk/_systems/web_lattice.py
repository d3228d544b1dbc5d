"""A web on a lattice is the finite system of the starts that can matter."""

import math
from collections.abc import Callable

from ghostwalk import _limits
from ghostwalk._arithmetic.balls import FIRST_PRECISION, up_to, working_at
from ghostwalk._arithmetic.base import Number, Objects
from ghostwalk._arithmetic.numbers import Real, double
from ghostwalk._laws.law import Law, Span
from ghostwalk._laws.motion import Jumping, Stepping
from ghostwalk._processes.process import Process

Truncation = Callable[[Objects], tuple[list[Real], Number]]

_SHORT_WALK = 1000
"""After more steps than this, most of a walk's light cone is negligible."""


def _sites(first: Real, last: Real, spacing: int) -> list[Real]:
    _limits.WEB_STARTS.check((last - first) / spacing if math.isfinite(last - first) else math.inf)
    return list(range(int(first) + int(first) % spacing, int(last) + 1, spacing))


def starts_for(
    process: Process, law: Law, time: Real, span: Span
) -> tuple[list[Real], Truncation | None]:
    """Starts whose survivors in `span` are those of the whole web, or a way to find enough."""
    first, last = process._states()
    if not law.spacing or (last - first <= 64 and not isinstance(process, Stepping)):
        return _sites(first, last, 1), None
    if isinstance(process, Stepping):
        # Just the light cone matters. One more start on each side keeps it from being empty.
        lo, hi = span.lo - process._moves[1] * time - 2, span.hi - process._moves[0] * time + 2
        first, last = min(max(lo, first), last), max(min(hi, last), first)
        if not (law.shifts and time > _SHORT_WALK):
            return _sites(first, last, law.spacing), None
    elif not math.isfinite(span.hi - span.lo):
        return _sites(first, last, 1), None

    def truncation(arithmetic: Objects) -> tuple[list[Real], Number]:
        """Outer starts cannot matter if the outermost kept ones end outside the span."""
        slack, edges = arithmetic.zero, []
        if arithmetic.precision is None:
            return _sites(first, last, law.spacing), slack
        for side, edge, end in ((-1, span.lo, first), (1, span.hi, last)):
            x, distance = edge - edge % law.spacing, 4
            while side * (end - (x := x + side * distance)) > 0:
                if isinstance(process, Jumping) and not law.shifts:
                    # Under a strong inward drift, starts matter from very far or from infinity.
                    jumps = double(sum(process._rates(int(x)))) * double(time)
                    _limits.CHAIN_WORK.check(3 * (x - edge) ** 2 * jumps)
                stray = law.over(arithmetic).tail(x, edge, upper=side < 0)
                if not stray > arithmetic.number(2) ** (32 - arithmetic.precision):
                    slack += up_to(stray)
                    break
                distance += distance // 4 * 2
                _limits.WEB_STARTS.check(distance)
            edges.append(min(max(x, first), last))
        return _sites(edges[0], edges[1], law.spacing), slack

    with working_at(FIRST_PRECISION) as balls:
        return truncation(balls)[0], truncation
