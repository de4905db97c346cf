"""The AC-ACG iteration that ac, act and acf share.

Equation numbers are those of Liang and Monteiro, arXiv:1909.04248.
"""

from abc import abstractmethod
from dataclasses import dataclass

from solvers.core.arrays import inner, norm
from solvers.core.errors import check_flag, check_number
from solvers.core.method import Method, next_weight
from solvers.core.oracle import Oracle, Step, curvature_from_gap
from solvers.core.parameters import parameter
from solvers.core.problem import Point
from solvers.core.status import Halt, Status

ANALYSED = "analysed"
GOOD_SHARE = 0.9  # an iteration is good if C_k ≤ 0.9·M_k, equation (27)


@dataclass
class State:
    x: Point  # takes the long steps
    y: Point  # the iterate
    M: float  # M_k, the curvature that the next step assumes
    alpha: float  # α, with "analysed" resolved
    A: float = 0.0  # sum of the weights a
    k: int = 0  # iterations done
    curvature_sum: float = 0.0  # C_0 + … + C_{k-1}
    fooled: bool = False  # whether (11) as printed met the tolerance, perhaps only by rounding


@dataclass(frozen=True)
class AverageCurvature(Method):
    """Each step assumes a curvature M_k that follows the mean of those observed, C_0 to C_{k-1}."""

    alpha: float | str = parameter(
        0.5,
        "M_k is the mean observed curvature over this, so a larger one takes longer steps; "
        "analysed takes the value (8), for which the rate is proved",
        "α",
    )
    gamma: float = parameter(
        0.01, "the least M_k, as a share of M; M_0 too, unless gamma0 sets it", "γ"
    )
    literal: bool = parameter(
        False,
        "evaluate C_k and the certificate as printed, rounding and all; a run that only "
        "rounding stops then ends at precision_limit, with its true residual",
        kw_only=True,
    )

    needs_M = True
    needs_convex_h = True

    def __post_init__(self) -> None:
        if self.alpha != ANALYSED:
            check_number("alpha", self.alpha, above=0)
        check_number("gamma", self.gamma, above=0, below=1)
        check_flag("literal", self.literal)

    @abstractmethod
    def observe(self, oracle: Oracle, step: Step) -> float:
        """The observed curvature C_k."""

    def bend(self, oracle: Oracle, step: Step) -> float:
        """The curvature C(y; u) of equation (4)."""
        if not self.literal:
            return oracle.curvature(step.y, step.u)
        move = step.y.x - step.u.x
        gap = oracle.f(step.y) - oracle.f(step.u) - inner(oracle.gradient(step.u), move)
        return curvature_from_gap(gap, inner(move, move))

    def start(self, oracle: Oracle, z0: Point) -> State:
        analysed = GOOD_SHARE / 8 / (1 + 1 / (GOOD_SHARE * self.gamma))  # (8)
        alpha = analysed if self.alpha == ANALYSED else float(self.alpha)
        return State(z0, z0, self.gamma * oracle.M, alpha)

    def step(self, oracle: Oracle, state: State) -> Step:
        if state.fooled:
            raise Halt(Status.PRECISION_LIMIT)
        a = next_weight(state.A, state.M)  # (9)
        u = oracle.blend(state.y, state.x, a / (state.A + a))
        step = oracle.prox_step(u, 1 / state.M)  # (2)
        curvature = self.observe(oracle, step)
        step.curvature, step.estimate = curvature, state.M
        step.good = curvature <= GOOD_SHARE * state.M
        state.fooled = self.literal and _printed_residual(oracle, step) <= oracle.tolerance
        self.advance(oracle, state, step, a)

        state.A += a
        state.k += 1
        state.curvature_sum += curvature
        state.M = max(state.curvature_sum / state.k / state.alpha, self.gamma * oracle.M)  # (14)
        return step

    def advance(self, oracle: Oracle, state: State, step: Step, a: float) -> None:
        """Set x_{k+1} and y_{k+1}."""
        state.x = oracle.prox_step(state.x, a, oracle.gradient(step.u)).y  # (10)
        state.y = step.y if step.good else oracle.blend(state.y, state.x, a / (state.A + a))  # (15)


def _printed_residual(oracle: Oracle, step: Step) -> float:
    """‖v‖ of (11), which is zero once a step is too short to change u."""
    change = oracle.gradient(step.y) - oracle.gradient(step.u)
    return norm((step.u.x - step.y.x) / step.size + change)
