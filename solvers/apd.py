"""CF.APD: Kong, arXiv:2205.13055v1, Algorithms 3.1 and 3.2, whose equation numbers these are.

One iteration here is one inner (CF.ACG) iteration on ψ = φ/(2m) + ‖· - z‖²/2. Values of ψ and
of its models are kept relative to ψ(z), so that they do not cancel.
"""

from dataclasses import dataclass

import numpy as np

from solvers.core.arrays import Array, add_scaled_difference, inner, is_single, norm
from solvers.core.errors import check_flag, check_number
from solvers.core.method import Method, next_weight
from solvers.core.oracle import Oracle, Step, curvature_from_gap
from solvers.core.parameters import parameter
from solvers.core.problem import Point

MU = 0.5  # μ, the convexity that the call (3.11) assumes of ψ
SIGMA = 0.25  # σ of that call: the relative accuracy asked for in (3.7)
# The relative error allowed for in φ. A test that failed on rounding would raise m without end.
OBJECTIVE_ERROR = 1e-12
SINGLE_OBJECTIVE_ERROR = 1e-6  # for an f that is computed in single precision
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
    retreat: float = 1.0  # the part of L that is owed to trials that were not finite


@dataclass
class State:
    current: Subproblem


@dataclass(frozen=True)
class Inner:
    """One inner iteration, with the quantities (3.4)."""

    step: Step
    a: float
    psi: float  # ψ(y)
    descent: float  # (φ(z) - φ(y))/(2m)
    offset: Array  # y - z
    offset_before: Array  # the same for the last y
    v: Array  # ũ + z - y
    q: Model
    Q: Model

    def models_lie_below(self, psi_before: float, rounding: float, q_excess: float = 0.0) -> bool:
        """The first two lines of (3.6)."""
        before = max(self.q(self.offset_before) + q_excess, self.Q(self.offset_before))
        return before <= psi_before + rounding and self.Q(self.offset) <= self.psi + rounding

    def tangent_lies_below(self, rounding: float) -> bool:
        """The last line of (3.6)."""
        return self.psi - inner(self.v + self.offset, self.offset) <= rounding

    def solves(self, theta: float, rounding: float) -> bool:
        """(3.7)."""
        if not inner(self.v, self.v) <= theta * (self.descent + rounding):
            return False
        u_tilde = self.v + self.offset
        return inner(u_tilde, u_tilde) <= SIGMA**2 * inner(self.offset, self.offset)


def open_subproblem(z: Point, m: float, M: float, L: float) -> Subproblem:
    """Begin the call (3.11)."""
    return Subproblem(z, m, M, L, z, z, Model(0.0, np.zeros_like(z.x)))


def search(
    oracle: Oracle, sub: Subproblem, beta: float, margin: float = 0.0
) -> tuple[Step, float, float]:
    """Multiply L + margin by β until (3.5) holds; return the step, a, and ψ(y) - q̃(y).

    Only the first inequality of (3.5) is tested: by Appendix A it implies the second.
    """
    while True:
        a = next_weight(sub.A, sub.L / (1 + MU * sub.A))  # (3.3)
        u = oracle.blend(sub.y, sub.x, a / (sub.A + a))
        direction = add_scaled_difference(oracle.gradient(u), 2 * sub.m, u.x, sub.z.x)
        step = oracle.prox_step(u, 1 / (2 * sub.m * (sub.L + MU)), direction)
        gap, squared = oracle.gap(step.y, u)
        smooth_gap = gap / (2 * sub.m) + squared / 2
        accepted = smooth_gap <= (sub.L + margin) / 2 * squared
        if oracle.must_retreat(step, curvature_from_gap(gap, squared), accepted):
            sub.retreat *= beta
        elif accepted:
            return step, a, smooth_gap - MU / 2 * squared
        else:
            sub.retreat = 1.0
        sub.L = beta * (sub.L + margin) - margin


