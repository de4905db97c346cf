"""ADAP-NC-FISTA as run for Table 5.1 of CF.APD, where it is called NCF.

Below, λ is the step size, m the estimate of how nonconvex f is, a the weight of the iteration, and
C(y; u) the curvature of f between two points. The code differs from the text in three ways:

- It ignores the given (M0, m0, θ). It sets t = |C(2·z0; z0)|, and halves t until a step of size 1/t
  from z0 meets a curvature above t. It then starts from λ = 100/t, m = t/100 and θ = t.
- Its step has the size 1/(1/λ + 4m/a), where the text has 2m.
- It doubles m if 2m(λ_k - λ/a) < m̲λ/2, where λ_k is λ before the search and m̲ is the negative
  curvature that it has observed. The text has m̲λ, and takes λ before it is lowered.
"""

import math
from dataclasses import dataclass

from solvers.ad import AdaptiveNC, State
from solvers.core.oracle import Oracle
from solvers.core.problem import Point

SPREAD = 100  # as released: the first 1/λ and m are the probed curvature t over this
MOST_HALVINGS = 60  # ours: a linear f would never end the probe
FAR_OFF = 1e3  # ours: a probe that met this many times its curvature t is no point to go on from
LEAST_THETA = 1.001  # ours: with θ ≤ 1, a test that fails on rounding would repeat without end


@dataclass(frozen=True)
class ADReleased(AdaptiveNC):
    """Probes for a curvature t in place of (M0, m0, θ), and damps its steps twice as much."""

    damping = 4.0

    def start(self, oracle: Oracle, z0: Point) -> State:
        t = abs(oracle.curvature(Point(2 * z0.x), z0))
        if not 0 < t < math.inf:  # ours, for a start at zero or an f that ends before 2·z0
            t = oracle.unit
        for _ in range(MOST_HALVINGS):
            t /= 2
            p = oracle.prox_step(z0, 1 / t).y
            if not 0 < (curvature := abs(oracle.curvature(p, z0))) <= t:
                break
        if not curvature < FAR_OFF * t:
            p = z0
        theta = max(t, LEAST_THETA)
        return State(x=p, y=z0, z0=z0, lam=SPREAD / t, m=t / SPREAD, theta=theta, A=0.0)

    def is_too_concave(self, state: State, lam: float, m: float, a: float, lower: float) -> bool:
        # The first test is ours: at a = 1 and an unchanged λ, no m would be large enough.
        return lam / a < state.lam and super().is_too_concave(state, lam, m, a, lower / 2)

    def tested_lam(self, tried: float, lowered: float) -> float:
        return lowered
