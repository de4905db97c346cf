"""The data of a solve: when to stop, where it has got to, and how it ended."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

from solvers.core.arrays import Array
from solvers.core.errors import check_number
from solvers.core.history import CurvatureStatistics, TraceRow
from solvers.core.oracle import Counts, Step
from solvers.core.status import Status


@dataclass(frozen=True)
class Stop:
    """A run has converged when ‖v‖ ≤ tol·(1 + ‖∇f(z0)‖), or ‖v‖ ≤ tol if not `relative`."""

    tol: float = 1e-7
    max_iterations: int = 500_000
    max_seconds: float | None = None
    relative: bool = True
    max_prox_evals: int | None = None

    tightens: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_number("tol", self.tol, above=0)
        check_number("max_iterations", self.max_iterations, at_least=1)  # 1e5 is welcome
        if self.max_seconds is not None:
            check_number("max_seconds", self.max_seconds, above=0)
        if self.max_prox_evals is not None:
            check_number("max_prox_evals", self.max_prox_evals, at_least=1)

    def absolute_tolerance(self, first_slope: float) -> float:
        """The bound on ‖v‖, given ‖∇f(z0)‖."""
        return self.tol * (1 + first_slope) if self.relative else self.tol


class LocalStop(Stop):
    """Also asks that ‖v‖ ≤ tol·(f's scale at the point itself), as far as rounding allows."""

    tightens = True


@dataclass(slots=True)
class RunState:
    """Everything needed to go on with a run. A checkpoint is this, pickled."""

    method_state: Any = None
    counts: Counts = field(default_factory=Counts)
    tolerance: float = math.nan
    first_tolerance: float = math.nan  # from ∇f(z0); a LocalStop lowers `tolerance` from there
    first_objective: float = math.nan
    iteration: int = 0
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    step: Step | None = None  # the last one with a finite certificate
    residual: float = math.nan
    best_residual: float = math.inf
    best_iteration: int = 0
    best_step: Step | None = None  # kept only where the gradient may be noisy
    patience: int = 25  # iterations without a new best, after which the noise is measured
    statistics: CurvatureStatistics = field(default_factory=CurvatureStatistics)
    trace: list[TraceRow] = field(default_factory=list)
    next_traced: int = 1

    def has_stalled(self) -> bool:
        """Momentum makes the residual swing, and the slower the run, the longer a swing lasts."""
        return self.iteration - self.best_iteration >= max(self.patience, self.best_iteration // 2)


@dataclass(frozen=True)
class Result:
    """The last certified point x, with v in ∇f(x) + ∂h(x); v is NaN if no step was completed."""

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
    extras: dict[str, float] = field(default_factory=dict)  # a framework's further residuals
    duals: dict[str, Array] = field(default_factory=dict)  # and its further variables
