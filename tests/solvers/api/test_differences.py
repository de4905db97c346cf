"""`minimize` without a gradient, judged by the true one."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, rosen, rosen_der

from solvers import minimize, minimize_constrained
from solvers.api.smooth_length import smooth_length

QUICK = {"maxiter": 2000}


def test_they_give_nearly_the_true_certificate():
    result = minimize(rosen, [-1.2, 1, 0.5])
    assert result.success and result.x == pytest.approx(1, abs=1e-5)
    assert result.v == pytest.approx(rosen_der(result.x), abs=1e-6)


def test_they_stay_within_the_bounds():
    def fun(x):
        assert x.min() >= 0
        return (x[0] + 1) ** 2 + math.sqrt(1 + x[1] ** 2) - x[1] / 2

    result = minimize(fun, [2, 0], bounds=[(0, None)] * 2)
    assert result.success and result.x == pytest.approx([0, 3**-0.5], abs=1e-6)


def test_they_do_not_take_single_precision_for_a_flat_f():
    result = minimize(lambda x: np.float32(1000 + np.sum((x - 3) ** 2)), [0, 0])
    assert result.x == pytest.approx([3, 3], abs=0.02)


@pytest.mark.parametrize("unit", [1e-2, 1e-4, 1e-9, [1, 1e-4]])
@pytest.mark.parametrize("start", [[-1.2, 1], [0, 0]])
@pytest.mark.parametrize("bounded", [False, True])
def test_variables_in_small_units(unit, start, bounded):
    unit = np.broadcast_to(unit, 2)
    bounds = np.outer(unit, [-2, 2]) if bounded else None
    result = minimize(lambda x: rosen(x / unit), start * unit, bounds=bounds, options=QUICK)
    assert result.success and result.x / unit == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("origin", [2e3, 1e5])
def test_variables_far_from_their_origin(origin):
    result = minimize(lambda x: rosen(x - origin), [origin - 1.2, origin + 1], options=QUICK)
    assert result.success and result.x - origin == pytest.approx(1, abs=1e-4)


def test_a_start_beside_a_singularity_does_not_fix_the_spacing():
    result = minimize(lambda x: x[0] - math.log(x[0]), [1e-9], options=QUICK)
    assert result.success and result.x == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_length_found_follows_the_units(seed):
    generator = np.random.default_rng(seed)
    unit, phase = 10 ** generator.uniform(-12, -3), generator.uniform(0, 6)

    def wave(offset):
        return 2 + math.sin(phase + offset / unit)

    assert 0.1 < smooth_length(wave, wave(0), 0, 1) / unit < 100


@pytest.mark.parametrize(
    "f",
    [
        math.sin,
        abs,
        lambda t: 7,
        lambda t: t**4,
        lambda t: t**2 + t**3,
        lambda t: max(t, 0) ** 2,
        lambda t: round(math.exp(t), 9),
        lambda t: float(np.float32(math.exp(t))),
        lambda t: math.exp(t) + 1e-10 * math.sin(1e30 * t),
    ],
)
def test_kinks_zeros_and_noise_are_not_taken_for_small_units(f):
    assert smooth_length(f, f(0), 0, 1) == math.inf


@pytest.mark.parametrize(("offset", "is_resolved"), [(1e6, True), (1e12, False), (1e15, False)])
def test_a_slope_lost_in_the_last_digits_of_f_is_no_success(offset, is_resolved):
    def fun(x):
        return offset + rosen(x)

    for result in minimize(fun, [-1.2, 1]), minimize_constrained(fun, [-1.2, 1], [[1, -1]], [0]):
        assert result.status == ("converged" if is_resolved else "precision_limit")
        assert ("jac" in result.message) != is_resolved


def test_a_small_unit_that_shows_only_late_is_no_success():
    def fun(x):
        return np.hypot(1e-6, x[0] - 3) + (x[0] - 3) / 2

    result = minimize(fun, [0], options=QUICK)
    slope = (result.x[0] - 3) / np.hypot(1e-6, result.x[0] - 3) + 1 / 2
    assert abs(slope) > 0.1 and result.status == "precision_limit"


def test_an_error_that_a_bound_makes_harmless_is_no_failure():
    result = minimize(lambda x: x[0] + x[0] ** 1.25, [2], bounds=[(0, None)])
    assert result.success and result.x == 0


@pytest.mark.parametrize(("decimals", "scale"), [(0, 1), (2, 1), (4, 1), (12, 1e-9), (3, 1e-6)])
@pytest.mark.parametrize("start", [[0, 0], [-1.2, 1]])
@pytest.mark.parametrize("constraints", [(), LinearConstraint([1, 1], 2, 2)])
def test_a_coarsely_rounded_f_is_no_success(decimals, scale, start, constraints):
    def fun(x):
        return round(scale * np.sum((x - [3, -1]) ** 2), decimals)

    result = minimize(fun, start, constraints=constraints, options=QUICK)
    assert result.status == "precision_limit"


@pytest.mark.parametrize("decimals", [1, 2, 4])
@pytest.mark.parametrize("weight", [0, 0.1])
@pytest.mark.parametrize("bounds", [None, [(0, None)] * 3])
def test_a_rounded_term_beside_a_smooth_one_is_no_success(decimals, weight, bounds):
    def fun(x):
        return round(np.sum((x - [3.55, -5.1, -0.3]) ** 2), decimals) + weight * x @ x

    assert minimize(fun, np.zeros(3), bounds=bounds, options=QUICK).status == "precision_limit"


@pytest.mark.parametrize(
    ("fun", "answer"),
    [
        (lambda x: np.sum((x * x - 1) ** 2), 1),  # whose slope at zero is that at the answer
        (lambda x: 1e10 if x.min() < 0 else np.sum((x - 0.1) ** 2), 0.1),
        (lambda x: np.sum(np.cos(5 * np.pi * x) * np.exp(-((x - 0.6) ** 4))), 0.6),
    ],
    ids=["two wells", "a wall", "many wells"],
)
def test_what_lies_beside_a_smooth_minimum_is_no_stair(fun, answer):
    result = minimize(fun, [0.58, 0.6, 0.63])
    assert result.success and result.x == pytest.approx(answer, abs=1e-6)


def test_a_finely_rounded_f_is_solved():
    result = minimize(lambda x: round(np.sum((x - [3, -1]) ** 2), 12), [0, 0])
    assert result.success and result.x == pytest.approx([3, -1], abs=1e-5)


@pytest.mark.parametrize("offset", [0, 7])
def test_a_level_stretch_and_an_idle_variable_are_no_stairs(offset):
    result = minimize(lambda x: offset + max(abs(x[0]) - 1, 0) ** 2 + (x[1] - 2) ** 2, [0.5, 0, 0])
    assert result.success and result.x == pytest.approx([0.5, 2, 0], abs=1e-6)
