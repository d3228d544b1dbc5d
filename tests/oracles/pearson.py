"""Pearson's test of counted outcomes against a law."""

from scipy import stats

LEVEL = 1e-4


def p_value(observed, law):
    """Rare and unlisted outcomes share one cell."""
    total = sum(observed.values())
    common = [k for k, p in law.items() if p * total >= 5]
    if any(law.get(outcome) == 0 for outcome in observed):
        return 0.0
    expected = [float(law[k]) * total for k in common]
    counts = [observed[k] for k in common]
    rest = (sum(expected) - sum(counts)) ** 2 / max(total - sum(expected), 5)
    return stats.chi2.sf(
        rest + sum((c - e) ** 2 / e for c, e in zip(counts, expected)), len(common)
    )
