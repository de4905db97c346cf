"""Proximal gradient with the search of Nesterov, Math. Programming 140 (2013)."""

from dataclasses import dataclass

from solvers.core.errors import check_number
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point
from solvers.parts.backtracking import backtrack


@dataclass
class State:
    y: Point  # the iterate
    L: float  # first trial of the next search


@dataclass(frozen=True)
class PGD(Method):
    """Raises L until it covers the observed curvature, then lowers it."""

    L0: float = parameter(
        1.0, "the first and least curvature estimate L; the step size is 1/L", "L_0"
    )
    increase: float = parameter(
        2.0, "the factor that raises L after a rejected step; 1 holds the step at 1/L0", "γ_u"
    )
    decrease: float = parameter(2.0, "the factor that lowers L after each iteration", "γ_d")

    def __post_init__(self) -> None:
        check_number("L0", self.L0, above=0)
        check_number("increase", self.increase, at_least=1)
        check_number("decrease", self.decrease, at_least=1)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(z0, self.L0 * oracle.unit)

    def step(self, oracle: Oracle, state: State) -> Step:
        step, L = backtrack(oracle, state.y, state.L, self.increase)
        state.y, state.L = step.y, max(self.L0 * oracle.unit, L / self.decrease)
        return step
