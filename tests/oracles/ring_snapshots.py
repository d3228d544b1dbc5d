"""The occupied sites of a ring, stepped by the definition."""

from collections import Counter, defaultdict
from itertools import product


def _settled(sites, theta):
    """The law of the occupied sites once all who share a site have collided, two at a time."""
    law = {(): 1}
    for site, count in sorted(Counter(sites).items()):
        left = 0
        for _ in range(count):
            left = 1 - theta * left
        law = {
            key + end: p * q
            for key, p in law.items()
            for end, q in (((site,), left), ((), 1 - left))
            if q != 0
        }
    return law


def occupied(right, starts, steps, length, theta):
    """The law of the sorted survivors of a ±1 walk that goes right with chance `right(x, t)`."""
    law = _settled([x % length for x in starts], theta)
    for time in range(steps):
        following = defaultdict(int)
        for sites, weight in law.items():
            for moves in product((-1, 1), repeat=len(sites)):
                chance = weight
                for x, move in zip(sites, moves):
                    chance *= right(x, time) if move > 0 else 1 - right(x, time)
                moved = [(x + move) % length for x, move in zip(sites, moves)]
                for final, p in _settled(moved, theta).items():
                    following[final] += chance * p
        law = following
    return dict(law)
