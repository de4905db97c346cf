"""The line search of the quasi-Newton methods. Every trial is a prox step, with a certificate."""

import math
from collections.abc import Callable

from solvers.core.arrays import distance, inner
from solvers.core.oracle import Oracle, Step

TRIALS = 12  # the most trials in one search; after that, a plain step is the better choice
ARMIJO, WOLFE = 1e-4, 0.9  # the customary shares for quasi-Newton steps (Nocedal and Wright, 3.1)
EXTENSION = 4.0  # the factor by which t grows while φ falls steeply, as in Moré and Thuente
LONGEST = 1e7  # t is not extended beyond this
LEAST_SHARE, MOST_SHARE = 0.1, 0.6  # bounds on the factor that shortens a rejected move

Found = tuple[Step, float] | None  # a step, and its change of φ
Measures = tuple[float, float, float]  # φ's change along a move, and its slopes at the two ends


def measured(oracle: Oracle, step: Step) -> Measures:
    """φ's change along a step and its slopes at both ends, with h taken as linear along it."""
    y, u = step.y, step.u
    if not math.isfinite(change := oracle.change(y, u)):
        return change, change, change
    move, in_h = y.x - u.x, oracle.h(y) - oracle.h(u)
    return change, inner(oracle.gradient(u), move) + in_h, inner(oracle.gradient(y), move) + in_h


def line_search(
    oracle: Oracle,
    trial: Callable[[float], Step],
    length: float = 0.0,
    decrease: float = 0.0,
    *,
    slack: float = 0.0,
    least_descent: float = 0.0,
    trials: int = TRIALS,
    measure: Callable[[Oracle, Step], Measures] = measured,
    tries_again: Callable[[Step], bool] = lambda rejected: False,
) -> Found:
    """Search for a `trial(t)` that meets the Armijo and Wolfe conditions, starting at t = 1.

    It returns the best step with its change of φ, or None. φ must decrease by at least
    `least_descent`, but may rise by `slack` if the step meets the tolerance. `length` and
    `decrease` are the move's norm and its first-order decrease at t = 1, if no bound cuts it short.
    If `tries_again` is true of a rejected step, the same t is tried once more.
    """
    best: Found = None
    t, overshot = 1.0, False
    for _ in range(trials):
        change, first, final = measure(oracle, step := trial(t))
        finite = math.isfinite(change) and math.isfinite(oracle.residual(step))
        if finite and oracle.residual(step) <= oracle.tolerance and change <= slack:
            return step, change
        if best and not (finite and change < best[1]):
            break
        if not finite:
            t, overshot = t / EXTENSION, True
        elif change <= min(ARMIJO * first, -least_descent):
            best, cut_short = (step, change), -first < t * decrease / 2
            if final >= WOLFE * first or overshot or cut_short or t > LONGEST:
                break
            t *= EXTENSION
        elif not tries_again(step):
            taken = length and min(t, distance(step.y.x, step.u.x) / length)
            t, overshot = (taken or t) * _interpolated(change, first, final), True
    return best


def _interpolated(change: float, first: float, final: float) -> float:
    """The share of a rejected move to try next, from φ's change along it and its end slopes."""
    if not first < min(change, 0.0):
        return 1 / EXTENSION
    share = first / (2 * (first - change))  # the minimiser of the interpolating parabola
    # The minimiser of the cubic through both ends: Nocedal and Wright, equation (3.59).
    mixed = first + final - 3 * change
    squared = mixed * mixed - first * final
    if 0 <= squared < math.inf and (spread := final - first + 2 * math.sqrt(squared)) > 0:
        cubic = 1 - (final + math.sqrt(squared) - mixed) / spread
        share = min(cubic, (cubic + share) / 2)
    return min(max(share, LEAST_SHARE), MOST_SHARE)
