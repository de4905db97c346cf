"""The interface of a stopping rule, which also implements the rule of the papers."""

from dataclasses import dataclass

from solvers.core.arrays import Array, norm
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.stopping.progress import Progress


@dataclass(frozen=True)
class Rule:
    """A run has converged when ‖v‖ ≤ tol·(1 + ‖∇f(z0)‖), or ‖v‖ ≤ tol if not `relative`."""

    tol: float
    relative: bool = True

    def first_bound(self, gradient_norm: float) -> float:
        """The papers' bound on ‖v‖, given ‖∇f(z0)‖. It also sets the scale of the checks at z0."""
        return self.tol * (1 + gradient_norm) if self.relative else self.tol

    def fixed_bound(self, gradient_norm: float) -> float | None:
        """The bound on ‖v‖ for the whole run, or None if it depends on the iterate."""
        return self.first_bound(gradient_norm)

    def begin(self, problem: Problem, z0: Point, progress: Progress) -> None:
        """Set the first tolerance in `progress`, from the gradient at the start z0."""
        progress.first_tolerance = self.first_bound(norm(Oracle(problem).gradient(z0)))
        progress.tolerance = progress.first_tolerance

    def may_have_converged(self, problem: Problem, step: Step, progress: Progress) -> bool:
        """Whether a step may have converged. If so, `progress.tolerance` is its bound on ‖v‖."""
        return progress.residual <= progress.tolerance

    def bound_at_floor(self, problem: Problem, step: Step, progress: Progress) -> float:
        """The bound on ‖v‖ for a run that rounding keeps from making further progress."""
        return progress.tolerance

    def bound_on_error(
        self, problem: Problem, step: Step, progress: Progress, error: Array
    ) -> float:
        """The tolerance for `error`, the uncertainty of a gradient from finite differences."""
        return progress.tolerance
