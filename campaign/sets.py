"""The chain of the set of occupied sites, by its definition, on a line or a ring.

A law maps each increasing tuple of sites to its probability.
"""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations

from flint import arb, arb_mat

from campaign.laws import ball


def _arrive(law, site, chance, theta, into):
    """Add to `into` what becomes of a law when, with this chance, a particle comes to a site."""
    for state, p in law.items():
        if site not in state:
            outcomes = ((tuple(sorted((*state, site))), 1),)
        else:
            outcomes = (state, 1 - theta), (tuple(y for y in state if y != site), theta)
        for final, share in outcomes:
            if share and chance:
                into[final] += p * chance * share
    return into


def initial(sites, densities, theta):
    """Each listed site holds a particle with its density, and equal ones collide at once."""
    law = {(): Fraction(1)}
    for site, density in zip(sites, map(Fraction, densities)):
        absent = {state: p * (1 - density) for state, p in law.items() if density != 1}
        law = _arrive(law, site, density, theta, defaultdict(int, absent))
    return dict(law)


def step(law, right, time, theta, moves, wrap):
    """One step, in which each particle takes `moves[1]` with probability `right(x, time)`."""
    following = Counter()
    for state, weight in law.items():
        moved = {(): weight}
        for x in state:
            p, into = Fraction(right(x, time)), defaultdict(int)
            _arrive(moved, wrap(x + moves[0]), 1 - p, theta, into)
            moved = _arrive(moved, wrap(x + moves[1]), p, theta, into)
        following.update(moved)
    return dict(following)


def generator(rates, theta, most):
    """The sets of at most `most` sites, and the rates between them, for `rates[x] = (down, up)`."""
    size = len(rates)
    states = [state for k in range(most + 1) for state in combinations(range(size), k)]
    index, matrix = {state: k for k, state in enumerate(states)}, arb_mat(len(states), len(states))
    for k, state in enumerate(states):
        out = defaultdict(int)
        for x in state:
            others = {tuple(y for y in state if y != x): 1}
            for move, rate in zip((-1, 1), rates[x]):
                _arrive(others, (x + move) % size, Fraction(rate), theta, out)
        out.pop(state, None)
        for final, rate in out.items():
            matrix[k, index[final]] = ball(rate)
        matrix[k, k] = -ball(sum(out.values()))
    return states, matrix


def jumped(law, rates, time, theta):
    """The law after a time of jumps."""
    states, matrix = generator(rates, theta, max(map(len, law)))
    row = arb_mat([[ball(law.get(state, 0)) for state in states]]) * (matrix * ball(time)).exp()
    return {state: p for state, p in zip(states, row.entries()) if not p.is_zero()}


def mean(law, value):
    """The mean of a function of the state. It is exactly 0 if the function always is."""
    terms = [p * weight for state, p in law.items() if (weight := int(value(state)))]
    return sum(terms, arb(0) if terms and isinstance(terms[0], arb) else Fraction(0))
