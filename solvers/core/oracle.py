"""A method's access to a problem. Each value is computed once, and counted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from solvers.core.arrays import (
    Array,
    add_scaled,
    add_scaled_difference,
    affine,
    distance,
    inner,
    is_single,
    norm,
)
from solvers.core.certificate_costs import Certifying
from solvers.core.clock import check_time
from solvers.core.errors import DOMAIN_ERRORS, InputError, is_plainly_numerical, may_be_domain_error
from solvers.core.problem import Point, Problem
from solvers.core.status import Halt, Status

# A difference of values below this share of their size keeps fewer than about four digits.
CANCELLATION = 1e-11
# A difference of f also loses its digits over a move this short relative to x, even if f is near 0.
SHORT_MOVE = 1e-6
# CANCELLATION and SHORT_MOVE for an f that is computed in single precision.
SINGLE_CANCELLATION, SINGLE_SHORT_MOVE = 1e-3, 1e-3
SMALLEST_STEP = 1e-200  # ends a search while 1/step is still far from overflow
NEGLIGIBLE_MOVE = 1e-14  # a move this short, relative to x, changes only its last two digits
# A trial with curvature·size above this is treated as an overflow, since its curvature says nothing
# about f near u.
WILD = 1e12


@dataclass(slots=True)
class Counts:
    prox: int = 0
    gradient: int = 0
    f: int = 0


@dataclass(slots=True, eq=False)
class Step:
    """The proximal step y = prox(w, size) taken from u. `Oracle.prox_step` makes one.

    Parameters
    ----------
    u, y
        The points at which it begins and ends.
    w, size
        The argument of the prox, and its factor of h.
    v, residual
        The certificate and its norm, which the oracle fills in when they are first asked for.
    curvature, estimate, good
        The curvature C_k that the method observed, the M_k that it assumed, and whether that was
        large enough. Set them to get the papers' statistics.
    notes
        The method's own numbers for the trace, by name. A function is called, off the clock.
    """

    u: Point
    w: Array
    size: float
    y: Point
    v: Array | None = None
    residual: float | None = None
    curvature: float | None = None
    estimate: float | None = None
    good: bool | None = None
    notes: dict[str, Any] = field(default_factory=dict)

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        """Leave the notes out of a checkpoint, since a function among them can't be pickled."""
        return None, {each.name: getattr(self, each.name) for each in fields(self)} | {"notes": {}}


