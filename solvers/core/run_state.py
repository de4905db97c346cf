"""The state of a run in progress, and the result of a finished one."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.core.arrays import Array
from solvers.core.certificate_costs import CertificateCosts
from solvers.core.clock import Stopwatch
from solvers.core.conversion import one_number
from solvers.core.errors import InputError, call_for_caller
from solvers.core.history import CurvatureStatistics, TraceRow
from solvers.core.oracle import Counts, Step
from solvers.core.problem import Problem
from solvers.core.status import Status
from solvers.core.stopping.diagnosis import peek_objective
from solvers.core.stopping.progress import Progress
from solvers.core.usage import Usage

JOINING_COLUMNS = "run", "label", "row", "gap"  # the columns that a study adds to traces


@dataclass(slots=True)
class RunState(Progress):
    """Everything needed to go on with a run. A checkpoint is this, pickled."""

    method_state: Any = None
    counts: Counts = field(default_factory=Counts)
    certificate_costs: CertificateCosts = field(default_factory=CertificateCosts)
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    statistics: CurvatureStatistics = field(default_factory=CurvatureStatistics)
    trace: list[TraceRow] = field(default_factory=list)
    next_traced: int = 1
    usage: Usage = field(default_factory=Usage)  # which oracles an outside solver has called

    def next_stage(self) -> RunState:
        """A fresh state that goes on counting, so that limits and the trace span all stages."""
        work = (
            "iteration",
            "counts",
            "certificate_costs",
            "seconds",
            "cpu_seconds",
            "trace",
            "usage",
        )
        return RunState(first_iteration=self.iteration, **{key: getattr(self, key) for key in work})

    def add_to_trace(self, problem: Problem, step: Step, clock: Stopwatch, dense: int) -> None:
        self.next_traced = self.iteration + trace_gap(self.iteration - self.first_iteration, dense)
        self.trace.append(
            TraceRow(
                self.iteration,
                clock.seconds,
                self.counts.prox,
                peek_objective(problem, step.y),
                self.residual,
                self.best_residual,
                step.curvature,
                step.estimate,
                step.good,
                self.statistics.theta(step),
                self.statistics.bad_percent,
                clock.cpu_seconds,
                self.counts.gradient,
                self.counts.f,
                self.certificate_costs.gradients,
                self.certificate_costs.seconds,
                notes_on(problem, step),
            )
        )


def trace_gap(iteration: int, dense: int) -> int:
    """The number of iterations until the trace's next row, after this iteration of a stage.

    The trace keeps the first `dense` iterations, and about dense·ln(k/dense) more up to the k-th.
    """
    return 1 + iteration // dense


def notes_on(problem: Problem, step: Step) -> dict[str, float]:
    """The method's and the problem's own numbers at a step."""
    found: dict[str, float] = {}
    for name, note in (*step.notes.items(), *problem.watched(step.y.x).items()):
        if not isinstance(name, str) or name in (*TraceRow._fields, *JOINING_COLUMNS, *found):
            raise InputError(f"{name!r} can't name a column of the trace, or does so already")
        value = call_for_caller(note) if callable(note) else note
        found[name] = math.nan if value is None else one_number(f"the note {name!r}", value)
    return found


@dataclass(frozen=True)
class Result:
    """How a run ended, and the last point for which it had a certificate. `solve` returns one.

    Parameters
    ----------
    status
        A `Status`. `message` explains it.
    x, objective
        The point, and f + h there.
    v, residual, tolerance
        The certificate in ∇f(x) + ∂h(x), its norm, and the bound on that norm. v is NaN if no step
        was completed.
    iterations, counts
        The work done. `counts` has `prox`, `gradient` and `f`.
    seconds, cpu_seconds
        The wall time and the CPU time of the solve.
    statistics, theta
        The papers' statistics of the observed curvatures.
    trace
        A row for each iteration that was kept.
    extras, duals
        A framework's further residuals and variables, by name.
    forgiven
        An error of f that was taken for the edge of its domain.
    reason
        What to say in place of the status's own message.
    unknown_counts
        The counts of work that an outside solver did without its task.
    """

    status: Status
    x: Array
    v: Array
    objective: float
    residual: float
    tolerance: float
    iterations: int
    counts: Counts
    seconds: float
    cpu_seconds: float
    statistics: CurvatureStatistics = field(default_factory=CurvatureStatistics)
    theta: float | None = None
    trace: list[TraceRow] = field(default_factory=list)
    extras: dict[str, float] = field(default_factory=dict)
    duals: dict[str, Array] = field(default_factory=dict)
    forgiven: str = ""
    reason: str = ""
    unknown_counts: tuple[str, ...] = ()

    @classmethod
    def without_steps(cls, status: Status, x: Array, objective: float = math.nan) -> Result:
        """The result of a run that ended before its first step."""
        unknown = np.full(x.shape, np.nan)
        return cls(status, x, unknown, objective, math.nan, math.nan, 0, Counts(), 0.0, 0.0)

    @property
    def message(self) -> str:
        """What the status means and what to try, with any error that may have held the run up."""
        message = self.reason or self.status.message
        if self.status is Status.CONVERGED or not self.forgiven:
            return message
        return f"{message} The run stepped back from points that raised {self.forgiven}"
