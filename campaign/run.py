"""Draw cases, judge them, and report."""

import argparse
import itertools
import random
import time
from collections import Counter, defaultdict

from campaign import (
    continuum_cases,
    density_cases,
    diffusion_cases,
    lattice_cases,
    many_cases,
    user_cases,
    web_cases,
)
from campaign.judge import FAULTS, PRELUDE, judge

KINDS = density_cases.KINDS | continuum_cases.KINDS | lattice_cases.KINDS | web_cases.KINDS
KINDS |= many_cases.KINDS | user_cases.KINDS
KINDS |= diffusion_cases.KINDS


def verdicts(seed, kinds, seconds):
    """An endless stream of (kind, number, verdict). Seed, kind and number fix a case."""
    for number in itertools.count():
        for kind in kinds:
            yield (
                kind,
                number,
                judge(KINDS[kind](random.Random(f"{seed} {kind} {number}")), seconds),
            )


def summary(results):
    """A table with a row for each kind, and then each kind's slowest case."""
    outcomes = ("wrong", "crashed", "refused", "slow", "unchecked")
    head = "".join(f"{name:>10}" for name in ("cases", "values", *outcomes))
    lines, slowest = [f"{'kind':<18}{head}{'relative':>10}{'absolute':>10}{'slowest':>10}"], []
    for kind, found in [*results.items(), ("all", list(itertools.chain(*results.values())))]:
        tally, worst = Counter(v.outcome for v in found), max(found, key=lambda v: v.seconds)
        counts = [len(found), sum(v.values for v in found), *(tally[name] for name in outcomes)]
        lines.append(
            f"{kind:<18}{''.join(f'{count:>10}' for count in counts)}"
            f"{max(v.relative for v in found):>10.1e}{max(v.absolute for v in found):>10.1e}"
            f"{worst.seconds:>9.2f}s"
        )
        slowest.append(
            f"{kind}: {worst.code if len(worst.code) < 300 else worst.code[:300] + '...'}"
        )
    legend = (
        "relative, absolute: the worst errors of floats, by the kind of promise\n"
        "unchecked: the reference did not settle, or ran out of time"
    )
    return "\n".join(["The slowest cases:", *slowest[:-1], "", *lines, legend])


def main(arguments=None):
    """Run the campaign. Returns 1 if an answer was wrong or a foreign exception came out."""
    parser = argparse.ArgumentParser(prog="python -m campaign", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--cases", type=int, default=500, help="in all (default: 500)")
    length.add_argument("--minutes", type=float)
    parser.add_argument(
        "--only", choices=KINDS, action="append", metavar="KIND", help=", ".join(KINDS)
    )
    parser.add_argument(
        "--patience", type=float, default=20, help="seconds for a case (default: 20)"
    )
    parser.add_argument("--verbose", action="store_true", help="print every case that is not right")
    options = parser.parse_args(arguments)
    if options.cases < 1:
        parser.error("--cases must be at least 1")

    print(f"# To reproduce a line: {PRELUDE}")
    results, began = defaultdict(list), time.monotonic()
    stream = verdicts(options.seed, options.only or KINDS, options.patience)
    for done, (kind, number, verdict) in enumerate(stream, 1):
        results[kind].append(verdict)
        if verdict.outcome in FAULTS or (options.verbose and verdict.outcome != "right"):
            print(
                f"{verdict.code}  # {verdict.outcome}, {kind} {number}: {verdict.why}", flush=True
            )
        if options.minutes is None:
            if done >= options.cases:
                break
        elif time.monotonic() - began > 60 * options.minutes:
            break
    print(summary(results))
    return int(any(v.outcome in FAULTS for found in results.values() for v in found))
