"""The outer loop that the penalty, the augmented Lagrangian and min-max smoothing share.

A framework solves a sequence of composite problems, called *stages*, each from the last one's
solution. A stage has a *weight*, such as the penalty parameter. The *outer residual*, such as the
violation of the constraints, measures what the stage's own certificate does not cover.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from solvers.core.arrays import Array, norm
from solvers.core.clock import check_time, time_limit
from solvers.core.driver import Observer, solve
from solvers.core.method import Method
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result, RunState
from solvers.core.status import Halt, Status
from solvers.core.stopping import Stop
from solvers.core.stopping.local import LocalRule
from solvers.core.stopping.scales import slope_nearby
from solvers.frameworks.solvable import Duals, Solvable

GROWTH = 4.0  # the factor by which the weight grows from one stage to the next
MAX_STAGES = 100
# The weight may grow by 1e24 in all. Long before that, f is lost in the penalty's rounding.
MAX_BOOST = GROWTH**40
TIGHTENING = 0.1  # the factor by which a loose tolerance shrinks from one stage to the next


@dataclass
class Stages:
    """Several solves in a row, under one set of limits."""

    method: Method
    stop: Stop
    observers: Sequence[Observer] = ()
    dense_trace: int = 0
    # Called after each stage that converges, since observers don't see a stage's last iteration.
    after_stage: Callable[[Result], None] | None = None
    state: RunState = field(default_factory=RunState)  # of the last stage
    halted: Status | None = None

    def run(
        self, problem: Problem, stop: Stop | None = None, method: Method | None = None
    ) -> Result:
        """Solve the next stage, with its own rule or method if given. The counts are cumulative."""
        if self.halted:
            raise Halt(self.halted)
        self.state, method, stop = self.state.next_stage(), method or self.method, stop or self.stop
        observers, dense = self.observers, self.dense_trace
        result = solve(
            problem, method, stop, observers=observers, dense_trace=dense, resume=self.state
        )
        try:
            if self.after_stage and result.status is Status.CONVERGED:
                self.after_stage(result)
        except Halt as halt:
            self.halted = halt.status  # raised only if another stage is needed
        return result


@dataclass(frozen=True)
class Assessment:
    """How good a stage's solution is as a solution of the whole problem."""

    objective: float
    residual: float  # the outer residual
    error: float  # the outer residual as the stage scales it, by which progress is judged
    duals: Duals


