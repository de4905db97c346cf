"""Ways to give a combination of points a memo from theirs."""

from collections.abc import Sequence

from solvers.core.arrays import Array, affine
from solvers.core.problem import Point


def linear_memo(points: Sequence[Point], weights: Sequence[float]) -> Array | None:
    """For a memo that is a linear map of its point: no new product is needed."""
    memos = [point.memo for point in points]
    return None if any(memo is None for memo in memos) else affine(memos, weights)


def heaviest(points: Sequence[Point], weights: Sequence[float]) -> Point:
    """The point that counts most, whose memo is the best guess for the combination."""
    return points[weights.index(max(weights))]
