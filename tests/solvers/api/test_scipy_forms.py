"""The ways in which SciPy's `minimize` is called, with SciPy's own answers."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds, rosen, rosen_der

from problems.prox import L1
from solvers import minimize


def distance(x, a):
    return np.sum((x - a) ** 2)


@pytest.mark.parametrize("args", [3, (3,), (np.array([3, 3]),)])
@pytest.mark.parametrize("jac", [None, False, "2-point", lambda x, a: 2 * (x - a)])
@pytest.mark.parametrize(
    "bounds",
    [
        [(0, 1), (None, None)],
        np.array([[0, 1], [-np.inf, np.inf]]),
        Bounds([0, -np.inf], [1, np.inf]),
        [(1, 1), (None, 9)],
    ],
)
def test_args_jac_and_bounds(args, jac, bounds):
    result = minimize(distance, [0, 0], args, None, jac, bounds=bounds, options={"maxiter": None})
    assert result.success and result.x == pytest.approx([1, 3], abs=1e-5)
    assert result.approximate == ("approximate" in result.message) == (not callable(jac))


def test_bounds_beside_a_separable_prox():
    result = minimize(distance, [0, 0, 0], ([3, -3, 0.2],), bounds=Bounds(-1, 9), prox=L1(1))
    assert result.x == pytest.approx([2.5, -1, 0], abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_lbfgsb_agrees_on_a_box_and_every_call_is_counted_and_inside(seed):
    generator = np.random.default_rng(seed)
    A, b = generator.standard_normal((30, 12)), 3 * generator.standard_normal(30)
    calls = []

    def fun(x):
        calls.append(x)
        return np.logaddexp(A @ x - b, b - A @ x).sum(), np.tanh(A @ x - b) @ A

    bounds = [(-0.3, 0.5)] * 12
    ours = minimize(fun, np.zeros(12), jac=True, bounds=bounds)
    assert ours.nfev == ours.njev == len(calls)
    assert np.min(calls) >= -0.3 and np.max(calls) <= 0.5
    theirs = scipy.optimize.minimize(fun, np.zeros(12), jac=True, bounds=bounds, tol=1e-14)
    assert ours.success and ours.x == pytest.approx(theirs.x, abs=1e-5)
    assert ours.nfev <= 2 * theirs.nfev


@pytest.mark.parametrize("disp", [True, False])
def test_disp(capsys, disp):
    minimize(rosen, [0, 0], jac=rosen_der, options={"disp": disp})
    assert capsys.readouterr().out.startswith("converged") == disp


def test_a_budget_of_prox_evaluations_is_exact(method_name):
    options = {"M": 3000, "max_prox_evals": 7}
    result = minimize(rosen, [-1.2, 1], jac=rosen_der, method=method_name, options=options)
    assert (result.status, result.nprox) == ("prox_limit", 7)
