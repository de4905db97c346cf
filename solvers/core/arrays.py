"""Vector arithmetic on arrays of any shape, with the Euclidean (Frobenius) inner product."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

EPSILON = float(np.finfo(float).eps)
# Temporaries of this many doubles stay in the level-2 cache.
BLOCK = 16_384


def inner(a: Array, b: Array) -> float:
    return float(np.vdot(a, b))


def norm(a: Array) -> float:
    return math.sqrt(np.vdot(a, a))


def all_finite(a: Array) -> bool:
    """Whether all entries are finite. ‖a‖² is tried first, as it is quicker, but may overflow."""
    return math.isfinite(np.vdot(a, a)) or bool(np.isfinite(a).all())


def blocks(*arrays: Array) -> Iterator[tuple[Array, ...]]:
    """Matching flat slices of equally sized arrays: views, if the arrays are C-contiguous."""
    flat = [array.reshape(-1) for array in arrays]
    for start in range(0, flat[0].size, BLOCK):
        yield tuple(array[start : start + BLOCK] for array in flat)


def distance(a: Array, b: Array) -> float:
    if a.size <= BLOCK:
        return norm(a - b)
    return math.hypot(*(norm(a_part - b_part) for a_part, b_part in blocks(a, b)))


def inner_of_differences(a: Array, b: Array, c: Array, d: Array) -> float:
    """⟨a - b, c - d⟩, with no temporary of their size."""
    if a.size <= BLOCK:
        return inner(a - b, c - d)
    return sum(inner(p - q, r - s) for p, q, r, s in blocks(a, b, c, d))


def add_scaled(a: Array, scale: float, b: Array) -> Array:
    """a + scale·b, in a new array."""
    if a.size <= BLOCK:
        return a + scale * b
    result = np.empty(a.shape)
    for out, a_part, b_part in blocks(result, a, b):
        np.multiply(b_part, scale, out=out)
        out += a_part
    return result


def add_scaled_difference(a: Array, scale: float, b: Array, c: Array) -> Array:
    """a + scale·(b - c), in a new array."""
    if a.size <= BLOCK:
        return a + scale * (b - c)
    result = np.empty(a.shape)
    for out, a_part, b_part, c_part in blocks(result, a, b, c):
        np.subtract(b_part, c_part, out=out)
        out *= scale
        out += a_part
    return result


def affine(arrays: Sequence[Array], weights: Sequence[float]) -> Array:
    """Σ weight·array for weights that sum to one, as moves from the first array."""
    first = arrays[0]
    if len(arrays) == 2:
        return add_scaled_difference(first, weights[1], arrays[1], first)
    result = np.empty(first.shape)
    for out, origin, *others in blocks(result, *arrays):
        out[:] = origin
        for weight, other in zip(weights[1:], others, strict=True):
            out += weight * (other - origin)
    return result


def is_single(value: float) -> bool:
    """Whether a value is exact in single precision, and so was probably computed in it."""
    return (math.frexp(value)[0] * 2**24).is_integer()  # its significand has 24 bits
