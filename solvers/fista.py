"""FISTA: Beck and Teboulle, SIAM J. Imaging Sciences 2 (2009).

Its steps may grow, as in Scheinberg, Goldfarb and Bai, Found. Comput. Math. 14 (2014), and it
restarts as in O'Donoghue and Candès, Found. Comput. Math. 15 (2015).
"""

from dataclasses import dataclass

from solvers.core.arrays import inner
from solvers.core.errors import check_flag, check_number
from solvers.core.method import Method, next_weight
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point
from solvers.parts.backtracking import backtrack, first_slope


@dataclass
class State:
    y: Point  # the iterate
    u: Point  # the extrapolated point
    L: float  # first trial of the next search
    t: float = 1.0  # momentum weight


@dataclass(frozen=True)
class FISTA(Method):
    """Accelerated proximal gradient, with a search for the step size 1/L."""

    increase: float = parameter(
        2.0, "the factor that raises the curvature estimate L after a rejected step", "η"
    )
    decrease: float = parameter(
        1.1, "the factor that lowers L after each iteration; 1 never lengthens the step"
    )
    restart: bool = parameter(
        True, "drop the momentum when a step turns back against the last move"
    )

    needs_convex_h = True

    def __post_init__(self) -> None:
        check_number("increase", self.increase, above=1)
        check_number("decrease", self.decrease, at_least=1)
        check_flag("restart", self.restart)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(z0, z0, first_slope(oracle, z0))

    def step(self, oracle: Oracle, state: State) -> Step:
        if not oracle.is_defined(state.u):
            state.u, state.t = state.y, 1.0
        step, L = backtrack(oracle, state.u, state.L, self.increase)
        y = step.y
        if self.restart and inner(step.u.x - y.x, y.x - state.y.x) > 0:
            state.t = 1.0  # the step turned back against the last move
        t = next_weight(state.t**2 * L / (self.decrease * state.L))  # t² grows with L
        state.u = oracle.blend(y, state.y, (1 - state.t) / t)
        state.y, state.t, state.L = y, t, L / self.decrease
        return step
