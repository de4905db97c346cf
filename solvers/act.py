"""ACT: AC-ACG as analysed, with α left free. Liang and Monteiro, arXiv:1909.04248, section 2."""

from dataclasses import dataclass

from solvers.core.oracle import Oracle, Step
from solvers.parts.average_curvature import AverageCurvature


@dataclass(frozen=True)
class ACT(AverageCurvature):
    """Averages the larger of the function's and the gradient's curvature."""

    def observe(self, oracle: Oracle, step: Step) -> float:
        return max(self.bend(oracle, step), oracle.gradient_slope(step.y, step.u))  # (12)