class Framework(Solvable):
    """Solves stages with a growing weight, until the outer residual is small too."""

    residual_name: str
    # The defaults follow Kong's paper, which raises the weight after every stage, and solves every
    # stage to the full tolerance.
    enough_progress = 0.0  # the weight is kept if a stage cuts the error to this share or less
    # Early stages may be *loose*, that is, solved inexactly. This is the first one's tolerance, as
    # a share of `gradient_scale`.
    looseness = 0.0

    @abstractmethod
    def unit_weight(self, x: Array, duals: Duals) -> float:
        """The base weight for a stage that starts at x. `run` multiplies it by powers of GROWTH."""

    @abstractmethod
    def stage(self, weight: float, x: Array, duals: Duals) -> Problem:
        """The composite problem for a weight, starting at x."""

    @abstractmethod
    def assess(self, stage: Any, point: Point) -> Assessment:
        """Assess a stage's last point from its cached values, since time may have run out."""

    @abstractmethod
    def is_met(self, x: Array, found: Assessment) -> bool:
        """Whether the outer residual meets its tolerance."""

    def gradient_scale(self, stage: Problem, v: Array) -> float:
        """A rough size of the gradient near a stage's start, which scales a loose tolerance."""
        return slope_nearby(stage, Point(stage.start), v)

    def is_accurate(self, x: Array, found: Assessment, tol: float) -> bool:
        """A further test under the local rule: whether x is accurate on the problem's scale."""
        return True

    def least_unit(self, x: Array, duals: Duals) -> float:
        """A lower bound on the length scale of x, for the stages' `LocalRule`."""
        return 0.0

    def stiffest(self, x: Array, duals: Duals) -> float:
        """An upper bound on the curvature for a stage's `LocalRule`.

        A stage's curvature grows with its weight, and would otherwise loosen the tolerance.
        """
        return math.inf

    def is_infeasible(self, x: Array) -> bool:
        return False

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
        resume: RunState | None = None,
    ) -> Result:
        """The limits of `stop` hold for all stages together."""
        assert resume is None
        return self.run(Stages(method, stop, observers, dense_trace))

    @np.errstate(all="ignore")  # a stage may end far out, and its status says so
    def run(self, stages: Stages) -> Result:
        """Solve stages until the whole problem is solved, or the run ends for another reason.

        Time may run out at any call, which raises Halt. The other endings raise it too, so that one
        handler returns the last stage's answer.
        """
        stop, x, duals = stages.stop, self.base.start, Duals()
        v = self.base.gradient(Point(x))
        # If the slope is not finite, the first stage will say so.
        fixed_tol = stop.rule_in_force().fixed_bound(_finite(norm(v))) or 0.0
        is_local = not fixed_tol
        boost, last_error, looseness, answer = 1.0, math.inf, self.looseness, None
        try:
            for count in range(1, MAX_STAGES + 1):
                unit = _finite(self.unit_weight(x, duals)) or 1.0
                stage = self.stage(boost * unit, x, duals)
                loose_tol = looseness and looseness * _finite(self.gradient_scale(stage, v))
                stage_tol = max(loose_tol, fixed_tol) if duals else loose_tol or fixed_tol
                result = stages.run(stage, self._stage_stop(stop, stage_tol, x, duals))
                if (step := stages.state.step) is None:
                    check_time()
                    if answer:  # the last stage's answer has a certificate, and this one has none
                        raise Halt(result.status)
                with time_limit(None):
                    found = self.assess(stage, step.y if step else Point(x))
                answer = replace(
                    result,
                    objective=found.objective,
                    tolerance=fixed_tol or (stop.tol if stage_tol else result.tolerance),
                    extras={self.residual_name: found.residual, "weight": boost * unit},
                    duals=found.duals,
                )
                if result.status is Status.UNBOUNDED and not self.is_unbounded(result.x):
                    boost *= GROWTH  # a larger weight may make the stage bounded
                else:
                    if result.status not in (Status.CONVERGED, Status.PRECISION_LIMIT):
                        raise Halt(result.status)
                    is_met = self.is_met(result.x, found)
                    if is_met and is_local:
                        is_met = self.is_accurate(result.x, found, stop.tol)
                    self._halt_if_finished(
                        answer, found, last_error, is_met, is_loose=is_local and stage_tol > 0
                    )
                    if not (is_met or found.error <= self.enough_progress * last_error):
                        boost *= GROWTH
                    x, v, duals, last_error = result.x, result.v, found.duals, found.error
                    looseness = looseness and self.looseness * TIGHTENING**count
                    if is_local and (is_met or looseness <= stop.tol):
                        looseness = 0.0
                if boost >= MAX_BOOST:
                    break
            raise Halt(Status.PRECISION_LIMIT)
        except Halt as halt:
            if answer is None:
                raise
            return replace(answer, status=halt.status)

    def _stage_stop(self, stop: Stop, stage_tol: float, x: Array, duals: Duals) -> Stop:
        """A stage's Stop: ‖v‖ ≤ stage_tol, or the local rule if stage_tol is zero."""
        rule = stop.rule_in_force()
        if stage_tol or not isinstance(rule, LocalRule):
            return replace(stop, tol=stage_tol, relative=False)
        rule = replace(rule, least_unit=self.least_unit(x, duals), stiffest=self.stiffest(x, duals))
        return replace(stop, rule=rule)

    def _halt_if_finished(
        self, answer: Result, found: Assessment, last_error: float, is_met: bool, is_loose: bool
    ) -> None:
        """Halt with the final status, unless another stage may help."""
        if not is_met and self.is_infeasible(answer.x):
            raise Halt(Status.INFEASIBLE)
        if answer.status is Status.CONVERGED:
            is_over = is_met and answer.residual <= answer.tolerance
        else:
            is_over = is_met or not found.error < last_error / 2
        if is_over and not is_loose:
            raise Halt(answer.status)


def _finite(value: float) -> float:
    return value if math.isfinite(value) else 0.0