class Oracle:
    """A method's only view of the problem. Each answer is computed once, and counted.

    The harness makes one for each run, and hands it to the method.

    Parameters
    ----------
    problem
        The `Problem` that it answers for.
    counts
        Where its calls are counted. By default they start from zero.
    forgiving
        Whether a domain or overflow error of f becomes NaN, which line searches step back from.
    """

    def __init__(
        self, problem: Problem, counts: Counts | None = None, forgiving: bool = False
    ) -> None:
        self.problem = problem
        self.counts = counts or Counts()
        self.forgiving = forgiving
        self.tolerance = 0.0  # the absolute bound on ‖v‖
        self.unit = 1.0  # the scale of f, by which methods multiply their initial curvatures
        self.prox_budget = math.inf
        self.gradient_budget = math.inf
        self.probe: Point | None = None  # a point near the start, if the gradient check made one
        # An error of f that was turned into NaN. If there were several, a likely bug is kept.
        self.forgiven: Exception | None = None
        self.certifying = Certifying()
        self._gives_pairs = problem.gives_pairs
        self._retreating = False  # whether the last trial was not finite

    @property
    def M(self) -> float:
        """A Lipschitz constant of the gradient. It raises InputError if the problem has none."""
        if self.problem.M is None:
            raise InputError("this method needs M, a Lipschitz constant of the gradient")
        return self.problem.M

    @property
    def m(self) -> float:
        """A number for which f + m‖·‖²/2 is convex; M, unless the problem knows a better one."""
        return self.M if self.problem.m is None else self.problem.m

    def f(self, point: Point) -> float:
        """The smooth part.

        Parameters
        ----------
        point
            A `Point`, whose array is `point.x`.

        Returns
        -------
        float
            f at the point, or NaN outside its domain.
        """
        if point.f is None and self._gives_pairs:
            self.gradient(point)
        if point.f is None:
            self.counts.f += 1
            try:
                point.f = self.problem.f(point)
            except DOMAIN_ERRORS as error:
                point.f, point.gradient = self._forgive(error, point)
        return point.f

    def h(self, point: Point) -> float:
        """The part that has a prox.

        Parameters
        ----------
        point
            A `Point`, whose array is `point.x`.

        Returns
        -------
        float
            h at the point.
        """
        if point.h is None:
            point.h = self.problem.h(point)
        return point.h

    def objective(self, point: Point) -> float:
        """The objective φ = f + h.

        Parameters
        ----------
        point
            A `Point`, whose array is `point.x`.

        Returns
        -------
        float
            φ at the point.
        """
        return self.f(point) + self.h(point)

    def gradient(self, point: Point) -> Array:
        """The gradient of the smooth part.

        Parameters
        ----------
        point
            A `Point`, whose array is `point.x`.

        Returns
        -------
        numpy.ndarray
            ∇f at the point, which must not be changed.
        """
        if point.gradient is None:
            if self.counts.gradient >= self.gradient_budget:
                raise Halt(Status.GRAD_LIMIT)
            self.counts.gradient += 1
            began = self.certifying.now() if self.certifying.is_on else None
            try:
                point.gradient = self.problem.gradient(point)
            except DOMAIN_ERRORS as error:
                point.f, point.gradient = self._forgive(error, point)
            if began is not None:
                self.certifying.record_gradient(point, began)
        elif point.unclaimed:
            self.certifying.claim_gradient(point)
        return point.gradient

    def _forgive(self, error: Exception, point: Point) -> tuple[float, Array]:
        if not (self.forgiving and may_be_domain_error(error)):
            raise error
        if self.forgiven is None or not is_plainly_numerical(error):
            self.forgiven = error
        return math.nan, np.full(point.x.shape, np.nan)

    def is_defined(self, point: Point) -> bool:
        """Whether f and its gradient are finite at a point."""
        return math.isfinite(self.f(point)) and math.isfinite(norm(self.gradient(point)))

    def blend(self, p: Point, q: Point, t: float) -> Point:
        """Interpolate or extrapolate, with the problem's by-products carried along.

        Parameters
        ----------
        p, q
            Two points.
        t
            Any real number.

        Returns
        -------
        Point
            (1 - t)·p + t·q.
        """
        if t == 0 or p is q:
            return p
        if t == 1:
            return q
        x = add_scaled_difference(p.x, t, q.x, p.x)
        return Point(x, self.problem.combine_memos((p, q), (1 - t, t)))

    def combine(self, points: Sequence[Point], weights: Sequence[float]) -> Point:
        """Take an affine combination, with the problem's by-products carried along.

        Parameters
        ----------
        points, weights
            Some points, and their weights, which must sum to one.

        Returns
        -------
        Point
            Σ weight·point.
        """
        x = affine([point.x for point in points], weights)
        return Point(x, self.problem.combine_memos(points, weights))

    def prox_step(self, u: Point, size: float, direction: Array | None = None) -> Step:
        """Take a proximal gradient step.

        Parameters
        ----------
        u
            The `Point` to step from.
        size
            The step size.
        direction
            An array to use in place of ∇f(u).

        Returns
        -------
        Step
            Its y is prox(u - size·direction, size).
        """
        self._check_limits()  # every line search comes through here, so none can outlast them
        if direction is None:
            direction = self.gradient(u)
        if not size > SMALLEST_STEP:
            finite = math.isfinite(size + self.f(u)) and np.isfinite(direction).all()
            failed = finite and not self._retreating
            raise Halt(Status.LINE_SEARCH_FAILED if failed else Status.NON_FINITE)
        w = add_scaled(u.x, -size, direction)
        self.counts.prox += 1
        return Step(u, w, size, self.problem.prox(w, size, u))

    def prox(self, w: Array, size: float, near: Point) -> Point:
        """The prox alone, for a solver that forms its own steps."""
        self.count_prox()
        return self.problem.prox(w, size, near)

    def count_prox(self) -> None:
        """Count a prox that a solver takes by itself, unless a limit has been reached."""
        self._check_limits()
        self.counts.prox += 1

    def set_back(self, earlier: Counts) -> None:
        """Reset the counts to earlier ones. The work done since then still uses up the budgets."""
        self.prox_budget -= self.counts.prox - earlier.prox
        self.gradient_budget -= self.counts.gradient - earlier.gradient
        self.counts.prox, self.counts.gradient = earlier.prox, earlier.gradient
        self.counts.f = earlier.f

    def _check_limits(self) -> None:
        check_time()
        if self.counts.prox >= self.prox_budget:
            raise Halt(Status.PROX_LIMIT)

    def certificate(self, step: Step) -> Array:
        """The vector whose norm says how near to stationary a step has ended; equation (11).

        It is formed from the w that the prox saw. Formed from u, a step lost to rounding would give
        v = 0.

        Parameters
        ----------
        step
            A `Step`.

        Returns
        -------
        numpy.ndarray
            v in ∇f(y) + ∂h(y).
        """
        if step.v is None:
            v = np.asarray(self.gradient(step.y), float)
            if step.y.x is not step.w:  # if the prox returned w itself, h's subgradient is zero
                v = add_scaled_difference(v, 1 / step.size, step.w, step.y.x)
            step.v = v
        elif step.y.unclaimed:
            self.certifying.claim_gradient(step.y)
        return step.v

    def residual(self, step: Step) -> float:
        """The norm of a step's certificate."""
        if step.residual is None:
            step.residual = norm(self.certificate(step))
        elif step.y.unclaimed:
            self.certifying.claim_gradient(step.y)
        return step.residual

    def must_retreat(self, step: Step, curvature: float, accepted: bool) -> bool:
        """Whether a trial overflowed or left f's domain, so that it says nothing of step sizes.

        Parameters
        ----------
        step
            The trial of a line search.
        curvature
            What the search observed on it.
        accepted
            Whether the search would accept it. Only then is the gradient at its end looked at.

        Returns
        -------
        bool
            If true, shorten the step and keep your estimates.
        """
        is_usable = -math.inf < curvature * step.size < WILD
        residual = math.nan
        if is_usable and accepted:
            with self.certifying:  # the driver needs this certificate next in any case
                residual = self.residual(step)
            is_usable = math.isfinite(residual)
        if is_usable and accepted and self._retreating:
            is_stuck = distance(step.y.x, step.u.x) <= NEGLIGIBLE_MOVE * norm(step.u.x)
            if is_stuck and residual > self.tolerance:
                raise Halt(Status.NON_FINITE)
        self._retreating = not is_usable
        return not is_usable

    def gap(self, y: Point, u: Point) -> tuple[float, float]:
        """f(y) - ℓ_f(y; u) without cancellation, and ‖y - u‖²."""
        move = y.x - u.x
        squared = inner(move, move)
        if squared == 0:
            return 0.0, 0.0
        try:
            gap = self.problem.gap(y, u, move)
        except DOMAIN_ERRORS as error:
            gap = self._forgive(error, y)[0]
        if gap is None:
            f_y, f_u = self.f(y), self.f(u)
            gap = f_y - f_u - inner(self.gradient(u), move)
            if _is_rounding(gap, f_y, f_u, y, u, math.sqrt(squared)):
                gap = 0.5 * inner(self.gradient(y) - self.gradient(u), move)
        return gap, squared

    def curvature(self, y: Point, u: Point) -> float:
        """The curvature of f between two points, without cancellation; equation (4).

        Parameters
        ----------
        y, u
            Two points.

        Returns
        -------
        float
            C(y; u) = 2[f(y) - f(u) - ⟨∇f(u), y - u⟩]/‖y - u‖², or zero if y = u.
        """
        return curvature_from_gap(*self.gap(y, u))

    def gradient_slope(self, y: Point, u: Point) -> float:
        """‖∇f(y) - ∇f(u)‖ / ‖y - u‖; zero if y = u."""
        length = distance(y.x, u.x)
        return distance(self.gradient(y), self.gradient(u)) / length if length else 0.0

    def change(self, y: Point, u: Point) -> float:
        """The change of the objective, without cancellation in f.

        Parameters
        ----------
        y, u
            Two points.

        Returns
        -------
        float
            φ(y) - φ(u).
        """
        f_y, f_u = self.f(y), self.f(u)
        smooth = f_y - f_u
        if _is_rounding(smooth, f_y, f_u, y, u):
            smooth = inner(self.gradient(u), y.x - u.x) + self.gap(y, u)[0]
        return smooth + (self.h(y) - self.h(u))


def curvature_from_gap(gap: float, squared: float) -> float:
    """C(y; u) from the two values of `Oracle.gap`, for a method that needs them too."""
    return 2 * gap / squared if squared else 0.0


def _is_rounding(
    difference: float, f_y: float, f_u: float, y: Point, u: Point, length: float | None = None
) -> bool:
    """Whether a difference of f's values at y and u, `length` apart, has lost its digits."""
    if not math.isfinite(difference):
        return False
    single = is_single(f_y) and is_single(f_u)
    if abs(difference) < (SINGLE_CANCELLATION if single else CANCELLATION) * (abs(f_y) + abs(f_u)):
        return True
    length = distance(y.x, u.x) if length is None else length
    return length < (SINGLE_SHORT_MOVE if single else SHORT_MOVE) * norm(u.x)
