"""`ghostwalk sample` and `ghostwalk simulate`: random runs, streamed as CSV."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import click

from ghostwalk import _limits
from ghostwalk._cli import lists, options
from ghostwalk._cli.model import Model, picture, with_random_model
from ghostwalk._cli.output import opened, print_json
from ghostwalk._errors import InputError, show
from ghostwalk._progress import track

_runs = options.together(
    click.option(
        "--runs",
        "--size",
        type=click.IntRange(1),
        default=1,
        metavar="N",
        help="How many independent runs.",
    ),
    click.option(
        "--seed", type=click.IntRange(0), metavar="N", help="The same seed gives the same runs."
    ),
    options.output,
)

_LINES_PER_WRITE = 1 << 16


def _cells(ends: Any, whole: bool) -> list[Any]:
    """Sites stay whole numbers, even beside the NaN of an annihilated particle."""
    values = ends.tolist()
    return [int(y) if y == y else y for y in values] if whole and ends.dtype == float else values


def _write_runs(file: IO[str], system: Any, rows: Iterable[Any]) -> None:
    starts = system.starts
    if starts.dtype == object and not system.process.lattice:
        starts = starts.astype(float)
    whole = system.process.lattice and system.time < math.inf
    labels = list(map(repr, starts[:_LINES_PER_WRITE].tolist()))
    for run, ends in enumerate(rows):
        if run == 0:
            file.write("run,start,end\n")
        for at in range(0, len(ends), _LINES_PER_WRITE):
            piece = slice(at, at + _LINES_PER_WRITE)
            pairs = zip(starts[piece].tolist() if at else labels, _cells(ends[piece], whole))
            file.write("".join([f"{run},{start},{end}\n" for start, end in pairs]))


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=10)
    except ImportError as error:
        raise InputError("--scheduler needs Dask; install ghostwalk with its dask extra") from error
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler is {show(scheduler)}, but no Dask scheduler answers there; "
            "start one with `dask scheduler`, and give the address that it prints"
        ) from error
    with client:
        yield client.get_executor(pure=False)


@click.command()
@with_random_model
@_runs
@options.text("--scheduler", "ADDRESS", "Draw on this Dask cluster.")
@options.text("--window", "LO:HI", "For a web: where to look.")
def sample(
    model: Model,
    runs: int,
    seed: int | None,
    output: Path | None,
    scheduler: str | None,
    window: str | None,
) -> None:
    """Draw final positions, exactly in law, as CSV with the columns run, start and end.

    \b
    Example:
    ghostwalk sample --process brownian --starts 0,1,...,50 --time 1 --runs 9 -o runs.csv
    """
    system = model.system("sample")
    _limits.RUNS.check(runs)
    if hasattr(system, "starts") == (window is not None) or (window and scheduler):
        raise InputError(
            "--window goes with --starts all, and --scheduler with listed starts; match them"
        )
    with opened(output) as file, _executor(scheduler) as executor:
        if window is None:
            parts = system._sample_parts(runs, seed, executor)
            _write_runs(file, system, (row for part in parts for row in part))
            return
        from ghostwalk._sampling.draws import generator

        inside, rng = lists.window(window, "--window"), generator(seed)
        for run in track(range(runs), "sampling"):
            lines = [f"{run},{end}\n" for end in system.sample(inside, rng=rng).tolist()]
            file.write("run,end\n" * (run == 0) + "".join(lines))


@click.command()
@with_random_model
@_runs
@click.option("--steps", type=int, metavar="N", help="Time steps, for diffusions. Default: 1000.")
@options.plot
@options.text("--window", "LO:HI", "For a web: what --plot shows.")
@options.as_json
def simulate(
    model: Model,
    runs: int,
    seed: int | None,
    output: Path | None,
    steps: int | None,
    plot: Path | None,
    window: str | None,
    as_json: bool,
) -> None:
    """Simulate runs with their ghosts, as CSV like `sample`'s. Approximate for diffusions.

    --json prints each run's merges, ghosts and paths on a line. --plot draws the first run.
    """
    from ghostwalk._sampling.draws import generator

    _limits.RUNS.check(runs)
    if window is not None:
        if plot is None or output is not None or as_json or runs > 1 or steps:
            raise InputError(
                "--window only draws one web; give it with --plot, or use `ghostwalk sample`"
            )
        picture(plot)(
            "web", model.system("wall_density"), lists.window(window, "--window"), rng=seed
        )
        return
    draw, system, rng = picture(plot, diagram=True), model.system("simulate"), generator(seed)

    def histories() -> Iterator[Any]:
        for run in track(range(runs), "simulating"):
            history = system.simulate(rng=rng, steps=steps)
            if run == 0:
                draw("spacetime", history)
            yield history

    with opened(output) as file:
        if not as_json:
            _write_runs(file, system, (history.ends for history in histories()))
            return
        for history in histories():
            print_json(_record(history), file)


def _record(history: Any) -> dict[str, Any]:
    names = ("pattern", "survivors", "ghosts", "signs", "ghost_pairs")
    return {name: getattr(history, name) for name in names} | {
        "merges": [merge._asdict() for merge in history.merges],
        "times": history.times.tolist(),
        "paths": history.paths.tolist(),
    }
