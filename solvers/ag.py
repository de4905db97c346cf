"""AG: Ghadimi and Lan, Math. Programming 156 (2016)."""

from dataclasses import dataclass

from solvers.core.errors import check_number
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point


@dataclass
class State:
    x: Point  # takes the long steps
    y: Point  # takes the short steps
    k: int = 0  # iterations done


@dataclass(frozen=True)
class AG(Method):
    """Accelerated gradient with a fixed short step β, and a long step kβ/2."""

    step_fraction: float = parameter(0.99, "the short step β_k, as a share of 1/M", "β_k·M")

    needs_M = True
    needs_convex_h = True
    fixed_step = True

    def __post_init__(self) -> None:
        check_number("step_fraction", self.step_fraction, above=0, at_most=1)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(z0, z0)

    def step(self, oracle: Oracle, state: State) -> Step:
        state.k += 1
        beta = self.step_fraction / oracle.M
        u = oracle.blend(state.y, state.x, 2 / (state.k + 1))
        state.x = oracle.prox_step(state.x, state.k * beta / 2, oracle.gradient(u)).y
        step = oracle.prox_step(u, beta)
        state.y = step.y
        return step
