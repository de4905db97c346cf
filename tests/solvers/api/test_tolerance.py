"""The one tolerance rule: no held slope and no far start makes a success wrong."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, nnls, rosen, rosen_der
from scipy.special import expit, huber

from problems.prox import Ball, Box, Simplex
from solvers import InputError, Stop, minimize, minimize_constrained

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

QUICK = {"maxiter": 3000}


@pytest.mark.parametrize("method", ["auto", "fista", "pgd"])
@pytest.mark.parametrize("price", [1e7, 1e12, 1e18])
def test_the_rounding_of_a_held_slope_excuses_no_other_variable(method, price):
    def fun(x):
        return price * x[0] + np.cosh(x[1] - 3), [price, np.sinh(x[1] - 3)]

    result = minimize(fun, [5, 0], (), method, True, bounds=Bounds([1.3, -9]), options=QUICK)
    assert result.success and result.residual <= result.tolerance
    assert result.x == pytest.approx([1.3, 3], abs=1e-6)


@pytest.mark.parametrize("scale", [1e-9, 1])
def test_a_held_slope_hides_no_endless_descent(scale):
    costs, row = scale * np.array([1e8, -1, 1]), LinearConstraint([1, -1, 0], ub=5)
    found = minimize(
        lambda x: (costs @ x, costs), [0] * 3, jac=True, bounds=Bounds(0), constraints=row
    )
    assert found.status == "unbounded"


@pytest.mark.parametrize("n", [7, 20, 50])
def test_rounding_along_a_ray_of_solutions_is_no_descent(n):
    """Goffin's problem: the least t ≥ n·xᵢ - Σx is zero, wherever all xᵢ are equal."""
    costs, rows = np.eye(n + 1)[n], LinearConstraint(np.c_[n * np.eye(n) - 1, -np.ones(n)], ub=0)
    start = np.r_[np.arange(n) - (n - 1) / 2, 0]
    result = minimize(lambda x: (x[n], costs), start, jac=True, constraints=rows)
    assert result.success and result.fun == pytest.approx(0, abs=1e-9)


def test_a_slope_that_happens_to_vanish_at_the_far_corner_is_no_plateau():
    centre = np.array([0.1, 0.9])

    def fun(x):
        return 1e-9 * (x - centre) @ (x - centre) + x.sum(), 2e-9 * (x - centre) + 1

    result = minimize(fun, [1, 0], jac=True, prox=Simplex())
    assert result.success and result.x == pytest.approx(centre, abs=1e-4)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_linear_f_is_measured_by_the_curvature_of_its_set(scale):
    costs = scale * np.array([3.0, -4])
    result = minimize(lambda x: (costs @ x, costs), [1, 0], (), "fista", True, prox=Ball(1))
    assert result.success and result.x == pytest.approx([-0.6, 0.8], abs=1e-6)


@pytest.mark.parametrize("scale", [1e-9, 1])
def test_a_smaller_tol_never_gives_a_worse_point(scale):
    def fun(x):
        return scale * rosen(x), scale * rosen_der(x)

    results = [minimize(fun, [100, 100], jac=True, tol=tol) for tol in (1e-6, None, 1e-8, 1e-12)]
    errors = [rosen(result.x) for result in results]
    assert all(result.success for result in results)
    assert errors == sorted(errors, reverse=True) and errors[0] < 1e-4


def test_relative_false_is_the_plain_bound():
    result = minimize(
        lambda x: (1e-9 * rosen(x), 1e-9 * rosen_der(x)),
        [0, 0],
        jac=True,
        tol=1e-3,
        options={"relative": False},
    )
    assert (result.status, result.nit, result.tolerance) == ("converged", 1, 1e-3)


def test_relative_is_a_flag():
    assert Stop(1, relative=np.False_).rule_in_force().first_bound(9) == 1
    with pytest.raises(InputError, match="relative must be true or false"):
        Stop(relative="no")


def separable_loss(w, margins=np.random.default_rng(0).uniform(-0.2, 1, (30, 3))):  # noqa: B008
    return np.logaddexp(0, -margins @ w).mean(), -expit(-margins @ w) @ margins / 30


NO_LEAST_POINT = {
    "logistic": (separable_loss, [0, 0, 0]),
    "reciprocal": (lambda x: (5 + 1 / x[0], -1 / x**2), [1]),
    "partly": (lambda x: (np.exp(-x[0]) + x[1] ** 2, [-np.exp(-x[0]), 2 * x[1]]), [0, 1]),
}


@pytest.mark.parametrize("name", NO_LEAST_POINT)
@pytest.mark.parametrize(("method", "tol"), [("auto", None), ("panoc", 1e-6), ("fista", 1e-4)])
def test_an_infimum_at_infinity_ends(name, method, tol):
    result = minimize(*NO_LEAST_POINT[name], (), method, True, tol=tol, options=QUICK)
    assert result.success and result.residual <= (tol or 1e-7)


def test_only_a_given_tol_ends_an_endless_fall():
    def run(tol):
        return minimize(
            lambda x: (-np.log(x[0]), -1 / x), [1], jac=True, tol=tol, options={"maxiter": 99}
        )

    assert run(1e-6).success and run(None).status == "iteration_limit"


def test_the_bound_of_a_plateau_does_not_follow_the_run_into_the_well():
    def fun(x):
        depth = np.exp(-(x - np.pi) @ (x - np.pi))
        return -depth, 2 * depth * (x - np.pi)

    result = minimize(fun, [8, 0.1], jac=True, options={"maxiter": 200})
    assert result.success and result.x == pytest.approx([np.pi] * 2) and result.tolerance > 1e-10


