"""Several solves in a row, under one set of limits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from solvers.core.driver import Observer, solve
from solvers.core.method import Method
from solvers.core.problem import Problem
from solvers.core.run_state import Result, RunState
from solvers.core.status import Halt, Status
from solvers.core.stopping import Stop


@dataclass
class Stages:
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
