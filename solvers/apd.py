"""CF.APD: Kong, arXiv:2205.13055v1, Algorithms 3.1 and 3.2, whose equation numbers these are.

One iteration here is one inner (CF.ACG) iteration on ψ = φ/(2m) + ‖· - z‖²/2. Values of ψ and
of its models are kept relative to ψ(z), so that they do not cancel.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from solvers.core.arrays import Array, add_scaled_difference, inner, norm
from solvers.core.errors import check_flag, check_number
from solvers.core.method import Method, next_weight
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point

MU = 0.5
SIGMA = 0.25
# The relative error allowed for in φ. A test that failed on rounding would raise m without end.
ROUNDING = 1e-12
# A grows geometrically; by this size only rounding can be keeping (3.7) from holding.
LARGEST_WEIGHT = 1e100


@dataclass
class Model:
    """The quadratic e ↦ constant + ⟨slope, e⟩ + μ‖e‖²/2 of the offset e from z."""

    constant: float
    slope: Array

    def __call__(self, offset: Array) -> float:
        return self.constant + inner(self.slope, offset) + MU / 2 * inner(offset, offset)


@dataclass
class Subproblem:
    z: Point  # the prox centre
    m: float  # lower curvature estimate
    M: float  # upper curvature estimate on entry
    L: float  # upper curvature estimate for ψ's smooth part
    x: Point  # the extrapolated point
    y: Point  # the inner iterate
    Q: Model  # average of the lower models q
    psi: float = 0.0  # ψ(y)
    A: float = 0.0  # sum of the weights a


@dataclass
class State:
    current: Subproblem


@dataclass(frozen=True)
class APD(Method):
    """Curvature-free accelerated proximal descent. m0=None takes the absolute tolerance.

    monotone=True is the analysed form, whose curvature estimates never decrease.
    """

    m0: float | None = None
    M0: float = 1.0
    theta: float = 4.0
    alpha: float = 2.0
    beta: float = 2.0
    monotone: bool = False

    def __post_init__(self) -> None:
        if self.m0 is not None:
            check_number("m0", self.m0, above=0)
        check_number("M0", self.M0, above=0)
        check_number("theta", self.theta, above=2)
        check_number("alpha", self.alpha, above=1)
        check_number("beta", self.beta, above=1)
        check_flag("monotone", self.monotone)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(self._open(z0, self.m0 or oracle.tolerance, self.M0))

    def step(self, oracle: Oracle, state: State) -> Step:
        sub = state.current
        step, a, excess = self._search(oracle, sub)
        y, m, L, A = step.y, sub.m, sub.L, sub.A + a
        offset, offset_before, move = y.x - sub.z.x, sub.y.x - sub.z.x, y.x - step.u.x
        squared = inner(offset, offset)
        descent = -oracle.change(y, sub.z) / (2 * m)
        psi = squared / 2 - descent

        # (3.4)
        v = oracle.certificate(step) / (2 * m)
        u_tilde = v + offset
        q = Model(
            psi - excess + L * inner(move, offset) + MU / 2 * squared, -L * move - MU * offset
        )
        Q = Model(
            sub.Q.constant + a / A * (q.constant - sub.Q.constant),
            add_scaled_difference(sub.Q.slope, a / A, q.slope, sub.Q.slope),
        )

        size = abs(oracle.f(y)) + abs(oracle.h(y)) + norm(oracle.gradient(y)) * norm(y.x)
        rounding = ROUNDING * (size / (2 * m) + abs(descent) + squared)
        looks_convex = (  # (3.6)
            max(q(offset_before), Q(offset_before)) <= sub.psi + rounding
            and Q(offset) <= psi + rounding
            and psi - inner(u_tilde, offset) <= rounding
        )
        solved = (  # (3.7)
            inner(v, v) <= self.theta * (descent + rounding)
            and inner(u_tilde, u_tilde) <= SIGMA**2 * squared
        )
        if not looks_convex:
            state.current = self._open(sub.z, self.alpha * m, sub.M)
        elif solved or A > LARGEST_WEIGHT:
            lowered = max(self.m0 or oracle.tolerance, m / (1 + self.alpha / 2))
            state.current = self._open(y, m if self.monotone else lowered, 2 * m * (L - 1))
        else:
            # In (3.3) the terms in x_j cancel, which leaves an extrapolation of y.
            sub.x = oracle.blend(y, sub.y, -a * L * sub.A / (A * (1 + MU * A)))
            sub.y, sub.Q, sub.psi, sub.A = y, Q, psi, A
        return step

    def _open(self, z: Point, m: float, M: float) -> Subproblem:
        """Begin the call (3.11)."""
        L = M / (2 * m) + 1
        if not self.monotone:
            L = max(1.0, L / (1 + self.beta / 2))
        return Subproblem(z, m, M, L, z, z, Model(0.0, np.zeros_like(z.x)))

    def _search(self, oracle: Oracle, sub: Subproblem) -> tuple[Step, float, float]:
        """Raise L until (3.5) holds; return the step, a, and ψ(y) - q̃(y).

        Only the first inequality is tested: by Appendix A it implies the second.
        """
        while True:
            a = next_weight(sub.A, sub.L / (1 + MU * sub.A))  # (3.3)
            u = oracle.blend(sub.y, sub.x, a / (sub.A + a))
            direction = add_scaled_difference(oracle.gradient(u), 2 * sub.m, u.x, sub.z.x)
            step = oracle.prox_step(u, 1 / (2 * sub.m * (sub.L + MU)), direction)
            gap, squared = oracle.gap(step.y, u)
            smooth_gap = gap / (2 * sub.m) + squared / 2
            if math.isfinite(smooth_gap) and smooth_gap <= sub.L / 2 * squared:
                return step, a, smooth_gap - MU / 2 * squared
            sub.L *= self.beta
