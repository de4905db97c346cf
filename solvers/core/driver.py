"""The one loop that runs every method. It owns stopping, limits, timing, traces and progress."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from solvers.core import diagnosis, scales
from solvers.core.arrays import norm
from solvers.core.checks import nearest_feasible
from solvers.core.clock import Stopwatch
from solvers.core.divergence import looks_unbounded
from solvers.core.errors import InputError, is_callers
from solvers.core.history import TraceRow, next_traced
from solvers.core.method import Method, name_of
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result, RunState, Stop
from solvers.core.status import Halt, Status

HEALTH_INTERVAL = 256  # iterations between looks for divergence
# Short of overflow, so that the cause can still be worked out.
HUGE_RESIDUAL = 1e100
# A stalled residual within this factor of the gradient's noise is taken to be rounding.
NOISE_MARGIN = 1e3
# An estimated gradient is trusted while its error is within this factor of the tolerance.
ESTIMATE_MARGIN = 1e3
FAILURES = (Status.NON_FINITE, Status.LINE_SEARCH_FAILED)


@dataclass(frozen=True)
class Observer:
    """Called between iterations, off the clock, at most once every `interval` seconds."""

    notify: Callable[[RunState], None]
    interval: float = 0.0


def check_pairing(problem: Problem, method: Method) -> None:
    name = name_of(type(method))
    if method.needs_M and problem.M is None:
        raise InputError(
            f"{name} needs M, a Lipschitz constant of the gradient; "
            "give M, or use auto, fista, panoc, ad, apd or pgd, which need none"
        )
    if method.needs_convex_h and not problem.convex_h:
        raise InputError(f"{name} needs a convex h; use auto, panoc, pgd or nm for this one")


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
    check_pairing(problem, method)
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
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            if not self.oracle.forgiving or is_callers(error):  # only the start is not forgiven
                raise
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
            state.tolerance = state.first_tolerance = self.stop.absolute_tolerance(slope)
            if self.stop.tightens and slope < 1:
                # The first guesses and floors of the methods suit an f of order one.
                bend = scales.slope_nearby(self.problem, z0, self.oracle.gradient(z0))
                self.oracle.unit = min(1.0, slope + bend) or 1.0
                state.tolerance *= self.oracle.unit
            if not self.problem.gradient_is_tested:
                downhill = scales.just_downhill(z0, self.oracle.gradient(z0))
                probe = self.oracle.probe = nearest_feasible(self.problem, downhill, z0)
                if diagnosis.gradient_is_wrong(self.problem, z0, state.tolerance, probe):
                    raise Halt(Status.WRONG_GRADIENT)
        self._brief_oracle()
        state.method_state = self.method.start(self.oracle, z0)

    def _brief_oracle(self) -> None:
        oracle, tolerance = self.oracle, self.state.tolerance
        # A bound that is going to be lowered would mislead a method that scales itself by it.
        oracle.tolerance = min(tolerance, self.stop.tol) if self.stop.tightens else tolerance
        oracle.prox_budget = self.stop.max_prox_evals or math.inf
        oracle.forgiving = True

    def _loop(self) -> Status:
        state, oracle, clock = self.state, self.oracle, self.clock
        self._brief_oracle()
        max_seconds = self.stop.max_seconds or math.inf
        next_due = min(self.due, default=math.inf)
        may_be_noisy = self.problem.may_be_noisy
        while state.iteration < self.stop.max_iterations:
            oracle.deadline = clock.origin + max_seconds
            step = self.method.step(oracle, state.method_state)
            residual = oracle.residual(step)
            if not residual < max(HUGE_RESIDUAL, 1e10 * state.first_tolerance):
                return Status.NON_FINITE
            state.iteration += 1
            state.step, state.residual = step, residual
            if residual < state.best_residual:
                state.best_residual, state.best_iteration = residual, state.iteration
                state.best_step = step if may_be_noisy else None
            if residual <= state.tolerance and self._meets_local_bound(step):
                return Status.CONVERGED
            if may_be_noisy and state.has_stalled():
                state.patience *= 2
                if self._is_at_rounding_floor():
                    return Status.PRECISION_LIMIT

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

    def _meets_local_bound(self, step: Step) -> bool:
        state = self.state
        if self.stop.tightens:
            bound = scales.local_bound(self.problem, step, self.stop.tol)
            state.tolerance = min(state.first_tolerance, bound)
            if state.tolerance:
                self._brief_oracle()
        return state.residual <= state.tolerance

    def _is_at_rounding_floor(self) -> bool:
        """Whether rounding in the gradient is what keeps the run from its tolerance."""
        state = self.state
        if state.best_step is None:
            return False
        if diagnosis.estimate_hides(self.problem, state.best_step, state.best_residual):
            return True
        noise = scales.certificate_noise(self.problem, state.best_step)
        may_settle = self.stop.tightens and state.best_residual <= state.first_tolerance
        return state.best_residual <= NOISE_MARGIN * noise and (
            may_settle or state.tolerance <= 10 * noise
        )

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
        if looks_unbounded(self.problem, step.y, state.first_objective):
            raise Halt(Status.UNBOUNDED)
        stalled = state.iteration - state.best_iteration > 2 * HEALTH_INTERVAL
        if stalled and self.method.fixed_step and diagnosis.contradicts_M(self.problem, step):
            raise Halt(Status.WRONG_M)

    def _refine(self, status: Status, step: Step) -> Status:
        """Replace a symptom by its cause, where the last finite step shows one."""
        state, problem = self.state, self.problem
        if status in (*FAILURES, Status.ITERATION_LIMIT):
            if looks_unbounded(problem, step.y, state.first_objective):
                return Status.UNBOUNDED
            if diagnosis.gradient_is_wrong(problem, step.y, state.tolerance):
                return Status.WRONG_GRADIENT
            if status is not Status.ITERATION_LIMIT and self._is_at_rounding_floor():
                return Status.PRECISION_LIMIT
        blew_up = status is Status.NON_FINITE and self.method.fixed_step
        return Status.WRONG_M if blew_up and diagnosis.contradicts_M(problem, step) else status

    def _judge(self, step: Step) -> Status:
        """The status of a run that has met its tolerance, or come as near as rounding allows."""
        state, problem = self.state, self.problem
        if not math.isfinite(diagnosis.peek_objective(problem, step.y)):
            return Status.NON_FINITE
        if diagnosis.estimate_hides(problem, step, ESTIMATE_MARGIN * state.first_tolerance):
            return Status.PRECISION_LIMIT
        for bound in sorted({state.tolerance, state.first_tolerance}):
            if state.residual <= bound and not diagnosis.rounding_hides(problem, step, bound):
                state.tolerance = bound
                wrong = diagnosis.gradient_is_wrong(problem, step.y, bound)
                return Status.WRONG_GRADIENT if wrong else Status.CONVERGED
        return Status.PRECISION_LIMIT

    def finish(self, status: Status) -> Result:
        state, step = self.state, self.state.step
        if step is None:
            x, objective = self.problem.start.copy(), state.first_objective
            v = np.full(x.shape, np.nan)
        else:
            status = self._refine(status, step)
            if status is Status.PRECISION_LIMIT and state.best_step:
                step, state.residual = state.best_step, state.best_residual
            if status in (Status.CONVERGED, Status.PRECISION_LIMIT):
                status = self._judge(step)
            x, objective = step.y.x, diagnosis.peek_objective(self.problem, step.y)
            v = self.oracle.certificate(step)
            if self.dense_trace and not (
                state.trace and state.trace[-1].iteration == state.iteration
            ):
                self._trace(step)
        error = self.oracle.forgiven
        if status in FAILURES and error and not diagnosis.is_plainly_numerical(error):
            raise error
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
