"""min f + h under linear constraints, with the constraints moved into the prox."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Array
from solvers.core.problem import Point, Problem
from solvers.frameworks.linear.projection import Projection, Projector
from solvers.frameworks.linear.wrapped import Memo, Wrapped


class ProjectedProblem(Wrapped):
    """f + (h + the polyhedron's indicator), for a separable convex h."""

    def __init__(self, base: Problem, projector: Projector, start: Array) -> None:
        super().__init__(base, start)
        self.projector = projector

    def landing(self, point: Point) -> Projection | None:
        """What the projection found out, if the point came from the prox."""
        return self.memo(point).added

    def prox(self, w: Array, step: float, near: Point) -> Point:
        """NaN if the projection fails, so that a line search tries a shorter, easier step."""
        base_near, known = self.memo(near).base, self.landing(near)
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
        """The landing of the heaviest point is kept, as a start for the next projection."""
        heaviest = points[int(np.argmax(weights))]
        return Memo(super().combine_memos(points, weights).base, self.landing(heaviest))
