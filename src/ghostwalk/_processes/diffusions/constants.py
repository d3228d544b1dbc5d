"""A Gaussian law as the compiled kernels take it."""

from typing import NamedTuple


class Constants(NamedTuple):
    """The gain, shift and deviation, as pairs of a double and what it leaves over."""

    gain: tuple[float, float]
    shift: tuple[float, float]
    inverse: tuple[float, float]
    """One over the deviation."""
    mirror: float
    logarithmic: bool
