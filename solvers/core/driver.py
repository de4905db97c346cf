"""The one loop that runs every method. The referee in stopping/ judges its steps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import NoReturn

import numpy as np

from solvers.core.certificate_costs import Certifying
from solvers.core.clock import Stopwatch, time_limit
from solvers.core.errors import is_callers
from solvers.core.method import Method, check_pairing
from solvers.core.oracle import Oracle, Step
from solvers.core.outside import OwnLoop
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result, RunState
from solvers.core.status import Halt, Status
from solvers.core.stopping.diagnosis import peek_objective
from solvers.core.stopping.progress import HEALTH_INTERVAL
from solvers.core.stopping.referee import Referee
from solvers.core.stopping.stop import Stop
from solvers.core.task import Task


@dataclass(frozen=True)
class Observer:
    """Called between iterations, off the clock, at most once every `interval` seconds."""

    notify: Callable[[RunState], None]
    interval: float = 0.0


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
    state = resume or RunState()
    oracle = Oracle(problem, state.counts)
    referee = Referee(stop or Stop(), method, oracle, state)
    clock = Stopwatch(state.seconds, state.cpu_seconds)
    oracle.certifying = Certifying(state.certificate_costs, clock.now)
    # Overflow in a trial step is expected, and elsewhere it becomes a status.
    with np.errstate(all="ignore"), time_limit(referee.stop.max_seconds, clock):
        try:
            if state.method_state is None:
                state.method_state = _start(method, oracle, referee, clock)
            _iterate(method, oracle, referee, state, clock, observers, dense_trace)
        except Halt as halt:
            status, reason = halt.status, halt.reason
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            # Errors at z0, and those of a user's prox, h or callback, are not the method's.
            if not oracle.forgiving or is_callers(error):
                raise
            status, reason = Status.NON_FINITE, ""
        clock.pause()
        state.seconds, state.cpu_seconds = clock.seconds, clock.cpu_seconds
        status = referee.verdict(status)
        with time_limit(None):  # the final objective is evaluated even if time is up
            return _result(status, reason, oracle, state, clock, dense_trace)


def _start(method: Method, oracle: Oracle, referee: Referee, clock: Stopwatch) -> object:
    z0 = Point(oracle.problem.start)
    with clock:  # this pauses the clock
        referee.inspect_start(z0)
    referee.configure_oracle()
    return method.start(oracle, z0)


def _iterate(
    method: Method,
    oracle: Oracle,
    referee: Referee,
    state: RunState,
    clock: Stopwatch,
    observers: Sequence[Observer],
    dense_trace: int,
) -> NoReturn:
    """Step until something raises Halt."""
    due = [state.seconds + observer.interval for observer in observers]
    next_due = min(due, default=math.inf)

    def check_iteration_limit() -> None:
        if state.iteration >= referee.stop.max_iterations:
            raise Halt(Status.ITERATION_LIMIT)

    def accept(step: Step, is_iteration: bool = True) -> None:
        nonlocal next_due
        with oracle.certifying:
            referee.count(step, is_iteration)
        if not is_iteration:  # an outside solver has reported its start
            return
        if dense_trace and state.iteration >= state.next_traced:
            with clock:
                state.add_to_trace(oracle.problem, step, clock, dense_trace)
        state.statistics.add(step)  # as in the papers, the last iteration is left out
        if state.iteration % HEALTH_INTERVAL == 0:
            with clock:
                referee.check_health(step)
        if observers and perf_counter() - clock.origin >= next_due:
            with clock:
                state.seconds, state.cpu_seconds = clock.seconds, clock.cpu_seconds
                next_due = _notify(observers, due, state)
        check_iteration_limit()

    referee.configure_oracle()
    check_iteration_limit()
    if isinstance(method, OwnLoop):
        method.drive(Task(oracle, state.method_state, clock, accept, state.usage))
    while True:
        accept(method.step(oracle, state.method_state))


def _notify(observers: Sequence[Observer], due: list[float], state: RunState) -> float:
    """Call the observers that are due, and say when the next one is."""
    for index, observer in enumerate(observers):
        if state.seconds >= due[index]:
            observer.notify(state)
            due[index] = state.seconds + observer.interval
    return min(due)


def _result(
    status: Status, reason: str, oracle: Oracle, state: RunState, clock: Stopwatch, dense_trace: int
) -> Result:
    problem, step = oracle.problem, state.step
    if step and dense_trace and not (state.trace and state.trace[-1].iteration == state.iteration):
        state.add_to_trace(problem, step, clock, dense_trace)
    return Result(
        status=status,
        x=step.y.x if step else problem.start.copy(),
        v=oracle.certificate(step) if step else np.full(problem.start.shape, np.nan),
        objective=peek_objective(problem, step.y) if step else state.first_objective,
        residual=state.residual,
        tolerance=state.tolerance,
        iterations=state.iteration,
        counts=state.counts,
        seconds=clock.seconds,
        cpu_seconds=clock.cpu_seconds,
        statistics=state.statistics,
        theta=state.statistics.theta(step) if step else None,
        trace=state.trace,
        forgiven=f"{type(error).__name__}: {error}" if (error := oracle.forgiven) else "",
        reason=reason,
        unknown_counts=state.usage.unknown_counts(),
    )
