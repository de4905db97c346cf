"""The iteration of PANOC, which panoc and auto share.

Stella, Themelis, Sopasakis and Patrinos, IEEE CDC (2017). The step size is checked at every trial,
as in De Marchi and Themelis, JOTA 194 (2022).
"""

from dataclasses import dataclass

from solvers.core.arrays import add_scaled
from solvers.core.oracle import Oracle, Step, curvature_from_gap
from solvers.core.problem import Point
from solvers.parts.backtracking import backtrack
from solvers.parts.lbfgs import LBFGS

TRIALS = 9  # the quasi-Newton step is halved down to 1/256, and then left out
INCREASE = 2.0  # the factor by which L grows; both papers halve the step
STEP_FRACTION = STRICTNESS = 0.95  # as in alpaqa, which `make bench` compares with


@dataclass
class EnvelopeSearch:
    """L-BFGS on the fixed-point residual, with a line search on the forward-backward envelope."""

    start: Point
    L: float  # never falls
    history: LBFGS  # its pairs are changes of u and of the fixed-point residual u - y
    step_fraction: float = STEP_FRACTION
    strictness: float = STRICTNESS
    last: Step | None = None  # the proximal step from the iterate u

    def step(self, oracle: Oracle) -> Step:
        last = self.last
        step = self._quasi_newton(oracle, last) if last else None
        if step is None:
            u = last.y if last else self.start
            step, self.L = backtrack(oracle, u, self.L, INCREASE, self.step_fraction)
        if last and step.size == last.size:
            move = step.u.x - last.u.x
            self.history.add(move, move - (step.y.x - last.y.x))
        else:
            self.history.forget()  # the residual depends on the step size, so old pairs are void
        self.last = step
        return step

    def _quasi_newton(self, oracle: Oracle, last: Step) -> Step | None:
        """The step from the first point between the L-BFGS point and y that lowers the envelope."""
        plain = last.y.x - last.u.x
        found = self.history.solve(plain.reshape(-1))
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
            self.L *= INCREASE
            return None
        return None
