"""Ordinary functions that overflow, end, are badly scaled or are rounded, with known answers."""

import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from scipy.special import softmax, xlogy

from problems.prox import L1, Affine, Orthant, Simplex
from solvers import Composite, Stop, minimize, minimize_constrained, solve
from solvers.api.registry import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SEARCHING = [name for name in METHODS if name not in ("ag", "nm", "nc", "act", "ac", "acf")]


@pytest.fixture(params=SEARCHING)
def run(request):
    """minimize by a method with a line search. up gets an M that makes its first trial too long."""

    def solve(fun, x0, **arguments):
        options = {"M": 1e-2, "max_prox_evals": 30_000}
        return minimize(fun, x0, method=request.param, options=options, **arguments)

    return solve


def assert_solved(result, expected, **tolerance):
    assert result.status == "converged"
    assert result.residual <= result.tolerance
    assert result.x == pytest.approx(expected, **tolerance or {"abs": 1e-5})


@pytest.mark.parametrize("exp", [np.exp, math.exp])
@pytest.mark.parametrize("c", [50, 500, 5000])
def test_a_trial_overflows(run, exp, c):
    result = run(lambda x: exp(x[0]) - c * x[0], [0], jac=lambda x: [exp(x[0]) - c])
    assert_solved(result, [math.log(c)])
    assert result.nit < 5000


@pytest.mark.parametrize("seed", range(3))
def test_poisson_regression_meets_its_optimality_condition(run, seed):
    generator = np.random.default_rng(seed)
    A = np.c_[np.ones(60), generator.standard_normal((60, 3))]
    counts = generator.poisson(np.exp(3 + A[:, 1] / 2))

    def fun(w):
        return np.mean(np.exp(A @ w) - counts * (A @ w)), (np.exp(A @ w) - counts) @ A / 60

    result = run(fun, np.zeros(4), jac=True, prox=L1(0.1))
    assert_solved(result, L1(0.1)(result.x - fun(result.x)[1]))


def refuses_negatives(x):
    if x <= 0:
        raise ValueError("x must be positive")
    return math.log(x)


@pytest.mark.parametrize(
    "log",
    [
        math.log,
        np.log,
        refuses_negatives,
        lambda x: np.log(x) if x > 0 else -np.inf,
        lambda x: 2 * np.log(np.linalg.cholesky([[x]])[0, 0]),
        lambda x: 2 * np.log(float(x) ** 0.5),  # complex below zero
    ],
)
def test_a_trial_leaves_the_domain(run, log):
    result = run(lambda x: 9 * (x[0] - log(x[0])), [20], jac=lambda x: 9 - 9 / x)
    assert_solved(result, [1])


def test_an_infinite_gradient_on_the_boundary(run):
    c = np.array([0.0, 2.0, 3.0, 5.0])
    result = run(
        lambda x: c @ x + xlogy(x, x).sum(),
        np.full(4, 0.25),
        jac=lambda x: c + 1 + np.log(x),
        prox=Simplex(),
    )
    assert_solved(result, softmax(-c))


def test_a_retreat_leaves_the_step_size_as_it_was():
    """From 3, steps of 1 and 1/2 leave the domain. From there, one of 1 is exact."""
    seen = []

    def fun(x):
        seen.append(x[0])
        return (x[0] - 1) ** 2 / 2 if len(seen) not in (3, 4) else math.nan, x - 1

    result = minimize(fun, [3], jac=True, method="pgd", tol=1e-9, options={"decrease": 1})
    assert (seen[2:6], result.nit) == ([1, 2, 2.5, 1], 2)


@pytest.mark.parametrize("error", [ZeroDivisionError, OverflowError, ValueError, KeyError])
def test_an_error_at_the_start_reaches_the_caller(run, error):
    def fun(x):
        raise error("mine")

    with pytest.raises(error, match="mine"):
        run(fun, [1.0], jac=lambda x: 2 * x)


@pytest.mark.parametrize("error", [KeyError, TypeError, RuntimeError, ValueError])
def test_a_bug_on_the_way_reaches_the_caller(run, error):
    def fun(x):
        if x[0] > 2:
            raise error("mine")
        return (x[0] - 3) ** 2

    with pytest.raises(error, match="mine"):
        run(fun, [0.0], jac=lambda x: 2 * (x - 3))


def test_an_error_in_a_prox_or_a_callback_reaches_the_caller():
    def prox(x, step):
        return x if step < 1e-6 or step in (1e-3, 1e3) else 1 / 0

    for arguments in ({"prox": prox}, {"callback": lambda x: 1 / 0}):
        with pytest.raises(ZeroDivisionError):
            minimize(rosen, [0, 0], jac=rosen_der, **arguments)


def test_the_penalty_framework_steps_back_too():
    result = minimize_constrained(
        lambda x: sum(9 * (each - math.log(each)) for each in x),
        [20, 30],
        [[1, -1]],
        [0],
        jac=lambda x: 9 - 9 / x,
    )
    assert_solved(result, [1, 1], abs=1e-3)


@pytest.mark.parametrize("scale", [1e-20, 1e-12, 1e-6, 1, 1e6, 1e12])
@pytest.mark.parametrize("start", [(-1.2, 1), (30, 30), (-500, 800)])
def test_neither_the_start_nor_the_scale_decides_success(scale, start):
    result = minimize(lambda x: scale * rosen(x), start, jac=lambda x: scale * rosen_der(x))
    assert_solved(result, [1, 1], abs=1e-3)
    assert result.tolerance <= 1e-7 * (1 + scale * np.linalg.norm(rosen_der(np.array(start))))


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_every_method_finds_the_least_point_at_any_scale(method_name, scale):
    weights = scale * np.array([1.0, 3.0])
    result = minimize(
        lambda x: weights @ (x - math.pi) ** 2,
        [0, 0],
        jac=lambda x: 2 * weights * (x - math.pi),
        method=method_name,
        options={"M": 6 * scale, "max_prox_evals": 30_000},
    )
    assert_solved(result, [math.pi] * 2)


