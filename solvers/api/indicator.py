"""Telling from its results whether a caller's prox is a projection, so that h is zero."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvers.core.arrays import Array, distance, norm

Prox = Callable[[Array, float], Array]

# A penalty of any likely weight does nothing at the one, and all that it can at the other.
# Both fit single precision.
SHORT_STEP, LONG_STEP = 1e-30, 1e30
SAME = 1e-9  # relative; leaves room for a projection that is found by iterating
SECOND_MOVE = 0.1  # of the first, likewise; a shrinkage that ignores its step moves as far again


def is_projection_near(prox: Prox, x: Array) -> bool:
    """Whether the prox ignores its step and keeps its own results, around x and around zero."""
    noise = np.random.default_rng(0).standard_normal(x.shape)
    for w in (x + noise, x - noise, noise, -noise):
        y = prox(w, SHORT_STEP)
        allowed = SECOND_MOVE * distance(y, w) + SAME * norm(w)
        if not (ignores_step(prox, w, y) and distance(prox(y, SHORT_STEP), y) <= allowed):
            return False
    return True


def ignores_step(prox: Prox, w: Array, y: Array) -> bool:
    """Whether y, the result at w for some step, is the result for the extreme steps too."""
    with np.errstate(all="ignore"):
        return all(
            distance(prox(w, step), y) <= SAME * (norm(w) + norm(y))
            for step in (SHORT_STEP, LONG_STEP)
        )
