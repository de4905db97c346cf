"""The unit of x, the size of f's gradient near a point, and how much of that is rounding."""

import math

import numpy as np

from solvers.core.arrays import EPSILON, Array, add_scaled, distance, inner, norm
from solvers.core.checks import nearest_feasible
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem

SHORT_PROBE = 1e-4  # relative; local, yet long enough for a difference in single precision
PROBE_LENGTHS = (1.0, 1e-2, 1e-4, 1e-8)  # the first at which f is defined is taken
BESIDE_ZERO = 1e-30  # relative; nearer to zero than the least point of any likely f
MINOR_SHARE = 1e-3  # of the entry that adds most to a curvature
MOST_STIFF = 5  # stiff directions that we look past, at a call of f each
PARALLEL = 1e-12  # an angle that rounding alone may give
NOISE_SPACING = 1e-6  # relative; wider than single precision's rounding
# In lengths of x. Even the slope of 1/x has all but died there, and a parabola's can't at both.
FAR_AHEAD = (4.0, 16.0)
# In spacings. Evenly spaced probes are often rounded evenly too, and then show no noise at all.
NOISE_PROBES = np.sqrt([0.0, 2, 5, 11, 19])
FOURTH_DIFFERENCE = 1 / np.prod(NOISE_PROBES[:, None] - NOISE_PROBES + np.eye(5), axis=1)


def just_downhill(point: Point, gradient: Array) -> Array:
    """An array a short way from the point, against the gradient."""
    length = SHORT_PROBE * (1 + norm(point.x))
    return add_scaled(point.x, -length / (norm(gradient) or 1.0), gradient)


def slope_nearby(problem: Problem, point: Point, uphill: Array) -> float:
    """The change of ∇f per unit length, going down from a point whose gradient is known."""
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
    """A rough size of h's subgradient, which is a lower bound if h is a norm."""
    size = norm(point.x)
    return abs(Oracle(problem).h(point)) / size if size else 0.0


def unit_of_x(problem: Problem, step: Step, noise: float) -> float:
    """The length of the step's point. An answer of zero has none, so the start's stands in.

    Zero is the answer if it is stationary and no saddle. If v has some `noise`, a slope within
    that is enough, and 1 stands in for a start at zero.
    """
    oracle = Oracle(problem, forgiving=True)
    first_length = min(1.0, norm(problem.start)) or (1.0 if noise else 0.0)
    length = max(norm(step.y.x), EPSILON * first_length)
    if length >= first_length / 10:
        return length
    zero = nearest_feasible(problem, np.zeros(step.y.x.shape), Point(problem.start))
    if zero.x.any() or not norm(oracle.prox_step(zero, step.size).y.x) <= noise * step.size:
        return length
    if noise:  # which explains a fall of about noise²·size
        return length if oracle.change(step.y, zero) < -noise * noise * step.size else first_length
    return length if _falls_from(oracle, zero, step.y) else first_length


def _falls_from(oracle: Oracle, zero: Point, towards: Point) -> bool:
    """Whether φ slopes down just beside zero: on the way to a point, or one step from there."""
    beside = Point(BESIDE_ZERO * towards.x)
    size = norm(beside.x) / (norm(oracle.gradient(beside)) or 1.0) or 1.0
    points = beside, oracle.prox(beside.x - size * oracle.gradient(beside), size, zero)
    return any(inner(oracle.gradient(p), p.x) + oracle.h(p) < oracle.h(zero) for p in points)


def step_ahead(problem: Problem, step: Step, v: Array, length: float) -> Point:
    """A proximal step that goes `length` against v, a part of the certificate, unless h stops it.

    Whatever h holds back stays in place, and so plays no part in what the step meets.
    """
    size = length / norm(v)
    subgradient = (step.w - step.y.x) / step.size
    return problem.prox(add_scaled(step.y.x, size, subgradient - v), size, step.y)


def untested(step: Step, probes: list[Point], v: Array, reach: float) -> Array:
    """The entries of v that the last probe does not show to be within `reach` of stationary.

    By Cauchy and Schwarz, the curvature along entry i is at least Δgᵢ²/⟨Δg, Δx⟩. The probe has
    tested the entries that make up most of ⟨Δg, Δx⟩, or most of v if h stopped it.
    """
    point, other = step.y, probes[-1]
    if other.gradient is None or point.gradient is None:
        return v * (abs(v) < MINOR_SHARE * abs(v).max())
    change = other.gradient - point.gradient
    parts = change * (other.x - point.x)
    is_far = abs(v) * abs(parts.sum()) > reach * change**2
    shares = abs(parts) * (v != 0)
    return v * (is_far & (shares < MINOR_SHARE * shares.max()))


def across(step: Step, probes: list[Point], v: Array) -> Array:
    """Where h is idle, the part of v that is orthogonal to the probes' changes of the gradient.

    Those changes lie along the stiffest directions. Probing each such part in turn is MINRES.
    """
    gradient = step.y.gradient
    probed = [probe.gradient for probe in probes if probe.gradient is not None]
    if gradient is None or len(probed) < len(probes) or len(probes) > MOST_STIFF:
        return 0 * v
    is_free = step.w == step.y.x
    changes = [np.ravel(is_free * (other - gradient)) for other in probed]
    stiff = np.linalg.qr(np.transpose(changes)).Q
    rest = np.ravel(is_free * v)
    for _ in range(2):  # even the rounding of the first pass would seem stiff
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


def levels_off(problem: Problem, step: Step, v: Array, most_fall: float) -> bool:
    """Whether the slope dies away far ahead, while φ neither rises nor falls much.

    Ahead is down the slope, or else further along the way that the run has come.
    """
    oracle = Oracle(problem, forgiving=True)
    y, slope = step.y, norm(v)
    way = y.x - problem.start

    def has_died(length: float, is_downhill: bool) -> bool:
        if is_downhill:
            end = step_ahead(problem, step, v, length)
            left = abs(slope - curvature_between(problem, y, end) * distance(end.x, y.x))
        else:
            end = nearest_feasible(problem, y.x + length / (norm(way) or 1.0) * way, y)
            left = norm(oracle.certificate(step) + (oracle.gradient(end) - oracle.gradient(y)))
        is_far = distance(end.x, y.x) > length / 2
        return is_far and left < slope / 2 and -most_fall <= oracle.change(end, y) <= 0

    lengths = [far * (1 + norm(y.x)) for far in FAR_AHEAD]
    return any(all(has_died(each, downhill) for each in lengths) for downhill in (True, False))


def certificate_noise(problem: Problem, step: Step) -> float:
    """The rounding error of v. A fourth difference leaves nothing else of a smooth gradient.

    The idea is that of Moré and Wild, SIAM J. Scientific Computing 33 (2011).
    """
    oracle = Oracle(problem, forgiving=True)
    y = step.y
    draw = np.random.default_rng(0).standard_normal(y.x.shape)
    noise = 0.0
    for size in (abs(y.x), 1 + abs(y.x)):  # the second is for a point at zero
        way = nearest_feasible(problem, y.x + size * draw, y).x - y.x
        probes = [y, *(Point(y.x + k * NOISE_SPACING * way) for k in NOISE_PROBES[1:])]
        changes = np.array([oracle.gradient(probe) - oracle.gradient(y) for probe in probes])
        if changes.any():
            noise = norm(np.tensordot(FOURTH_DIFFERENCE, changes, 1)) / norm(FOURTH_DIFFERENCE)
            break
    return noise + EPSILON * (norm(oracle.gradient(y)) + slope_of_h(problem, y))
