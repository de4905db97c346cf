"""AC-FISTA: Liang and Monteiro, "A FISTA-type average curvature accelerated composite gradient
method for nonconvex optimization problems", section 2, whose equation numbers these are."""

from dataclasses import dataclass

from solvers.core.errors import check_choice, check_flag
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.parts.average_curvature import AverageCurvature, State


@dataclass(frozen=True)
class ACF(AverageCurvature):
    """One prox in a good iteration and two in a bad one."""

    bad_x: str = parameter(
        "prox", "x after a bad iteration. prox: x^b of (10); extrapolate: (7), as printed"
    )
    project: bool = parameter(
        True, "project onto the set Δ in (7), where the problem has one", "P_Δ"
    )
    curvature: str = parameter(
        "positive",
        "what is averaged. positive: max(C, 0); signed: C itself, as (8) prints it",
        "C_k",
        kw_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("bad_x", self.bad_x, ["prox", "extrapolate"])
        check_flag("project", self.project)
        check_choice("curvature", self.curvature, ["positive", "signed"])

    def observe(self, oracle: Oracle, step: Step) -> float:
        curvature = self.bend(oracle, step)
        return curvature if self.curvature == "signed" else max(curvature, 0.0)

    def advance(self, oracle: Oracle, state: State, step: Step, a: float) -> None:
        y_before = state.y
        if step.good:
            state.y = step.y
        else:
            super().advance(oracle, state, step, a)  # (9), (10)
        if step.good or self.bad_x == "extrapolate":
            x = oracle.blend(step.y, y_before, -state.A / a)  # (7)
            state.x = oracle.problem.confine(x) if self.project else x
