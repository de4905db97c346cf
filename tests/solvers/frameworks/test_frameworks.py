"""The penalty and smoothing frameworks against closed forms and SciPy's constrained solvers."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import rosen, rosen_der

from problems.max_quadratics import draw_quadratics, max_quadratics
from problems.prox import Ball, Box, Simplex
from problems.qsdp_equality import qsdp_equality
from solvers import InputError, Point, minimax, minimize_constrained
from solvers.apd import APD
from solvers.auto import Auto
from solvers.core.stopping import Stop
from solvers.frameworks.linear.constrained import FRAMEWORKS

A, B = np.array([[1.0, 1, 1, 1], [1, -1, 2, 0]]), np.array([1.0, 0.5])
TARGET = np.array([1.0, 2, -1, 0.5])


def distance(x):
    return np.sum((x - TARGET) ** 2) / 2, x - TARGET


@pytest.mark.parametrize("matrix", [A, scipy.sparse.csr_array(A)])
def test_penalty_finds_the_projection_and_its_multiplier(method_name, matrix):
    result = minimize_constrained(
        distance,
        np.zeros(4),
        matrix,
        B,
        jac=True,
        method=method_name,
        tol=1e-4,
        constraint_tol=1e-3,
        options={"M": 1},
        framework="penalty",
    )
    multiplier = np.linalg.solve(A @ A.T, A @ TARGET - B)
    assert result.success
    np.testing.assert_allclose(result.x, TARGET - A.T @ multiplier, atol=5e-3)
    np.testing.assert_allclose(result.multiplier, multiplier, atol=5e-3)
    np.testing.assert_allclose(result.v, result.x - TARGET + A.T @ result.multiplier, atol=1e-9)
    assert result.constraint_residual == pytest.approx(np.linalg.norm(A @ result.x - B))


def test_penalty_agrees_with_slsqp_on_a_nonconvex_problem():
    def wavy(x):
        return distance(x)[0] + 0.3 * np.cos(2 * x).sum(), x - TARGET - 0.6 * np.sin(2 * x)

    ours = minimize_constrained(
        wavy, np.zeros(4), A, B, jac=True, prox=Box(0, 0.5), framework="penalty"
    )
    theirs = scipy.optimize.minimize(
        wavy,
        np.zeros(4),
        jac=True,
        method="SLSQP",
        tol=1e-12,
        bounds=[(0, 0.5)] * 4,
        constraints=scipy.optimize.LinearConstraint(A, B, B),
    )
    assert ours.success
    np.testing.assert_allclose(ours.x, theirs.x, atol=1e-3)
    assert ours.fun == pytest.approx(theirs.fun, abs=1e-3)


def test_penalty_recovers_from_a_weight_too_small_to_bound_f():
    result = minimize_constrained(
        lambda x: x[1] ** 2 - 50 * x[0] ** 2,
        [0, 1],
        [[1, 0]],
        [1],
        jac=lambda x: [-100, 2] * x,
        framework="penalty",
    )
    assert result.success
    np.testing.assert_allclose(result.x, [1, 0], atol=1e-3)


@pytest.mark.parametrize(
    ("matrix", "b", "prox", "least"),
    [([[1, 1, 1, 1]], [9], Box(0, 1), 5), ([[1, 0, 0, 0], [1, 0, 0, 0]], [0, 1], None, 0.5**0.5)],
)
def test_an_infeasible_problem_ends_at_its_least_violation(matrix, b, prox, least):
    result = minimize_constrained(distance, np.zeros(4), matrix, b, jac=True, prox=prox)
    assert (result.status, result.success) == ("infeasible", False)
    assert result.constraint_residual == pytest.approx(least)


def by_constraints(framework):
    return lambda options: minimize_constrained(
        rosen, np.zeros(4), A, B, jac=rosen_der, method="auto", framework=framework, options=options
    )


def by_smoothing(options):
    return minimax(
        lambda x, y: y @ (x - TARGET) ** 2,
        [3],
        [1, 0, 0, 0],
        jac_x=lambda x, y: 2 * y @ (x - TARGET),
        jac_y=lambda x, y: (x - TARGET) ** 2,
        project_y=Simplex(),
        options=options,
    )


@pytest.mark.parametrize("run", [*map(by_constraints, FRAMEWORKS), by_smoothing])
@pytest.mark.parametrize(
    ("limit", "count", "status"),
    [("max_iterations", "nit", "iteration_limit"), ("max_prox_evals", "nprox", "prox_limit")],
)
def test_limits_cover_all_stages_together(run, limit, count, status):
    needed = run({})[count]
    # Among the first budgets, some end inside a stage and some just as one converges.
    for budget in {*range(1, min(needed, 15)), needed // 2, needed - 1}:
        result = run({limit: budget})
        assert (result.status, result[count]) == (status, budget)


def test_mismatched_constraints_are_refused():
    with pytest.raises(InputError, match=r"A has shape \(2, 3\)"):
        minimize_constrained(distance, np.zeros(4), A[:, :3], B, jac=True)


@pytest.mark.parametrize("framework", ["penalty", "lagrangian"])
def test_the_qsdp_example_meets_its_kkt_conditions(framework):
    penalty = qsdp_equality(n=6, framework=framework)
    result = penalty.solve(Auto(), Stop(1e-5))
    assert penalty.holds(result.x, result.v, result.duals, result.tolerance)
    assert not penalty.holds(result.x, result.v, {"multiplier": np.zeros(3)}, result.tolerance)
    rows = penalty.rows
    Z = result.x
    slack = penalty.base.gradient(Point(Z)) + (rows.A.T @ result.duals["multiplier"]).reshape(6, 6)
    # Over the spectraplex, Z is stationary if it lies in the slack's lowest eigenspace.
    assert np.vdot(slack, Z) - np.linalg.eigvalsh(slack + slack.T)[0] / 2 <= 2 * result.tolerance
    assert np.linalg.norm(rows.A @ Z.ravel() - rows.lower) <= 2e-5


def test_smoothing_solves_a_matrix_game(method_name):
    payoff = np.array([[2.0, -1], [-1, 1]])
    result = minimax(
        lambda x, y: x @ payoff @ y,
        [1, 0],
        [1, 0],
        jac_x=lambda x, y: payoff @ y,
        jac_y=lambda x, y: x @ payoff,
        project_y=Simplex(),
        prox=Simplex(),
        method=method_name,
        options={"M": 3},
    )
    assert result.success
    np.testing.assert_allclose([result.x, result.y], [[0.4, 0.6], [0.4, 0.6]], atol=1e-4)
    assert result.fun == pytest.approx(0.2, abs=1e-4)


def test_smoothing_with_phi_curved_in_y():
    # The inner maximum is Huber's function, whose prox at TARGET is known.
    result = minimax(
        lambda x, y: distance(x)[0] + x @ y - y @ y / 2,
        np.zeros(4),
        np.zeros(4),
        jac_x=lambda x, y: x - TARGET + y,
        jac_y=lambda x, y: x - y,
        project_y=Ball(1),
    )
    np.testing.assert_allclose(result.y, TARGET / 2.5, atol=1e-4)
    np.testing.assert_allclose(result.x, TARGET - TARGET / 2.5, atol=1e-4)
    np.testing.assert_allclose(result.v, result.x - TARGET + result.y, atol=1e-12)
    assert result.y_residual == pytest.approx(np.linalg.norm(result.w))


def test_smoothing_refuses_a_wrong_gradient_in_y():
    with pytest.raises(InputError, match="jac_y"):
        minimax(
            lambda x, y: x @ y,
            [1],
            [0],
            jac_x=lambda x, y: y,
            jac_y=lambda x, y: -x,
            project_y=Ball(1),
        )


@pytest.mark.parametrize("seed", range(3))
def test_slsqp_agrees_on_the_largest_quadratic(seed):
    hessians, linear = draw_quadratics(6, 4, seed)
    result = max_quadratics(6, 4, seed=seed).solve(APD(), Stop(1e-6))
    # The epigraph form in (x, t). It is nonconvex, so SLSQP starts in the same basin.
    theirs = scipy.optimize.minimize(
        lambda z: z[-1],
        np.r_[0.9 * result.x + 0.1 / 6, 1],
        method="SLSQP",
        tol=1e-12,
        bounds=[(0, 1)] * 6 + [(None, None)],
        constraints=[
            {"type": "eq", "fun": lambda z: z[:-1].sum() - 1},
            {"type": "ineq", "fun": lambda z: z[-1] - (hessians @ z[:-1] / 2 + linear) @ z[:-1]},
        ],
    )
    assert result.objective == pytest.approx(theirs.fun, abs=1e-4)
    np.testing.assert_allclose(result.x, theirs.x[:-1], atol=1e-3)
