"""The law of the number of survivors in a window, by its cheapest formula."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.balls import FIRST_PRECISION, UNKNOWN, working_at
from ghostwalk._arithmetic.base import Array, Number, objects
from ghostwalk._arithmetic.panels import order_for
from ghostwalk._arithmetic.positions import exactly, positions
from ghostwalk._arithmetic.precision import COUNT_TOLERANCE, FREDHOLM_TOLERANCE, Answer, Contract
from ghostwalk._arithmetic.scaled import Floats, Positions
from ghostwalk._arithmetic.skew import Pencil
from ghostwalk._laws.kernel import bits_of
from ghostwalk._laws.law import LINE, Span
from ghostwalk._questions import counts, mesh, panel_links
from ghostwalk._questions.blocks import Block
from ghostwalk._spaces.line import summed
from ghostwalk._spaces.whole_counts import whole_count
from ghostwalk._systems.survivors import FEW_STARTS, Survivors, converged

_CROWD = 400

_BITS_PER_FUNCTION = 3
"""The series for a count law cancels at least this much, so lower precisions are skipped."""


def count_distribution(survivors: Survivors, span: Span) -> dict[int, Answer]:
    """The law of the number of survivors in a span that is not endless."""
    contract, starts = survivors.contract(positions(span)), survivors.starts
    if span.empty:
        return {0: contract.constant(1)}
    whole = survivors.space.holds_all(starts, span) and survivors.space.listed(starts) is not None
    exact_input = (
        survivors.law.spacing or whole or (starts.listed is not None and contract.refinable)
    )
    tolerance = COUNT_TOLERANCE if exact_input else FREDHOLM_TOLERANCE
    if contract.floats:
        law = _in_floats(survivors, contract, span, whole, tolerance)
        return {k: min(p, 1.0) for k, p in enumerate(law) if p >= COUNT_TOLERANCE}
    possible = survivors.space.possible_counts(starts, span) or _listed_counts(
        survivors, contract, span
    )
    if len(possible) == 1:
        return {possible[0]: contract.constant(1)}
    series = partial(_series, survivors, contract, span, whole, possible.stop - 1)
    law = contract.values(lambda arithmetic: series(arithmetic)[possible.start :: possible.step])
    return {k: p for k, p in zip(possible, law) if p != 0}


def _listed_counts(survivors: Survivors, contract: Contract, span: Span) -> range:
    """Where every count is possible, those up to the first that is below the last digit."""
    assert contract.digits is not None
    least = int(survivors.space.never_empty(survivors.starts, *positions(span)[:, None, None])[0])
    if survivors.space.holds_only_atoms(survivors.starts, span):
        return range(least, 2)
    precision = FIRST_PRECISION + 7 * contract.digits
    while True:
        with working_at(precision) as balls:
            law = _series(survivors, contract, span, False, None, balls)
            last = balls.number(Fraction(1, 10**contract.digits))
            if all(p.rad() < last / 100 for p in law):
                return range(least, max(k for k, p in enumerate(law) if p > last) + 2)
        precision *= 2


def _series(
    survivors: Survivors,
    contract: Contract,
    span: Span,
    whole: bool,
    most: int | None,
    arithmetic: Any,
) -> list[Number]:
    """P(N = 0), ..., P(N = most) in exact numbers or balls, as the coefficients of a polynomial."""
    bits, theta = arithmetic.precision and bits_of(arithmetic), survivors.theta
    if bits:
        # The series cancels, so it takes more bits to sum than its terms are worth.
        bits = 44 + arithmetic.precision // 24 if contract.floats else arithmetic.precision // 2

    def law_in(basis: counts.Basis) -> Array:
        size = len(basis.form)
        last = size + 1 if most is None else most
        if contract.floats:
            # The series would swell the entries' errors, to which the law itself is not sensitive.
            basis, error = counts.centred(arithmetic, basis)
            with working_at(arithmetic.precision + (_BITS_PER_FUNCTION + 1) * size) as balls:
                return objects(counts.count_law(balls, basis, theta, last)) + error
        if (arithmetic.precision or math.inf) < _BITS_PER_FUNCTION * size:
            return objects([UNKNOWN] * (last + 1))
        return objects(counts.count_law(arithmetic, basis, theta, last))

    near = survivors.few_starts(span, bits)
    if whole and survivors.space.length == math.inf:
        near = survivors.starts.listed
    if near is not None:
        _limits.SERIES.check(len(near))
        starts = exactly(near)
        law = survivors.law.over(arithmetic, starts)
        basis = counts.start_basis(law, starts, theta, [LINE if whole else span])
        return list(law_in(basis) + objects([survivors.left_out(arithmetic, near, span)]))
    spans, slack = survivors.bounded(arithmetic, [span], bits)
    if not bits:
        _limits.SERIES.check(sum(hi - lo for lo, hi in spans) / survivors.law.spacing)
    panels = survivors.panels(arithmetic, spans, bits)
    if most is None:
        most = sum(panel.shape(order_for(bits or 0)).count for panel in panels)

    def value(count: int) -> Array:
        _limits.SERIES.check(sum(panel.shape(count).count - 1 for panel in panels))
        bases = partial(counts.panel_basis, arithmetic, panels=panels, count=count)
        return summed(arithmetic, survivors.sectors, lambda kernel: law_in(bases(kernel)))

    return list(converged(arithmetic, panels, bits, value) + slack)


def _in_floats(
    survivors: Survivors, contract: Contract, span: Span, whole: bool, tolerance: float
) -> Sequence[float]:
    """The law from 0 up. Small ones come from the series, which never compiles."""
    listed = survivors.space.listed(survivors.starts)
    near = listed if whole else survivors.few_starts(span, 52)
    if near is None:
        small = survivors.panel_cost(contract, positions(span)) < 1e5
    else:
        small = len(near) <= FEW_STARTS
    if whole and listed is not None and survivors.space.length < math.inf:
        near, small = None, len(listed) < 2 or survivors.panel_cost(contract, positions(span)) < 1e5
    law = None
    if not small or (whole and not contract.refinable and near is not None and len(near) > 2):
        if whole and listed is not None and not _is_crowded(survivors, listed):
            law = _by_links(survivors, listed, tolerance)
        if law is None:
            law = _by_panels(survivors, contract, span, tolerance)
    if law is not None:
        return law.tolist()
    most = None if near is None else len(near)
    return contract.values(
        partial(_series, survivors, contract, span, whole, most), absolute=tolerance
    )


def _is_crowded(survivors: Survivors, listed: Positions) -> bool:
    """Whether so many starts make one survivor that panels give the smaller matrix."""
    if len(listed) < _CROWD:
        return False
    middle = survivors.law.spread(exactly(listed[[len(listed) // 2]])[0], 2)[1]
    return len(survivors.starts.listed_near(positions([middle])[:, None], 52)) > _CROWD


def _by_links(survivors: Survivors, listed: Positions, tolerance: float) -> Floats | None:
    """The law of the whole count, or None if compiled floats do not settle it."""
    from ghostwalk._questions import fourier

    pencils = partial(whole_count, survivors.space.length, survivors.law, listed, survivors.theta)
    return fourier.count_law(pencils, len(listed), tolerance)


def _by_panels(
    survivors: Survivors, contract: Contract, span: Span, tolerance: float
) -> Floats | None:
    """The law in any span, or None if compiled floats do not settle it."""
    from ghostwalk._arithmetic.floats import DOUBLES, WIDE
    from ghostwalk._questions import fourier

    bits = round(12 - math.log2(tolerance))
    spans, slack = survivors.bounded(DOUBLES, [span], 52)
    if not DOUBLES.magnitudes(slack)[0] < math.log2(tolerance) - 4:
        return None
    panels, count = survivors.panels(DOUBLES, spans, bits), order_for(bits)
    if not panels:
        return np.ones(1)

    def pencils_with(count: int, arithmetic: Any) -> list[Pencil]:
        blocks, found = [Block.of(arithmetic, panel, count) for panel in panels], []
        for kernel, weight in survivors.sectors:
            factor = 1.0 if weight is None else WIDE.doubles(weight(WIDE)).item()
            matrix = survivors.band(arithmetic, kernel, blocks)
            if contract.refinable and not exact:
                matrix = matrix.without_roundings(arithmetic)
            found.append(panel_links.pencil(arithmetic, matrix, survivors.theta, factor))
        return found

    most = int(min(survivors.starts.most, sum(panel.shape(count).count - 1 for panel in panels)))
    exact = all(panel.shape(count).is_whole for panel in panels)
    coarse = None
    for _ in range(4):
        law = fourier.count_law(partial(pencils_with, count), most, tolerance / 2)
        if (
            law is None
            or exact
            or (coarse is not None and np.abs(law - coarse).max() < tolerance / 4)
        ):
            return law
        coarse, count = law, mesh.finer(count)
    return None
