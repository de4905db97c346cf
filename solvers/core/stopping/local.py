"""The default stopping rule of `minimize`, which judges a point by the curvature around it.

Near a minimum, ‖v‖/curvature estimates the distance to it. So ‖v‖ ≤ tol·curvature·unit says that x
has a relative error of about tol, where `unit` is the length scale of x (`scales.unit_of_x`). The
curvature is measured at a *probe*: an extra point, reached by a proximal step from the iterate.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.core.arrays import EPSILON, Array, distance, norm
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.stopping import scales
from solvers.core.stopping.diagnosis import peek_objective
from solvers.core.stopping.progress import HEALTH_INTERVAL, Progress
from solvers.core.stopping.rule import Rule

LAST_DIGITS = 16 * EPSILON  # the rounding error of an entry of v, relative to that entry of ∇f
NEGLIGIBLE = 1e-8  # relative to ‖v‖; leaving out a part this small does not change the norm
# The length of a probe's step, in units of x. A whole unit could end at zero, where an even f has
# no slope.
PROBE_SHARE = 0.7
FLAT = 1e3  # if s is below this times ‖v‖, we test whether f levels off without a minimum
MIXED_DIGITS = 1e-13  # relative to ‖∇f‖; the rounding that a prox may spread over all entries
ENTRY_MARGIN = 100  # the parts of v that the first probe does not test must meet this times tol
# The bound costs a gradient. It is evaluated again by the time ‖v‖ has fallen by this factor.
REEVALUATION_FACTOR = 1e-3


@dataclass(frozen=True)
class LocalRule(Rule):
    """A run has converged when ‖v‖ ≤ tol·min(1, s), where s is the curvature times x's unit.

    The bound does not grow with ‖∇f‖, which may be large after a far start, or at an active
    constraint. ∇f is used only to tell which entries of v are mere rounding, and those are left
    out.
    """

    # Whether the caller gave tol. With an explicit tol, a small gradient is enough to stop, even if
    # f has no minimum, as with -log x.
    is_chosen: bool = False
    # A lower bound on the unit of x. A framework sets it if the whole problem's solution may be
    # zero, which can't be seen from one stage.
    least_unit: float = 0.0
    # An upper bound on the curvature. A framework sets it so that the curvature of its own penalty
    # does not loosen the tolerance.
    stiffest: float = math.inf

    def begin(self, problem: Problem, z0: Point, progress: Progress) -> None:
        super().begin(problem, z0, progress)
        progress.tolerance = self.tol
        gradient = Oracle(problem).gradient(z0)
        slope = norm(gradient)
        if slope < 1:
            progress.unit = min(1.0, slope + scales.slope_nearby(problem, z0, gradient)) or 1.0

    def fixed_bound(self, first_slope: float) -> None:
        return None

    def may_have_converged(self, problem: Problem, step: Step, progress: Progress) -> bool:
        """Evaluate the local bound if ‖v‖ is down to `progress.aim`, and return whether it was."""
        spread = min(self.tol, LAST_DIGITS * norm(Oracle(problem).gradient(step.y)))
        v = beyond_rounding(problem, step, spread)
        residual = norm(v)
        # `aim` comes from the bound at an earlier iterate, which may no longer apply. So it is
        # reset at intervals, and whenever ‖v‖ has grown far above it.
        is_due = progress.iteration % HEALTH_INTERVAL == 0
        has_grown = REEVALUATION_FACTOR**2 * residual > progress.aim
        if is_due or has_grown:
            progress.aim = self.tol
        if residual > progress.aim:
            return False
        unit = min(1.0, scales.unit_of_x(problem, step, 0.0)) if residual else 1.0
        bound = min(self.tol, self._bound(problem, step, v, unit, progress))
        progress.tolerance = max(bound, progress.residual) if residual <= bound else bound
        # Evaluate again when ‖v‖ reaches the bound, but not before it has halved, and no later than
        # when it has fallen by REEVALUATION_FACTOR.
        progress.aim = max(min(bound, residual / 2), REEVALUATION_FACTOR * residual) or progress.aim
        return True

    def bound_at_floor(self, problem: Problem, step: Step, progress: Progress) -> float:
        """The bound tol·s without its cap at tol, so that only x's relative error must be small."""
        oracle = Oracle(problem)
        mixed = MIXED_DIGITS * (norm(oracle.gradient(step.y)) + scales.slope_of_h(problem, step.y))
        v = beyond_rounding(problem, step, mixed)
        noise = v if norm(v) else EPSILON * step.w / step.size  # the step's own rounding
        unit = scales.unit_of_x(problem, step, ENTRY_MARGIN * norm(noise))
        bound = self._bound(problem, step, noise, unit, progress)
        return max(bound + mixed, oracle.residual(step)) if norm(v) <= bound else bound

    def bound_on_error(
        self, problem: Problem, step: Step, progress: Progress, error: Array
    ) -> float:
        unit = scales.unit_of_x(problem, step, norm(error))
        directions = error, -error  # a constraint may block one of the two
        return self.tol * min(
            self._change_of_slope(problem, step, direction, unit, progress)[0]
            for direction in directions
        )

    def _bound(
        self, problem: Problem, step: Step, v: Array, unit: float, progress: Progress
    ) -> float:
        """The bound tol·s on ‖v‖, lowered if x is still far off along a direction of low curvature.

        The first probe goes along v, and so mostly measures the stiffest directions. Each part of v
        that it leaves untested gets its own probe and its own s, and must have a norm of at most
        ENTRY_MARGIN·tol·s.
        """
        if not norm(v):
            return self.tol
        s, first_probe = self._change_of_slope(problem, step, v, unit, progress)
        bound = self.tol * s
        untested = partial(scales.untested, max_error=ENTRY_MARGIN * self.tol * unit)
        for remainder in (untested, scales.orthogonal_part):
            probes = [first_probe]
            part = remainder(step, probes, v)
            while norm(v) <= bound and norm(part) > 0:  # it is NaN at the edge of the domain
                s, probe = self._change_of_slope(problem, step, part, unit, progress)
                bound = min(bound, ENTRY_MARGIN * self.tol * s * (norm(v) / norm(part)))
                probes.append(probe)
                part = remainder(step, probes, part)
        return bound

    def _change_of_slope(
        self, problem: Problem, step: Step, v: Array, unit: float, progress: Progress
    ) -> tuple[float, Point]:
        """The s of the rule along v, and the probe at which it was measured.

        s = unit·(the curvature of f + that of h). A prox that shortens a step from `length` to
        `moved` acts like the curvature ‖v‖·(1/moved - 1/length). If that alone meets the bound, ∇f
        is not evaluated. If f levels off without a minimum, s is at least `progress.unit`, the
        scale of f at the start.
        """
        y, slope = step.y, norm(v)
        unit = max(unit, self.least_unit)
        needed = slope / self.tol  # the s at which slope = tol·s, and so the bound is met
        shortest = scales.SHORT_PROBE * norm(y.x)  # so that the step is not lost in a large y
        full_length = max(PROBE_SHARE * unit, shortest)
        for share in scales.PROBE_LENGTHS if unit else ():  # until one stays in f's domain
            length = share * full_length
            end = scales.step_ahead(problem, step, v, length)
            # If h blocks the step completely, this floor makes s large enough to meet the bound.
            moved = max(distance(end.x, y.x), self.tol * length / 4)
            s = unit * slope * max(1 / moved - 1 / length, 0.0)
            if s > needed:
                return s, end
            curvature = min(scales.curvature_between(problem, y, end), self.stiffest)
            s += unit * curvature
            if not math.isfinite(s):
                continue
            max_decrease = math.inf if self.is_chosen else math.sqrt(self.tol) * progress.unit
            if s < FLAT * slope and scales.levels_off(problem, step, v, max_decrease):
                s = max(s, progress.unit)
            if s < needed:  # ε·√(f·curvature) is the rounding of the gradient of a sum of squares
                s += 4 * EPSILON * math.sqrt(abs(peek_objective(problem, y)) * curvature) / self.tol
            return s, end
        return 0.0, y


def beyond_rounding(problem: Problem, step: Step, spread: float) -> Array:
    """The certificate v, with the entries that are within the rounding error of ∇f set to zero.

    A prox may mix the entries that it moves, so each of those may also have an error of `spread`.
    """
    oracle = Oracle(problem)
    gradient = oracle.gradient(step.y)
    v = oracle.certificate(step)
    if v is gradient or LAST_DIGITS * norm(gradient) < NEGLIGIBLE * oracle.residual(step):
        return v
    rounding = np.maximum(LAST_DIGITS * abs(gradient), spread * (step.w != step.y.x))
    return v * (abs(v) > rounding)