@pytest.mark.parametrize(("far", "width"), [(1e6, 1), (1e6, 0.01), (1e7, 0.1)])
def test_a_straight_slope_is_not_taken_for_rounding(far, width):
    at = far * np.array([-0.6, 0.04, -2.3])

    def fun(x):
        return huber(width, x - at).sum(), np.clip(x - at, -width, width)

    result = minimize(fun, np.zeros(3), (), "fista", True, options={"maxiter": 20_000})
    assert result.success and result.x == pytest.approx(at, abs=1e-5)


@pytest.mark.parametrize(("start", "most"), [(6, 200), (15, 500)])
def test_auto_recovers_from_a_steep_start(start, most):
    X = np.c_[np.ones(20), np.random.default_rng(0).uniform(0, 4, (20, 2))]
    y = np.exp(X @ [1, 0.8, 0.6])

    def fun(w):
        fitted = np.exp(X @ w)
        return np.sum((fitted - y) ** 2), 2 * ((fitted - y) * fitted) @ X

    result = minimize(fun, [start] * 3, jac=True, options={"maxiter": most})
    assert result.success and result.x == pytest.approx([1, 0.8, 0.6], abs=1e-6)


@pytest.mark.parametrize("framework", ["auto", "lagrangian", "penalty"])
def test_every_framework_has_the_same_rule(framework):
    def fun(x):
        return 1e9 * x[0] + x[1] ** 2 + 3 * x[2] ** 2, [1e9, 2 * x[1], 6 * x[2]]

    arguments = {"jac": True, "prox": Box(0, 9), "method": "auto", "framework": framework}
    result = minimize_constrained(fun, [5, 5, 5], [[0, 1, 1]], [4], **arguments, options=QUICK)
    assert result.success and result.x == pytest.approx([0, 3, 1], abs=1e-3)


@pytest.mark.parametrize("last_digits", range(8))
def test_the_rounding_floor_is_seen_however_the_probes_are_rounded(last_digits):
    """One rounding of x, times the penalty's weight, is already more than the tolerance."""
    total = 4e7 + last_digits * np.spacing(4e7)

    def fun(x):
        return x @ (x * [1, 3]) / 2, x * [1, 3]

    result = minimize_constrained(
        fun, [0, 0], [[1, 1]], [total], jac=True, method="auto", framework="penalty", options=QUICK
    )
    assert result.success and result.x == pytest.approx([3e7, 1e7], rel=1e-4)


def from_afar(tol=1e-3, **options):
    return minimize(rosen, [30, 30], jac=rosen_der, tol=tol, options=options)


def test_the_papers_rule_is_an_option():
    result = from_afar(rule="paper", maxiter=20)
    bound = 1e-3 * (1 + np.linalg.norm(rosen_der([30, 30])))
    assert result.success and result.tolerance == pytest.approx(bound)
    assert 1 < np.linalg.norm(rosen_der(result.x)) <= bound
    assert from_afar(rule="local").nit == from_afar().nit > 20
    with pytest.raises(InputError, match="did you mean 'paper'"):
        from_afar(rule="papers")


def squares(A, b):
    return lambda x: (np.mean((A @ x - b) ** 2), 2 * (A @ x - b) @ A / len(A))


SAMPLES = np.random.default_rng(1).standard_normal((20, 5))


@pytest.mark.parametrize("unit", [1e-6, 1e-12])
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("method", ["auto", "fista"])
def test_the_unit_of_x_comes_from_the_problem(unit, start, method):
    b = SAMPLES @ [2, -1, 1, 3, 0.5]
    fun = squares(SAMPLES, unit * b)
    result = minimize(fun, np.full(5, start), (), method, True, bounds=Bounds(0), options=QUICK)
    assert result.success and result.x / unit == pytest.approx(nnls(SAMPLES, b)[0], abs=1e-3)


def test_a_saddle_at_zero_is_not_taken_for_an_answer_in_small_units():
    def fun(x):
        product, imbalance = x[0] * x[1] + 1e-12, x[0] ** 2 - x[1] ** 2
        return product**2 + imbalance**2, 2 * product * x[::-1] + 4 * imbalance * x * [1, -1]

    result = minimize(fun, [1, 0.8], jac=True, options=QUICK)
    assert result.success and sorted(result.x / 1e-6) == pytest.approx([-1, 1], abs=1e-4)


def test_a_stiff_variable_does_not_hide_a_slack_one():
    units = np.array([1e-9, 1, 1e9])

    def fun(x):
        return np.sum((x / units - 1) ** 2), 2 * (x / units - 1) / units

    result = minimize(fun, np.zeros(3), jac=True, options=QUICK)
    assert not result.success or result.x / units == pytest.approx(1, abs=1e-4)


THROUGH_ZERO = LinearConstraint(np.arange(5), 0, 0)
LEFT_OVER = np.ones(20) - SAMPLES @ np.linalg.lstsq(SAMPLES, np.ones(20))[0]
ZERO_ANSWERS = {
    "plain": (squares(SAMPLES, 0), {}),
    "up to rounding": (squares(SAMPLES, LEFT_OVER), {}),
    "quartic": (lambda x: (np.sum(x**4), 4 * x**3), {}),
    "projected": (squares(SAMPLES, 0), {"constraints": THROUGH_ZERO}),
    "in stages": (squares(SAMPLES, 0), {"constraints": THROUGH_ZERO, "prox": Ball(9)}),
}


@pytest.mark.parametrize("unit", [1, 1e-9])
@pytest.mark.parametrize("name", ZERO_ANSWERS)
def test_an_answer_of_zero_converges_promptly(name, unit):
    fun, arguments = ZERO_ANSWERS[name]
    result = minimize(fun, unit * np.arange(1, 6), jac=True, options={"maxiter": 120}, **arguments)
    assert result.success and abs(result.x).max() < unit * (0.1 if name == "quartic" else 1e-5)
