"""`unbounded` is said of objectives that fall without end, and not of deep minima."""

import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from problems.prox import Affine, Ball, ElasticNet
from solvers import minimize

WEIGHTS = np.geomspace(1, 1e4, 6)
ROWS, COSTS = np.split(np.random.default_rng(0).standard_normal((4, 6)), [3])
COSTS = COSTS[0]

DEEP = {
    "quadratic": (lambda x: (WEIGHTS @ x**2 / 2 - 1e12 * x.sum(), WEIGHTS * x - 1e12), None),
    "valley": (lambda x: (1e25 * (rosen(x) - 5), 1e25 * rosen_der(x)), None),
    "plateau": (lambda x: (-1e25 * np.tanh(x).sum(), -1e25 / np.cosh(x) ** 2), None),
    "held by a set": (lambda x: (1e11 * COSTS @ x, 1e11 * COSTS), Ball(1e22)),
    "held by a penalty": (lambda x: (1e13 * COSTS @ x, 1e13 * COSTS), ElasticNet(1, 1e-6)),
}
ENDLESS = {
    "line in a plane": (lambda x: (COSTS @ x, COSTS), Affine(ROWS, np.ones(3))),
    "trough": (
        lambda x: (COSTS @ x + np.sum((ROWS @ x - 1) ** 2) / 2, COSTS + (ROWS @ x - 1) @ ROWS),
        None,
    ),
    "beside a steep valley": (
        lambda x: (np.cosh(x[1:] - 3).sum() - x[0] ** 2, [-2 * x[0], *np.sinh(x[1:] - 3)]),
        None,
    ),
    "overflow error": (lambda x: (-math.exp(x.sum()), np.full(6, -math.exp(x.sum()))), None),
    "pole": (lambda x: (-1 / (x @ x), 2 * x / (x @ x) ** 2), None),
}


@pytest.mark.parametrize("name", DEEP)
@pytest.mark.parametrize(("method", "maxiter"), [("auto", 5), ("pgd", 5), ("fista", 300)])
def test_a_deep_minimum_is_not_unbounded(name, method, maxiter):
    fun, prox = DEEP[name]
    result = minimize(fun, np.zeros(6), (), method, True, prox=prox, options={"maxiter": maxiter})
    assert result.fun < -1e20 and result.status in ("converged", "iteration_limit")


def test_a_deep_minimum_is_reached():
    result = minimize(DEEP["quadratic"][0], np.zeros(6), jac=True, method="fista")
    assert result.success and result.nit > 256
    assert result.x == pytest.approx(1e12 / WEIGHTS, rel=1e-6)


@pytest.mark.parametrize("name", ENDLESS)
def test_an_endless_fall_is_unbounded(name):
    fun, prox = ENDLESS[name]
    result = minimize(fun, np.ones(6), jac=True, prox=prox, options={"maxiter": 600})
    assert result.status == "unbounded"