@pytest.mark.parametrize("start", [40, -300])
def test_a_start_far_up_an_exponential(start):
    assert_solved(minimize(lambda x: np.cosh(x[0] - 1), [start], jac=lambda x: np.sinh(x - 1)), [1])


def test_a_start_at_a_steep_edge():
    counts = np.array([3.0, 7.0, 20.0])
    result = minimize(
        lambda x: (x - counts * np.log(x + 1e-8)).sum(),
        np.zeros(3),
        jac=lambda x: 1 - counts / (x + 1e-8),
        prox=Orthant(),
    )
    assert_solved(result, counts, rel=1e-3)


def test_solve_takes_the_papers_rule_if_asked():
    result = solve(Composite(rosen, [30, 30], jac=rosen_der), stop=Stop(rule="paper"))
    assert result.tolerance == 1e-7 * (1 + np.linalg.norm(rosen_der(np.array([30.0, 30]))))


def least_squares(scale, dtype, spread=1):
    generator = np.random.default_rng(0)
    A = (generator.standard_normal((200, 20)) / np.geomspace(1, spread, 20)).astype(dtype)
    b = (scale * generator.standard_normal(200)).astype(dtype)

    def fun(x):
        misfit = A @ x.astype(dtype) - b
        return misfit @ misfit / 2, misfit @ A

    return fun, np.linalg.lstsq(A.astype(float), b)[0]


@pytest.mark.parametrize("share", [0, 1 + 1e-12], ids=["far", "near"])
def test_where_rounding_forbids_the_stricter_bound_x_is_right_to_tol(run, share):
    fun, answer = least_squares(1e12, float)
    result = run(fun, share * answer, jac=True)
    assert_solved(result, answer, rel=1e-10)
    assert result.tolerance < 2e-7 * np.linalg.norm(fun(np.zeros(20))[1])


@pytest.mark.parametrize("tol", [None, 1e-9])
@pytest.mark.parametrize("offset", [1e-3, 10])
def test_single_precision_ends_promptly(request, run, tol, offset):
    fun, answer = least_squares(100, np.float32)
    result = run(fun, answer + offset, jac=True, tol=tol)
    # Rounding decides whether ad_released cuts its step, for good, by its θ of about 90.
    most = 20_000 if request.node.callspec.params["run"] == "ad_released" else 400
    assert result.status in ("converged", "precision_limit") and result.nit < most
    assert result.x == pytest.approx(answer, abs=1e-3)


@pytest.mark.parametrize("method", ["ad", "fista", "auto"])
def test_a_swing_of_the_residual_is_not_taken_for_the_rounding_floor(method):
    fun, answer = least_squares(100, np.float32, spread=100)
    result = minimize(
        fun, np.zeros(20), jac=True, method=method, tol=1e-10, options={"maxiter": 50_000}
    )
    assert result.status == "precision_limit"
    assert result.residual < 10 * np.linalg.norm(fun(answer)[1])


CENTRE = np.array([100.0, 50.0, 0.7])
PLANE = np.array([[0.3, 0.7, 1.1], [0.9, -0.1, 0.2]])
EXACT_SETS = {
    "ball": (
        lambda x, step: CENTRE + (x - CENTRE) * min(1, 0.3 / np.linalg.norm(x - CENTRE)),
        lambda x: np.linalg.norm(x - CENTRE) <= 0.3,
    ),
    "simplex": (Simplex(0.7), lambda x: x.min() >= 0 and x.sum() == 0.7),
    "line": (Affine(PLANE, [0.1, 0.2]), lambda x: (PLANE @ x == [0.1, 0.2]).all()),
}


@pytest.mark.parametrize("name", EXACT_SETS)
def test_a_projection_that_rounds_to_just_outside_its_exact_indicator(name):
    project, contains = EXACT_SETS[name]
    for b, x0 in 9 * np.random.default_rng(0).standard_normal((15, 2, 3)):
        result = minimize(
            lambda x, b=b: ((x - b) @ (x - b), 2 * (x - b)),
            x0,
            jac=True,
            prox=project,
            h=lambda x: 0 if contains(x) else np.inf,
        )
        assert_solved(result, project(b, 1))


@pytest.mark.parametrize("method", ["auto", "fista", "panoc", "pgd"])
def test_a_single_precision_term_is_not_taken_for_a_wrong_gradient(method):
    single, _ = least_squares(100, np.float32)

    def fun(x):
        value, gradient = single(x)
        return float(value) + 0.1 * x @ x, gradient + 0.2 * x

    result = minimize(fun, np.zeros(20), jac=True, method=method)
    assert result.status in ("converged", "precision_limit") and result.nit < 2000


def test_every_search_ends_on_a_gentle_quadratic(run):
    # ad_released's θ is below one here, and on some of these its λ = 0.9/C rounds to λC > 0.9.
    for c in np.linspace(0.3, 1.9, 30):
        result = run(lambda x, c=c: (c * (x - 9) @ (x - 9) / 2, c * (x - 9)), [1.0], jac=True)
        assert_solved(result, [9])
