"""The length scale of f along one coordinate, from which the finite-difference step is chosen."""

import math
from collections.abc import Callable

import numpy as np

from solvers.core.arrays import EPSILON

# The cube root of the precision balances truncation against rounding in a second-order formula.
SPACING = EPSILON ** (1 / 3)
# The offsets at which f is sampled, in steps. They are uneven, so that coarsely rounded values
# don't fall on a parabola by chance.
NODES = np.sqrt([0.0, 0.11, 0.7, 1.9, 4.0])
# A trial length is accepted if the length measured with it is at least this share of it. When only
# rounding limits the measurement, the share is about a half.
SUITABLE = 0.05
CLEAR_GAIN = 10.0  # a shorter length must fit this many times better than the usual one
# The shortest length, relative to the entry. A step then still changes the entry by hundreds of
# units in its last digit.
SHORTEST = 1e-8
ROUNDS = 5  # each shortens the length by at most SPACING, so they reach 1e-21 of the usual one


def smooth_length(
    moved: Callable[[float], float], centre: float, entry: float, usual: float
) -> float:
    """A length scale that suits f clearly better than the `usual` one, or else infinity.

    `moved(offset)` is f along the coordinate, and `centre` its value at `entry`. Noise and kinks
    are equally rough at every scale, so they never lead to a shorter length.
    """
    best, tried = math.inf, usual
    to_beat = 0.0
    for _ in range(ROUNDS):
        found = _length_seen(moved, centre, entry, SPACING * tried)
        if found is None:
            break
        fit = found / tried
        if tried == usual:
            to_beat = max(CLEAR_GAIN * fit, CLEAR_GAIN**2 * SPACING)
        elif fit > to_beat:
            best, to_beat = tried, fit
        if fit >= SUITABLE or tried <= SHORTEST * abs(entry):
            break
        tried = max(found, SPACING * tried, SHORTEST * abs(entry))
    return best


def _length_seen(
    moved: Callable[[float], float], centre: float, entry: float, size: float
) -> float | None:
    """The distance up to which f's cubic Taylor term stays below one of its lower terms.

    The terms come from divided differences with steps of about `size`. None means that f is flat.
    """
    for side in (size, -size):
        offsets = (entry + side * NODES) - entry
        values = np.array([centre, *map(moved, offsets[1:])])
        if np.isfinite(values).all():
            break
    else:
        return size
    terms, nodes = [], offsets / side
    for order in range(4):
        terms.append(float(abs(values).max()))
        values = np.diff(values) / (nodes[order + 1 :] - nodes[: -order - 1])
    *lower, cubic = terms
    if lower[1] == 0:
        return None
    if cubic == 0:
        return math.inf
    return size * max((term / cubic) ** (1 / (3 - order)) for order, term in enumerate(lower))
