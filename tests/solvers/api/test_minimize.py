"""`minimize` on problems with known answers, and on everything that can go wrong."""

import numpy as np
import pytest

from problems.prox import L1, Ball, Box, NuclearNorm, Orthant, Simplex
from solvers import InputError, check_oracles, minimize

TARGET = np.array([3.0, -0.5, 1.5])
SCALES = np.array([1.0, 4.0, 9.0])
KNOWS_M = {"M": 9.0}


def bowl(x):
    return float(SCALES @ (x - TARGET) ** 2) / 2


def slope(x):
    return SCALES * (x - TARGET)


def soft(x, step):
    return np.sign(x) * np.maximum(abs(x) - step, 0)


def l1(x):
    return abs(x).sum()


def test_lasso_has_its_closed_form(method_name):
    result = minimize(
        bowl, [0, 0, 0], jac=slope, prox=soft, h=l1, method=method_name, options=KNOWS_M
    )
    expected = soft(TARGET, 1 / SCALES)
    assert result.success
    np.testing.assert_allclose(result.x, expected, atol=1e-5)
    assert result.fun == pytest.approx(bowl(expected) + l1(expected))
    np.testing.assert_allclose(result.v, slope(result.x) + np.sign(result.x), atol=1e-12)


def test_rosenbrock_needs_no_settings():
    from scipy.optimize import rosen, rosen_der

    result = minimize(rosen, [-1.2, 1], jac=rosen_der)
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-3)


def test_matrix_variable_with_jac_true():
    target = np.asfortranarray(np.arange(6.0).reshape(2, 3))
    result = minimize(
        lambda x: (np.sum((x - target) ** 2) / 2, x - target),
        target * 0,
        jac=True,
        prox=NuclearNorm(2),
    )
    left, values, right = np.linalg.svd(target, full_matrices=False)
    np.testing.assert_allclose(result.x, left * np.maximum(values - 2, 0) @ right, atol=1e-5)


@pytest.mark.parametrize("x0", [5, [5], np.full((2, 1, 3), 5), np.float32([5, 4]), (True, False)])
def test_any_real_start(x0):
    result = minimize(lambda x: np.sum((x - 0.5) ** 2), x0, jac=lambda x: 2 * x - 1)
    np.testing.assert_allclose(result.x, np.full(np.shape(x0) or 1, 0.5), atol=1e-5, strict=True)


def test_functions_that_overwrite_their_arguments_do_no_harm(method_name):
    buffer, x0 = np.empty(3), np.array([-1.0, 2.0, 0.0])

    def reckless_slope(x):
        x -= TARGET
        return np.multiply(x, SCALES, out=buffer)

    result = minimize(
        bowl,
        x0,
        jac=reckless_slope,
        prox=lambda x, step: np.maximum(x, 0, out=x),
        method=method_name,
        options=KNOWS_M,
        callback=lambda x: x.fill(7),
    )
    np.testing.assert_allclose(result.x, [3, 0, 1.5], atol=1e-5)
    assert x0.tolist() == [-1, 2, 0]


def test_a_stationary_start_converges_at_once(method_name):
    result = minimize(bowl, TARGET, jac=slope, method=method_name, options=KNOWS_M)
    assert (result.status, result.nit, result.residual) == ("converged", 1, 0)


@pytest.mark.parametrize("h", [None, lambda x: 0 if x @ x <= 1 else np.inf])
def test_a_start_outside_the_domain(method_name, h):
    result = minimize(
        lambda x: -x @ TARGET,
        [9, 9, 9],
        jac=lambda x: -TARGET,
        prox=Ball(1),
        h=h,
        method=method_name,
        options={"M": 1},
    )
    assert result.success
    np.testing.assert_allclose(result.x, TARGET / np.linalg.norm(TARGET), atol=1e-5)


