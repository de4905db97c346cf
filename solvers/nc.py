"""NC-FISTA: Liang, Monteiro and Sim, arXiv:1905.07010."""

import math
from dataclasses import dataclass

from solvers.core.errors import check_number
from solvers.core.method import Method, next_weight
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point


@dataclass
class State:
    x: Point  # the extrapolated point
    y: Point  # the iterate
    A: float  # sum of the weights a


@dataclass(frozen=True)
class NC(Method):
    """FISTA with momentum damped by the lower curvature m."""

    step_fraction: float = parameter(0.99, "the step size before damping, as a share of 1/M", "λ·M")
    A0: float = parameter(
        5000.0, "the first sum of weights; a larger one starts with more momentum", "A_0"
    )

    needs_M = True
    needs_convex_h = True
    fixed_step = True

    def __post_init__(self) -> None:
        check_number("step_fraction", self.step_fraction, above=0, at_most=1)
        check_number("A0", self.A0, at_least=1e-6)  # κ grows like 1/A0, and is infinite at zero

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(z0, z0, self.A0)

    def step(self, oracle: Oracle, state: State) -> Step:
        lam = self.step_fraction / oracle.M
        root = math.sqrt(1 + 4 * self.A0)
        damping = (root + 1) / (root - 1) * oracle.m * lam  # κmλ
        a = next_weight(state.A)
        u = oracle.blend(state.y, state.x, a / (state.A + a))
        step = oracle.prox_step(u, lam / (1 + damping / a))
        state.x = oracle.blend(step.y, state.y, (1 - a) / (damping + 1))
        state.y = step.y
        state.A += a
        return step
