"""A problem that is solved as a sequence of composite problems, each from the last one's point."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.core.arrays import Array, norm
from solvers.core.driver import Observer
from solvers.core.method import Method
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result
from solvers.core.status import Status
from solvers.core.stopping.referee import LocalStop, Stop
from solvers.frameworks.stages import Stages

Duals = dict[str, Array]  # empty before the first stage

GROWTH = 4.0  # of the weight, from one stage to the next
MAX_STAGES = 100
MAX_BOOST = GROWTH**40  # 1e24; far past the weight at which f is lost in the other term's rounding
TIGHTENING = 0.1  # of a loose stage's tolerance, from one stage to the next
SETTLING = 1e3  # how far above the local tolerance a run may succeed, if rounding holds it there


@dataclass(frozen=True)
class Assessment:
    """How a stage's point stands as an answer to the whole problem."""

    objective: float
    residual: float  # the one that the stage's certificate does not cover
    error: float  # the same in the stage's own units, by which progress is judged
    duals: Duals
    scale: float  # of the gradient near the point, for the local tolerance; 0 if it has none
    is_met: bool  # whether that residual is small enough
    is_infeasible: bool = False


class Framework(ABC):
    """Raises a weight until a second residual is small too."""

    residual_name: str
    base: Problem  # gives the start, and the gradient that scales the tolerance
    instance = ""
    # The paper raises the weight after every stage, and solves every stage in full.
    enough_progress = 0.0  # the weight stays while the residual falls to this share per stage
    looseness = 0.0  # the first stage's tolerance, as a share of the gradient's scale

    @property
    def M(self) -> float | None:
        return self.base.M

    @property
    def m(self) -> float | None:
        return self.base.m

    @abstractmethod
    def unit_weight(self, x: Array, duals: Duals) -> float:
        """The weight of a stage from x, before any growth."""

    @abstractmethod
    def stage(self, weight: float, x: Array, duals: Duals) -> Problem:
        """The composite problem for a weight, starting at x."""

    @abstractmethod
    def assess(self, weight: float, x: Array, v: Array, duals: Duals) -> Assessment:
        """Judge the point x, with its certificate, of the stage that was built from `duals`."""

    @abstractmethod
    def holds(self, x: Array, v: Array, duals: Duals, tolerance: float) -> bool:
        """Whether a stored answer's certificates are valid, and its second residual small."""

    def is_unbounded(self, x: Array) -> bool:
        """Whether the point of an unbounded stage shows that the whole problem is unbounded."""
        return True

    def solve(
        self,
        method: Method,
        stop: Stop,
        *,
        observers: Sequence[Observer] = (),
        dense_trace: int = 0,
    ) -> Result:
        """The limits of `stop` hold for all stages together."""
        return self.run(Stages(method, stop, observers, dense_trace))

    @np.errstate(all="ignore")  # a stage may end far out, and its status says so
    def run(self, stages: Stages) -> Result:
        stop, x, duals = stages.stop, self.base.start, Duals()
        gradient = self.base.gradient(Point(x))
        # If the slope is not finite, the first stage will say so.
        first = tolerance = settled = goal = stop.absolute_tolerance(_finite(norm(gradient)))
        boost, before = 1.0, math.inf
        if self.looseness:
            scale = self.assess(self._weight(x, duals), x, gradient, duals).scale
            goal = self.looseness * _finite(scale) or goal
        for count in range(1, MAX_STAGES + 1):
            weight = boost * self._weight(x, duals)
            result = stages.run(self.stage(weight, x, duals), goal)
            found = self.assess(weight, result.x, result.v, duals)
            if isinstance(stop, LocalStop):
                local = stop.tol * _finite(found.scale) or first
                tolerance, settled = min(first, local), max(local, min(first, SETTLING * local))
            if result.status is Status.PRECISION_LIMIT and self._is_too_coarse(result.x, settled):
                settled = tolerance
            result = replace(
                result,
                objective=found.objective,
                tolerance=tolerance,
                extras={self.residual_name: found.residual, "weight": weight},
                duals=found.duals,
            )
            if result.status is Status.UNBOUNDED:  # which a larger weight may cure
                if self.is_unbounded(result.x):
                    return result
                boost *= GROWTH
            elif ended := _ended(result, found, before, settled):
                return ended
            else:
                if not (found.is_met or found.error <= self.enough_progress * before):
                    boost *= GROWTH
                x, duals, before = result.x, found.duals, found.error
                goal = max(tolerance, self.looseness * TIGHTENING**count * _finite(found.scale))
            if limit := stages.limit_reached():
                return replace(result, status=limit)
            if boost >= MAX_BOOST:
                break
        return replace(result, status=Status.PRECISION_LIMIT)

    def _is_too_coarse(self, x: Array, bound: float) -> bool:
        error = self.base.gradient_uncertainty(Point(x))
        return error is not None and norm(error) > bound

    def _weight(self, x: Array, duals: Duals) -> float:
        return _finite(self.unit_weight(x, duals)) or 1.0


def _ended(result: Result, found: Assessment, before: float, settled: float) -> Result | None:
    """The final result, or None if another stage may help.

    A run that rounding holds above its tolerance succeeds if it is within `settled`.
    """
    at_floor = result.status is Status.PRECISION_LIMIT
    if not (at_floor or result.status is Status.CONVERGED):
        return result
    if found.is_infeasible:
        return replace(result, status=Status.INFEASIBLE)
    if not at_floor:
        return result if found.is_met and result.residual <= result.tolerance else None
    if not found.is_met:
        return None if found.error < before / 2 else result
    # A stage that met its own tolerance and yet failed has a certificate that can't be trusted.
    if result.tolerance < result.residual <= settled:
        return replace(result, status=Status.CONVERGED, tolerance=settled)
    return result


def _finite(value: float) -> float:
    return value if math.isfinite(value) else 0.0