def assess(
    oracle: Oracle, sub: Subproblem, step: Step, a: float, excess: float, change: float
) -> Inner:
    """(3.4), from what `search` found and the change φ(y) - φ(z)."""
    L, share = sub.L, a / (sub.A + a)
    offset, move = step.y.x - sub.z.x, step.y.x - step.u.x
    descent = -change / (2 * sub.m)
    psi = inner(offset, offset) / 2 - descent
    q = Model(
        psi - excess + L * inner(move, offset) + MU / 2 * inner(offset, offset),
        -L * move - MU * offset,
    )
    Q = Model(
        sub.Q.constant + share * (q.constant - sub.Q.constant),
        add_scaled_difference(sub.Q.slope, share, q.slope, sub.Q.slope),
    )
    v = oracle.certificate(step) / (2 * sub.m)
    return Inner(step, a, psi, descent, offset, sub.y.x - sub.z.x, v, q, Q)


def advance(oracle: Oracle, sub: Subproblem, last: Inner) -> None:
    y, A = last.step.y, sub.A + last.a
    # In (3.3) the terms in x_j cancel, which leaves an extrapolation of y.
    sub.x = oracle.blend(y, sub.y, -last.a * sub.L * sub.A / (A * (1 + MU * A)))
    sub.y, sub.Q, sub.psi, sub.A = y, last.Q, last.psi, A


def must_end(sub: Subproblem, last: Inner) -> bool:
    """Whether rounding, or an L that was raised only to stay in f's domain, ends a subproblem."""
    return sub.A + last.a > LARGEST_WEIGHT or sub.retreat > 1


@dataclass(frozen=True)
class APD(Method):
    """Curvature-free accelerated proximal descent."""

    m0: float | None = parameter(
        None, "the first and least estimate of m; null (None) takes the absolute tolerance", "m_0"
    )
    M0: float = parameter(1.0, "the first estimate of M", "M_0")
    theta: float = parameter(
        4.0, "a subproblem may end once its residual² is at most this times its descent, (3.7)", "θ"
    )
    alpha: float = parameter(
        2.0, "the factor that raises m when a subproblem proves nonconvex", "α"
    )
    beta: float = parameter(2.0, "the factor that raises L after a rejected step", "β")
    monotone: bool = parameter(
        False, "never lower the curvature estimates, as in the analysed form"
    )

    needs_convex_h = True

    def __post_init__(self) -> None:
        if self.m0 is not None:
            check_number("m0", self.m0, above=0)
        check_number("M0", self.M0, above=0)
        check_number("theta", self.theta, above=2)
        check_number("alpha", self.alpha, above=1)
        check_number("beta", self.beta, above=1)
        check_flag("monotone", self.monotone)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(self._open(z0, self.m0 or oracle.tolerance, self.M0 * oracle.unit))

    def step(self, oracle: Oracle, state: State) -> Step:
        sub = state.current
        step, a, excess = search(oracle, sub, self.beta)
        y, m = step.y, sub.m
        last = assess(oracle, sub, step, a, excess, oracle.change(y, sub.z))
        size = abs(oracle.f(y)) + abs(oracle.h(y)) + norm(oracle.gradient(y)) * norm(y.x)
        single = is_single(oracle.f(y)) and is_single(oracle.f(sub.z))
        share = SINGLE_OBJECTIVE_ERROR if single else OBJECTIVE_ERROR
        rounding = share * (size / (2 * m) + abs(last.descent) + inner(last.offset, last.offset))
        if not (last.models_lie_below(sub.psi, rounding) and last.tangent_lies_below(rounding)):
            state.current = self._open(sub.z, self.alpha * m, sub.M)
        elif last.solves(self.theta, rounding) or must_end(sub, last):
            lowered = max(self.m0 or oracle.tolerance, m / (1 + self.alpha / 2))
            M = 2 * m * (sub.L / sub.retreat - 1)
            state.current = self._open(y, m if self.monotone else lowered, M)
        else:
            advance(oracle, sub, last)
        return step

    def _open(self, z: Point, m: float, M: float) -> Subproblem:
        L = M / (2 * m) + 1
        return open_subproblem(z, m, M, L if self.monotone else max(1.0, L / (1 + self.beta / 2)))
