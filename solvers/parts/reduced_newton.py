"""L-BFGS steps on the coordinates that the prox leaves free, at one prox and gradient each.

With ξ = v - ∇f(y) in ∂h(y), y = prox(y + sξ, s). So prox(y + sξ + d, s) is about y + d where h is
smooth, and stops at a bound or a kink elsewhere. Like every prox, it comes with a certificate.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import EPSILON, Array, inner, norm
from solvers.core.oracle import Oracle, Step
from solvers.parts.lbfgs import LBFGS, Pair
from solvers.parts.line_search import Found, line_search

SAMPLE = 4096  # about this many coordinates are sampled to tell whether h is separable
# h counts as separable if the negative terms of ⟨Δξ, Δy⟩ make up at most this share of all terms.
OPPOSED = 1e-3
FOLLOWS = 0.1  # a coordinate is free if s·|Δξ| is below this share of its move |Δy|
FASTEST_DROP = 1e-3  # one update may shrink an entry of the diagonal by at most this factor
ROUNDINGS = 8  # the rounding errors in Δξ, from two prox steps and their differences
# The bound on s is cut to JUMP_CUT·s when a nonconvex prox jumps to a worse point, and grows by
# REGROWTH in each iteration.
JUMP_CUT, REGROWTH = 0.1, 1.1


def _changes(step: Step, before: Step | None, stride: int = 1) -> tuple[Array, Array]:
    """The flat changes of y and of ξ from one step to the next. At the start, ξ counts as zero."""

    def flat(array: Array) -> Array:
        return array.ravel() if stride == 1 else array.reshape(-1)[::stride]

    y = flat(step.y.x)
    xi_change = (flat(step.w) - y) / step.size
    if before is None:
        return y - flat(step.u.x), xi_change
    last = flat(before.y.x)
    return y - last, xi_change - (flat(before.w) - last) / before.size


def _is_smooth(step: Step, before: Step | None) -> bool:
    """Whether both proxes returned their very arguments, as they do if there is no h."""
    return step.y.x is step.w and (before is None or before.y.x is before.w)


def _keeps_or_drops(step: Step) -> bool:
    """Whether the prox left each entry as it was or set it to zero, as those of L0 and TopK do."""
    return bool(np.all((step.y.x == step.w) | (step.y.x == 0)))


def _jumped(step: Step) -> bool:
    """Whether a prox like L0's changed the support, which moves y however short d is."""
    return _keeps_or_drops(step) and not np.array_equal(step.y.x == 0, step.u.x == 0)


def looks_separable(step: Step, before: Step | None, convex: bool) -> bool:
    """Whether h acted on each coordinate by itself, or nearly so.

    Under a separable convex h, Δξᵢ·Δyᵢ ≥ 0 for every entry. That fails for a nonconvex h, so there
    it is enough that the prox only set entries to zero, or barely changed the move.
    """
    if _is_smooth(step, before):
        return True
    stride = step.w.size // SAMPLE | 1
    move, xi_change = _changes(step, before, stride)
    if not convex and (
        _keeps_or_drops(step) or step.size * norm(xi_change[move != 0]) < FOLLOWS * norm(move)
    ):
        return True
    products = move * xi_change
    sizes = abs(step.w.reshape(-1)[::stride])
    rounding = ROUNDINGS * EPSILON * inner(abs(move), sizes) / min(step.size, (before or step).size)
    return bool(-products[products < 0].sum() <= OPPOSED * abs(products).sum() + rounding)


