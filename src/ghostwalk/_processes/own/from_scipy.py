"""A process read from SciPy's distributions, old-style and new-style."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ghostwalk._arithmetic.numbers import Real
from ghostwalk._arithmetic.scaled import Positions
from ghostwalk._errors import InputError, show
from ghostwalk._laws import checks
from ghostwalk._laws.law import Law
from ghostwalk._laws.stillness import Stillness
from ghostwalk._processes.own.custom import as_argument, custom_law
from ghostwalk._processes.process import Process

_MOST_KEPT = 4096


@dataclass(frozen=True, repr=False)
class ScipyProcess(Process):
    """The process with the distribution `law(x, t)`."""

    law: Callable[[Any, Any], Any]
    _frozen: dict[tuple[Any, Any], Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if not callable(self.law) or hasattr(self.law, "cdf"):
            raise InputError(
                f"law is {show(self.law)}, but it must be a function of the start and the time; "
                "write it like lambda x, t: scipy.stats.norm(x, t**0.5)"
            )

    def __repr__(self) -> str:
        return f"Process.from_scipy({self.law!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.law,)

    def _distribution(self, start: Any, time: Any) -> Any:
        # Making a distribution costs a thousand times what evaluating it does.
        distribution = self._frozen.get((start, time))
        if distribution is None:
            distribution = checks.called(self.law, "law", start, time)
            if not all(hasattr(distribution, name) for name in ("cdf", "support")):
                raise InputError(
                    f"law({show(start)}, {show(time)}) is {show(distribution)}, but it must be a "
                    "SciPy distribution, such as scipy.stats.norm(x, t**0.5)"
                )
            if len(self._frozen) >= _MOST_KEPT:
                self._frozen.clear()
            self._frozen[start, time] = distribution
        return distribution

    def density(self, start: Any, end: Any, time: Any) -> ArrayLike:
        distribution = self._distribution(start, time)
        return distribution.pmf(end) if _is_discrete(distribution) else distribution.pdf(end)

    def cdf(self, start: Any, end: Any, time: Any) -> ArrayLike:
        return self._distribution(start, time).cdf(end)

    def sf(self, start: Any, end: Any, time: Any) -> ArrayLike:
        distribution = self._distribution(start, time)
        return distribution.ccdf(end) if hasattr(distribution, "ccdf") else distribution.sf(end)

    def support(self, start: Any, time: Any) -> tuple[Real, Real]:
        lo, hi = self._distribution(start, time).support()
        if np.isnan(lo) or np.isnan(hi):
            raise InputError(
                f"SciPy does not accept the parameters of law({show(start)}, {show(time)}) and "
                "gives NaN; check that the start is in the state space (skellam refuses a zero "
                "rate, which JumpWalk allows)"
            )
        return lo, hi

    def _law(self, starts: Positions, time: Real) -> Law:
        if time == 0:
            return Stillness(starts)
        first = self._distribution(as_argument(starts[0]), as_argument(time))
        if not _is_discrete(first):
            return custom_law(self, starts, time)
        checks.on_integers(starts)
        return custom_law(_OnIntegers(self.law), starts, time)


class _OnIntegers(ScipyProcess):
    lattice = True


def _is_discrete(distribution: Any) -> bool:
    # New-style distributions have both pdf and pmf, and their base classes are not public.
    if hasattr(distribution, "ccdf"):
        return any(base.__name__ == "DiscreteDistribution" for base in type(distribution).__mro__)
    return hasattr(getattr(distribution, "dist", distribution), "pmf")
