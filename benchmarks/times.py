"""Merge times against Storm on Herman's protocol, and against a compiled simulation."""

import math
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numba
import numpy as np

import ghostwalk as gw
from benchmarks.harness import Row, agree, best, on_all_cores, once, ratio

_STEP = 1 / 16
"""The longest step that serves: twice this is off by 1.7e-3 for 5 particles, and 8e-3 for 8."""


def _herman_model(places: int) -> str:
    """The usual PRISM model. A place holds a token if its bit equals its left neighbour's."""
    lines = ["dtmc"]
    for i in range(places):
        own, left = f"x{i}", f"x{(i - 1) % places}"
        lines += [
            f"module place{i}",
            f"{own} : [0..1] init 0;",
            f"[step] {own}={left} -> 0.5 : ({own}'=0) + 0.5 : ({own}'=1);",
            f"[step] {own}!={left} -> ({own}'={left});",
            "endmodule",
        ]
    tokens = " + ".join(f"(x{i}=x{(i - 1) % places} ? 1 : 0)" for i in range(places))
    return "\n".join(
        [*lines, 'rewards "steps" true : 1; endrewards', f'label "stable" = {tokens} = 1;']
    )


def storm(places: int) -> float:
    """The mean number of steps from a token at every place, in Storm's default floating point."""
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "herman.pm")
        path.write_text(_herman_model(places))
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties('R=? [F "stable"]', program)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], only_initial_states=True)
    return float(result[model.initial_states[0]])


def herman(places: int) -> float:
    """The same from ghostwalk, building the law included."""
    return gw.merge_time(gw.SimpleWalk(), "all", annihilation=1, ring=2 * places).mean()


def _herman_by_steps(places: int) -> float:
    """An independent value: the chance of one token is a product over modes, summed over steps."""
    fading = np.cos(np.pi * np.arange(1, places // 2 + 1) / places) ** 2
    steps = np.arange(1, 10 * places**2)[:, None]
    return 1 + math.fsum(-np.expm1(np.log1p(-(fading**steps)).sum(1)))


@numba.njit(nogil=True, fastmath=True)
def _first_collisions(starts, step, runs, rng):
    """Meetings within a step are drawn, from a Brownian bridge."""
    times, places, deviation = np.empty(runs), np.empty(len(starts)), math.sqrt(step)
    for run in range(runs):
        places[:] = starts
        steps, met = 0, False
        while not met:
            steps, was = steps + 1, 0.0
            for k in range(len(starts)):
                old = places[k]
                places[k] = old + deviation * rng.standard_normal()
                if k:
                    exponent = (old - was) * (places[k] - places[k - 1]) / step
                    met |= exponent <= 0 or (
                        exponent < 20 and exponent < rng.standard_exponential()
                    )
                was = old
        times[run] = (steps - 0.5) * step
    return times


def first_collision(count: int, least: float | None) -> Row:
    """The simulation takes the runs that put 1e-3 at the edge of its 95% interval."""
    starts = np.arange(float(count))
    simulated = partial(on_all_cores, partial(_first_collisions, starts, _STEP))
    ours = best(lambda: gw.merge_time(gw.Brownian(), starts, survivors=count - 1).mean())
    pilot = simulated(20_000)
    runs = round((1.96 * pilot.std() / pilot.mean() / 1e-3) ** 2)
    baseline = best(lambda: simulated(runs).mean())
    note = f"{runs:,} simulated runs; " + agree(abs(baseline.value / ours.value - 1), 2e-3)
    what = f"mean first collision of {count} Brownian particles, to simulation"
    return ratio(what, baseline, ours, note, least)


def against_storm(places: int) -> Iterator[Row]:
    """Storm iterates to 1e-6, so that is how far its value is compared."""
    baseline, ours = once(lambda: storm(places)), best(lambda: herman(places))
    note = agree(abs(baseline.value / ours.value - 1), 1e-5)
    yield ratio(f"Herman's mean with {places} places, to Storm", baseline, ours, note, 500)
    large = best(lambda: herman(101))
    note = "ours and a sum over steps " + agree(abs(_herman_by_steps(101) / large.value - 1), 1e-10)
    yield ratio(f"the same with 101 places, to Storm with {places}", baseline, large, note, 1)


def run() -> Iterator[Row]:
    """Each time includes building the law."""
    yield from against_storm(15)
    yield first_collision(5, 1000)
    # Past seven particles the mean has no closed form, and is integrated.
    yield first_collision(8, None)
