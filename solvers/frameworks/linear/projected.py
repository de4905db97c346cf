"""min f + h under linear constraints, with the constraints moved into the prox."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from solvers.core.arrays import Array
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result
from solvers.core.stopping.referee import LocalStop
from solvers.frameworks.linear.local_scale import first_order_scale, second_order_scale
from solvers.frameworks.linear.projection import Projection, Projector
from solvers.frameworks.linear.wrapped import Memo, Wrapped
from solvers.frameworks.stages import Stages


@dataclass(frozen=True)
class Landing:
    """What a point's memo adds, if the point came from the prox."""

    projection: Projection
    step: float

    @property
    def multiplier(self) -> Array:
        return self.projection.multiplier / self.step

    @cached_property
    def curvatures(self) -> Array:
        """h″ at the free entries, where the prox has the slope 1/(1 + step·h″)."""
        slopes = self.projection.slopes
        return (1 / np.where(slopes > 0, slopes, 1) - 1) / self.step


class ProjectedProblem(Wrapped):
    """f + (h + the polyhedron's indicator), for a separable convex h."""

    def __init__(self, base: Problem, projector: Projector, start: Array) -> None:
        super().__init__(base, start)
        self.projector = projector

    def landing(self, point: Point) -> Landing | None:
        return self.memo(point).added

    def along_face(self, landing: Landing, vector: Array) -> Array:
        return self.projector.along_face(landing.projection, vector)

    def prox(self, w: Array, step: float, near: Point) -> Point:
        """NaN if the projection fails, so that a line search tries a shorter, easier step."""
        base_near, known = self.memo(near).base, self.landing(near)
        found = self.projector.project(
            lambda z: self.base.prox(z.reshape(w.shape), step, base_near).x.reshape(-1),
            w.reshape(-1),
            step * known.multiplier if known else np.zeros(len(self.projector.equalities)),
        )
        if not found.is_exact:
            return Point(np.full(w.shape, np.nan))
        y = found.y.reshape(w.shape)
        return Point(y, Memo(Point(y), Landing(found, step)))

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Memo:
        """The landing of the heaviest point is kept, as a start for the next projection."""
        heaviest = points[int(np.argmax(weights))]
        return Memo(super().combine_memos(points, weights).base, self.landing(heaviest))

    def run(self, stages: Stages) -> Result:
        """The result, with the multiplier of the unit rows."""
        if isinstance(stages.stop, LocalStop):
            stages.stop = _ConstrainedStop(**asdict(stages.stop))
        result = stages.run(self)
        landing = stages.point and self.landing(stages.point)
        unknown = np.full(len(self.projector.equalities), np.nan)
        return replace(result, duals={"multiplier": landing.multiplier if landing else unknown})


class _ConstrainedStop(LocalStop):
    def bound_at(self, problem: Problem, step: Step) -> float:
        assert isinstance(problem, ProjectedProblem)
        oracle, rows, landing = Oracle(problem), problem.projector.rows, problem.landing(step.y)
        residual = oracle.residual(step)
        slope = first_order_scale(problem, step.y, rows, landing.multiplier) if landing else 0.0
        if residual == 0 or residual > self.tol * (slope + 1):  # no bend could change the verdict
            return self.tol * (slope + 1)
        if residual > self.tol * slope:
            slope += second_order_scale(problem, step.y, rows, oracle.certificate(step))
        return self.tol * slope or residual / 2  # with no scale yet, look again later
