"""How well fits to simulated films find the truth: `python -m benchmarks.films [--films N]`.

Each film has 60 boundaries 8 pixels apart, sigma 2 and 10 frames. It is made by time stepping.
"""

import argparse
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import ghostwalk as gw
from benchmarks.harness import Row
from tests.oracles import stepping

SIGMA, STARTS, FRAMES = 2.0, 8.0 * np.arange(60), 10


class Study(NamedTuple):
    """How the films are made and fitted, and the targets for their fits."""

    seed: int
    made: dict[str, Any]
    options: dict[str, Any]
    noise: float = 0
    bias: float | None = 0.03
    coverage: float | None = 0.92
    """95%, less two standard errors for 200 films."""

    @property
    def truths(self) -> dict[str, float]:
        """The true values of the parameters whose intervals are tried."""
        fitted = {name: value for name, value in self.made.items() if self.options[name] == "fit"}
        return {"sigma": SIGMA} | fitted


STUDIES = {
    "merging": Study(1, {}, {}),
    "annihilation": Study(2, {"annihilation": 1}, {"annihilation": 1}),
    "ring": Study(3, {"annihilation": 0.5, "ring": 480}, {"annihilation": "fit", "ring": 480}),
    "noise fitted": Study(4, {}, {"noise": "fit"}, noise=1, bias=0.1, coverage=0.88),
    "noise ignored": Study(4, {}, {}, noise=1, bias=None, coverage=None),
}


def outcome(study: Study, index: int) -> dict[str, Any]:
    """Make one film and fit it."""
    rng = np.random.default_rng([study.seed, index])
    frames = stepping.film(rng, STARTS, SIGMA, FRAMES, **study.made)
    if study.noise:
        frames = [np.round(x + study.noise * rng.standard_normal(len(x))) for x in frames]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        fit = gw.fit(gw.Brownian, stepping.table(frames), fixed={"drift": 0}, **study.options)
    found = {"D": fit.derived["D"], "warned": any("lags disagree" in note for note in fit.notes)}
    for name, truth in study.truths.items():
        # The interval's definition tells whether it covers, and spares finding its ends.
        covers = fit.log_likelihood - fit.profile(name, [truth])[0] < 1.920729
        found[name] = fit.parameters[name], fit.standard_errors[name], bool(covers)
    return found


def rows(name: str, outcomes: list[dict[str, Any]]) -> Iterator[Row]:
    """The figures of one study."""
    study, ratios = STUDIES[name], np.array([one["D"] for one in outcomes]) / (SIGMA**2 / 2)
    detail = f"± {ratios.std(ddof=1) / np.sqrt(len(ratios)):.3f} over {len(ratios)} films"
    bounds = (1 - study.bias, 1 + study.bias) if study.bias else (None, None)
    yield Row(f"{name}: mean fitted D over the truth", ratios.mean(), detail, *bounds)
    for parameter, truth in study.truths.items():
        values, errors, covers = np.array([one[parameter] for one in outcomes]).T
        detail = (
            f"mean {values.mean():.3f} for {truth}; scatter {values.std(ddof=1):.3f}; "
            f"mean standard error {np.nanmean(errors):.3f}"
        )
        yield Row(
            f"{name}: intervals that cover {parameter}", covers.mean(), detail, study.coverage
        )
    bounds = (None, 0.05) if not study.noise else (None, None) if study.bias else (0.9, None)
    warned = np.mean([one["warned"] for one in outcomes])
    yield Row(f"{name}: films with the warning", warned, "", *bounds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of: {', '.join(STUDIES)}")
    parser.add_argument("--films", type=int, default=200)
    arguments, missed = parser.parse_args(), False
    for chosen in arguments.studies or STUDIES:
        for row in rows(chosen, [outcome(STUDIES[chosen], i) for i in range(arguments.films)]):
            print(row, flush=True)
            missed |= not row.met
    raise SystemExit(missed)
