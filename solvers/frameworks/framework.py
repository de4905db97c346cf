"""A problem that is solved as a sequence of composite problems, each from the last one's point."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

from solvers.core.arrays import Array, norm
from solvers.core.driver import Observer, solve
from solvers.core.method import Method
from solvers.core.oracle import Counts
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result, Stop
from solvers.core.status import Status

GROWTH = 4.0  # of the weight, from one stage to the next
MAX_STAGES = 40


@dataclass(frozen=True)
class Assessment:
    """How a stage's point stands as an answer to the whole problem."""

    objective: float
    residual: float  # the one that the stage's certificate does not cover
    duals: dict[str, Array]
    hopeless: bool = False  # no larger weight can help


class Framework(ABC):
    """Raises a weight until a second residual is small too."""

    residual_name: str
    bound: float  # on that residual
    base: Problem  # gives the start, and the gradient that scales the tolerance
    instance = ""

    @property
    def M(self) -> float | None:
        return self.base.M

    @property
    def m(self) -> float | None:
        return self.base.m

    @abstractmethod
    def first_weight(self) -> float: ...

    @abstractmethod
    def stage(self, weight: float, x: Array, duals: dict[str, Array]) -> Problem:
        """The composite problem for a weight, starting at x. `duals` is empty at first."""

    @abstractmethod
    def assess(self, weight: float, x: Array, duals: dict[str, Array]) -> Assessment:
        """Judge the point x of the stage that was built from `duals`."""

    @abstractmethod
    def holds(self, x: Array, v: Array, duals: dict[str, Array], tolerance: float) -> bool:
        """Whether a stored answer's certificates are valid, and its second residual small."""

    def solve(
        self,
        method: Method,
        stop: Stop,
        *,
        observers: Sequence[Observer] = (),
        dense_trace: int = 0,
    ) -> Result:
        """The limits of `stop` hold for all stages together."""
        x, weight = self.base.start, self.first_weight()
        slope = norm(self.base.gradient(Point(x)))
        # If the slope is not finite, the first stage will say so.
        tolerance = stop.absolute_tolerance(slope if math.isfinite(slope) else 0.0)
        left = replace(stop, tol=tolerance, relative=False)
        duals: dict[str, Array] = {}
        total = None
        for _ in range(MAX_STAGES):
            problem = self.stage(weight, x, duals)
            result = solve(problem, method, left, observers=observers, dense_trace=dense_trace)
            found = self.assess(weight, result.x, duals)
            extras = {self.residual_name: found.residual, "weight": weight}
            total = replace(
                _joined(total, result), objective=found.objective, extras=extras, duals=found.duals
            )
            if result.status is Status.CONVERGED:
                if found.residual <= self.bound:
                    return total
                if found.hopeless:
                    return replace(total, status=Status.INFEASIBLE)
                x, duals = result.x, found.duals
            elif result.status is not Status.UNBOUNDED:  # which a larger weight may cure
                return total

            if total.iterations >= stop.max_iterations:
                return replace(total, status=Status.ITERATION_LIMIT)
            if stop.max_seconds and total.seconds >= stop.max_seconds:
                return replace(total, status=Status.TIME_LIMIT)
            if stop.max_prox_evals and total.counts.prox >= stop.max_prox_evals:
                return replace(total, status=Status.PROX_LIMIT)
            seconds_left = stop.max_seconds and stop.max_seconds - total.seconds
            left = replace(
                left,
                max_iterations=stop.max_iterations - total.iterations,
                max_seconds=seconds_left,
                max_prox_evals=stop.max_prox_evals and stop.max_prox_evals - total.counts.prox,
            )
            weight *= GROWTH
        assert total is not None
        unbounded = total.status is Status.UNBOUNDED
        return total if unbounded else replace(total, status=Status.PRECISION_LIMIT)


def _joined(before: Result | None, last: Result) -> Result:
    """The last stage's result, with the work of the earlier stages added."""
    if before is None:
        return last
    trace = [
        row._replace(
            iteration=before.iterations + row.iteration,
            seconds=before.seconds + row.seconds,
            prox_evals=before.counts.prox + row.prox_evals,
        )
        for row in last.trace
    ]
    return replace(
        last,
        iterations=before.iterations + last.iterations,
        counts=Counts(*map(sum, zip(astuple(before.counts), astuple(last.counts), strict=True))),
        seconds=before.seconds + last.seconds,
        cpu_seconds=before.cpu_seconds + last.cpu_seconds,
        trace=before.trace + trace,
    )
