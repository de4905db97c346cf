"""A method that has lost its acceleration still converges, so these tests count its steps."""

import numpy as np
import pytest
from scipy.optimize import fmin_l_bfgs_b

from problems.prox import L1, GroupL2, TotalVariation
from scripts.bench.penalties import OPERATORS, regression
from solvers import Composite, Status, Stop, minimize, solve
from solvers.fista import FISTA


def quadratic(condition, seed, size=40):
    """Eigenvalues from 1/condition to 1, and the least point at ones."""
    rotation = np.linalg.qr(np.random.default_rng(seed).standard_normal((size, size)))[0]
    hessian = rotation * np.geomspace(1 / condition, 1, size) @ rotation.T
    return lambda x: ((x - 1) @ hessian @ (x - 1) / 2, hessian @ (x - 1))


def steps(problem, method, tol=1e-9):
    result = solve(problem, method, Stop(tol, max_prox_evals=5000))
    assert result.status is Status.CONVERGED
    return result.counts.prox


@pytest.mark.parametrize("method", [FISTA(), FISTA(decrease=1, restart=False)])
def test_fista_meets_the_bound_of_beck_and_teboulle(method):
    """Their Theorem 4.4, with η = 2 and L = 1. Proximal gradient misses it here."""
    problem = Composite(quadratic(1e5, 0), np.zeros(40), jac=True)
    trace = solve(problem, method, Stop(1e-12, max_iterations=600), dense_trace=600).trace
    assert all(row.objective <= 2 * 2 * 40 / (row.iteration + 1) ** 2 for row in trace)


@pytest.mark.parametrize("condition", [1e2, 1e4])
def test_restarted_fista_needs_steps_like_the_root_of_the_condition(condition):
    """Nesterov's method, told the condition κ, gains a factor e in √κ steps."""
    problem = Composite(quadratic(condition, 1), np.zeros(40), jac=True, prox=L1(1e-3 / condition))
    assert steps(problem, "fista") <= 1.25 * condition**0.5 * np.log(1e9)


@pytest.mark.parametrize("seed", range(3))
def test_panoc_keeps_up_with_scipys_lbfgs(seed):
    fun, calls = quadratic(1e3, seed, size=12), []

    def watched(x):
        calls.append(np.linalg.norm(fun(x)[1]))
        return fun(x)

    fmin_l_bfgs_b(watched, np.zeros(12), factr=0, pgtol=1e-11)
    theirs = 1 + np.flatnonzero(np.array(calls) <= 1e-9 * (1 + calls[0]))[0]
    assert steps(Composite(fun, np.zeros(12), jac=True), "panoc") <= 1.5 * theirs


@pytest.mark.parametrize("operator", OPERATORS)
def test_auto_keeps_up_with_panoc(operator):
    problems = [regression(operator, "scaled", 160, 0.003, seed) for seed in range(3)]
    auto, panoc = (sum(steps(each, name, 1e-7) for each in problems) for name in ("auto", "panoc"))
    assert auto <= 1.5 * panoc


@pytest.mark.parametrize("prox", [GroupL2(np.arange(12) // 3, 0.5), TotalVariation(0.5)])
def test_auto_lengthens_its_steps_again_after_a_far_start(prox):
    A = np.random.default_rng(0).standard_normal((30, 12))

    def fun(x):
        return np.sum((A @ x - 1) ** 4) / 4, (A @ x - 1) ** 3 @ A

    near, far = (
        minimize(fun, np.full(12, start), jac=True, prox=prox, options={"max_prox_evals": 500})
        for start in (0, 1e4)
    )
    assert near.success and far.success and far.fun == pytest.approx(near.fun)
