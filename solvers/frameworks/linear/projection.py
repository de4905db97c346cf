"""The prox of h plus a polyhedron's indicator, for a convex h that acts on each entry alone.

For a multiplier p, the point y = prox(w - Aᵀp) has w - y in step·∂h(y) + Aᵀp exactly. So only p is
sought, by a damped semismooth Newton method on the dual, until y is feasible to its last digits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.core.arrays import EPSILON, Array, inner, norm
from solvers.core.clock import check_time
from solvers.frameworks.linear.gram import Grams, Mask
from solvers.frameworks.linear.polyhedron import ROW_SUM_ERROR, Polyhedron

Prox = Callable[[Array], Array]  # the prox of step·h, on flat arrays

ITERATIONS = 200  # a warm start mostly takes under ten, and a degenerate vertex up to about 150
CG_FAILURES = 5  # unfinished linear solves, after which a projection is given up
CG_ACCURACY = 1e-4  # so that four Newton steps gain all the digits
LAST_DIGITS = 8 * EPSILON
# The prox's argument may be this many times as large as its result, which leaves ten digits.
MOST_CANCELLATION = 1e6
MOST_DRIFT = 1e-8  # relative; the error that may be left in the subgradient w - y
DIFFERENCE_STEP = math.sqrt(EPSILON)  # the relative step for finite differences of the prox
SEARCH_TRIALS = 60
# The line search on the dual ends when its slope is between -PAST_PEAK and SHORT_OF_PEAK times the
# initial slope.
PAST_PEAK, SHORT_OF_PEAK = 1e-3, 0.1


@dataclass(frozen=True)
class Projection:
    y: Array
    multiplier: Array  # p, which is the step times a multiplier of the problem
    slopes: Array  # the derivative of each entry of the prox: 0 at a bound or a kink
    is_exact: bool  # up to rounding
    step: float = 1.0

    @property
    def unit_multiplier(self) -> Array:
        return self.multiplier / self.step

    @property
    def curvatures(self) -> Array:
        """h″ at the free entries, where the prox has the slope 1/(1 + step·h″)."""
        return (1 / np.where(self.slopes > 0, self.slopes, 1) - 1) / self.step


class Projector:
    def __init__(self, rows: Polyhedron) -> None:
        """The rows must have unit norms."""
        self.rows, self.grams = rows, Grams(rows.A)
        self.equalities = rows.lower == rows.upper

    def project(
        self,
        prox: Prox,
        w: Array,
        multiplier: Array,
        is_dual_ray: Callable[[Array], bool] = lambda direction: False,
    ) -> Projection:
        """Find y and p by Newton's method on the dual, starting from `multiplier`.

        It gives up if `is_dual_ray` finds that the dual is unbounded along a direction, which means
        that the rows are infeasible.
        """
        rows, damping, last_excess = self.rows, 0.0, math.inf
        most_failures = self.grams.failures + CG_FAILURES
        # z is updated and never recomputed, or a long step's rounding would make y infeasible.
        z = w - rows.pull_back(multiplier)
        y, first_size = prox(z), norm(z)
        floor = LAST_DIGITS * min(EPSILON * first_size, rows.length(y))  # for a y near zero
        for iteration in range(ITERATIONS + 1):
            slopes, image = _slopes(prox, z, y), rows.image(y)
            gaps = image - rows.sides(image, multiplier)
            sizes = abs(y) + slopes * abs(z)
            rounding = LAST_DIGITS * (rows.magnitudes @ sizes)
            excess = (abs(gaps) - rounding).max(initial=0)
            stalled = not excess < last_excess / 2
            # A row whose terms are all tiny may never get below the rounding of the others.
            is_exact = excess <= max(floor, ROW_SUM_ERROR * sizes.max() if stalled else 0)
            is_exhausted = iteration == ITERATIONS or self.grams.failures >= most_failures
            if is_exact or is_exhausted or not math.isfinite(excess):
                break
            direction = self._direction(multiplier, gaps, abs(gaps) > rounding, slopes, damping)
            if stalled and (is_dual_ray(direction) or is_dual_ray(multiplier)):
                break
            shift = rows.pull_back(direction)
            t, y = _search(prox, z, y, shift, inner(gaps, direction), inner(shift, slopes * shift))
            z, multiplier, last_excess = z - t * shift, multiplier + t * direction, excess
            damping = _next_damping(damping, t, norm(gaps), norm(direction))
        # Under ℓ1, a free entry of y is z minus the threshold, which cancels if the step is long.
        has_digits = sizes.max() <= MOST_CANCELLATION * abs(y).max()
        # If p is huge, rounding makes z drift from w - Aᵀp, and the certificate is then invalid.
        drift = norm(w - rows.pull_back(multiplier) - z)
        is_consistent = drift <= MOST_DRIFT * norm(w - y) + ROW_SUM_ERROR * (norm(w) + first_size)
        return Projection(y, multiplier, slopes, bool(is_exact and has_digits and is_consistent))

    def along_face(self, at: Projection, vector: Array) -> Array:
        """Project a flat vector onto the face's tangent space.

        Along the result, no active row changes, and no entry that is at a bound or a kink.
        """
        active, free = self.equalities | (at.multiplier != 0), np.sign(at.slopes)
        gram, weights = self.grams.of(active, free), np.zeros(len(active))
        weights[active] = gram.solve(self.rows.image(free * vector)[active], CG_ACCURACY)
        return free * (vector - self.rows.pull_back(weights))

    def _direction(
        self, multiplier: Array, gaps: Array, violated: Mask, slopes: Array, damping: float
    ) -> Array:
        """Newton's direction, without the rows whose multipliers would take the wrong sign."""
        rows, is_active = self.rows, multiplier != 0
        signs = np.where(self.equalities, 0, np.sign(np.where(is_active, multiplier, gaps)))
        working = self.equalities | is_active
        entering = np.flatnonzero(violated & ~working)
        # No more rows than there are variables can be independent.
        working[entering[np.argsort(-abs(gaps[entering]))[: len(slopes)]]] = True

        def gain(direction: Array) -> float:
            shift = rows.pull_back(direction)
            curvature = inner(shift, slopes * shift) + damping * inner(direction, direction)
            return inner(gaps, direction) - curvature / 2

        best, best_gain = np.zeros(len(gaps)), 0.0
        while True:
            newton = np.where(working, 0, -multiplier)
            right = gaps - rows.image(slopes * rows.pull_back(newton)) if newton.any() else gaps
            gram = self.grams.of(working, slopes, damping)
            newton[working] = gram.solve(right[working], CG_ACCURACY)
            crossing = signs * (multiplier + newton) < 0
            if not crossing.any():
                return best if best_gain and best_gain > gain(newton) else newton
            clipped = np.where(crossing, -multiplier, newton)
            if gain(clipped) >= max(gain(newton) / 2, best_gain):
                return clipped
            if (crossing & ~is_active).any():
                working &= is_active | ~crossing
                continue
            # Stopping where the first multiplier reaches zero is sure to raise the dual. Dropping
            # all the rows that change sign usually raises it more, so we try that next.
            shares = np.where(crossing, -multiplier, 1) / np.where(crossing, newton, 1)
            cut = np.where(crossing & (shares == shares.min()), -multiplier, shares.min() * newton)
            if gain(cut) > best_gain:
                best, best_gain = cut, gain(cut)
            # Prefer to drop the rows that would change sign under a plain gradient step too.
            leaving = crossing & (signs * (multiplier + gaps) < 0)
            working &= ~(leaving if leaving.any() else crossing)


