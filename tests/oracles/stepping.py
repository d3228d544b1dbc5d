"""Simulated films, made by small time steps. Nothing here uses ghostwalk."""

import numpy as np


def film(rng, starts, sigma, frames, *, annihilation=0.0, ring=None, steps=100):
    """The sorted positions in each frame, one unit of time apart, with the starts first.

    Neighbours meet in a step if they have crossed, or else with the chance that the Brownian
    bridge of their distance touches 0. They then vanish, or go on from the end of either one.
    """
    x, variance = np.array(starts, float), sigma**2 / steps
    seen = [x]
    for step in range(1, (frames - 1) * steps + 1):
        y = x + np.sqrt(variance) * rng.standard_normal(len(x))
        if len(x) > 1:
            before, after = (np.diff(z, append=z[0] + (ring or np.inf)) for z in (x, y))
            met = rng.random(len(x)) < np.exp(-before * np.maximum(after, 0) / variance)
            alive = np.ones(len(x), bool)
            for left in np.flatnonzero(met):
                pair = [left, (left + 1) % len(x)]
                if alive[pair].all():
                    alive[pair if rng.random() < annihilation else rng.choice(pair)] = False
            y = np.sort(y[alive])
        x = y
        if step % steps == 0:
            seen.append(np.sort(x % ring) if ring else x)
    return seen


def table(frames):
    """Frames as the columns `time` and `position`. An empty frame is a row with no position."""
    frames = [x if len(x) else [np.nan] for x in frames]
    times = np.repeat(np.arange(len(frames)), list(map(len, frames)))
    return {"time": times, "position": np.concatenate(frames)}