@dataclass
class ReducedNewton:
    history: LBFGS
    free: NDArray[np.intp] | None = None  # None if all are
    diagonal: Array | None = None  # an estimate of the Hessian's diagonal, up to a factor
    longest: float = math.inf  # the bound on s, once a nonconvex prox has jumped uphill

    def observe(self, oracle: Oracle, step: Step, before: Step | None) -> None:
        """Learn from a step which coordinates are free, and the curvature along them."""
        origin = before.y if before else step.u
        change = (oracle.gradient(step.y) - oracle.gradient(origin)).ravel()
        if _is_smooth(step, before):
            move = (step.y.x - origin.x).ravel()
            self.free = None
        else:
            move, xi_change = _changes(step, before)
            follows = step.size * abs(xi_change) < FOLLOWS * abs(move)
            (free,) = (follows | (step.w == step.y.x).ravel()).nonzero()
            self.free = None if len(free) == len(move) else free
            change = change + np.where(follows, xi_change, 0.0)
        pair = self.history.add(move, change, self.free)
        if pair.bend:
            self._update_diagonal(pair, len(move))

    def _update_diagonal(self, pair: Pair, size: int) -> None:
        """The diagonal of BFGS's update. Gilbert and Lemaréchal, Math. Programming 45 (1989).

        For the move s and the change y, the diagonal d is first scaled so that ⟨y, y/d⟩ = ⟨s, y⟩.
        It then becomes d + y²/⟨s, y⟩ - (d·s)²/⟨d·s, s⟩, entry by entry.
        """
        move, change, bend = pair
        if self.diagonal is None:
            self.diagonal = np.ones(size)
        self.diagonal *= change.dot(change / self._reduced(self.diagonal)) / bend
        diagonal = self._reduced(self.diagonal)
        lost = diagonal * move
        assumed_curvature = lost.dot(move)
        # In place from here on, as new arrays would cost more than the arithmetic.
        lost *= lost
        lost /= assumed_curvature
        updated = change * change
        updated /= bend
        updated += diagonal
        updated -= lost
        diagonal *= FASTEST_DROP
        np.maximum(diagonal, updated, out=diagonal)
        if self.free is not None:  # then `diagonal` is a copy, and must be written back
            self.diagonal[self.free] = diagonal

    def _reduced(self, array: Array) -> Array:
        """The free coordinates of an array."""
        return array.ravel() if self.free is None else array.take(self.free)

    def search(self, oracle: Oracle, last: Step, slack: float, least_descent: float) -> Found:
        """A quasi-Newton step from last.y. `slack` and `least_descent` are as in `line_search`."""
        y = last.y
        v = self._reduced(oracle.certificate(last))
        if self.free is not None and norm(v) <= oracle.tolerance:
            # What is left of the certificate is in the fixed coordinates, and lags a step behind.
            step = self._step(oracle, last, np.zeros(len(v)), last.size)
            if np.array_equal(step.y.x, y.x):
                step.y = y
            if oracle.residual(step) <= oracle.tolerance and oracle.change(step.y, y) <= slack:
                return step, oracle.change(step.y, y)
        diagonal = 1.0 if self.diagonal is None else self._reduced(self.diagonal)
        if not (found := self.history.solve(v, diagonal)):
            if len(v):
                self.history.forget()
            return None
        newton, size = found
        self.longest *= REGROWTH
        longest_before = self.longest

        def trial(t: float) -> Step:
            s = min(size * min(t, 1.0), self.longest)
            return self._step(oracle, last, t / s * newton, s)

        def retries_after_jump(step: Step) -> bool:
            """If the prox jumped, shorten s and try the same move again, once in each search."""
            if oracle.problem.convex_h or self.longest < longest_before or not _jumped(step):
                return False
            self.longest = JUMP_CUT * step.size
            return True

        line = partial(line_search, oracle, trial, norm(newton), inner(v, newton))
        best = line(slack=slack, least_descent=least_descent, tries_again=retries_after_jump)
        if best is None:
            self.history.forget()
        return best

    def _step(self, oracle: Oracle, last: Step, reduced: Array, size: float) -> Step:
        """A step of -size·reduced in the free coordinates, and a plain step in the others.

        In the free coordinates the direction is ∇f - v + reduced, where ∇f - v = -ξ cancels what
        the prox will do. `reduced` is overwritten.
        """
        gradient, v = oracle.gradient(last.y), oracle.certificate(last)
        if v is not gradient:
            reduced += self._reduced(gradient - v)
        if self.free is None:
            return oracle.prox_step(last.y, size, reduced.reshape(gradient.shape))
        direction = gradient.astype(float, order="C")
        direction.reshape(-1)[self.free] = reduced
        return oracle.prox_step(last.y, size, direction)
