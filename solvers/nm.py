"""NM-APG: Li and Lin, NeurIPS 28 (2015), Algorithm 2."""

import math
from dataclasses import dataclass

from solvers.core.arrays import distance
from solvers.core.errors import check_number
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point


@dataclass
class State:
    x: Point  # the iterate
    x_before: Point  # the iterate before it
    z: Point  # the last accelerated step, taken or not
    t: float = 1.0  # momentum weight
    t_before: float = 0.0
    q: float = 1.0  # total weight in the running average c of φ
    slack: float = 0.0  # c - φ(x), kept as a difference so that it does not cancel


@dataclass(frozen=True)
class NM(Method):
    """Nonmonotone accelerated proximal gradient with a fixed step."""

    step_fraction: float = parameter(0.99, "both step sizes, as a share of 1/M", "α_x·M, α_y·M")
    eta: float = parameter(
        0.8, "how much of its past the running average of φ keeps; 0 makes φ monotone", "η"
    )
    delta: float = parameter(
        1.0, "the descent below that average, per squared move, that spares a second prox", "δ"
    )

    needs_M = True
    fixed_step = True

    def __post_init__(self) -> None:
        check_number("step_fraction", self.step_fraction, above=0, at_most=1)
        check_number("eta", self.eta, at_least=0, below=1)
        check_number("delta", self.delta, above=0)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(z0, z0, z0)

    def step(self, oracle: Oracle, state: State) -> Step:
        size = self.step_fraction / oracle.M
        x = state.x
        # u = x + to_z·(z - x) + onward·(x - x⁻), as two blends
        to_z, onward = state.t_before / state.t, (state.t_before - 1) / state.t
        if state.z is x:
            u = oracle.blend(x, state.x_before, -onward)
        else:
            u = oracle.blend(oracle.blend(x, state.x_before, -onward / (1 - to_z)), state.z, to_z)

        step = oracle.prox_step(u, size)
        z = step.y
        change = oracle.change(z, x)
        if not change <= state.slack - self.delta * distance(z.x, u.x) ** 2:
            plain = oracle.prox_step(x, size)
            plain_change = oracle.change(plain.y, x)
            if not change <= plain_change:
                step, change = plain, plain_change

        state.x, state.x_before, state.z = step.y, x, z
        state.t, state.t_before = (1 + math.sqrt(1 + 4 * state.t**2)) / 2, state.t
        carried = self.eta * state.q
        state.slack = carried * (state.slack - change) / (carried + 1)
        state.q = carried + 1
        return step
