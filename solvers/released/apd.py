"""CF.APD as run for its Table 5.1. Equation numbers are those of arXiv:2205.13055v1.

Below, a step leads from u to y⁺, y is the iterate before it, and μ = 1/2. The released code differs
from the text in these ways:

- When the convexity test (3.6) fails, the subproblem ends and its point is accepted.
- That test asks whether a quadratic model lies below the subproblem's objective at y. The code
  evaluates the model as q̃(y⁺) - L⟨y⁺ - u, y - y⁺⟩ + μ‖y - y⁺‖², where q̃ is the model that is built
  at u. The text has μ/2 in the last term. The last inequality of (3.6) is left out, and none allows
  for rounding.
- Its search accepts a step whose curvature is at most L + μ, where the text has L.
- With E = M/(2m) + 1, a subproblem starts from L = (E - μ)·max(1, E/2)/E.
"""

from dataclasses import dataclass

from solvers.apd import MU, advance, assess, must_end, open_subproblem, search
from solvers.core.arrays import distance
from solvers.core.errors import check_number
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point


@dataclass
class State:
    z: Point  # the prox centre
    M: float  # upper curvature estimate


@dataclass(frozen=True)
class APDReleased(Method):
    """A failed convexity test ends a subproblem and its point is accepted, so m stays at m0.

    Convergence is tested only then, so one iteration here is a whole subproblem.
    """

    m0: float = parameter(1e-4, "the estimate of m, which never changes", "m_0")
    M0: float = parameter(1.0, "the first estimate of M", "M_0")
    theta: float = parameter(
        1.0, "a subproblem may end once its residual² is at most this times its descent, (3.7)", "θ"
    )
    beta: float = parameter(3.0, "the factor that raises L after a rejected step", "β")

    needs_convex_h = True
    counts_subproblems = True

    def __post_init__(self) -> None:
        check_number("m0", self.m0, above=0)
        check_number("M0", self.M0, above=0)
        check_number("theta", self.theta, above=0)
        check_number("beta", self.beta, above=1)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(z0, self.M0 * oracle.unit)

    def step(self, oracle: Oracle, state: State) -> Step:
        m = self.m0 * oracle.unit
        E = max(state.M / (2 * m) + 1, 2 * MU)
        sub = open_subproblem(state.z, m, state.M, (E - MU) * max(1, E / 2) / E)
        while True:
            # The search and the new M take L + μ for the printed L.
            step, a, excess = search(oracle, sub, self.beta, margin=MU)
            # Values are compared as they are, so late in a run rounding can fail a test.
            change = oracle.objective(step.y) - oracle.objective(sub.z)
            last = assess(oracle, sub, step, a, excess, change)
            unhalved = MU / 2 * distance(step.y.x, sub.y.x) ** 2  # in q's square, in (3.6)
            # The last line of (3.6) is not tested.
            convex = last.models_lie_below(sub.psi, rounding=0.0, q_excess=unhalved)
            stuck = unhalved == 0 or must_end(sub, last)
            if not convex or last.solves(self.theta, rounding=0.0) or stuck:
                state.z, state.M = step.y, 2 * m * ((sub.L + MU) / sub.retreat - 1)
                return step
            advance(oracle, sub, last)
