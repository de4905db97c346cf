"""Problems that wrap another problem, and add a term to its f or its h."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.core.arrays import Array
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.frameworks.linear.projection import Projection, Projector


@dataclass(slots=True)
class Memo:
    base: Point  # the same point, as the base problem sees it
    added: Any = None  # the wrapper's own cached values


class Wrapped(Problem):
    """Delegates every oracle to the base problem. Subclasses override what they change."""

    def __init__(self, base: Problem, start: Array) -> None:
        self.base, self.start, self.oracle = base, start, Oracle(base)
        self.data = base.data
        self.M, self.m, self.convex_h = base.M, base.m, base.convex_h
        self.gradient_is_tested, self.may_be_noisy = base.gradient_is_tested, base.may_be_noisy
        self.favours_momentum = base.favours_momentum
        self._at_start = Memo(Point(start))

    def memo(self, point: Point) -> Memo:
        if point.memo is None:
            point.memo = self._at_start if point.x is self.start else Memo(Point(point.x))
        return point.memo

    def f(self, point: Point) -> float:
        return self.oracle.f(self.memo(point).base)

    def gradient(self, point: Point) -> Array:
        return self.oracle.gradient(self.memo(point).base)

    def gradient_uncertainty(self, point: Point) -> Array | None:
        return self.base.gradient_uncertainty(self.memo(point).base)

    def h(self, point: Point) -> float:
        return self.oracle.h(self.memo(point).base)

    def watched(self, x: Array) -> dict[str, float]:
        return self.base.watched(x)

    def prox(self, w: Array, step: float, near: Point) -> Point:
        result = self.base.prox(w, step, self.memo(near).base)
        return Point(result.x, Memo(result))

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Memo:
        return Memo(self.oracle.combine([self.memo(point).base for point in points], weights))


class ProjectedProblem(Wrapped):
    """f + (h + the polyhedron's indicator), for a separable convex h."""

    def __init__(self, base: Problem, projector: Projector, start: Array) -> None:
        super().__init__(base, start)
        self.projector = projector

    def projection_of(self, point: Point) -> Projection | None:
        """The `Projection` that gave the point, with its multiplier. None if no prox gave it."""
        return self.memo(point).added

    def prox(self, w: Array, step: float, near: Point) -> Point:
        """The prox, or NaN if the projection fails, so that a line search tries a shorter step."""
        base_near, known = self.memo(near).base, self.projection_of(near)
        found = self.projector.project(
            lambda z: self.base.prox(z.reshape(w.shape), step, base_near).x.reshape(-1),
            w.reshape(-1),
            step * known.unit_multiplier if known else np.zeros(len(self.projector.equalities)),
        )
        if not found.is_exact:
            return Point(np.full(w.shape, np.nan))
        y = found.y.reshape(w.shape)
        return Point(y, Memo(Point(y), replace(found, step=step)))

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Memo:
        """Keep the projection of the point with the largest weight, to warm-start the next one."""
        heaviest = points[int(np.argmax(weights))]
        return Memo(super().combine_memos(points, weights).base, self.projection_of(heaviest))
