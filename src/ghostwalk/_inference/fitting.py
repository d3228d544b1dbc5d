"""From a table of starts and ends to a fitted process."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ghostwalk._arithmetic.numbers import Real, real, require_double
from ghostwalk._errors import InputError, LimitError, show, warn
from ghostwalk._files.observations import read_observations
from ghostwalk._inference.estimation import estimate, first_guess, free_parameters
from ghostwalk._inference.families import FAMILIES
from ghostwalk._inference.likelihood import Likelihood
from ghostwalk._pickles import public
from ghostwalk._processes.process import Process
from ghostwalk._processes.walks.polya import PolyaWalk
from ghostwalk._processes.walks.simple_walk import SimpleWalk

_SUSPICIOUS = 1e-6
"""Well-modelled data get a note about an outlier about this rarely."""

_WILD = 1e-200
"""The same under the first guess, which may be poor."""


@public
@dataclass(frozen=True)
class Fit:
    """A maximum-likelihood fit.

    Attributes:
        parameters: Every parameter by name, the fixed ones included.
        standard_errors: For each fitted parameter, from the observed information. It is NaN if the
            optimum is on a boundary, and infinite if the data cannot identify the parameter.
        log_likelihood: Its value at the optimum.
        process: The fitted process.
        notes: A sentence for each parameter whose error is not finite, or for a row that is far
            out of line with the fitted process.
    """

    parameters: dict[str, Any]
    standard_errors: dict[str, float]
    log_likelihood: float
    process: Process
    notes: tuple[str, ...]
    _data: Likelihood = field(repr=False, compare=False)

    def profile(self, name: str, values: Sequence[Real] | NDArray[Any]) -> NDArray[np.float64]:
        """The log-likelihood with `name` held at each value and the other fitted ones maximised.

        It is `-inf` outside the parameter's range. The values within 1.92 of the maximum form a 95%
        interval that needs no symmetry.
        """
        if name not in self.parameters:
            raise InputError(
                f"name is {show(name)}, but the parameters are {', '.join(self.parameters)}; "
                "use one of those"
            )
        fixed = {k: v for k, v in self.parameters.items() if k not in self.standard_errors}

        def at(value: Real) -> float:
            family, held = type(self.process), {name: real(value, "a value of the profile")}
            try:
                self._data.require_possible(family(**self.parameters | held))
            except LimitError:
                raise
            except InputError:
                return -math.inf
            return estimate(family, self._data, fixed | held, diagnose=False).log_likelihood

        return np.array([at(value) for value in values])


def fit(
    family: type[Process],
    observations: str | os.PathLike[str] | Mapping[str, Any] | Any,
    *,
    time: Real | None = None,
    fixed: Mapping[str, Real] | None = None,
    columns: Mapping[str, str | None] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Fit:
    """Fit a process by maximum likelihood to where merging particles began and ended.

    The likelihood of a run is its coalescence determinant, and equal ends within a run mean merged.
    An optimum on a boundary, a parameter that cannot be identified, or a glaring outlier gives a
    `RuntimeWarning` and a line in `Fit.notes`.

    Args:
        family: A built-in process with numeric parameters, such as `Brownian`: the class itself.
        observations: A CSV, TSV or xlsx file, a dict of columns or a DataFrame, with the columns
            `start` and `end`, and optionally `run` and `time`.
        time: The time of all runs, if there is no such column.
        fixed: Parameters to hold, by name. All others are fitted.
        columns: Your own header for any of the four columns, as in `{"start": "x0"}`.
        decimal: A file's decimal mark, if its numbers do not show it.
        sheet: A workbook's sheet, if several hold such a table.
        encoding: A text file's encoding, if the guess is wrong.

    Raises:
        InputError: With the row number, for rows that cross, an empty cell, or data that the
            process cannot produce.

    Examples:
        >>> import ghostwalk as gw
        >>> alone = {"run": [1, 2], "start": [0, 0], "end": [-1, 7]}
        >>> result = gw.fit(gw.Brownian, alone, time=1, fixed={"drift": 0})
        >>> round(result.parameters["sigma"], 4)  # the root mean square step
        5.0
    """
    held = _checked(family, fixed)
    table = read_observations(
        observations, columns=columns, decimal=decimal, sheet=sheet, encoding=encoding
    )
    data = Likelihood(table, time, by_parity=family is SimpleWalk)
    widest = {"balls": max(int(data.largest_start) + 1, 2)} if family is PolyaWalk else {}
    data.require_possible(family(**widest | held))
    free, notes = free_parameters(family, held), dict[str, None]()

    def note(sentences: Iterable[str]) -> None:
        for sentence in sentences:
            if sentence not in notes:
                notes[sentence] = None
                warn(sentence)

    if free and family in FAMILIES:
        # A wild row also makes the search slow, so it is pointed out first.
        note(data.outliers(family(**first_guess(family, data, held)), _WILD))
    values, log_likelihood, found = estimate(family, data, held)
    errors = {name: found[name] for name in free}
    parameters = {name: values[name] for name in free_parameters(family, {})}
    note(_note(name, values[name], e) for name, e in errors.items() if not math.isfinite(e))
    if free and not notes:
        note(data.outliers(family(**parameters), _SUSPICIOUS))
    return Fit(parameters, errors, log_likelihood, family(**parameters), tuple(notes), data)


def _checked(family: Any, fixed: Any) -> dict[str, Real]:
    """The fixed parameters, if they and the family can be fitted."""
    families = sorted([*FAMILIES, PolyaWalk], key=lambda kind: kind.__name__)
    if not any(family is kind for kind in families):
        raise InputError(
            f"family is {show(family)}, but it must be the class of a process with numeric "
            f"parameters; use one of {', '.join(kind.__name__ for kind in families)}, "
            "and put known values in fixed"
        )
    names = free_parameters(family, {})
    if not isinstance(fixed, Mapping | None) or not set(fixed or {}) <= set(names):
        raise InputError(
            f"fixed is {show(fixed)}, but it must map parameters of {family.__name__} to values; "
            f"use the names {', '.join(names)}"
        )
    held = {name: real(value, name) for name, value in (fixed or {}).items()}
    for name, value in held.items():
        require_double(value, name)
    return held


def _note(name: str, value: float, error: float) -> str:
    if math.isnan(error):
        return (
            f"the optimum is on a boundary of the parameters, with {name} near {value:.6g}, "
            f"so {name} has no standard error; look at its profile, or fix it"
        )
    return (
        f"{name} cannot be identified: other values fit these data as well as {value:.6g}; "
        "fix a parameter, or add runs with other starts or times"
    )
