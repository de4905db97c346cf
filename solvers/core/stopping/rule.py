"""What "converged" means: the questions that a rule answers, and the papers' answers to them."""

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

    def first_bound(self, first_slope: float) -> float:
        """The papers' bound on ‖v‖, given ‖∇f(z0)‖. It also sets the scale of the checks at z0."""
        return self.tol * (1 + first_slope) if self.relative else self.tol

    def fixed_bound(self, first_slope: float) -> float | None:
        """The bound of the whole run, or None if it depends on where the run is."""
        return self.first_bound(first_slope)

    def begin(self, problem: Problem, z0: Point, progress: Progress) -> None:
        """Set the run's first tolerance, at a start whose gradient is known."""
        progress.first_tolerance = self.first_bound(norm(Oracle(problem).gradient(z0)))
        progress.tolerance = progress.first_tolerance

    def comes_near(self, problem: Problem, step: Step, progress: Progress) -> bool:
        """Whether a step may have converged. If so, `progress.tolerance` is its bound."""
        return progress.residual <= progress.tolerance

    def bound_at_floor(self, problem: Problem, step: Step, progress: Progress) -> float:
        """The bound that will do for a run that can come no nearer."""
        return progress.tolerance

    def bound_on_error(
        self, problem: Problem, step: Step, progress: Progress, error: Array
    ) -> float:
        """The bound that the error of an estimated gradient is set against."""
        return progress.tolerance
