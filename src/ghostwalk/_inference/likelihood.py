"""The exact log-likelihood of observed runs, as a function of the process."""

import math
from typing import NamedTuple

import numpy as np

from ghostwalk._arithmetic.numbers import Real, double, real, require_double
from ghostwalk._arithmetic.scaled import Floats, Indices
from ghostwalk._errors import InputError, show
from ghostwalk._files.header import column_option
from ghostwalk._files.observations import Observations, Run
from ghostwalk._laws.checks import StartError
from ghostwalk._laws.law import Law
from ghostwalk._processes.process import Process, law_of
from ghostwalk._systems.coalescing import Coalescing
from ghostwalk._systems.densities import impossible_particles, log_likelihoods
from ghostwalk._systems.positions import Window


class _Group(NamedTuple):
    """Runs that share one law, end to end."""

    time: Real
    starts: Floats
    ends: Floats
    rows: Indices
    edges: Indices

    def law(self, process: Process) -> Law:
        # At time 0 the starts are the sites, which the law looks up in order.
        return law_of(process, self.starts if self.time else np.sort(self.starts), self.time)


class Likelihood:
    """The data of a fit. Calling it with a process gives the log-likelihood."""

    def __init__(self, observations: Observations, time: Real | None, by_parity: bool) -> None:
        self.name = observations.name
        self.largest_start = float(observations.start.max())
        given = None if time is None else real(time, "time", infinite=True)
        require_double(given or 0, "time")
        grouped: dict[tuple[Real, bool], list[Run]] = {}
        for run in observations.runs():
            key = self._time_of(run, given), by_parity and run.start[0] % 2 == 1
            grouped.setdefault(key, []).append(run)
        self._groups = [
            _Group(
                when,
                np.concatenate([run.start for run in runs]),
                np.concatenate([run.end for run in runs]),
                np.concatenate([run.row for run in runs]),
                np.cumsum([0, *(len(run.row) for run in runs)]),
            )
            for (when, _), runs in grouped.items()
        ]

    def _time_of(self, run: Run, given: Real | None) -> Real:
        if given is None and run.time is None:
            raise InputError(
                f"{self.name} has no time column and no time is given; "
                "give time= (--time on the command line), "
                f"or name the column with {column_option('time')}"
            )
        if given is not None and run.time not in (None, double(given)):
            raise InputError(
                f"time is {show(given)}, but {self.name}, row {run.row[0]} has the time "
                f"{run.time}; give the time in one place only"
            )
        return given if run.time is None else run.time  # type: ignore[return-value]

    def moves(self) -> tuple[Floats, Floats, Floats]:
        """The start, end and time of every particle that had time to move."""
        groups = [group for group in self._groups if group.time > 0]
        if not groups:
            raise InputError(
                f"{self.name} has no run with a positive time, so it says nothing about the "
                "parameters; give the time between the starts and the ends"
            )
        times = [np.full(len(group.starts), double(group.time)) for group in groups]
        starts, ends = [group.starts for group in groups], [group.ends for group in groups]
        return np.concatenate(starts), np.concatenate(ends), np.concatenate(times)

    def require_possible(self, process: Process) -> None:
        """Refuse, by row number, data that this process cannot produce."""
        for group in self._groups:
            try:
                law_of(process, group.starts, group.time)
            except StartError as error:
                raise InputError(
                    f"{self.name}, row {group.rows[error.index]}: the start is {error.complaint}"
                ) from None
            wrong = impossible_particles(group.law(process), group.starts, group.ends, group.edges)
            if wrong.any():
                first, rows = int(wrong.argmax()), np.sort(group.rows[wrong]).tolist()
                raise InputError(
                    f"{self.name}, row {group.rows[first]}: {type(process).__name__} cannot take a "
                    f"particle from {show(group.starts[first])} to {show(group.ends[first])} in "
                    f"time {show(group.time)}"
                    + (f" (nor in the rows {show(rows)})" if len(rows) > 1 else "")
                    + "; correct the data, the time or the fixed parameters, or fit another process"
                )

    def outliers(self, process: Process, rarity: float) -> tuple[str, ...]:
        """A note for a move so extreme that all these rows would hold one only this rarely.

        One mistyped end can swamp a fit, and need not cross another.
        """
        groups = [group for group in self._groups if 0 < group.time < math.inf]
        notes, count = [], sum(len(group.rows) for group in groups)
        for side in (-1, 1) if groups else ():
            moves = [side * (g.ends - g.starts) / math.sqrt(g.time) for g in groups]
            group, move = max(zip(groups, moves), key=lambda pair: pair[1].max())
            x, y, row = (
                part[move.argmax()].item() for part in (group.starts, group.ends, group.rows)
            )
            beyond = Window(y, math.inf) if side > 0 else Window(-math.inf, y)
            chance = Coalescing(process, [x], group.time).log_probability("1", [beyond])
            if chance + math.log(count) < math.log(rarity):
                notes.append(
                    f"{self.name}, row {row}: the move from {x} to {y} is too extreme for the "
                    "other rows, and may dominate the fit; check that row"
                )
        return tuple(notes)

    def __call__(self, process: Process) -> float:
        return sum(
            float(log_likelihoods(group.law(process), group.starts, group.ends, group.edges).sum())
            for group in self._groups
        )
