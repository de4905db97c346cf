"""A caller's callback, in either of SciPy's two styles."""

from __future__ import annotations

import inspect
from contextlib import suppress

from scipy.optimize import OptimizeResult

from solvers.api.nonsmooth import Function
from solvers.core.diagnosis import peek_objective
from solvers.core.errors import call_for_caller
from solvers.core.problem import Point, Problem
from solvers.core.run_state import RunState
from solvers.core.status import Halt, Status


class Reporter:
    def __init__(self, problem: Problem, callback: Function) -> None:
        self.problem, self.callback = problem, callback
        self.wants_result, self.reported = False, 0
        with suppress(ValueError):  # some built-in functions have no signature
            self.wants_result = list(inspect.signature(callback).parameters) == [
                "intermediate_result"
            ]

    def notify(self, state: RunState) -> None:
        assert state.step is not None
        try:
            self.report(state.step.y, state.iteration, state.residual)
        except StopIteration:
            raise Halt(Status.STOPPED) from None

    def report(self, point: Point, iteration: int, residual: float) -> None:
        x, self.reported = point.x.copy(), iteration
        if self.wants_result:
            fun = peek_objective(self.problem, point)
            call_for_caller(
                self.callback,
                intermediate_result=OptimizeResult(x=x, fun=fun, nit=iteration, residual=residual),
            )
        else:
            call_for_caller(self.callback, x)
