"""Birth-death chains in continuous time."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, TypeAlias

import numpy as np

from ghostwalk import _limits
from ghostwalk._arithmetic.numbers import Real, double
from ghostwalk._arithmetic.scaled import Positions
from ghostwalk._errors import InputError, LimitError, show
from ghostwalk._laws import checks
from ghostwalk._laws.lattice import Table, TabulatedLaw
from ghostwalk._laws.law import Law
from ghostwalk._laws.motion import Jumping
from ghostwalk._pickles import public
from ghostwalk._processes.chains.uniformization import Truncation
from ghostwalk._processes.process import BuiltIn

Rates: TypeAlias = Callable[[int], Real] | Sequence[Real]

_HORIZON = 512
"""How far from a start a zero rate is looked for, to know that states beyond it are impossible."""

_CLUSTER = 256
"""Starts this close together share one truncation of the chain."""


@public
@dataclass(frozen=True)
class BirthDeath(BuiltIn, Jumping):
    """Continuous time on 0, 1, 2, ...: from `x`, +1 at rate `birth(x)` and -1 at rate `death(x)`.

    Give both rates as functions of the state, or both as sequences for a finite chain. The death
    rate at 0 must be 0, and so must the last birth rate of a finite chain. An end reflects if its
    other rate is positive, and absorbs if that is 0 too.

    Raises:
        InputError: For a negative rate, or one that leads out of the state space.
        LimitError: From a question, if the chain explodes or outgrows the limit by that time.

    Examples:
        >>> import ghostwalk as gw
        >>> switch = gw.BirthDeath(birth=[1, 0], death=[0, 1])
        >>> round(gw.Coalescing(switch, [0, 1], 1).probability("1+1"), 10)  # exp(-2)
        0.1353352832
    """

    birth: Rates
    death: Rates

    lattice = True

    def __post_init__(self) -> None:
        if callable(self.birth) and callable(self.death):
            self._rates(0)
            return
        self._set(birth=_listed(self.birth, "birth"), death=_listed(self.death, "death"))
        birth, death = self._lists()
        if len(birth) != len(death):
            raise InputError(
                f"birth lists {len(birth)} rates and death lists {len(death)}, "
                "but each state needs one of each; pad the shorter with 0"
            )
        _no_exit(death[0], "death[0]")
        _no_exit(birth[-1], f"birth[{len(birth) - 1}]")

    def _lists(self) -> tuple[Any, Any]:
        return self.birth, self.death

    @property
    def _last(self) -> Real:
        return math.inf if callable(self.birth) else len(self.birth) - 1

    def _rates(self, site: int) -> tuple[Real, Real]:
        birth, death = self._lists()
        if not callable(birth):
            return death[site], birth[site]
        down = checks.rate(checks.called(death, "death", site), f"death({site})")
        if site == 0:
            _no_exit(down, "death(0)")
        return down, checks.rate(checks.called(birth, "birth", site), f"birth({site})")

    def _states(self) -> tuple[Real, Real]:
        return 0, self._last

    def _check_starts(self, starts: Positions) -> None:
        states = "0, 1, 2, ..." if self._last == math.inf else f"0 to {self._last}"
        checks.require(
            starts,
            (starts >= 0) & (starts <= self._last),
            f"the chain's states are {states}; start there, or use JumpWalk for all integers",
        )

    def _law(self, starts: Positions, time: Real) -> Law:
        return _ChainLaw(self, time)


def _listed(rates: Any, name: str) -> tuple[Real, ...]:
    if isinstance(rates, str | bytes | dict) or not hasattr(rates, "__len__") or not np.size(rates):
        raise InputError(
            f"{name} is {show(rates)}, but birth and death must both be functions of the state, "
            "or both be sequences with a rate for each state"
        )
    return tuple(checks.rate(value, f"{name}[{i}]") for i, value in enumerate(rates))


def _no_exit(rate: Real, name: str) -> None:
    if rate:
        raise InputError(
            f"{name} is {show(rate)}, but that jump leaves the state space; set it to 0 to "
            "reflect there, or add a state with both rates 0 to absorb"
        )


class _ChainLaw(TabulatedLaw):
    """The law of a truncated chain, with the mass that escapes it in every error bound."""

    def __init__(self, chain: BirthDeath, time: Real) -> None:
        super().__init__()
        self._chain, self._time = chain, time
        self._known_rates: dict[int, tuple[Real, Real]] = {}
        self._barriers: dict[tuple[int, int], tuple[int, bool]] = {}

    def _rates(self, site: int) -> tuple[Real, Real]:
        if site not in self._known_rates:
            self._known_rates[site] = self._chain._rates(site)
        return self._known_rates[site]

    def _walk(self, x: int, direction: int, most: int) -> tuple[int, bool]:
        """The furthest state within `most` jumps one way, and whether a zero rate stops there."""
        for site in range(x, x + direction * most, direction):
            if not self._rates(site)[direction > 0]:
                return site, True
        return x + direction * most, False

    def _bound(self, x: int, direction: int) -> Real:
        if (x, direction) not in self._barriers:
            # Within one stretch of the horizon's length, all starts look equally far.
            most = 2 * _HORIZON - (direction * x) % _HORIZON
            behind = self._barriers.get((x - direction, direction))
            shared = behind and behind[0] != x - direction and most != 2 * _HORIZON
            self._barriers[x, direction] = (
                behind if behind and shared else self._walk(x, direction, most)
            )
        site, stopped = self._barriers[x, direction]
        return site if stopped else self._chain._last if direction > 0 else 0

    def reach(self, x: Real) -> tuple[Real, Real]:
        return (self._bound(int(x), -1), self._bound(int(x), 1)) if self._time else (x, x)

    def _tabulate(self, starts: list[int]) -> list[Table]:
        tables: list[Table] = []
        while len(tables) < len(starts):
            stop = bisect_right(starts, starts[len(tables)] + _CLUSTER)
            tables += self._cluster(starts[len(tables) : stop])
        return tables

    def _cluster(self, starts: list[int]) -> list[Table]:
        jumps = double(max(sum(self._rates(x)) for x in starts)) * double(self._time)
        margins = [
            self._first_margin(starts[0], -1, jumps),
            self._first_margin(starts[-1], 1, jumps),
        ]
        while True:
            lo, hi = (
                self._walk(starts[0], -1, margins[0])[0],
                self._walk(starts[-1], 1, margins[1])[0],
            )
            _limits.CHAIN_STATES.check(hi - lo)
            rates = [self._rates(site) for site in range(lo, hi + 1)]
            truncation = Truncation(lo, rates, self._time, self.arithmetic)
            if truncation.work(len(starts)) > 2 * 10**8:
                self._refuse_runaway(starts[-1], hi)
            tables, growths = truncation.tables(starts)
            if max(growths) == 1:
                return tables
            margins = [math.ceil(margin * growth) for margin, growth in zip(margins, growths)]

    def _first_margin(self, x: int, direction: int, jumps: float) -> int:
        """A guess at how far a particle gets: as far as diffusion, or until the drift stops it."""
        needed = self.arithmetic.precision * 1.1 + math.log(jumps + 1)
        most, climb = 16 + int(min(math.sqrt(2 * jumps * needed) + needed / 6, 500)), 0.0
        for distance in range(most):
            back, forward = map(double, self._rates(x + direction * distance)[::direction])
            if not forward or climb > needed:
                return distance + 4
            climb = max(climb + math.log(max(back, 1e-300)) - math.log(forward), 0)
        return most

    def _doubling_times(self, site: int) -> list[float]:
        """About how long the drift takes for each doubling of the state, while it is upward."""
        times: list[float] = []
        for state in (site << doubling for doubling in range(24)):
            try:
                down, up = self._chain._rates(state)
            except InputError:
                break
            if up <= down:
                return []
            times.append(double(state) / max(double(up - down), 1e-300))
            if times[-1] < 1e-9 * times[0]:
                break
        return times

    def _refuse_runaway(self, start: int, edge: int) -> None:
        """Refuse, before costly work, a chain that explodes or drifts past the limit."""
        if self._chain._last < math.inf or self._walk(edge, 1, 4096)[1]:
            return
        # The doubling times have a finite sum if they shrink steadily.
        times = self._doubling_times(edge)
        if len(times) > 1 and all(later < 0.95 * t for t, later in pairwise(times)):
            raise LimitError(
                f"the chain explodes: beyond state {edge} its birth rates grow so fast that it "
                f"reaches infinity in finite time, and at time {show(self._time)} that cannot be "
                "neglected; cap the rates, or end the chain at a last state that absorbs"
            )
        elapsed = list(accumulate(self._doubling_times(start + 1)))
        _limits.CHAIN_STATES.check(
            ((start + 1) << bisect_right(elapsed, double(self._time))) - start
        )
