"""When a run ends, and with which status: the tolerance, the rounding floor and the failures."""

from __future__ import annotations

import math
from dataclasses import dataclass

from solvers.core.arrays import Array, norm
from solvers.core.checks import nearest_feasible
from solvers.core.errors import check_number, is_plainly_numerical
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.status import Halt, Status
from solvers.core.stopping import diagnosis, scales
from solvers.core.stopping.divergence import looks_unbounded

FAILURES = (Status.NON_FINITE, Status.LINE_SEARCH_FAILED)
HEALTH_INTERVAL = 256  # iterations between looks for divergence
# A residual above both of these has blown up. It is short of overflow, so that the cause can still
# be worked out. The second is in first tolerances, for an f that is huge from the start.
HUGE_RESIDUAL, HUGE_GROWTH = 1e100, 1e10
# A stalled residual within this factor of the gradient's noise is taken to be rounding,
NOISE_MARGIN = 1e3
# unless the tolerance is this many times the noise, and so still within reach.
WITHIN_REACH = 10.0
# An estimated gradient is trusted while its error is within this factor of the tolerance.
ESTIMATE_MARGIN = 1e3


@dataclass(frozen=True)
class Stop:
    """A run has converged when ‖v‖ ≤ tol·(1 + ‖∇f(z0)‖), or ‖v‖ ≤ tol if not `relative`."""

    tol: float = 1e-7  # that of AC-ACG's tables
    max_iterations: int = 500_000  # at which its Table 7 gives up
    max_seconds: float | None = None
    relative: bool = True
    max_prox_evals: int | None = None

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

    def unit(self, problem: Problem, z0: Point, gradient: Array) -> float:
        """The size of f that counts as one, for that bound and for a method's parameters."""
        return 1.0

    def bound_at(self, problem: Problem, step: Step) -> float:
        """A further bound on ‖v‖, for a step that has met the one before."""
        return math.inf

    def aim(self, tolerance: float) -> float:
        """The tolerance that a method is told of."""
        return tolerance


class LocalStop(Stop):
    """The default of `minimize`: also ‖v‖ ≤ tol·(f's scale at y), as far as rounding allows."""

    def unit(self, problem: Problem, z0: Point, gradient: Array) -> float:
        if (slope := norm(gradient)) >= 1:
            return 1.0
        return min(1.0, slope + scales.slope_nearby(problem, z0, gradient)) or 1.0

    def bound_at(self, problem: Problem, step: Step) -> float:
        """tol·(‖∇f(y)‖ + min(1, the slope of ∇f near y)): the papers' rule, taken at y."""
        oracle = Oracle(problem)
        size, residual = norm(oracle.gradient(step.y)), oracle.residual(step)
        if residual == 0 or residual > self.tol * (size + 1):  # no slope could change the verdict
            return self.tol * (size + 1)
        slope = scales.slope_nearby(problem, step.y, oracle.certificate(step))
        return self.tol * (size + min(1.0, slope))

    def aim(self, tolerance: float) -> float:
        # A bound that is going to be lowered would mislead a method that scales itself by it.
        return min(tolerance, self.tol)


@dataclass(slots=True)
class Progress:
    """How near a run has come to its end."""

    unit: float = 1.0  # see Stop.unit
    first_objective: float = math.nan
    first_tolerance: float = math.nan  # from ∇f(z0)
    tolerance: float = math.nan  # that, as lowered by Stop.bound_at
    iteration: int = 0
    step: Step | None = None  # the last one with a finite certificate
    residual: float = math.nan
    best_residual: float = math.inf
    best_iteration: int = 0
    best_step: Step | None = None  # kept only where the gradient may be noisy
    patience: int = 25  # iterations without a new best, after which the noise is measured


