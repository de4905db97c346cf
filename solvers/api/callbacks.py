"""A caller's callback, in either of SciPy's two styles."""

import inspect
from contextlib import suppress

from scipy.optimize import OptimizeResult

from solvers.api.nonsmooth import Function
from solvers.core.driver import Observer
from solvers.core.errors import call_for_caller
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result, RunState
from solvers.core.status import Halt, Status
from solvers.core.stopping.diagnosis import peek_objective
from solvers.frameworks.framework import Stages


class Reporter:
    def __init__(self, problem: Problem, callback: Function, sees_own_points: bool) -> None:
        """`sees_own_points` is false under constraints, where cached values are a stage's."""
        self.problem, self.callback, self.sees_own_points = problem, callback, sees_own_points
        self.wants_result, self.reported = False, 0
        with suppress(ValueError):  # some built-in functions have no signature
            self.wants_result = list(inspect.signature(callback).parameters) == [
                "intermediate_result"
            ]

    def watch(self, stages: Stages) -> None:
        stages.observers, stages.after_stage = [Observer(self._notify)], self._catch_up

    def _notify(self, state: RunState) -> None:
        assert state.step is not None
        point = state.step.y if self.sees_own_points else Point(state.step.y.x)
        self._report(point, state.iteration, state.residual)

    def _catch_up(self, result: Result) -> None:
        """Report a stage's last iteration, which observers don't see."""
        if self.reported < result.iterations:
            self._report(Point(result.x), result.iterations, result.residual)

    def _report(self, point: Point, iteration: int, residual: float) -> None:
        x, self.reported = point.x.copy(), iteration
        try:
            if self.wants_result:
                fun = peek_objective(self.problem, point)
                so_far = OptimizeResult(x=x, fun=fun, nit=iteration, residual=residual)
                call_for_caller(self.callback, intermediate_result=so_far)
            else:
                call_for_caller(self.callback, x)
        except StopIteration:
            raise Halt(Status.STOPPED) from None
