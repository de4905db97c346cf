"""A problem that is solved as a sequence of composite problems, each from the last one's point."""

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

GROWTH = 4.0  # of the weight, from one stage to the next
MAX_STAGES = 100
MAX_BOOST = GROWTH**40  # 1e24; far past the weight at which f is lost in the other term's rounding
TIGHTENING = 0.1  # of a loose stage's tolerance, from one stage to the next


@dataclass
class Stages:
    """Several solves in a row, under one set of limits."""

    method: Method
    stop: Stop
    observers: Sequence[Observer] = ()
    dense_trace: int = 0
    # Observers never see the iteration that ends a stage, so this is told of it.
    after_stage: Callable[[Result], None] | None = None
    state: RunState = field(default_factory=RunState)  # of the last stage
    halted: Status | None = None

    def run(
        self, problem: Problem, stop: Stop | None = None, method: Method | None = None
    ) -> Result:
        """The next stage's result, with all the work so far. It may have its own rule or method."""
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
            self.halted = halt.status  # which matters only if another stage is needed
        return result


@dataclass(frozen=True)
class Assessment:
    """How a stage's point stands as an answer to the whole problem."""

    objective: float
    residual: float  # the one that the stage's certificate does not cover
    error: float  # the same in the stage's own units, by which progress is judged
    duals: Duals


class Framework(Solvable):
    """Raises a weight until a second residual is small too."""

    residual_name: str
    # The paper raises the weight after every stage, and solves every stage in full.
    enough_progress = 0.0  # the weight stays while the residual falls to this share per stage
    looseness = 0.0  # the first stage's tolerance, as a share of the gradient's scale

    @abstractmethod
    def unit_weight(self, x: Array, duals: Duals) -> float:
        """The weight of a stage from x, before any growth."""

    @abstractmethod
    def stage(self, weight: float, x: Array, duals: Duals) -> Problem:
        """The composite problem for a weight, starting at x."""

    @abstractmethod
    def assess(self, stage: Any, point: Point) -> Assessment:
        """From what the stage remembers of its last point, since time may have run out."""

    @abstractmethod
    def is_met(self, x: Array, found: Assessment) -> bool:
        """Whether the second residual is small enough."""

    def gradient_scale(self, stage: Problem, v: Array) -> float:
        """A rough size of the gradient near a stage's start, for a loose tolerance."""
        return slope_nearby(stage, Point(stage.start), v)

    def is_accurate(self, x: Array, found: Assessment, tol: float) -> bool:
        """What the local rule asks besides: that the answer is right in the problem's own units."""
        return True

    @property
    def least_unit(self) -> float:
        """The unit of x for the local rule, where x itself is shorter."""
        return 0.0

    def stiffest(self, x: Array, duals: Duals) -> float:
        """The most curvature of a stage that the local rule may take for the caller's own."""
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
        """Every ending is a Halt, since time may run out at any call."""
        stop, x, duals = stages.stop, self.base.start, Duals()
        v = self.base.gradient(Point(x))
        # If the slope is not finite, the first stage will say so.
        papers = stop.rule_in_force().fixed_bound(_finite(norm(v))) or 0.0
        is_local = not papers
        boost, before, share, answer = 1.0, math.inf, self.looseness, None
        try:
            for count in range(1, MAX_STAGES + 1):
                unit = _finite(self.unit_weight(x, duals)) or 1.0
                stage = self.stage(boost * unit, x, duals)
                loose = share and share * _finite(self.gradient_scale(stage, v))
                goal = max(loose, papers) if duals else loose or papers
                result = stages.run(stage, self._rule(stop, goal, x, duals))
                if (step := stages.state.step) is None:
                    check_time()
                    if answer:  # which, unlike this result, has a certificate
                        raise Halt(result.status)
                with time_limit(None):
                    found = self.assess(stage, step.y if step else Point(x))
                answer = replace(
                    result,
                    objective=found.objective,
                    tolerance=papers or (stop.tol if goal else result.tolerance),
                    extras={self.residual_name: found.residual, "weight": boost * unit},
                    duals=found.duals,
                )
                if result.status is Status.UNBOUNDED and not self.is_unbounded(result.x):
                    boost *= GROWTH  # which may cure it
                else:
                    if result.status not in (Status.CONVERGED, Status.PRECISION_LIMIT):
                        raise Halt(result.status)
                    is_met = self.is_met(result.x, found)
                    if is_met and is_local:
                        is_met = self.is_accurate(result.x, found, stop.tol)
                    self._judge(answer, found, before, is_met, is_loose=is_local and goal > 0)
                    if not (is_met or found.error <= self.enough_progress * before):
                        boost *= GROWTH
                    x, v, duals, before = result.x, result.v, found.duals, found.error
                    share = share and self.looseness * TIGHTENING**count
                    if is_local and (is_met or share <= stop.tol):
                        share = 0.0
                if boost >= MAX_BOOST:
                    break
            raise Halt(Status.PRECISION_LIMIT)
        except Halt as halt:
            if answer is None:
                raise
            return replace(answer, status=halt.status)

    def _rule(self, stop: Stop, goal: float, x: Array, duals: Duals) -> Stop:
        """A plain bound if there is a goal, and otherwise the caller's own rule."""
        rule = stop.rule_in_force()
        if goal or not isinstance(rule, LocalRule):
            return replace(stop, tol=goal, relative=False)
        rule = replace(rule, least_unit=self.least_unit, stiffest=self.stiffest(x, duals))
        return replace(stop, rule=rule)

    def _judge(
        self, answer: Result, found: Assessment, before: float, is_met: bool, is_loose: bool
    ) -> None:
        """Halt, unless another stage may help."""
        if not is_met and self.is_infeasible(answer.x):
            raise Halt(Status.INFEASIBLE)
        if answer.status is Status.CONVERGED:
            is_over = is_met and answer.residual <= answer.tolerance
        else:
            is_over = is_met or not found.error < before / 2
        if is_over and not is_loose:
            raise Halt(answer.status)


def _finite(value: float) -> float:
    return value if math.isfinite(value) else 0.0
