"""UPFAG: Ghadimi, Lan and Zhang, J. Scientific Computing 79 (2019)."""

import math
from dataclasses import dataclass

from solvers.core.arrays import distance, inner
from solvers.core.errors import check_choice, check_number
from solvers.core.method import Method
from solvers.core.oracle import WILD, Oracle, Step
from solvers.core.parameters import parameter
from solvers.core.problem import Point


@dataclass
class State:
    x: Point  # takes the long steps
    y: Point  # the best point so far
    certified: Point  # the end of the last descent step
    eta: float  # first trial of the accelerated search
    beta: float  # first trial of the descent search
    Lambda: float = 0.0  # sum of the long steps λ
    k: int = 0  # iterations done


@dataclass(frozen=True)
class UP(Method):
    """An accelerated and a descent step, each with a line search; the better one is kept."""

    gamma1: float = parameter(0.5, "the factor that shortens a rejected accelerated step", "γ_1")
    gamma2: float = parameter(0.5, "the factor that shortens a rejected descent step", "γ_2")
    gamma3: float = parameter(
        1.0, "the share of ‖move‖²/(2·step) by which a descent step must lower φ", "γ_3"
    )
    delta: float = parameter(
        1e-3, "how far f may exceed its quadratic bound in the accelerated search", "δ"
    )
    sigma: float = parameter(1e-10, "the shortest Barzilai-Borwein trial step", "σ")
    trials: str = parameter(
        "bb",
        "each search's first step. bb: Barzilai-Borwein, or 1/M at a negative curvature; "
        "bb_abs: the curvature's size there; fixed: 1/M; last: 1 at first, and then the step "
        "that the search last accepted, as in the text of CF.APD",
    )

    needs_M = True
    needs_convex_h = True

    def __post_init__(self) -> None:
        check_number("gamma1", self.gamma1, above=0, below=1)
        check_number("gamma2", self.gamma2, above=0, below=1)
        check_number("gamma3", self.gamma3, above=0, at_most=1)
        check_number("delta", self.delta, at_least=0)
        check_number("sigma", self.sigma, above=0)
        check_choice("trials", self.trials, ["bb", "bb_abs", "fixed", "last"])

    def start(self, oracle: Oracle, z0: Point) -> State:
        trial = 1 / oracle.unit if self.trials == "last" else 1 / oracle.M
        return State(z0, z0, z0, trial, trial)

    def step(self, oracle: Oracle, state: State) -> Step:
        state.k += 1
        if not oracle.is_defined(state.y):  # an accelerated point, whose gradient was not seen
            state.y = state.certified
        y = state.y
        u, accelerated, eta = self._accelerate(oracle, state)
        step, descent_change = self._descend(oracle, state)

        candidates = [
            (descent_change, step.y),
            (oracle.change(accelerated, y), accelerated),
            (0.0, y),
        ]
        state.y = min(candidates, key=lambda candidate: candidate[0])[1]
        state.certified = step.y
        if self.trials == "last":
            state.eta = eta
            state.beta = step.size
        elif self.trials != "fixed":
            state.eta = self._barzilai_borwein(oracle, accelerated, u)
            state.beta = self._barzilai_borwein(oracle, state.y, y)
        return step

    def _accelerate(self, oracle: Oracle, state: State) -> tuple[Point, Point, float]:
        """Advance x and Λ; return u, ỹ and the accepted η."""
        eta = state.eta
        while True:
            lam = (eta + math.sqrt(eta**2 + 4 * eta * state.Lambda)) / 2
            alpha = lam / (lam + state.Lambda)
            u = oracle.blend(state.y, state.x, alpha)
            x = oracle.prox_step(state.x, lam, oracle.gradient(u)).y
            accelerated = oracle.blend(state.y, x, alpha)
            gap, squared = oracle.gap(accelerated, u)
            allowed = squared / (2 * alpha * lam) + self.delta * alpha * oracle.unit
            if not -math.inf < gap <= WILD * allowed:
                state.x = state.y  # x may be what has left f's domain
            elif gap > allowed:
                self.reject(state, x)
            else:
                state.x = x
                state.Lambda += lam
                return u, accelerated, eta
            eta *= self.gamma1

    def reject(self, state: State, x: Point) -> None:
        """As printed, a rejected trial x is forgotten."""

    def _descend(self, oracle: Oracle, state: State) -> tuple[Step, float]:
        """Return the step to ȳ, and φ(ȳ) - φ(y)."""
        beta, y = state.beta, state.y
        while True:
            step = oracle.prox_step(y, beta)
            change = oracle.change(step.y, y)
            allowed = oracle.unit / state.k - self.gamma3 * distance(step.y.x, y.x) ** 2 / (
                2 * beta
            )
            accepted = change <= allowed
            curvature = 0.0 if math.isfinite(change) else math.nan  # this search measures none
            if not oracle.must_retreat(step, curvature, accepted) and accepted:
                return step, change
            beta *= self.gamma2

    def _barzilai_borwein(self, oracle: Oracle, new: Point, old: Point) -> float:
        move = new.x - old.x
        bend = inner(move, oracle.gradient(new) - oracle.gradient(old))
        if self.trials == "bb_abs":
            bend = abs(bend)
        return max(inner(move, move) / bend, self.sigma) if 0 < bend < math.inf else 1 / oracle.M
