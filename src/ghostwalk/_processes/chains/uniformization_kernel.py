"""The compiled twin of `Truncation._by_jumps`, in double-doubles."""

import numpy as np

from ghostwalk._arithmetic.compiled import inlined, kernel, wide
from ghostwalk._arithmetic.compiled.lanes import if_less, load, store
from ghostwalk._arithmetic.scaled import Floats

FLUSH = 1e-150
"""Smaller probabilities are dropped, since subnormal numbers are slow."""


@inlined
def _at(pair: tuple[Floats, Floats], index: int) -> wide.Wide:
    return load(pair[0], index), load(pair[1], index)


@kernel
def advance(moves: Floats, weights: Floats, state: Floats, laws: Floats, lo: int, hi: int) -> None:
    """For each weight, add that multiple of `state` to `laws` and then take one jump.

    Arrays hold a row of highs and a row of lows, and `moves` those for down, stay and up. Their
    first and last columns are padding, and `state` is 0 outside the columns from `lo` to `hi`.
    """
    new_high, new_low = np.zeros(state.shape[1]), np.zeros(state.shape[1])
    high, low, law_high, law_low = state[0], state[1], laws[0], laws[1]
    down, stay, up = (moves[0], moves[1]), (moves[2], moves[3]), (moves[4], moves[5])
    for step in range(len(weights)):
        weight = weights[step, 0], weights[step, 1]
        lo, hi = max(lo - 1, 1), min(hi + 1, len(high) - 1)
        for i in range(lo, hi):
            value = wide.multiply(_at((high, low), i), _at(stay, i))
            value = wide.multiply_add(_at((high, low), i - 1), _at(up, i - 1), value)
            value = wide.multiply_add(_at((high, low), i + 1), _at(down, i + 1), value)
            store(new_high, i, if_less(value[0], FLUSH, 0.0, value[0]))
            store(new_low, i, if_less(value[0], FLUSH, 0.0, value[1]))
        for i in range(lo, hi):
            total = wide.multiply_add(_at((high, low), i), weight, _at((law_high, law_low), i))
            store(law_high, i, total[0])
            store(law_low, i, total[1])
            store(high, i, load(new_high, i))
            store(low, i, load(new_low, i))
