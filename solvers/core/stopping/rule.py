"""What "converged" means: the questions that a rule answers, and the papers' answers to them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from solvers.core.arrays import norm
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

    def watches_rounding(self, problem: Problem) -> bool:
        """Whether a run is to end once it stalls at the rounding level of ∇f."""
        return problem.may_be_noisy

    def nominal_bound(self, progress: Progress) -> float:
        """The bound that the error of an estimated gradient is set against."""
        return progress.tolerance

    def looser_bounds(self, problem: Problem, step: Step) -> Iterator[float]:
        """Those that will do for a run that can come no nearer, from strict to loose."""
        return iter(())

    def in_units(self, extent: float, stiffest: float = math.inf) -> Self:
        """The rule for a feasible set of this extent, and an f of at most this curvature."""
        return self
