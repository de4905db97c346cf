"""AC: the practical AC-ACG. Liang and Monteiro, arXiv:1909.04248, section 5."""

from dataclasses import dataclass

from solvers.core.errors import check_choice, check_number
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point
from solvers.parts.average_curvature import AverageCurvature, State


@dataclass(frozen=True)
class AC(AverageCurvature):
    """Averages the function's curvature alone."""

    gamma: float = 1e-6  # as in the paper's section 5
    gamma0: float = parameter(0.01, "the first M_k, as a share of M", "M_0/M")
    curvature: str = parameter(
        "positive", "what is averaged. positive: max(C, 0), as in (40); abs: the size of C", "C_k"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("gamma0", self.gamma0, above=0)
        check_choice("curvature", self.curvature, ["positive", "abs"])

    def start(self, oracle: Oracle, z0: Point) -> State:
        state = super().start(oracle, z0)
        state.M = self.gamma0 * oracle.M
        return state

    def observe(self, oracle: Oracle, step: Step) -> float:
        curvature = self.bend(oracle, step)
        return abs(curvature) if self.curvature == "abs" else max(curvature, 0.0)
