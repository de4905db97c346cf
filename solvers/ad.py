"""ADAP-NC-FISTA: Liang, Monteiro and Sim, arXiv:1905.07010."""

from dataclasses import dataclass
from typing import ClassVar

from solvers.core.errors import check_number
from solvers.core.method import Method, next_weight
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point
from solvers.parts.backtracking import RETREAT

LONGEST = 0.9  # the paper accepts a step while λ·C is at most this
# λ never grows again. So a cut below DEEP_CUT is taken again by halves if it leaves a step that
# is below TIMID of what the gradient's slope allows.
DEEP_CUT, TIMID = 0.1, 0.05
SHORTEST_RETREAT = 1e-3  # from an extrapolated point


@dataclass
class State:
    x: Point  # the extrapolated point
    y: Point  # the iterate
    z0: Point  # the start, towards which the lower curvature is probed
    lam: float  # step size; never grows
    m: float  # lower curvature estimate; never shrinks
    theta: float  # the least factor by which a failed test lowers λ
    A: float = 2.0  # sum of the weights a


class AdaptiveNC(Method):
    """The iteration, whichever way its first estimates are found."""

    damping: ClassVar[float] = 2.0  # the step is 1/(1/λ + damping·m/a)
    needs_convex_h = True

    def step(self, oracle: Oracle, state: State) -> Step:
        a = next_weight(state.A)
        step, lam, m = self._search(oracle, state, a, deepest_cut=0.0)
        undone = lam * state.theta  # a cut by θ is the method's own
        if undone < DEEP_CUT * state.lam and undone * oracle.gradient_slope(step.y, step.u) < TIMID:
            # The curvature behind the cut was met far away, as up the side of an exponential.
            step, lam, m = self._search(oracle, state, a, deepest_cut=RETREAT)

        state.x = oracle.blend(step.y, state.y, (1 - a) / (2 * m * lam + 1))
        state.y, state.lam, state.m = step.y, lam, m
        state.A += a
        return step

    def _search(
        self, oracle: Oracle, state: State, a: float, deepest_cut: float
    ) -> tuple[Step, float, float]:
        """Lower λ and raise m until the step passes both tests; return it with them."""
        share = a / (state.A + a)
        u = oracle.blend(state.y, state.x, share)
        lower = max(-oracle.curvature(oracle.blend(state.y, state.z0, share), u), 0.0)

        lam, m, shortened = state.lam, state.m, 1.0
        while True:
            step = oracle.prox_step(u, shortened / (1 / lam + self.damping * m / a))
            curvature, tried = oracle.curvature(step.y, u), shortened * lam
            too_long = not tried * curvature <= LONGEST
            too_concave = self.is_too_concave(state, lam, m, a, lower)
            if oracle.must_retreat(step, curvature, accepted=not (too_long or too_concave)):
                if u is state.y or (oracle.is_defined(u) and shortened > SHORTEST_RETREAT):
                    shortened *= RETREAT
                else:  # momentum has carried u out of f's domain, or to its edge
                    u, lower, shortened = state.y, 0.0, 1.0
                continue
            if not (too_long or too_concave):
                return step, lam, m
            before = lam
            if too_long:
                lam = max(min(tried / state.theta, LONGEST / curvature), deepest_cut * tried)
                shortened = 1.0
            if self.is_too_concave(state, self.tested_lam(before, lam), m, a, lower):
                m *= 2

    def is_too_concave(self, state: State, lam: float, m: float, a: float, lower: float) -> bool:
        return 2 * m * (state.lam - lam / a) < lower * lam

    def tested_lam(self, tried: float, lowered: float) -> float:
        """The λ with which m is tested."""
        return tried


@dataclass(frozen=True)
class AD(AdaptiveNC):
    """NC-FISTA that finds both curvatures by backtracking from (M0, m0)."""

    M0: float = parameter(
        1.0, "the first estimate of M; the first step size λ is its inverse", "M_0"
    )
    m0: float = parameter(
        1.0, "the first estimate of m, which doubles while it is too small", "m_0"
    )
    theta: float = parameter(1.25, "the least factor by which a rejected step lowers λ", "θ")

    def __post_init__(self) -> None:
        check_number("M0", self.M0, above=0)
        check_number("m0", self.m0, above=0)
        check_number("theta", self.theta, above=1)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(z0, z0, z0, 1 / (self.M0 * oracle.unit), self.m0 * oracle.unit, self.theta)
