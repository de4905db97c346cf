"""ADAP-NC-FISTA: Liang, Monteiro and Sim, arXiv:1905.07010."""

from __future__ import annotations

import math
from dataclasses import dataclass

from solvers.core.errors import check_number
from solvers.core.method import Method, next_weight
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point


@dataclass
class State:
    x: Point  # the extrapolated point
    y: Point  # the iterate
    z0: Point  # the start, towards which the lower curvature is probed
    lam: float  # step size; never grows
    m: float  # lower curvature estimate; never shrinks
    A: float = 2.0  # sum of the weights a


@dataclass(frozen=True)
class AD(Method):
    """NC-FISTA that finds both curvatures by backtracking from (M0, m0)."""

    M0: float = 1.0
    m0: float = 1.0
    theta: float = 1.25

    def __post_init__(self) -> None:
        check_number("M0", self.M0, above=0)
        check_number("m0", self.m0, above=0)
        check_number("theta", self.theta, above=1)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(z0, z0, z0, 1 / self.M0, self.m0)

    def step(self, oracle: Oracle, state: State) -> Step:
        a = next_weight(state.A)
        share = a / (state.A + a)
        u = oracle.blend(state.y, state.x, share)
        lower = max(-oracle.curvature(oracle.blend(state.y, state.z0, share), u), 0.0)

        lam, m = state.lam, state.m
        while True:
            step = oracle.prox_step(u, 1 / (1 / lam + 2 * m / a))
            curvature = oracle.curvature(step.y, u)
            too_long = not lam * curvature <= 0.9
            too_concave = 2 * m * (state.lam - lam / a) < lower * lam
            if not (too_long or too_concave):
                break
            if too_long:
                lam = min(lam / self.theta, 0.9 / curvature if math.isfinite(curvature) else lam)
            if too_concave:
                m *= 2

        state.x = oracle.blend(step.y, state.y, (1 - a) / (2 * m * lam + 1))
        state.y, state.lam, state.m = step.y, lam, m
        state.A += a
        return step
