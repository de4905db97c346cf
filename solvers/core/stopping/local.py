"""The rule of `minimize` and its kin, which judges a point by the curvature around it."""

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

LAST_DIGITS = 16 * EPSILON  # of an entry of ∇f: what a step and its certificate add in rounding
NEGLIGIBLE = 1e-8  # a part of a vector that is this short changes its norm by less than rounding
PROBE_SHARE = 0.7  # of x's unit; a whole one may end at zero, where an even f has no slope
FLAT = 1e3  # a curvature below this many slopes may belong to an f with no least point
MIXED_DIGITS = 1e-13  # of ‖∇f‖: what a prox that mixes the entries may add to each
ENTRY_MARGIN = 100  # times tol: the error allowed in what the first probe leaves untested
# The bound costs a call. It is taken again, at the latest, when ‖v‖ has fallen to this share.
NEXT_LOOK = 1e-3


@dataclass(frozen=True)
class LocalRule(Rule):
    """A run has converged when ‖v‖ ≤ tol·min(1, s), where s is the curvature times x's unit.

    The gradient itself is in no bound, as it may be large after a far start, or where h holds it
    back. It only says which entries of v are rounding, and those are left out.
    """

    is_chosen: bool = False  # if the caller gave tol, a slope that dies ends even -log x
    least_unit: float = 0.0  # of x; a stage can't tell that the whole problem's answer is zero
    stiffest: float = math.inf  # any curvature above this is a penalty's, and not the caller's

    def begin(self, problem: Problem, z0: Point, progress: Progress) -> None:
        super().begin(problem, z0, progress)
        progress.tolerance = self.tol
        gradient = Oracle(problem).gradient(z0)
        slope = norm(gradient)
        if slope < 1:
            progress.unit = min(1.0, slope + scales.slope_nearby(problem, z0, gradient)) or 1.0

    def fixed_bound(self, first_slope: float) -> None:
        return None

    def comes_near(self, problem: Problem, step: Step, progress: Progress) -> bool:
        """The bound costs a call, so it is worked out only once ‖v‖ is down to `progress.aim`."""
        spread = min(self.tol, LAST_DIGITS * norm(Oracle(problem).gradient(step.y)))
        v = beyond_rounding(problem, step, spread)
        slope = norm(v)
        # The bound that was last found may be of a place that the run has left.
        is_due = progress.iteration % HEALTH_INTERVAL == 0
        has_moved_on = NEXT_LOOK**2 * slope > progress.aim
        if is_due or has_moved_on:
            progress.aim = self.tol
        if slope > progress.aim:
            return False
        unit = min(1.0, scales.unit_of_x(problem, step, 0.0)) if slope else 1.0
        bound = min(self.tol, self._bound(problem, step, v, unit, progress))
        progress.tolerance = max(bound, progress.residual) if slope <= bound else bound
        # The next look is at the bound, but between a half and NEXT_LOOK of the present slope.
        progress.aim = max(min(bound, slope / 2), NEXT_LOOK * slope) or progress.aim
        return True

    def bound_at_floor(self, problem: Problem, step: Step, progress: Progress) -> float:
        """x must be right to a share tol of its unit, and ‖v‖ may then be above tol."""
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
        ways = error, -error  # a bound may stop a step along one of them
        return self.tol * min(
            self._change_of_slope(problem, step, way, unit, progress)[0] for way in ways
        )

    def _bound(
        self, problem: Problem, step: Step, v: Array, unit: float, progress: Progress
    ) -> float:
        """tol·s, or less if a stiff direction hides that x is still far off along another."""
        if not norm(v):
            return self.tol
        s, first_probe = self._change_of_slope(problem, step, v, unit, progress)
        bound = self.tol * s
        untested = partial(scales.untested, reach=ENTRY_MARGIN * self.tol * unit)
        for part_left in (untested, scales.across):
            probes = [first_probe]
            part = part_left(step, probes, v)
            while norm(v) <= bound and norm(part) > 0:  # it is NaN at the edge of the domain
                s, probe = self._change_of_slope(problem, step, part, unit, progress)
                bound = min(bound, ENTRY_MARGIN * self.tol * s * (norm(v) / norm(part)))
                probes.append(probe)
                part = part_left(step, probes, part)
        return bound

    def _change_of_slope(
        self, problem: Problem, step: Step, v: Array, unit: float, progress: Progress
    ) -> tuple[float, Point]:
        """The s of the rule along v, and the point at which it was measured.

        s is unit·(the curvature of f + that of h). A prox that shortens a step from `length` to
        `moved` acts like the curvature slope·(1/moved - 1/length). f is not called if the bound is
        met without that. If f has no least point ahead, s is at least the slope at the start.
        """
        y, slope = step.y, norm(v)
        unit = max(unit, self.least_unit)
        needed = slope / self.tol  # the s at which slope = tol·s, and so the bound is met
        shortest = scales.SHORT_PROBE * norm(y.x)  # a probe must change even a large y
        full_length = max(PROBE_SHARE * unit, shortest)
        for share in scales.PROBE_LENGTHS if unit else ():  # until one stays in f's domain
            length = share * full_length
            end = scales.step_ahead(problem, step, v, length)
            # A step that h stops altogether counts as short enough to meet the bound.
            moved = max(distance(end.x, y.x), self.tol * length / 4)
            s = unit * slope * max(1 / moved - 1 / length, 0.0)
            if s > needed:
                return s, end
            curvature = min(scales.curvature_between(problem, y, end), self.stiffest)
            s += unit * curvature
            if not math.isfinite(s):
                continue
            most_fall = math.inf if self.is_chosen else math.sqrt(self.tol) * progress.unit
            if s < FLAT * slope and scales.levels_off(problem, step, v, most_fall):
                s = max(s, progress.unit)
            if s < needed:  # ε·√(f·curvature) is the rounding of the gradient of a sum of squares
                s += 4 * EPSILON * math.sqrt(abs(peek_objective(problem, y)) * curvature) / self.tol
            return s, end
        return 0.0, y


def beyond_rounding(problem: Problem, step: Step, spread: float) -> Array:
    """v, without the entries that are within the last digits of ∇f's.

    A prox may mix the entries that it moves, and so `spread` the rounding of one over the others.
    """
    oracle = Oracle(problem)
    gradient = oracle.gradient(step.y)
    v = oracle.certificate(step)
    if v is gradient or LAST_DIGITS * norm(gradient) < NEGLIGIBLE * oracle.residual(step):
        return v
    rounding = np.maximum(LAST_DIGITS * abs(gradient), spread * (step.w != step.y.x))
    return v * (abs(v) > rounding)
