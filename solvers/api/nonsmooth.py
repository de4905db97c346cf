"""A caller's prox, h and bounds, taken together as one function h."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from solvers.api.bounds import Limits
from solvers.core.arrays import Array, all_finite, distance, inner, norm
from solvers.core.checks import PROJECTION_STEP
from solvers.core.clock import check_time
from solvers.core.conversion import one_number, shaped_like
from solvers.core.errors import InputError, call_for_caller

Function = Callable[..., Any]
Prox = Callable[[Array, float], Array]

NUDGE = 1e-13  # the relative size of a perturbation that undoes rounding: a few hundred ε
NUDGES = 30  # random perturbations; each has about an even chance to land inside a solid set
# A point that the prox moves by more than this, relative to 1 + ‖x‖, is truly outside dom h.
OUTSIDE_DISTANCE = 1e4 * NUDGE
SHORTEST_STEP = 1e-200  # moves a point of dom h by less than its square root, whatever h's weight
NEEDS_H = "this prox is not a projection, so give the value of h too: h=…"
# With any likely weight, a penalty's prox does nothing at SHORT_STEP, and has its full effect at
# LONG_STEP. Both fit single precision.
SHORT_STEP, LONG_STEP = 1e-30, 1e30
SAME = 1e-9  # results this close, relatively, are equal; an iterative projection needs that room
# Projecting a second time may move a point by this share of the first move. A shrinkage that
# ignores its step would move it as far again.
SECOND_MOVE = 0.1
WRONG_PROX = (
    "prox(x, {step:.3g}) does not minimise step·h(y) + ‖y - x‖²/2; check that the prox uses its "
    "step, and that it has the same weight as h"
)
# The prox is checked against h on its first calls, and then when their count is a power of two.
FIRST_CALLS = 8
TRIAL_STEP = 0.3  # not 1, which would hide a forgotten step
# The error allowed in an iterative or single-precision prox: a share of its move, plus a share of
# the point's norm.
MOVE_ERROR, POINT_ERROR = 0.02, 1e-5
H_ERROR = 5e-7  # relative; a few roundings in single precision
# Multiples of a shift of w, tried in turn. The large ones escape a region where the prox is
# constant.
SHIFTS = (1.0, 1e4, 1e8, 1e12, 1e16)


class Nonsmooth:
    def __init__(
        self,
        prox: Function | None,
        h: Function | None,
        limits: Limits | None,
        x0: Array,
        tries_prox: bool,
    ) -> None:
        if h is not None and prox is None:
            raise InputError("h needs its prox: give prox(x, step) too")
        if limits and prox is not None and not getattr(prox, "is_separable", False):
            raise InputError(
                "bounds go only with a convex prox that acts on each entry alone, such as L1 or "
                "ElasticNet; put them into your prox instead"
            )
        self._prox, self._h, self._limits, self._x0 = prox, h, limits, x0
        # `_is_guessed` says that h = 0 is assumed only because the prox seems to be a projection.
        self._is_guessed, self._moves = False, 0
        self._is_doubted, self._calls = tries_prox and h is not None, 0
        self.is_convex = bool(getattr(prox, "is_convex", True))
        # h is evaluated only at results of the prox and between them, where the indicator of a
        # convex set is zero.
        is_zero = self.is_convex and getattr(prox, "is_indicator", False)
        if h is None and prox is not None and not is_zero:
            self._h = getattr(prox, "value", None)
            self._is_guessed = self._h is None
        if self._is_guessed and not self._is_projection:
            raise InputError(NEEDS_H)
        if limits and prox is not None:
            self._check_overlap(limits, x0)
        if self._is_doubted:
            w = x0 + np.random.default_rng(0).standard_normal(x0.shape)
            self._check_against_h(w, TRIAL_STEP, self._own_prox(w, TRIAL_STEP))

    @cached_property
    def _is_projection(self) -> bool:
        return is_projection_near(self._own_prox, self._x0)

    def prox(self, w: Array, step: float) -> Array:
        if not all_finite(w):  # a caller's functions are never shown such a point
            return np.full(w.shape, np.nan)
        y = self._own_prox(w, step)
        if self._is_guessed and all_finite(y):
            self._recheck_guess(w, y)
        self._calls += 1
        # Only the run's own calls are sure to have the problem's scale, so we check a few of them
        # too.
        if self._is_doubted and (self._calls < FIRST_CALLS or self._calls.bit_count() == 1):
            self._check_against_h(w, step, y)
        return self._limits.clip(y) if self._limits else y

    def _own_prox(self, w: Array, step: float) -> Array:
        if self._prox is None or not all_finite(w):
            return w
        check_time()
        return shaped_like("prox", call_for_caller(self._prox, w.copy(), step), w)

    def value(self, x: Array) -> float:
        """h at x. If that is infinite, points within rounding of x are tried too.

        Rounding may leave a projection just outside a set that the caller's h tests exactly.
        """
        if (value := self._exact_value(x)) != math.inf:
            return value
        radius, thin = OUTSIDE_DISTANCE * (1 + norm(x)), True
        for nudged in self._nudges(x):
            nearby = self.prox(nudged, NUDGE * PROJECTION_STEP)
            if distance(nearby, x) > radius:
                return math.inf
            if math.isfinite(value := self._exact_value(nearby)):
                return value
            thin = thin and not np.array_equal(nearby, nudged)
        # A set with no interior, such as Ax = b, may hold no floating-point number at all.
        return 0.0 if thin and self._is_projection else math.inf

    def _exact_value(self, x: Array) -> float:
        if self._h is None:
            return 0.0
        if not all_finite(x):
            return math.nan
        check_time()
        value = call_for_caller(self._h, x.copy())
        number = one_number("h", value)
        if isinstance(value, float) or np.asarray(value).dtype != bool:
            return number
        # True or False says whether x is in a set, as the results of a projection all are.
        if not self._is_projection:
            raise InputError(f"h returned {value}, but must return the value of h, as a number")
        self._is_guessed = True
        return 0.0

    def _nudges(self, x: Array) -> Iterator[Array]:
        yield x * (1 - NUDGE)
        generator = np.random.default_rng(0)
        for _ in range(NUDGES):
            yield x + NUDGE * (1 + abs(x)) * generator.standard_normal(x.shape)

    def _check_overlap(self, limits: Limits, x0: Array) -> None:
        """Raise InputError if no point lies in both the bounds and dom h.

        For each entry, dom h is an interval. Its nearest point to the bounds lies within them if
        any of its points does.
        """
        x = self.prox(limits.clip(x0), SHORTEST_STEP)
        nearest = self._own_prox(x, SHORTEST_STEP)
        if (missed := abs(nearest - x) > NUDGE * abs(x) + math.sqrt(SHORTEST_STEP)).any():
            at = tuple(np.argwhere(missed)[0].tolist())
            raise InputError(
                f"no point meets both the bounds and the prox: at index {at} the bounds are "
                f"({limits.lower[at]}, {limits.upper[at]}), and the prox allows nothing nearer "
                f"than {nearest[at]}"
            )

    def _recheck_guess(self, w: Array, y: Array) -> None:
        """Check again, on some of the run's own calls, that the prox is a projection.

        A penalty that is flat around the start would have passed the first check.
        """
        if np.array_equal(w, y):
            return
        self._moves += 1
        is_due = self._moves.bit_count() == 1  # the 1st, 2nd, 4th, 8th, …
        if is_due and not ignores_step(self._own_prox, w, y):
            raise InputError(NEEDS_H)

    @np.errstate(all="ignore")
    def _check_against_h(self, w: Array, step: float, y: Array) -> None:
        """Raise InputError if a point on either side of y has a lower step·h + ‖· - w‖²/2."""
        direction = w - y if (w != y).any() else w
        allowed = MOVE_ERROR * distance(w, y) + POINT_ERROR * max(norm(w), norm(y))
        if not (0 < norm(direction) < math.inf and allowed < math.inf):
            return
        h_y = self._exact_value(y)
        for sign in (1, -1):
            rival = self._rival(w, step, y, sign * allowed / norm(direction) * direction)
            h_rival, move = self._exact_value(rival), rival - y
            gain = step * (h_y - h_rival) + inner(w - y - move / 2, move)
            if gain > allowed * allowed / 2 + H_ERROR * step * (abs(h_y) + abs(h_rival)):
                raise InputError(WRONG_PROX.format(step=step))

    def _rival(self, w: Array, step: float, y: Array, shift: Array) -> Array:
        """A point of dom h near y, towards the first prox(w + factor·shift) that differs from y."""
        for factor in SHIFTS:
            shifted = w + factor * shift
            other = self._own_prox(shifted, step)
            if (length := distance(other, y)) > POINT_ERROR * norm(shifted) / 10:
                share = min(1.0, norm(shift) / length) if self.is_convex else 1.0
                return y + share * (other - y)
        return y


def is_projection_near(prox: Prox, x: Array) -> bool:
    """Whether the prox ignores its step and is idempotent, at points around x and around zero."""
    noise = np.random.default_rng(0).standard_normal(x.shape)
    for w in (x + noise, x - noise, noise, -noise):
        y = prox(w, SHORT_STEP)
        allowed = SECOND_MOVE * distance(y, w) + SAME * norm(w)
        if not (ignores_step(prox, w, y) and distance(prox(y, SHORT_STEP), y) <= allowed):
            return False
    return True


def ignores_step(prox: Prox, w: Array, y: Array) -> bool:
    """Whether y, the result at w for some step, is the result for the extreme steps too."""
    with np.errstate(all="ignore"):
        return all(
            distance(prox(w, step), y) <= SAME * (norm(w) + norm(y))
            for step in (SHORT_STEP, LONG_STEP)
        )
