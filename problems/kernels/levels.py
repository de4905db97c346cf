"""The shift that projects numbers onto a simplex, or onto a simplex capped at one."""

import numpy as np

from solvers.core.arrays import Array


def simplex_level(descending: Array, total: float) -> float:
    """The θ with Σ max(λ - θ, 0) = total."""
    candidates = (descending.cumsum() - total) / np.arange(1, len(descending) + 1)
    return float(candidates.max())


def capped_level(descending: Array, total: float) -> float:
    """The largest θ with Σ clip(λ - θ, 0, 1) = total, for total ≤ len(descending)."""
    # The cap binds on the first few. Each such count gives a simplex problem on the rest.
    level = simplex_level(descending, total)
    capped = 0
    while capped + 1 < total and descending[capped] - level > 1:
        capped += 1
        level = simplex_level(descending[capped:], total - capped)
    return level
