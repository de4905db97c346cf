"""The rule of `minimize` and its kin, which judges a point by the curvature around it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from solvers.core.arrays import EPSILON, distance, norm
from solvers.core.checks import nearest_feasible
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.stopping import scales
from solvers.core.stopping.progress import HEALTH_INTERVAL, Progress
from solvers.core.stopping.rule import Rule

LAST_DIGITS = 16 * EPSILON  # of an entry of ∇f: what a step and its certificate add in rounding
NEGLIGIBLE = 1e-8  # a part of a vector that is this short changes its norm by less than rounding
LAST_STEP_SHARE = 0.01  # of the last step's curvature, which the next is trusted to meet
FLAT = 1e3  # a curvature below this many slopes may belong to an f with no least point
MIXED_DIGITS = 1e-13  # of ‖∇f‖: what a prox that mixes the entries may add to each
# The bound costs a call. It is taken again, at the latest, when ‖v‖ has fallen to this share.
NEXT_LOOK = 1e-3


@dataclass(frozen=True)
class LocalRule(Rule):
    """A run has converged when ‖v‖ ≤ tol·min(1, s), where s is the curvature that a step meets.

    The gradient itself is in no bound, as it may be large after a far start, or where h holds it
    back. It only says which entries of v are rounding, and those are left out.
    """

    is_chosen: bool = False  # if the caller gave tol, a slope that dies ends even -log x
    extent: float = 1.0  # of the feasible set; x has smaller units than 1 only if this is less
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
        slope = beyond_rounding(problem, step)
        # The bound that was last found may be of a place that the run has left.
        is_due = progress.iteration % HEALTH_INTERVAL == 0
        has_moved_on = NEXT_LOOK**2 * slope > progress.aim
        if is_due or has_moved_on:
            progress.aim = self.tol
        if slope > progress.aim:
            return False
        progress.tolerance = self.bound(problem, step, progress.unit)
        # The next look is at the bound, but between a half and NEXT_LOOK of the present slope.
        next_aim = max(min(progress.tolerance, slope / 2), NEXT_LOOK * slope)
        if next_aim:
            progress.aim = next_aim
        return True

    def watches_rounding(self, problem: Problem) -> bool:
        return True  # its bound does not grow with the gradient, and so may lie below rounding

    def nominal_bound(self, progress: Progress) -> float:
        return self.tol

    def looser_bounds(self, problem: Problem, step: Step) -> Iterator[float]:
        yield self.tol  # which spares the calls of the next
        yield self.bound_at_floor(problem, step)

    def in_units(self, extent: float, stiffest: float = math.inf) -> Self:
        return replace(self, extent=extent, stiffest=stiffest)

    def bound(self, problem: Problem, step: Step, unit: float) -> float:
        """The bound tol·min(1, s) on ‖v‖ at a step.

        If f has no least point ahead, s is at least `unit`, the size of f that counts as one. A
        step that meets the bound but for its rounding gets its own ‖v‖ as the bound.
        """
        oracle = Oracle(problem)
        slope = beyond_rounding(problem, step)
        # Rows spread the rounding of one entry over the others, where it would seem a slope.
        rounding = LAST_DIGITS * norm(oracle.gradient(step.y))
        if slope <= min(self.tol, rounding):
            return max(self.tol, oracle.residual(step))
        curvature = min(1.0, self._change_of_slope(problem, step, slope))
        most_fall = math.inf if self.is_chosen else math.sqrt(self.tol) * unit
        is_flat = curvature < FLAT * slope
        if is_flat and scales.levels_off(problem, step, slope, most_fall):
            curvature = max(curvature, unit)
        bound = self.tol * curvature
        if slope <= bound:
            return max(bound, oracle.residual(step))
        return bound

    def bound_at_floor(self, problem: Problem, step: Step) -> float:
        """The looser bound of a run that rounding has stopped: x is right to a share of tol.

        It is tol·(1 + s‖x‖), plus what a prox may add in rounding.
        """
        y = step.y
        # v is noise here, so the curvature along x counts too. One way may lift a held entry.
        shares = 1 - scales.SHORT_PROBE, 1 + scales.SHORT_PROBE
        ends = (nearest_feasible(problem, share * y.x, y) for share in shares)
        along_x = min(self._curvature(problem, y, end) for end in ends)
        downhill = self._change_of_slope(problem, step, beyond_rounding(problem, step))
        slope = norm(Oracle(problem).gradient(y)) + scales.slope_of_h(problem, y)
        return self.tol * (1 + max(downhill, along_x) * norm(y.x)) + MIXED_DIGITS * slope

    def _change_of_slope(self, problem: Problem, step: Step, slope: float) -> float:
        """The s of the rule: how much the slope changes over a step of unit length downhill.

        That is unit·(the curvature of f + the curvature of h). A prox that shortens a step from
        `length` to `moved` acts like the curvature slope·(1/moved - 1/length). f is not called if
        the bound is met without that.
        """
        y = step.y
        needed = slope / self.tol  # the s at which slope = tol·s, and so the bound is met
        unit = min(1.0, max(self.extent, norm(y.x)))  # the length that counts as one
        full_length = max(unit, scales.SHORT_PROBE * norm(y.x))  # which must change a large y

        on_last_step = LAST_STEP_SHARE * unit * self._curvature(problem, y, step.u)
        if on_last_step > needed and distance(y.x, step.u.x) <= full_length:
            return on_last_step
        if not slope:
            return 0.0
        for share in scales.PROBE_LENGTHS:  # until one stays in f's domain
            length = share * full_length
            end = scales.step_ahead(problem, y, slope, length)
            # A step that h stops altogether counts as short enough to meet the bound.
            moved = max(distance(end.x, y.x), self.tol * unit / 4 * share)
            of_h = unit * slope * max(1 / moved - 1 / length, 0.0)
            of_f = 0.0 if of_h > needed else unit * self._curvature(problem, y, end)
            if math.isfinite(of_f + of_h):
                return of_f + of_h
        return 0.0

    def _curvature(self, problem: Problem, point: Point, other: Point) -> float:
        return min(scales.curvature_between(problem, point, other), self.stiffest)


def beyond_rounding(problem: Problem, step: Step) -> float:
    """‖v‖, without the entries that are within the last digits of ∇f's."""
    oracle = Oracle(problem)
    gradient = oracle.gradient(step.y)
    residual = oracle.residual(step)
    v = oracle.certificate(step)
    if v is gradient or LAST_DIGITS * norm(gradient) < NEGLIGIBLE * residual:
        return residual
    return norm(v * (abs(v) > LAST_DIGITS * abs(gradient)))