@pytest.mark.parametrize("method", ["auto", "pgd"])
def test_f_may_be_undefined_outside_the_domain(method):
    result = minimize(
        lambda x: np.sum(SCALES * x * np.log(x)),
        [5, 5, 5],
        jac=lambda x: SCALES * (np.log(x) + 1),
        prox=Box(1e-3, 10),
        method=method,
    )
    np.testing.assert_allclose(result.x, np.exp(-1), atol=1e-5)


def test_only_methods_that_need_M_ask_for_it(method_name):
    if method_name in ("auto", "fista", "panoc", "ad", "apd", "pgd", "ad_released", "apd_released"):
        assert minimize(bowl, [0, 0, 0], jac=slope, method=method_name).success
    else:
        with pytest.raises(InputError, match=f"{method_name} needs M"):
            minimize(bowl, [0, 0, 0], jac=slope, method=method_name)


def test_callbacks_in_both_of_scipys_styles():
    seen = []
    result = minimize(bowl, [0, 0, 0], jac=slope, callback=seen.append)
    assert len(seen) == result.nit
    assert np.array_equal(seen[-1], result.x)

    def stop_at_three(intermediate_result):
        assert intermediate_result.fun == bowl(intermediate_result.x)
        if intermediate_result.nit == 3:
            raise StopIteration

    stopped = minimize(bowl, [0, 0, 0], jac=slope, callback=stop_at_three)
    assert (stopped.status, stopped.nit, stopped.success) == ("stopped", 3, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x0": [1, np.nan, 2]}, r"x0 holds nan at index \(1,\)"),
        ({"x0": []}, "empty"),
        ({"x0": [1j, 0, 0]}, "real numbers"),
        ({"jac": "cs"}, "jac must be a function"),
        ({"prox": L1}, r"prox is a class.*L1\(\.\.\.\)"),
        ({"bounds": [(0, 1)] * 2}, "2 pairs, but x0 has 3"),
        ({"bounds": (0, 1)}, "pair for each entry"),
        ({"bounds": [(1, 0)] * 3}, "lower ≤ upper"),
        ({"bounds": [(0, 1)] * 3, "prox": Ball(1)}, "each entry alone"),
        ({"prox": Box([0, 0], [1, 1])}, r"shape \(2,\), but x has shape \(3,\)"),
        ({"jac": lambda x: x + 0j}, "complex"),
        ({"jac": True}, "must return the pair"),
        ({"jac": lambda x: x[:2]}, r"shape \(2,\)"),
        ({"fun": lambda x: x}, "one number"),
        ({"prox": soft}, "give the value of h"),
        ({"h": l1}, "needs its prox"),
        ({"method": "atuo"}, "did you mean 'auto'"),
        ({"method": "ac", "options": {"M": 9, "alpha": 0}}, "alpha must be greater than 0"),
        ({"method": "ac", "options": {"alhpa": 1}}, "did you mean 'alpha'"),
        ({"options": {"M": -1}}, "M must be greater"),
        ({"tol": np.nan}, "tol must be a finite number"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        minimize(**{"fun": bowl, "x0": [0, 0, 0], "jac": slope} | arguments)


def status(method, fun, jac, M=9.0, x0=(1.0, 1.0, 1.0), most=3000, **arguments):
    options = {"M": M, "max_iterations": most}
    return minimize(fun, x0, jac=jac, method=method, options=options, **arguments).status


@pytest.mark.slow
def test_unbounded_objective(method_name):
    assert status(method_name, lambda x: -bowl(x), lambda x: -slope(x)) == "unbounded"
    assert status(method_name, np.sum, np.ones_like) in ("unbounded", "iteration_limit")


@pytest.mark.parametrize(
    "wrong", [lambda x: -slope(x), lambda x: 2 * slope(x), lambda x: slope(x + 1)]
)
def test_wrong_gradient(method_name, wrong):
    assert status(method_name, bowl, wrong) == "wrong_gradient"


@pytest.mark.parametrize("unit", [1e-4, 1e-9])
@pytest.mark.parametrize(("bias", "expected"), [(0, "converged"), (1, "wrong_gradient")])
def test_a_gradient_is_checked_in_small_units_too(unit, bias, expected):
    result = minimize(
        lambda x: bowl(x / unit), [unit] * 3, jac=lambda x: (slope(x / unit) + bias) / unit
    )
    assert (result.status, result.nit == 0) == (expected, bool(bias))


@pytest.mark.parametrize("size", [1e-3, 1e-8, 1e-14])
def test_cancellation_at_a_tiny_start_is_not_taken_for_a_wrong_gradient(size):
    x0 = size * np.array([1, -2, 3])
    assert minimize(
        lambda x: np.sum(np.exp(x) - 1 - 2 * x), x0, jac=lambda x: np.exp(x) - 2
    ).success


def test_a_gradient_that_is_right_only_at_the_start(method_name):
    def wrong(x):
        return slope(x) + (x - 1) ** 3

    assert status(method_name, bowl, wrong, M=50, most=100) == "wrong_gradient"


@pytest.mark.parametrize("method", ["ag", "nm", "nc"])
@pytest.mark.parametrize("prox", [None, Box(-20, 20)])
def test_wrong_M(method, prox):
    assert status(method, bowl, slope, M=1.0, prox=prox) == "wrong_M"


def test_nan_during_a_solve(method_name):
    iterates = []

    def failing_slope(x):
        return slope(x) * (np.nan if len(iterates) > 1 else 1)

    assert status(method_name, bowl, failing_slope, callback=iterates.append) == "non_finite"
    assert status(method_name, lambda x: np.nan, slope) == "non_finite"


def test_f_that_is_near_zero_by_cancellation(method_name):
    def noisy(x):
        return (1e4 + bowl(x)) - 1e4

    assert (
        status(method_name, noisy, slope, prox=Orthant(), x0=TARGET + 1e-3, tol=1e-9) == "converged"
    )
    assert status(method_name, noisy, slope, x0=TARGET + 1e-3, tol=1e-9) == "converged"


def test_a_step_lost_to_rounding_is_not_convergence():
    assert status("ag", bowl, slope, M=1e30) == "iteration_limit"
    # Here ∇f = 0 and the prox returns its argument, though 1 + ∂h is far from zero.
    assert status("ag", bowl, slope, M=1e30, x0=TARGET, prox=L1(1)) == "precision_limit"


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"jac": lambda x: slope(x) * [1, 1, 1.01]}, "wrong gradient"),
        ({"prox": lambda x, step: soft(x, 1), "h": l1}, "wrong prox"),
        ({"prox": lambda x, step: soft(x, 2 * step), "h": l1}, "wrong prox"),
        ({"prox": lambda x, step: abs(x)}, "wrong prox"),
        ({"prox": lambda x, step: abs(x) / abs(x).sum(), "h": Simplex().value}, "wrong prox"),
        ({"prox": Orthant(), "h": Ball(1).value}, "wrong prox"),
    ],
)
def test_the_checker_finds_faults(arguments, fault):
    (found,) = check_oracles(bowl, [0.2, 0.3, 0.5], **{"jac": slope} | arguments)
    assert found.startswith(fault)


@pytest.mark.parametrize(
    ("fun", "jac"),
    [
        (lambda x: 1e12 + bowl(x), slope),
        (lambda x: np.float32(bowl(x)), slope),
        (lambda x: np.sum(np.sqrt(x**2 + 1e-20)), lambda x: x / np.sqrt(x**2 + 1e-20)),
        (lambda x: np.sum(np.sin(1e4 * x)), lambda x: 1e4 * np.cos(1e4 * x)),
        (lambda x: np.sum(np.exp(30 * x)), lambda x: 30 * np.exp(30 * x)),
    ],
)
def test_the_checker_accepts_awkward_but_right_gradients(fun, jac):
    for x0 in [np.zeros(3), *np.random.default_rng(0).standard_normal((10, 3))]:
        assert check_oracles(fun, x0, jac=jac) == []
