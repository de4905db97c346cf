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

Prox = Callable[[Array], Array]  # of step·h, on flat arrays

ITERATIONS = 200  # a warm start mostly takes under ten, and a degenerate vertex up to about 150
CG_FAILURES = 5  # unfinished linear solves, after which a projection is given up
CG_ACCURACY = 1e-4  # so that four Newton steps gain all the digits
LAST_DIGITS = 8 * EPSILON
MOST_CANCELLATION = 1e6  # of the prox's argument over its result; ten digits are left
MOST_DRIFT = 1e-8  # relative; the error that may be left in the subgradient w - y
NUDGE = math.sqrt(EPSILON)  # relative; the slope of a prox is read over half of the digits
SEARCH_TRIALS = 60
PAST_PEAK, SHORT_OF_PEAK = 1e-3, 0.1  # the slopes at which a search ends, as shares of its first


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
        """The rows have unit norms."""
        self.rows, self.grams = rows, Grams(rows.A)
        self.equalities = rows.lower == rows.upper

    def project(
        self,
        prox: Prox,
        w: Array,
        multiplier: Array,
        is_endless: Callable[[Array], bool] = lambda direction: False,
    ) -> Projection:
        """Start from a multiplier. Give up at a direction in which the dual `is_endless`."""
        rows, damping, before = self.rows, 0.0, math.inf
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
            stalled = not excess < before / 2
            # A row whose terms are all tiny may never get below the rounding of the others.
            is_exact = excess <= max(floor, ROW_SUM_ERROR * sizes.max() if stalled else 0)
            is_spent = iteration == ITERATIONS or self.grams.failures >= most_failures
            if is_exact or is_spent or not math.isfinite(excess):
                break
            direction = self._direction(multiplier, gaps, abs(gaps) > rounding, slopes, damping)
            if stalled and (is_endless(direction) or is_endless(multiplier)):
                break
            pull = rows.pull_back(direction)
            t, y = _search(prox, z, y, pull, inner(gaps, direction), inner(pull, slopes * pull))
            z, multiplier, before = z - t * pull, multiplier + t * direction, excess
            damping = _next_damping(damping, t, norm(gaps), norm(direction))
        # Under ℓ1, a free entry of y is a difference, which a long enough step leaves no digits.
        has_digits = sizes.max() <= MOST_CANCELLATION * abs(y).max()
        # The rounding of a huge p would part z from w - Aᵀp, and so void the certificate.
        drift = norm(w - rows.pull_back(multiplier) - z)
        is_true = drift <= MOST_DRIFT * norm(w - y) + ROW_SUM_ERROR * (norm(w) + first_size)
        return Projection(y, multiplier, slopes, bool(is_exact and has_digits and is_true))

    def along_face(self, at: Projection, vector: Array) -> Array:
        """The part of a flat vector that moves no active row, and no entry at a bound or kink."""
        active, free = self.equalities | (at.multiplier != 0), np.sign(at.slopes)
        gram, weights = self.grams.of(active, free), np.zeros(len(active))
        weights[active] = gram.solve(self.rows.image(free * vector)[active], CG_ACCURACY)
        return free * (vector - self.rows.pull_back(weights))

    def _direction(
        self, multiplier: Array, gaps: Array, violated: Mask, slopes: Array, damping: float
    ) -> Array:
        """Newton's direction, without the rows whose multipliers would take the wrong sign."""
        rows, held = self.rows, multiplier != 0
        signs = np.where(self.equalities, 0, np.sign(np.where(held, multiplier, gaps)))
        working = self.equalities | held
        entering = np.flatnonzero(violated & ~working)
        # No more rows than there are variables can be independent.
        working[entering[np.argsort(-abs(gaps[entering]))[: len(slopes)]]] = True

        def gain(direction: Array) -> float:
            pull = rows.pull_back(direction)
            bend = inner(pull, slopes * pull) + damping * inner(direction, direction)
            return inner(gaps, direction) - bend / 2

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
            if (crossing & ~held).any():
                working &= held | ~crossing
                continue
            # Stopping at the first zero is sure to gain; releasing them all mostly gains more.
            shares = np.where(crossing, -multiplier, 1) / np.where(crossing, newton, 1)
            cut = np.where(crossing & (shares == shares.min()), -multiplier, shares.min() * newton)
            if gain(cut) > best_gain:
                best, best_gain = cut, gain(cut)
            willing = crossing & (signs * (multiplier + gaps) < 0)  # with no help from other rows
            working &= ~(willing if willing.any() else crossing)


def _next_damping(damping: float, t: float, gap: float, length: float) -> float:
    """Levenberg and Marquardt's rule, after a move of t times a direction of some length."""
    if t > 0.5:
        return damping / 10
    if t >= 0.1:
        return damping
    # Enough to keep the next direction within a hundred such moves; 1 gives a gradient step.
    return min(1.0, max(4 * damping, gap / (100 * t * length or 1)))


def _slopes(prox: Prox, z: Array, y: Array) -> Array:
    """By differences to both sides, so that a kink close by is not taken for a gentle slope."""
    nudge = NUDGE * np.maximum(abs(z), abs(y)) + np.finfo(float).tiny
    ahead, behind = ((prox(nudged) - y) / (nudged - z) for nudged in (z + nudge, z - nudge))
    steeper = np.minimum(np.maximum(ahead, behind), 1)
    return np.where(y == z, np.sign(steeper), np.where(ahead * behind > 0, steeper, 0))


def _search(
    prox: Prox, z: Array, y: Array, pull: Array, first: float, bend: float
) -> tuple[float, Array]:
    """The t in [0, 1] at which the dual stops rising, and its point.

    At 0 the dual has the slope `first` and the curvature -`bend`.
    """
    low, at_low, point_at_low = 0.0, first, y
    t = high = 1.0
    at_high = 0.0
    for trial in range(SEARCH_TRIALS if first > 0 else 0):
        check_time()
        point = prox(z - t * pull)
        slope = first + inner(pull, point - y)
        if slope > SHORT_OF_PEAK * first:
            if t == 1:
                return t, point
            low, at_low, point_at_low = t, slope, point
        # At a degenerate vertex the peak is a plateau, and going far along it inflates p.
        elif slope >= -PAST_PEAK * first and (t * bend >= first / 2 or low >= t / 4):
            return t, point
        else:
            high, at_high = t, min(slope, 0.0)
        # The slope is piecewise linear. A secant is exact on one piece; bisection finds the piece.
        if trial % 2 == 0:
            t = low + (high - low) * at_low / (at_low - at_high)
        else:
            t = math.sqrt(low * high) if low else high / 100
    return low, point_at_low
