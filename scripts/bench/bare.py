"""ac written out in plain NumPy, as a baseline for the driver's cost and a check on its answers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.core.arrays import Array

Evaluate = Callable[[Array], tuple[float, Array]]
Project = Callable[[Array], Array]


def bare_ac(
    evaluate: Evaluate,
    project: Project,
    z0: Array,
    M: float,
    alpha: float,
    tol: float,
    use_abs: bool,
) -> tuple[Array, int]:
    """The last point and the number of iterations."""
    tolerance = tol * (1 + np.linalg.norm(evaluate(z0)[1]))
    x = y = z0
    A, M_k, total = 0.0, 0.01 * M, 0.0
    for k in range(1, 100_000):
        a = (1 + math.sqrt(1 + 4 * M_k * A)) / (2 * M_k)
        u = (A * y + a * x) / (A + a)
        f_u, g_u = evaluate(u)
        good = project(u - g_u / M_k)
        x = project(x - a * g_u)
        f_good, g_good = evaluate(good)
        move = good - u
        if np.linalg.norm(g_good - g_u - M_k * move) <= tolerance:
            break
        gap = f_good - f_u - np.vdot(g_u, move)
        if abs(gap) < 2e-11 * abs(f_u):
            gap = np.vdot(g_good - g_u, move) / 2
        curvature = float(2 * gap / np.vdot(move, move))
        curvature = abs(curvature) if use_abs else max(curvature, 0.0)
        y = good if curvature <= 0.9 * M_k else (A * y + a * x) / (A + a)
        A, total = A + a, total + curvature
        M_k = max(total / k / alpha, 1e-6 * M)
    return good, k


def svm_oracles(problem: Any) -> tuple[Evaluate, Project]:
    signed, lam, radius = problem.signed, problem.lam, problem.radius
    adjoint, count = signed.T.tocsr(), signed.shape[0]

    def evaluate(z: Array) -> tuple[float, Array]:
        t = np.tanh(signed @ z)
        return 1 - t.sum() / count + lam / 2 * (z @ z), lam * z - adjoint @ ((1 - t * t) / count)

    def project(z: Array) -> Array:
        length = np.linalg.norm(z)
        return z if length <= radius else z * (radius / length)

    return evaluate, project


def qsdp_oracles(problem: Any) -> tuple[Evaluate, Project]:
    operator, weights, target = problem.operator, problem.weights, problem.target
    counts = np.arange(1, len(problem.start) + 1)

    def evaluate(Z: Array) -> tuple[float, Array]:
        residual = operator @ Z.ravel() - target
        weighted = weights * residual
        return weighted @ residual / 2, (weighted @ operator).reshape(Z.shape)

    def project(Z: Array) -> Array:
        values, vectors = np.linalg.eigh((Z + Z.T) / 2)
        level = ((values[::-1].cumsum() - 1) / counts).max()
        return (vectors * np.maximum(values - level, 0)) @ vectors.T

    return evaluate, project


ORACLES = {"svm": svm_oracles, "qsdp": qsdp_oracles}


def run_bare(name: str, problem: Any, method: Any, tol: float) -> tuple[Array, int]:
    settings = problem.start, problem.M, method.alpha, tol, method.curvature == "abs"
    return bare_ac(*ORACLES[name](problem), *settings)