def _next_damping(damping: float, t: float, gap: float, length: float) -> float:
    """Update the damping as Levenberg and Marquardt do, after a step t along a direction.

    `length` is the norm of that direction, and `gap` that of the dual's gradient.
    """
    if t > 0.5:
        return damping / 10
    if t >= 0.1:
        return damping
    # Enough to keep the next direction within a hundred such moves; 1 gives a gradient step.
    return min(1.0, max(4 * damping, gap / (100 * t * length or 1)))


def _slopes(prox: Prox, z: Array, y: Array) -> Array:
    """The derivative of each entry of the prox at z, where y = prox(z).

    Differences are taken to both sides, so that a kink nearby is not mistaken for a small slope.
    """
    nudge = DIFFERENCE_STEP * np.maximum(abs(z), abs(y)) + np.finfo(float).tiny
    ahead, behind = ((prox(nudged) - y) / (nudged - z) for nudged in (z + nudge, z - nudge))
    steeper = np.minimum(np.maximum(ahead, behind), 1)
    return np.where(y == z, np.sign(steeper), np.where(ahead * behind > 0, steeper, 0))


def _search(
    prox: Prox, z: Array, y: Array, shift: Array, first: float, curvature: float
) -> tuple[float, Array]:
    """A line search on the dual: the t in [0, 1] near its maximum, and prox(z - t·shift).

    At t = 0 the dual has the slope `first` and the second derivative -`curvature`.
    """
    low, at_low, point_at_low = 0.0, first, y
    t = high = 1.0
    at_high = 0.0
    for trial in range(SEARCH_TRIALS if first > 0 else 0):
        check_time()
        point = prox(z - t * shift)
        slope = first + inner(shift, point - y)
        if slope > SHORT_OF_PEAK * first:
            if t == 1:
                return t, point
            low, at_low, point_at_low = t, slope, point
        # At a degenerate vertex the maximum is a plateau, and going far along it inflates p.
        elif slope >= -PAST_PEAK * first and (t * curvature >= first / 2 or low >= t / 4):
            return t, point
        else:
            high, at_high = t, min(slope, 0.0)
        # The slope is piecewise linear. A secant is exact on one piece; bisection finds the piece.
        if trial % 2 == 0:
            t = low + (high - low) * at_low / (at_low - at_high)
        else:
            t = math.sqrt(low * high) if low else high / 100
    return low, point_at_low
