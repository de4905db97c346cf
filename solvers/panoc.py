"""PANOC: Stella, Themelis, Sopasakis and Patrinos, IEEE CDC (2017).

The step size is checked at every trial, as in De Marchi and Themelis, JOTA 194 (2022).
"""

from __future__ import annotations

from dataclasses import dataclass

from solvers.core.arrays import add_scaled
from solvers.core.errors import check_integer, check_number
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step, curvature_from_gap
from solvers.core.parameters import parameter
from solvers.core.problem import Point
from solvers.parts.backtracking import backtrack, first_slope
from solvers.parts.lbfgs import LBFGS

TRIALS = 9  # the quasi-Newton step is halved down to 1/256, and then left out


@dataclass
class State:
    start: Point
    L: float  # never falls
    history: LBFGS  # of the fixed-point residual u - y
    step: Step | None = None  # from the iterate u


@dataclass(frozen=True)
class PANOC(Method):
    """L-BFGS on the fixed-point residual, with a line search on the forward-backward envelope."""

    memory: int = parameter(10, "the pairs of moves and residuals that L-BFGS keeps")
    step_fraction: float = parameter(
        0.95, "the step size, as a share of 1/L for the curvature estimate L", "α"
    )
    strictness: float = parameter(
        0.95, "the share of a plain step's sure descent that a trial must gain", "β"
    )

    def __post_init__(self) -> None:
        check_integer("memory", self.memory, at_most=200)
        check_number("step_fraction", self.step_fraction, above=0, below=1)
        check_number("strictness", self.strictness, above=0, below=1)

    def start(self, oracle: Oracle, z0: Point) -> State:
        return State(z0, first_slope(oracle, z0), LBFGS(self.memory))

    def step(self, oracle: Oracle, state: State) -> Step:
        last = state.step
        step = self._quasi_newton(oracle, state, last) if last else None
        if step is None:
            u = last.y if last else state.start
            step, state.L = backtrack(oracle, u, state.L, 2.0, self.step_fraction)
        if last and step.size == last.size:
            move = step.u.x - last.u.x
            state.history.add(move, move - (step.y.x - last.y.x))
        else:
            state.history.forget()  # the residual is another function now
        state.step = step
        return step

    def _quasi_newton(self, oracle: Oracle, state: State, last: Step) -> Step | None:
        """The step from the first point between the L-BFGS point and y that lowers the envelope."""
        plain = last.y.x - last.u.x
        found = state.history.solve(plain.reshape(-1))
        if found is None:
            return None
        beyond = found[0].reshape(plain.shape) - plain
        gap, squared = oracle.gap(last.y, last.u)
        # The envelope at u exceeds φ(y) by ‖y - u‖²/(2·size) - gap.
        goal = (1 - self.strictness * (1 - self.step_fraction)) * squared / (2 * last.size) - gap
        for trial in range(TRIALS):
            u = Point(add_scaled(last.y.x, 0.5**trial, beyond))
            if not oracle.is_defined(u):
                continue
            step = oracle.prox_step(u, last.size)
            gap, squared = oracle.gap(step.y, u)
            curvature = curvature_from_gap(gap, squared)
            lowers = oracle.change(step.y, last.y) + squared / (2 * step.size) - gap <= goal
            covered = curvature * step.size <= self.step_fraction
            if oracle.must_retreat(step, curvature, lowers and covered) or not lowers:
                continue
            if covered:
                return step
            # Only a point that would have been taken may raise L, and the search starts afresh.
            state.L *= 2
            return None
        return None
