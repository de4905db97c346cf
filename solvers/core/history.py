"""What a run remembers of its iterations: curvature statistics and a thinned trace."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from solvers.core.oracle import Step


class TraceRow(NamedTuple):
    iteration: int
    seconds: float
    prox_evals: int
    objective: float
    residual: float
    best_residual: float  # over all iterations so far, kept or not
    curvature: float | None  # C_k
    estimate: float | None  # M_k
    good: bool | None
    theta: float | None  # θ_k, equation (18)
    bad_percent: float | None  # over all iterations before this one
    cpu_seconds: float
    grad_evals: int
    fun_evals: int
    certificate_grad_evals: int  # the part of grad_evals that only certificates have needed
    certificate_seconds: float  # the part of seconds spent on certificates
    notes: dict[str, float]  # the method's and the problem's own numbers


@dataclass(slots=True)
class CurvatureStatistics:
    """The Max, Avg and Good columns of the papers. All are None if nothing was observed."""

    count: int = 0
    good_count: int = 0
    total: float = 0.0
    largest: float = -math.inf
    largest_mean: float = -math.inf
    smallest_estimate: float = math.inf

    def add(self, step: Step) -> None:
        if step.curvature is None:
            return
        self.count += 1
        self.total += step.curvature
        if step.good:
            self.good_count += 1
        if step.curvature > self.largest:
            self.largest = step.curvature
        if self.total > self.largest_mean * self.count:
            self.largest_mean = self.total / self.count
        if step.estimate is not None and step.estimate < self.smallest_estimate:
            self.smallest_estimate = step.estimate

    @property
    def maximum(self) -> float | None:
        return self.largest if self.count else None

    @property
    def average(self) -> float | None:
        return self.total / self.count if self.count else None

    @property
    def largest_average(self) -> float | None:
        """The largest running average, which is what the paper prints as act's Max."""
        return self.largest_mean if self.count else None

    @property
    def good_percent(self) -> float | None:
        return 100 * self.good_count / self.count if self.count else None

    @property
    def bad_percent(self) -> float | None:
        return 100 * (self.count - self.good_count) / self.count if self.count else None

    def theta(self, step: Step) -> float | None:
        """θ_k = max M_k/M_i over i ≤ k, for the step that assumed M_k."""
        return None if step.estimate is None else max(1.0, step.estimate / self.smallest_estimate)
