"""Several solves in a row, under one set of limits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace

from solvers.core.driver import Observer, solve
from solvers.core.method import Method
from solvers.core.oracle import Counts
from solvers.core.problem import Point, Problem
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
    total: Result | None = None
    point: Point | None = None  # of the last result, with what its problem has worked out for it
    halted: Status | None = None

    def run(self, problem: Problem, tolerance: float | None = None) -> Result:
        """The next stage's result, with all the work so far. `tolerance` replaces stop's rule."""
        stop, before = self._left(), self.total
        if tolerance is not None:
            stop = Stop(
                tolerance, stop.max_iterations, stop.max_seconds, False, stop.max_prox_evals
            )
        observers = [_counting_on(each, before) for each in self.observers]
        state = RunState()
        result = solve(
            problem,
            self.method,
            stop,
            observers=observers,
            dense_trace=self.dense_trace,
            resume=state,
        )
        ends = (step.y for step in (state.step, state.best_step) if step)
        self.point = next((point for point in ends if point.x is result.x), None)
        self.total = _joined(before, result)
        try:
            if self.after_stage and result.status is Status.CONVERGED:
                self.after_stage(self.total)
        except Halt as halt:
            self.halted = halt.status  # which matters only if another stage is needed
        return self.total

    def limit_reached(self) -> Status | None:
        total, stop = self.total, self.stop
        assert total is not None
        if total.iterations >= stop.max_iterations:
            return Status.ITERATION_LIMIT
        if stop.max_seconds and total.seconds >= stop.max_seconds:
            return Status.TIME_LIMIT
        if stop.max_prox_evals and total.counts.prox >= stop.max_prox_evals:
            return Status.PROX_LIMIT
        return self.halted

    def _left(self) -> Stop:
        total, stop = self.total, self.stop
        if total is None:
            return stop
        return replace(
            stop,
            max_iterations=stop.max_iterations - total.iterations,
            max_seconds=stop.max_seconds and stop.max_seconds - total.seconds,
            max_prox_evals=stop.max_prox_evals and stop.max_prox_evals - total.counts.prox,
        )


def _counting_on(observer: Observer, before: Result | None) -> Observer:
    if before is None:
        return observer
    done = before.iterations
    return Observer(
        lambda state: observer.notify(replace(state, iteration=done + state.iteration)),
        observer.interval,
    )


def _joined(before: Result | None, last: Result) -> Result:
    """The last stage's result, with the work of the earlier stages added."""
    if before is None:
        return last
    trace = [
        row._replace(
            iteration=before.iterations + row.iteration,
            seconds=before.seconds + row.seconds,
            cpu_seconds=before.cpu_seconds + row.cpu_seconds,
            prox_evals=before.counts.prox + row.prox_evals,
            grad_evals=before.counts.gradient + row.grad_evals,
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
