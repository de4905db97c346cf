"""The one loop that runs every method. It owns stopping, limits, timing, traces and progress."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from solvers.core import diagnosis
from solvers.core.arrays import norm
from solvers.core.clock import Stopwatch
from solvers.core.errors import InputError
from solvers.core.history import TraceRow, next_traced
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result, RunState, Stop
from solvers.core.status import Halt, Status

HEALTH_INTERVAL = 256  # iterations between looks for divergence
# Short of overflow, so that the cause can still be worked out.
HUGE_RESIDUAL = 1e100


@dataclass(frozen=True)
class Observer:
    """Called between iterations, off the clock, at most once every `interval` seconds."""

    notify: Callable[[RunState], None]
    interval: float = 0.0


def check_pairing(M: float | None, method: Method) -> None:
    if method.needs_M and M is None:
        raise InputError(
            f"{type(method).__name__.lower()} needs M, a Lipschitz constant of the gradient; "
            "give M, or use auto, ad, apd or pgd, which need none"
        )


def solve(
    problem: Problem,
    method: Method,
    stop: Stop | None = None,
    *,
    observers: Sequence[Observer] = (),
    dense_trace: int = 0,
    resume: RunState | None = None,
) -> Result:
    """Run a method on a problem, from its start or from a state that an observer saved.

    The trace holds the first `dense_trace` iterations and a thinning of the rest; 0 keeps none.
    """
    check_pairing(problem.M, method)
    run = _Run(problem, method, stop or Stop(), observers, dense_trace, resume or RunState())
    # Overflow in a trial step is expected, and elsewhere it becomes a status.
    with np.errstate(all="ignore"):
        return run.finish(run.iterate())


class _Run:
    def __init__(
        self,
        problem: Problem,
        method: Method,
        stop: Stop,
        observers: Sequence[Observer],
        dense_trace: int,
        state: RunState,
    ) -> None:
        self.problem, self.method, self.stop, self.state = problem, method, stop, state
        self.observers, self.dense_trace = observers, dense_trace
        self.oracle = Oracle(problem, state.counts)
        self.clock = Stopwatch(state.seconds, state.cpu_seconds)
        self.due = [state.seconds + observer.interval for observer in observers]

    def iterate(self) -> Status:
        try:
            if self.state.method_state is None:
                self._begin()
            return self._loop()
        except Halt as halt:
            return halt.status
        except (ArithmeticError, np.linalg.LinAlgError):
            return Status.NON_FINITE
        finally:
            self.clock.pause()

    def _begin(self) -> None:
        state, z0 = self.state, Point(self.problem.start)
        with self.clock:
            slope = norm(self.oracle.gradient(z0))
            state.first_objective = self.oracle.objective(z0)
            if not math.isfinite(slope + state.first_objective):
                raise Halt(Status.NON_FINITE)
            state.tolerance = self.stop.absolute_tolerance(slope)
            if diagnosis.gradient_is_wrong(self.problem, z0.x, state.tolerance):
                raise Halt(Status.WRONG_GRADIENT)
        self.oracle.tolerance = state.tolerance
        state.method_state = self.method.start(self.oracle, z0)

    def _loop(self) -> Status:
        state, oracle, clock = self.state, self.oracle, self.clock
        oracle.tolerance = state.tolerance
        max_seconds = self.stop.max_seconds or math.inf
        next_due = min(self.due, default=math.inf)
        while state.iteration < self.stop.max_iterations:
            oracle.deadline = clock.origin + max_seconds
            step = self.method.step(oracle, state.method_state)
            residual = norm(oracle.certificate(step))
            if not residual < HUGE_RESIDUAL:
                return Status.NON_FINITE
            state.iteration += 1
            state.step, state.residual = step, residual
            if residual < state.best_residual:
                state.best_residual, state.best_iteration = residual, state.iteration
            if residual <= state.tolerance:
                return Status.CONVERGED

            if self.dense_trace and state.iteration >= state.next_traced:
                with clock:
                    self._trace(step)
            # Like the papers' statistics, these leave out the iteration that stops.
            state.statistics.add(step)
            if state.iteration % HEALTH_INTERVAL == 0:
                with clock:
                    self._check_health(step)
            if perf_counter() - clock.origin >= next_due:
                with clock:
                    next_due = self._notify()
        return Status.ITERATION_LIMIT

    def _trace(self, step: Step) -> None:
        state = self.state
        state.next_traced = next_traced(state.iteration, self.dense_trace)
        state.trace.append(
            TraceRow(
                state.iteration,
                self.clock.seconds,
                state.counts.prox,
                diagnosis.peek_objective(self.problem, step.y),
                state.residual,
                state.best_residual,
                step.curvature,
                step.estimate,
                step.good,
                state.statistics.theta(step),
                state.statistics.bad_percent,
            )
        )

    def _notify(self) -> float:
        state = self.state
        state.seconds, state.cpu_seconds = self.clock.seconds, self.clock.cpu_seconds
        for index, observer in enumerate(self.observers):
            if state.seconds >= self.due[index]:
                observer.notify(state)
                self.due[index] = state.seconds + observer.interval
        return min(self.due)

    def _check_health(self, step: Step) -> None:
        state = self.state
        objective = diagnosis.peek_objective(self.problem, step.y)
        if diagnosis.looks_unbounded(objective, state.first_objective):
            raise Halt(Status.UNBOUNDED)
        stalled = state.iteration - state.best_iteration > 2 * HEALTH_INTERVAL
        if stalled and self.method.fixed_step and diagnosis.contradicts_M(self.problem, step):
            raise Halt(Status.WRONG_M)

    def _refine(self, status: Status, step: Step, objective: float) -> Status:
        """Replace a symptom by its cause, where the last finite step shows one."""
        if status in (Status.NON_FINITE, Status.LINE_SEARCH_FAILED, Status.ITERATION_LIMIT):
            if diagnosis.looks_unbounded(objective, self.state.first_objective):
                return Status.UNBOUNDED
            if diagnosis.gradient_is_wrong(self.problem, step.y.x, self.state.tolerance):
                return Status.WRONG_GRADIENT
        blew_up = status is Status.NON_FINITE and self.method.fixed_step
        return Status.WRONG_M if blew_up and diagnosis.contradicts_M(self.problem, step) else status

    def finish(self, status: Status) -> Result:
        state, step = self.state, self.state.step
        if step is None:
            x, objective = self.problem.start.copy(), state.first_objective
            v = np.full(x.shape, np.nan)
        else:
            x, objective = step.y.x, diagnosis.peek_objective(self.problem, step.y)
            v = self.oracle.certificate(step)
            if status is Status.CONVERGED:
                status = diagnosis.judge_convergence(self.problem, step, v, state.tolerance)
            status = self._refine(status, step, objective)
            if self.dense_trace and not (
                state.trace and state.trace[-1].iteration == state.iteration
            ):
                self._trace(step)
        return Result(
            status=status,
            x=x,
            v=v,
            objective=objective,
            residual=state.residual,
            tolerance=state.tolerance,
            iterations=state.iteration,
            counts=state.counts,
            seconds=self.clock.seconds,
            cpu_seconds=self.clock.cpu_seconds,
            statistics=state.statistics,
            theta=state.statistics.theta(step) if step else None,
            trace=state.trace,
        )
