"""Signs in a film that its fit leaves out annihilation or a ring. Either can triple D."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ghostwalk._errors import AccuracyError, InputError
from ghostwalk._files.text import option
from ghostwalk._inference.likelihood import Setting
from ghostwalk._inference.steps import Reel
from ghostwalk._processes.process import law_of
from ghostwalk._spaces.unrolled import reach

_EVEN_DROPS = 6
"""Merging makes so many drops all even about once in a hundred times."""

_DECISIVE = 10
"""A wrong model gains this much in log-likelihood with a chance of about exp(-10) at most."""

_MOST_STEPS = 200


def pairs_warning(reel: Reel) -> str | None:
    """A sentence for a film that is fitted as merging, if its particles vanish only in pairs."""
    losses = [len(step.before.rows) - len(step.after.rows) for step in reel.pairs(1)]
    drops = [loss for loss in losses if loss]
    if len(drops) < _EVEN_DROPS or any(drop % 2 for drop in drops):
        return None
    return (
        f"all {len(drops)} drops in the number of particles are even, which merging seldom "
        f"gives; if particles vanish in pairs, give {option('annihilation', '1')}"
    )


def ring_warning(reel: Reel, setting: Setting) -> str | None:
    """A sentence for a film that is fitted on the line, if joining its ends explains it far better.

    On the line, one particle that crosses the seam makes all the others seem to move by a gap.
    """
    seen = np.concatenate([frame.positions for run in reel.runs.values() for frame, _ in run])
    width, gain = float(np.ptp(seen)), 0.0
    length = width + (reel.spacing or width / len(seen))
    with suppress(InputError, AccuracyError):
        for group in reel.steps(1):
            law = law_of(setting.process, group.origins()[0], group.time)
            if not law.shifts or reach(law, 10) > length:
                return None
            some = replace(group, steps=group.steps[:_MOST_STEPS])
            around, along = (
                some.log_likelihood(law, setting.annihilation, ring, 0) for ring in (length, None)
            )
            gain += around - along
        if gain > _DECISIVE:
            return (
                f"the film is far likelier with its ends joined, as a ring of length "
                f"about {length:.4g}: particles seem to leave at one end and return at the other, "
                f"which makes motion look too fast; give {option('ring', 'LENGTH')}"
            )
    return None
