"""What is done to data before a solve: holding part of it out, and standardising its features."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from solvers.core.arrays import Array
from solvers.core.errors import InputError

HOLDOUT_STREAM = 1  # a random stream of its own, so that holding out leaves the start as it was


def hold_out(count: int, share: float, seed: int, what: str) -> np.ndarray:
    """A mask of that share of `count` things. It depends on nothing else, not even their values."""
    held_count = round(share * count)
    if share > 0 and not 0 < held_count < count:
        raise InputError(
            f"holdout={share:g} holds out {held_count} of the {count} {what}; "
            "choose a share that leaves some on both sides"
        )
    held = np.zeros(count, bool)
    if held_count:
        held[np.random.default_rng([seed, HOLDOUT_STREAM]).permutation(count)[:held_count]] = True
    return held


def shift_and_scale(samples: Array, ddof: int = 0) -> tuple[Array, Array]:
    """Each feature's mean and standard deviation. A constant one is shifted to exactly 0."""
    varies = np.ptp(samples, axis=0) > 0
    unit = _power_of_two(np.abs(samples).max(axis=0))
    deviation = unit * (samples / unit).std(axis=0, ddof=ddof)
    return np.where(varies, samples.mean(axis=0), samples[0]), np.where(varies, deviation, 1.0)


def size_of_nonzeros(samples: csr_array) -> Array:
    """The root mean square of each feature's nonzero values, or 1 if it has none.

    The standard deviation of a rare feature is small, and dividing by it would inflate the feature.
    """
    unit = _power_of_two(abs(samples).max(axis=0).toarray())
    squares = divided(samples, unit).power(2).sum(axis=0)
    counts = samples.count_nonzero(axis=0)
    return np.where(counts > 0, unit * np.sqrt(squares / np.maximum(counts, 1)), 1.0)


def divided(samples: csr_array, scale: Array) -> csr_array:
    """The samples, with each feature divided by its scale."""
    values = samples.data / scale[samples.indices]
    return csr_array((values, samples.indices, samples.indptr), samples.shape)


def _power_of_two(sizes: Array) -> Array:
    """A unit near each size. It divides exactly, and keeps squares from overflow and underflow."""
    return np.ldexp(0.5, np.frexp(sizes)[1])


def names_or_places(names: Sequence[str | int] | None, count: int) -> np.ndarray:
    """The first `count` names as an array of text. Things without names are numbered from 1."""
    return np.array([*map(str, (names or range(1, count + 1))[:count])])