class Referee:
    """Applies a Stop to one run. It ends the run by raising Halt, and then gives its verdict."""

    def __init__(self, stop: Stop, method: Method, oracle: Oracle, progress: Progress) -> None:
        self.stop, self.method, self.oracle, self.progress = stop, method, oracle, progress
        self.problem = oracle.problem

    def inspect_start(self, z0: Point) -> None:
        """Set the tolerance, and refuse a start at which f or its gradient is of no use."""
        problem, oracle, progress = self.problem, self.oracle, self.progress
        gradient = oracle.gradient(z0)
        slope, progress.first_objective = norm(gradient), oracle.objective(z0)
        if not math.isfinite(slope + progress.first_objective):
            raise Halt(Status.NON_FINITE)
        progress.unit = self.stop.unit(problem, z0, gradient)
        progress.first_tolerance = self.stop.absolute_tolerance(slope)
        progress.tolerance = progress.first_tolerance * progress.unit
        if not problem.gradient_is_tested:
            oracle.probe = nearest_feasible(problem, scales.just_downhill(z0, gradient), z0)
            if diagnosis.gradient_is_wrong(problem, z0, progress.tolerance, oracle.probe):
                raise Halt(Status.WRONG_GRADIENT)

    def brief_oracle(self) -> None:
        """Tell the method's oracle of the goal and the budget. From here on it forgives."""
        oracle = self.oracle
        oracle.tolerance, oracle.unit = self.stop.aim(self.progress.tolerance), self.progress.unit
        oracle.prox_budget = self.stop.max_prox_evals or math.inf
        oracle.forgiving = True

    def count(self, step: Step) -> None:
        """Enter an iteration, and halt if it has converged, blown up or met the rounding floor."""
        progress, residual = self.progress, self.oracle.residual(step)
        if not (residual < HUGE_RESIDUAL or residual < HUGE_GROWTH * progress.first_tolerance):
            raise Halt(Status.NON_FINITE)
        progress.iteration += 1
        progress.step, progress.residual = step, residual
        may_be_noisy = self.problem.may_be_noisy
        if residual < progress.best_residual:
            progress.best_residual, progress.best_iteration = residual, progress.iteration
            progress.best_step = step if may_be_noisy else None
        if residual <= progress.tolerance:
            bound = self.stop.bound_at(self.problem, step)
            progress.tolerance = min(progress.first_tolerance, bound)
            if residual <= progress.tolerance:
                raise Halt(Status.CONVERGED)
            if progress.tolerance:  # a method may divide by it
                self.brief_oracle()
        if may_be_noisy and self._has_stalled():
            progress.patience *= 2
            if self._is_at_rounding_floor():
                raise Halt(Status.PRECISION_LIMIT)

    def check_health(self, step: Step) -> None:
        """The costlier tests, which are made every HEALTH_INTERVAL iterations."""
        progress = self.progress
        if looks_unbounded(self.problem, step.y, progress.first_objective):
            raise Halt(Status.UNBOUNDED)
        stalled = progress.iteration - progress.best_iteration > 2 * HEALTH_INTERVAL
        if stalled and self._contradicts_M(step):
            raise Halt(Status.WRONG_M)

    def verdict(self, status: Status) -> tuple[Status, Step | None]:
        """The final status of a run that halted with `status`, and the step to return."""
        progress, step = self.progress, self.progress.step
        if step is not None:
            status = self._cause(status, step)
            if status is Status.PRECISION_LIMIT and progress.best_step:
                step, progress.residual = progress.best_step, progress.best_residual
            if status in (Status.CONVERGED, Status.PRECISION_LIMIT):
                status = self._confirm(step)
        error = self.oracle.forgiven
        if status in FAILURES and error and not is_plainly_numerical(error):
            raise error
        return status, step

    def _has_stalled(self) -> bool:
        """Momentum makes the residual swing, and the slower the run, the longer a swing lasts."""
        progress = self.progress
        waited = progress.iteration - progress.best_iteration
        return waited >= progress.patience and waited >= progress.best_iteration // 2

    def _is_at_rounding_floor(self) -> bool:
        """Whether rounding in the gradient is what keeps the run from its tolerance."""
        progress = self.progress
        best, residual = progress.best_step, progress.best_residual
        if best is None:
            return False
        if diagnosis.estimate_hides(self.problem, best, residual):
            return True
        noise = scales.certificate_noise(self.problem, best)
        may_settle = residual <= progress.first_tolerance
        return residual <= NOISE_MARGIN * noise and (
            may_settle or progress.tolerance <= WITHIN_REACH * noise
        )

    def _contradicts_M(self, step: Step) -> bool:
        return self.method.fixed_step and diagnosis.contradicts_M(self.problem, step)

    def _cause(self, status: Status, step: Step) -> Status:
        """Replace a symptom by its cause, where the last finite step shows one."""
        if status in (*FAILURES, Status.ITERATION_LIMIT):
            if looks_unbounded(self.problem, step.y, self.progress.first_objective):
                return Status.UNBOUNDED
            if diagnosis.gradient_is_wrong(self.problem, step.y, self.progress.tolerance):
                return Status.WRONG_GRADIENT
        if status in FAILURES and self._is_at_rounding_floor():
            return Status.PRECISION_LIMIT
        if status is Status.NON_FINITE and self._contradicts_M(step):
            return Status.WRONG_M
        return status

    def _confirm(self, step: Step) -> Status:
        """The status of a run that has met its tolerance, or come as near as rounding allows."""
        problem, progress = self.problem, self.progress
        if not math.isfinite(diagnosis.peek_objective(problem, step.y)):
            return Status.NON_FINITE
        if diagnosis.estimate_hides(problem, step, ESTIMATE_MARGIN * progress.first_tolerance):
            return Status.PRECISION_LIMIT
        for bound in sorted({progress.tolerance, progress.first_tolerance}):
            if progress.residual <= bound and not diagnosis.rounding_hides(problem, step, bound):
                progress.tolerance = bound
                wrong = diagnosis.gradient_is_wrong(problem, step.y, bound)
                return Status.WRONG_GRADIENT if wrong else Status.CONVERGED
        return Status.PRECISION_LIMIT
