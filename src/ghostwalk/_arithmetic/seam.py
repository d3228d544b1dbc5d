"""The part of a ring's Pfaffian that has an odd number of links across the seam, in machine floats.

On a long ring that part is exponentially smaller than the even one. The rows are folded, so two
fronts leave the seam, and the twist of the links moves onto the block between them. That block
fades as they go. Its square is soon negligible, and from then on the answer is linear in it: it may
be scaled up, so as not to underflow. Just before the fronts meet it is scaled up until the two
twists differ plainly, and only the last rows are eliminated once for each.
"""

import math
from typing import Any

import numpy as np

from ghostwalk._arithmetic.base import Array
from ghostwalk._arithmetic.floats import WIDE
from ghostwalk._arithmetic.frontal import Eliminated, Elimination, widened
from ghostwalk._arithmetic.scaled import LANES, Floats, Mask, Scaled

_STEPS = 128
"""The steps between two looks at the block."""

_FAINT = -520
"""log2 of the size at which the block is held. Its square is under the charge for underflow."""


def as_wide(value: Eliminated | None) -> Array:
    """A real Pfaffian as a number of `WIDE`."""
    if value is None or value.error == math.inf:
        return WIDE.nan
    high, low = (*value.limbs[0], 0.0)[:2]
    return WIDE.convert(Scaled(*np.array([high, low, abs(high) * value.error, value.exponent])))


def _entries(front: Any) -> Floats:
    """A view of a front, indexed by plane, chunk, row and lane."""
    slots = len(front.holders)
    return np.moveaxis(front.flat.reshape(-1, slots + 3, front.planes, LANES)[:, :slots], 2, 0)


def _block(front: Any, sides: Mask) -> Mask:
    """Where, in each plane of `_entries`, the two indices lie on different sides."""
    side = np.where(front.holders < 0, 0, 1 - 2 * sides[front.holders])
    return side.reshape(-1, 1, LANES) * side[:, None] < 0


def _lower(block: Mask) -> Mask:
    slots = np.arange(block.shape[1])
    return block & (slots.reshape(-1, 1, LANES) < slots[:, None])


def _size(front: Any, block: Mask) -> int:
    """About log2 of the largest entry of the block."""
    return math.frexp(np.abs(_entries(front)[0][_lower(block)]).max(initial=0.0))[1]


def _scale(front: Any, block: Mask, power: int, sign: int = 1) -> None:
    entries = _entries(front)
    np.ldexp(entries, power, out=entries, where=block)
    if sign < 0:
        np.negative(entries[:-1], out=entries[:-1], where=block)


def _twisted(run: Elimination, block: Mask, power: int, parity: int) -> tuple[Array, Floats]:
    """The even or odd part in the block, once scaled by 2^power; and its logarithm's slopes."""
    values, slopes = [], []
    for sign in (1, -1):
        branch, own = run.branch(), run.new_slopes()
        _scale(branch.front, _lower(block), power, sign)
        values.append(as_wide(branch.finish(own)) * sign**parity / 2)
        _entries(own)[0][block] *= math.ldexp(sign, power)
        slopes.append(own.flat)
    part = values[0] + values[1]
    middle = WIDE.midpoints(part)
    plus, minus = (WIDE.doubles(value / middle) for value in values)
    return part, plus * slopes[0] + minus * slopes[1]


def odd_part(run: Elimination, sides: Mask, begin: int, stop: int) -> Array:
    """The odd part, as a number of `WIDE`.

    The odd links join the two sides, and lie in rows before `begin`. Other links join the sides
    only from the row `stop` on.
    """
    raised, history = 0, []
    while len((tape := run.advance(_STEPS, stop)).steps):
        block, power = _block(run.front, sides), 0
        if run.assembled >= begin:
            power = max(_FAINT - _size(run.front, block), -raised)
            _scale(run.front, _lower(block), power)
        raised += power
        history.append((tape, run.front.holders.copy(), power))
    if run.assembled < begin:
        return WIDE.nan

    # Each pivot from the block has taken one factor of the twist along.
    parity = 1 - int(np.count_nonzero(sides & run.gone)) % 2
    block, power = _block(run.front, sides), -raised
    if parity:
        power = max(power, (-3 if run.plan.limbs == 1 else -20) - _size(run.front, block))
    value, flat = _twisted(run, block, power, parity)
    if power > -raised:
        # What is not linear in the block shows when it is doubled.
        doubled = _twisted(run, block, power + 1, parity)[0]
        value = value + WIDE.up_to(doubled / 2 - value)
        value = value * WIDE.convert(Scaled(*np.array([1.0, 0, 0, -raised - power])))

    slopes, error = run.new_slopes(), 0.0
    slopes.flat[:] = flat
    for tape, holders, power in reversed(history):
        _scale(slopes, _block(run.front._replace(holders=holders), sides), power)
        error += run.bound(tape, slopes)
    return value + WIDE.up_to(value * widened(error)) if error < 1 else WIDE.nan
