"""Local measurements for the stopping rules: the scale of x, curvature, and noise in ∇f.

Their evaluations are not counted as the method's work.
"""

import math

import numpy as np

from solvers.core.arrays import EPSILON, Array, add_scaled, distance, inner, norm
from solvers.core.checks import nearest_feasible
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem

SHORT_PROBE = 1e-4  # relative to x; short, but long enough for a difference in single precision
PROBE_LENGTHS = (1.0, 1e-2, 1e-4, 1e-8)  # tried in turn, until f is defined at the probe
BESIDE_ZERO = 1e-30  # scales a point to lie nearer to zero than any likely minimiser
MINOR_SHARE = 1e-3  # an entry below this share of the largest one is not tested by a probe
MOST_STIFF = 5  # the most stiff directions that are projected out, at one gradient each
PARALLEL = 1e-12  # an angle that rounding alone may give
NOISE_SPACING = 1e-6  # relative to x; wider than the rounding of single precision
# The distances at which `levels_off` tests the slope, in multiples of 1 + ‖x‖. The slope of 1/x has
# nearly vanished at both, while that of a parabola can be small at only one.
FAR_AHEAD = (4.0, 16.0)
# The offsets of the probes for noise, in multiples of NOISE_SPACING. They are uneven, since evenly
# spaced points are often rounded alike, and then show no noise at all.
NOISE_PROBES = np.sqrt([0.0, 2, 5, 11, 19])
FOURTH_DIFFERENCE = 1 / np.prod(NOISE_PROBES[:, None] - NOISE_PROBES + np.eye(5), axis=1)


def just_downhill(point: Point, gradient: Array) -> Array:
    """The point x - t·gradient at the distance SHORT_PROBE·(1 + ‖x‖) from x."""
    length = SHORT_PROBE * (1 + norm(point.x))
    return add_scaled(point.x, -length / (norm(gradient) or 1.0), gradient)


def slope_nearby(problem: Problem, point: Point, uphill: Array) -> float:
    """The curvature ‖∇f(p) - ∇f(x)‖/‖p - x‖, for a feasible p up to a unit step along -uphill."""
    oracle = Oracle(problem, forgiving=True)
    steepness = norm(uphill)
    if not steepness:
        return 0.0
    for length in PROBE_LENGTHS:
        probe = nearest_feasible(problem, add_scaled(point.x, -length / steepness, uphill), point)
        slope = oracle.gradient_slope(probe, point)
        if math.isfinite(slope):
            return slope
    return 0.0


def slope_of_h(problem: Problem, point: Point) -> float:
    """|h(x)|/‖x‖, a rough size of h's subgradients. It is a lower bound if h is a norm."""
    size = norm(point.x)
    return abs(Oracle(problem).h(point)) / size if size else 0.0


def unit_of_x(problem: Problem, step: Step, noise: float) -> float:
    """The length scale of x: ‖y‖ at the step's end y, or min(1, ‖z0‖) if zero is the solution.

    A relative error means nothing at zero, hence the exception. Zero counts as the solution if y is
    near it, it is stationary, and φ does not decrease from it. If v has an error of size `noise`,
    zero need only be stationary to within that, and a start at zero counts as having length 1.
    """
    oracle = Oracle(problem, forgiving=True)
    first_length = min(1.0, norm(problem.start)) or (1.0 if noise else 0.0)
    length = max(norm(step.y.x), EPSILON * first_length)
    if length >= first_length / 10:
        return length
    zero = nearest_feasible(problem, np.zeros(step.y.x.shape), Point(problem.start))
    if zero.x.any() or not norm(oracle.prox_step(zero, step.size).y.x) <= noise * step.size:
        return length
    if noise:  # noise alone can explain a decrease of about noise²·size
        return length if oracle.change(step.y, zero) < -noise * noise * step.size else first_length
    return length if _decreases_from(oracle, zero, step.y) else first_length


def _decreases_from(oracle: Oracle, zero: Point, towards: Point) -> bool:
    """Whether φ decreases from zero, as it does at a saddle.

    The test is ⟨∇f(p), p⟩ + h(p) < h(0), at a tiny multiple p of `towards`, and at the end of a
    proximal gradient step from there.
    """
    beside = Point(BESIDE_ZERO * towards.x)
    size = norm(beside.x) / (norm(oracle.gradient(beside)) or 1.0) or 1.0
    points = beside, oracle.prox(beside.x - size * oracle.gradient(beside), size, zero)
    return any(inner(oracle.gradient(p), p.x) + oracle.h(p) < oracle.h(zero) for p in points)


def step_ahead(problem: Problem, step: Step, v: Array, length: float) -> Point:
    """The end of a proximal step of about `length` along -v, where v is part of the certificate.

    The step adds h's subgradient to the prox's argument. So entries at a bound or a kink stay
    there, and do not affect the curvature that is measured. h may still cut the step short.
    """
    size = length / norm(v)
    subgradient = (step.w - step.y.x) / step.size
    return problem.prox(add_scaled(step.y.x, size, subgradient - v), size, step.y)


def untested(step: Step, probes: list[Point], v: Array, max_error: float) -> Array:
    """The entries of v that the last probe has not tested, with the others set to zero.

    Let Δx be the probe's move and Δg its change of the gradient. By Cauchy and Schwarz, the
    curvature along entry i is at least cᵢ = Δgᵢ²/⟨Δg, Δx⟩. Entry i counts as tested if
    |vᵢ|/cᵢ ≤ `max_error`, or if it contributes much to ⟨Δg, Δx⟩. If h blocked the probe, so that
    there is no Δg, the large entries of v count as tested.
    """
    point, other = step.y, probes[-1]
    if other.gradient is None or point.gradient is None:
        return v * (abs(v) < MINOR_SHARE * abs(v).max())
    change = other.gradient - point.gradient
    parts = change * (other.x - point.x)
    is_far = abs(v) * abs(parts.sum()) > max_error * change**2
    shares = abs(parts) * (v != 0)
    return v * (is_far & (shares < MINOR_SHARE * shares.max()))


def orthogonal_part(step: Step, probes: list[Point], v: Array) -> Array:
    """The part of v that is orthogonal to the probes' changes of the gradient.

    Those changes lie along the stiffest directions, and probing each remainder in turn amounts to
    MINRES. Only the entries that the prox left unchanged are considered.
    """
    gradient = step.y.gradient
    probed = [probe.gradient for probe in probes if probe.gradient is not None]
    if gradient is None or len(probed) < len(probes) or len(probes) > MOST_STIFF:
        return 0 * v
    is_free = step.w == step.y.x
    changes = [np.ravel(is_free * (other - gradient)) for other in probed]
    stiff = np.linalg.qr(np.transpose(changes)).Q
    rest = np.ravel(is_free * v)
    for _ in range(2):  # twice, or the rounding of the first pass would leave a stiff component
        rest = rest - stiff @ (rest @ stiff)
    return rest.reshape(v.shape) * (norm(rest) > PARALLEL * norm(v))


def curvature_between(problem: Problem, point: Point, other: Point) -> float:
    """|⟨∇f(other) - ∇f(point), move⟩| / ‖move‖², for the move from one to the other."""
    oracle = Oracle(problem, forgiving=True)
    move = other.x - point.x
    squared = inner(move, move)
    if not squared:
        return 0.0
    return abs(inner(oracle.gradient(other) - oracle.gradient(point), move)) / squared


def levels_off(problem: Problem, step: Step, v: Array, max_decrease: float) -> bool:
    """Whether f flattens out far ahead without a minimum, as a separable logistic loss does.

    At each distance of FAR_AHEAD, the slope must be below ‖v‖/2, and φ must have decreased by
    between 0 and `max_decrease`. Two directions are tried: -v, and y - z0.
    """
    oracle = Oracle(problem, forgiving=True)
    y, slope = step.y, norm(v)
    travelled = y.x - problem.start

    def is_flat_at(length: float, is_downhill: bool) -> bool:
        if is_downhill:
            end = step_ahead(problem, step, v, length)
            slope_there = abs(slope - curvature_between(problem, y, end) * distance(end.x, y.x))
        else:
            end = nearest_feasible(problem, y.x + length / (norm(travelled) or 1.0) * travelled, y)
            slope_there = norm(
                oracle.certificate(step) + (oracle.gradient(end) - oracle.gradient(y))
            )
        is_far = distance(end.x, y.x) > length / 2
        return is_far and slope_there < slope / 2 and -max_decrease <= oracle.change(end, y) <= 0

    lengths = [far * (1 + norm(y.x)) for far in FAR_AHEAD]
    return any(all(is_flat_at(each, downhill) for each in lengths) for downhill in (True, False))


def certificate_noise(problem: Problem, step: Step) -> float:
    """An estimate of the rounding error in v, from a fourth difference of ∇f.

    Over so short a distance, that difference cancels the smooth part of ∇f and leaves the noise.
    The idea is that of Moré and Wild, SIAM J. Scientific Computing 33 (2011).
    """
    oracle = Oracle(problem, forgiving=True)
    y = step.y
    draw = np.random.default_rng(0).standard_normal(y.x.shape)
    noise = 0.0
    for size in (abs(y.x), 1 + abs(y.x)):  # the second is for a point at zero
        direction = nearest_feasible(problem, y.x + size * draw, y).x - y.x
        probes = [y, *(Point(y.x + k * NOISE_SPACING * direction) for k in NOISE_PROBES[1:])]
        changes = np.array([oracle.gradient(probe) - oracle.gradient(y) for probe in probes])
        if changes.any():
            noise = norm(np.tensordot(FOURTH_DIFFERENCE, changes, 1)) / norm(FOURTH_DIFFERENCE)
            break
    return noise + EPSILON * (norm(oracle.gradient(y)) + slope_of_h(problem, y))
