"""Linear constraints: the KKT conditions checked from scratch, and statuses against HiGHS."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    isotonic_regression,
    milp,
    rosen,
    rosen_der,
)
from scipy.special import expit, softmax, xlogy

from problems.prox import L1, Ball, ElasticNet, GroupL2, NuclearNorm, Orthant, Simplex, TopK
from solvers import InputError, minimize, minimize_constrained
from solvers.frameworks.linear.polyhedron import Polyhedron
from solvers.frameworks.linear.projection import Projector
from solvers.parts.envelope import EnvelopeSearch

INF = np.inf
QUICK = {"maxiter": 3000}
ENGINES = pytest.mark.parametrize("framework", ["auto", "lagrangian"])


def half_square(x):
    return np.vdot(x, x) / 2, x


def quadratic(H, c):
    return lambda x: (x @ (H @ x / 2 + c), H @ x + c)


def assert_kkt(result, fun, rows, prox=lambda w, step: w, tol=1e-6):
    x, p = result.x, result.multiplier
    assert result.success and np.linalg.norm(result.v) <= result.tolerance
    normal = result.v - fun(x)[1] - (rows.A.T @ p).reshape(x.shape)
    np.testing.assert_allclose(prox(x + 1e-3 * normal, 1e-3), x, rtol=0, atol=1e-10)
    image = rows.A @ x.ravel()
    # This is feasibility, the multiplier's sign and complementarity in one.
    np.testing.assert_allclose(np.clip(image + p, rows.lb, rows.ub), image, rtol=0, atol=tol)
    outside = np.linalg.norm(image - np.clip(image, rows.lb, rows.ub))
    assert result.constraint_residual == pytest.approx(outside, abs=1e-12)


def draw_polyhedron(generator):
    """Degenerate on purpose: repeated, dependent and empty rows, and many sides through a point."""
    n, m = generator.integers(2, 12), generator.integers(4, 14)
    A = generator.integers(-2, 3, (m, n)).astype(float)
    A[1], A[2], A[3] = A[0], 0, A[-1] - 2 * A[-2]
    inside = generator.standard_normal(n)
    centre = A @ inside + generator.choice([0, 0, 0, 1]) * generator.standard_normal(m)
    below, above = generator.choice([0, 0, 1, INF], (2, m))
    down, up = generator.choice([0, 1, INF, INF], (2, n))
    return LinearConstraint(A, centre - below, centre + above), Bounds(inside - down, inside + up)


@pytest.mark.parametrize("seed", range(30))
def test_a_linear_program_ends_as_highs_says(seed):
    generator = np.random.default_rng(seed)
    rows, bounds = draw_polyhedron(generator)
    c = generator.standard_normal(rows.A.shape[1])
    theirs = milp(c, constraints=rows, bounds=bounds, options={"presolve": False})
    ours = minimize(lambda x: (c @ x, c), 0 * c, jac=True, bounds=bounds, constraints=rows)
    assert ours.status == {0: "converged", 2: "infeasible", 3: "unbounded"}[theirs.status]
    assert not ours.success or ours.fun == pytest.approx(theirs.fun, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_no_unit_and_no_start_changes_the_answer(seed):
    generator = np.random.default_rng(seed)
    rows, bounds = draw_polyhedron(generator)
    m, n = rows.A.shape
    root = generator.standard_normal((n, n))
    fun = quadratic(root @ root.T + np.eye(n), generator.standard_normal(n))
    l1, l2 = generator.choice([0, 1.0], 2)

    def solved(of_rows, of_x, of_f, start):
        return minimize(
            lambda x: (of_f * fun(x / of_x)[0], of_f / of_x * fun(x / of_x)[1]),
            of_x * start,
            jac=True,
            bounds=Bounds(of_x * bounds.lb, of_x * bounds.ub),
            constraints=LinearConstraint(
                of_rows[:, None] * rows.A, of_x * of_rows * rows.lb, of_x * of_rows * rows.ub
            ),
            prox=ElasticNet(l1 * of_f / of_x, l2 * of_f / of_x**2),
        )

    plain = solved(np.ones(m), 1, 1, np.zeros(n))
    of_x, of_f = generator.choice([1e-8, 1e6]), generator.choice([1e-9, 1e9])
    other = solved(10 ** generator.uniform(-9, 9, m), of_x, of_f, 1e5 * root[0])
    assert other.status == plain.status
    if milp(np.zeros(n), constraints=rows, bounds=bounds).status == 2:
        assert plain.status == "infeasible"
    else:
        prox = ElasticNet(l1, l2)
        assert_kkt(plain, fun, rows, lambda w, s: np.clip(prox(w, s), bounds.lb, bounds.ub), 1e-10)
        np.testing.assert_allclose(other.x / of_x, plain.x, atol=1e-4)


def small_problem():
    generator = np.random.default_rng(0)
    root, A = generator.standard_normal((12, 12)), generator.standard_normal((4, 12))
    fun = quadratic(root @ root.T / 12 + np.eye(12), generator.standard_normal(12))
    centre = A.mean(axis=1)
    return fun, LinearConstraint(A, centre - [0, INF, 0.1, 0], centre + np.array([0, 0, 0.1, INF]))


@pytest.mark.parametrize(
    "prox", [L1(0.3), Simplex(), Ball(1), GroupL2(np.arange(12) // 3), TopK(6)]
)
def test_the_certificate_under_a_prox(prox):
    fun, rows = small_problem()
    result = minimize(fun, np.zeros(12), jac=True, prox=prox, constraints=rows, options=QUICK)
    assert_kkt(result, fun, rows, prox)
    assert result.fun == pytest.approx(fun(result.x)[0] + prox.value(result.x))


def test_constraints_leave_auto_its_choice_of_steps(monkeypatch):
    fun, rows = small_problem()
    asked = []
    step = EnvelopeSearch.step
    monkeypatch.setattr(EnvelopeSearch, "step", lambda *given: asked.append(1) or step(*given))
    result = minimize(
        fun, np.zeros(12), jac=True, prox=GroupL2(np.arange(12) // 3), constraints=rows
    )
    assert result.success and asked


def test_every_method_takes_constraints(method_name):
    fun, rows = small_problem()
    result = minimize(
        fun, np.zeros(12), (), method_name, True, constraints=rows, tol=1e-4, options={"M": 5}
    )
    assert_kkt(result, fun, rows)


def test_hock_and_schittkowski_35_in_few_calls():
    fun = quadratic(np.array([[4, 2, 2], [2, 4, 0], [2, 0, 2]]), -np.array([8, 6, 4]))
    rows = LinearConstraint([1, 1, 2], ub=3)
    result = minimize(fun, [0.5] * 3, jac=True, bounds=[(0, None)] * 3, constraints=rows)
    np.testing.assert_allclose([*result.x, *result.multiplier], np.r_[12, 7, 4, 2] / 9, atol=1e-6)
    assert result.njev <= 28  # four times SLSQP's


def test_several_constraints_keep_their_order_and_need_no_gradient():
    first = LinearConstraint(scipy.sparse.coo_matrix([[1, 0, 0]]), lb=1)
    rest = LinearConstraint(np.eye(3)[1:], [-INF, -5], [-2, 5])
    result = minimize(lambda x: x @ x / 2, [3, 3, 3], constraints=(first, rest))
    assert result.success and result.approximate
    np.testing.assert_allclose([result.x, -result.multiplier], [[1, -2, 0]] * 2, atol=1e-6)


@pytest.mark.parametrize("prox", [L1(1), NuclearNorm(1)])
def test_basis_pursuit_has_no_f_to_give_a_scale(prox):
    generator = np.random.default_rng(0)
    hidden, A = np.zeros((6, 6)), generator.standard_normal((26, 36))
    hidden[1:3, 2] = 3, -1
    result = minimize_constrained(
        lambda x: (0.0, 0 * x),
        0 * hidden,
        A,
        A @ hidden.ravel(),
        jac=True,
        prox=prox,
        options=QUICK,
    )
    assert result.success
    np.testing.assert_allclose(result.x, hidden, atol=1e-3)


def test_a_start_whose_projection_leaves_the_domain_of_f():
    faces = np.arange(1, 7)
    answer = softmax(faces)  # the entropy's maximiser, given its own mean
    sides = [1, faces @ answer]
    result = minimize(
        lambda x: (xlogy(x, x).sum(), 1 + np.log(x)),
        np.ones(6),
        jac=True,
        bounds=Bounds(0, INF),
        constraints=LinearConstraint([np.ones(6), faces], sides, sides),
    )
    assert result.success
    np.testing.assert_allclose(result.x, answer, atol=1e-5)


@pytest.mark.parametrize("tilt", [0.3, -2.4, 4])
def test_maximum_entropy_on_the_simplex(tilt):
    faces = np.arange(1, 7)
    answer = softmax(tilt * faces)
    rows = LinearConstraint(faces, faces @ answer, faces @ answer)

    def fun(x):
        return xlogy(x, x).sum(), 1 + np.log(x)

    result = minimize(fun, np.ones(6), jac=True, prox=Simplex(), constraints=rows, options=QUICK)
    assert_kkt(result, fun, rows, Simplex())
    np.testing.assert_allclose(result.x, answer, atol=1e-7)


@pytest.mark.parametrize("axis", [None, 0, -1])
def test_a_simplex_keeps_its_axis_and_total_under_rows(axis):
    fun, rows = small_problem()
    prox = Simplex({None: 1, 0: 0.25, -1: 1 / 3}[axis], axis)

    def of_matrix(x):
        return fun(x.ravel())[0], fun(x.ravel())[1].reshape(3, 4)

    result = minimize(of_matrix, np.zeros((3, 4)), jac=True, prox=prox, constraints=rows)
    assert_kkt(result, of_matrix, rows, prox)


def test_a_simplex_that_misses_the_rows_ends_within_the_simplex():
    result = minimize_constrained(half_square, [0, 0], [[1, 2]], [5], jac=True, prox=Simplex())
    assert result.status == "infeasible" and result.x == pytest.approx([0, 1])
    assert result.constraint_residual == pytest.approx(3) and result.multiplier.shape == (1,)


def test_a_projection_that_misses_the_rows_is_no_success(monkeypatch):
    project = Projector.project
    other = Projector(Polyhedron(np.eye(1, 2), np.full(1, 0.9), np.full(1, 0.9)))
    monkeypatch.setattr(Projector, "project", lambda self, *given: project(other, *given))
    result = minimize_constrained(half_square, [3, 4], [[1, 0]], [1], jac=True)
    assert result.residual <= result.tolerance and result.status == "precision_limit"


def test_a_multiplier_whose_rounding_voids_the_certificate_is_refused():
    """The row is given twice, so its two multipliers may cancel, and then swallow the true one."""
    row = np.array([0.6, 0.8])
    projector = Projector(Polyhedron(np.array([row, row]), np.ones(2), np.ones(2)))
    modest, huge = (
        projector.project(lambda z: z, np.array([5.0, 1]), size * np.array([1.0, -1]))
        for size in (1, 1e14)
    )
    assert modest.is_exact and modest.multiplier.sum() == pytest.approx(2.8)
    assert row @ huge.y == pytest.approx(1, abs=1e-14) and not huge.is_exact


@pytest.mark.parametrize("framework", ["auto", "lagrangian", "penalty"])
@pytest.mark.parametrize(
    ("weights", "A", "b", "answer"),
    [
        ([1, 1, 1], [[1e3, 1e3, 0], [0, 1e-5, 1e-5]], [2e3, 3e-5], [1 / 3, 5 / 3, 4 / 3]),
        ([1, 1], [[1e-9, 1e-9]], [2e-9], [1, 1]),
        ([1, 3], [[1, 1]], [4e7], [3e7, 1e7]),
        ([1, 3], [[1, 1]], [4e-9], [3e-9, 1e-9]),
        ([1e-10, 3e-10], [[1, 1]], [4], [3, 1]),
    ],
)
def test_units_under_every_framework(framework, weights, A, b, answer):
    fun, start = quadratic(np.diag(weights), 0), np.zeros(len(answer))
    result = minimize_constrained(
        fun, start, A, b, jac=True, method="auto", framework=framework, options=QUICK
    )
    assert result.success
    np.testing.assert_allclose(result.x, answer, rtol=1e-3)


@pytest.mark.parametrize("framework", ["auto", "lagrangian", "penalty"])
def test_a_far_start_is_no_excuse_even_with_a_given_tol(framework):
    result = minimize_constrained(
        rosen, [80, 80], [[1, -1]], [0], jac=rosen_der, tol=1e-5, framework=framework
    )
    assert result.success
    assert abs(rosen_der(result.x).sum()) < 1e-3


@ENGINES
def test_single_precision_ends_promptly(framework):
    Z = np.random.default_rng(0).standard_normal((60, 5)).astype("f4")

    def loss(w):
        return np.logaddexp(0, Z @ w).mean(), expit(Z @ w) @ Z / len(Z)

    exact, rounded = (
        minimize_constrained(fun, np.zeros(5), [[1] * 5], [1], jac=True, framework=framework)
        for fun in (loss, lambda w: loss(w.astype("f4")))
    )
    assert rounded.status in ("converged", "precision_limit") and rounded.nit < 1000
    np.testing.assert_allclose(rounded.x, exact.x, atol=1e-3)


@pytest.mark.parametrize("rows", [0, 2])
@ENGINES
def test_rows_that_ask_nothing(rows, framework):
    A, b = np.zeros((rows, 2)), np.zeros(rows)
    result = minimize_constrained(half_square, [3, 4], A, b, jac=True, framework=framework)
    assert result.success and abs(result.x).max() < 1e-6 and result.multiplier.shape == (rows,)


@pytest.mark.parametrize(
    ("A", "b", "prox"),
    [
        ([[0, 0]], [1e-9], None),
        ([[1, 1], [1e-8, 1e-8]], [1, 1.001e-8], None),
        (np.eye(2), [-0.5, 1e6], Orthant()),
        (np.eye(2), [-0.5, 1e6], lambda x, step: np.maximum(x, 0)),
        ([[1, 1]], [1.5], Ball(1)),
    ],
)
def test_infeasible_problems(A, b, prox):
    result = minimize_constrained(half_square, [0, 0], A, b, jac=True, prox=prox, options=QUICK)
    assert result.status == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("A", "b", "prox"),
    [
        ([[1, 0], [1, 1e-9]], [0, 1], None),
        ([[1, 1], [1 / 3, 1 / 3]], [1, 0.33333333], None),
        ([[1 / 3, 1 / 3]], [0.33333333], Simplex()),
        ([[1, 1]], [1.414], Ball(1)),
        ([[1, 0]], [1], TopK(1)),
    ],
)
def test_hard_problems_are_not_called_infeasible(A, b, prox):
    result = minimize_constrained(half_square, [0, 9], A, b, jac=True, prox=prox, options=QUICK)
    assert result.status in ("converged", "precision_limit", "iteration_limit")


@ENGINES
def test_unbounded_is_said_only_of_the_feasible_set(framework):
    def status(H, A):
        fun = quadratic(np.array(H), 0)
        return minimize_constrained(fun, [1, 2], A, [0], jac=True, framework=framework).status

    assert status([[-1, 0], [0, -1]], [[1, -1]]) == "unbounded"
    assert status([[-99, 0], [0, 1]], [[1, 0]]) == "converged"


def test_a_long_chain_of_inequalities_is_isotonic_regression():
    n = 2000
    data = np.linspace(0, 1, n) + np.random.default_rng(0).standard_normal(n)
    rises = LinearConstraint(
        scipy.sparse.eye_array(n - 1, n, k=1) - scipy.sparse.eye_array(n - 1, n), 0
    )
    result = minimize(lambda x: half_square(x - data), 0 * data, jac=True, constraints=rises)
    assert result.success
    np.testing.assert_allclose(result.x, isotonic_regression(data).x, atol=1e-8)


@pytest.mark.slow
def test_memory_grows_with_the_nonzeros():
    n, m = 6000, 3000
    A = scipy.sparse.hstack(
        [np.ones((m, 1)), scipy.sparse.random_array((m, n - 1), density=1e-3, rng=0)]
    )
    sides = A @ np.full(n, 0.5)
    rows = LinearConstraint(A, sides, sides)
    tracemalloc.start()
    result = minimize(half_square, np.zeros(n), jac=True, bounds=Bounds(0, 1), constraints=rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_kkt(result, half_square, rows, lambda w, step: np.clip(w, 0, 1))
    assert peak < 8 * m**2 / 10  # the full column makes AAᵀ dense


@pytest.mark.parametrize("prox", [L1(0.3), Ball(1)])
def test_a_callback_sees_every_iteration_and_may_stop(prox):
    fun, rows = small_problem()
    seen = []

    def run(callback):
        return minimize(fun, np.zeros(12), jac=True, prox=prox, constraints=rows, callback=callback)

    result = run(lambda intermediate_result: seen.append(intermediate_result))
    assert [each.nit for each in seen] == list(range(1, result.nit + 1))
    assert [each.fun for each in seen] == [fun(each.x)[0] + prox.value(each.x) for each in seen]
    for allowed in range(5):
        answers = iter(range(allowed))
        stopped = run(lambda x, answers=answers: next(answers))
        assert (stopped.status, stopped.nit) == ("stopped", allowed + 1)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"type": "eq", "fun": sum}, "must be scipy.optimize.LinearConstraint, got dict"),
        ([NonlinearConstraint(sum, 0, 1)], "got NonlinearConstraint"),
        (Bounds(0, 1), "give bounds as bounds="),
        (LinearConstraint([1, 1, 1], 0, 1), r"shape \(1, 3\), but x0 needs \(1, 2\)"),
        (LinearConstraint([1, np.nan], 0, 1), "A holds nan"),
        (LinearConstraint(scipy.sparse.csr_array([[1, INF]]), 0, 1), "A holds inf"),
        (LinearConstraint(np.eye(2), [0, 2], 1), "row 1 has"),
        (LinearConstraint([1, 1], 0, 1, keep_feasible=True), "keep_feasible"),
    ],
)
def test_bad_constraints_are_refused(constraints, message):
    with pytest.raises(InputError, match=message):
        minimize(half_square, [0, 0], jac=True, constraints=constraints)


def test_only_the_penalty_takes_apd_by_default():
    def run(**settings):
        return minimize_constrained(rosen, [0, 2], [[1, 1]], [1], jac=rosen_der, **settings)

    with pytest.raises(InputError, match="unknown option of auto 'theta'"):
        run(options={"theta": 5})
    assert run(framework="penalty").nit == run(framework="penalty", method="apd", tol=1e-5).nit
    with pytest.raises(InputError, match="did you mean 'penalty'"):
        run(framework="penality")


def test_counts_in_the_summary_agree_in_number(capsys):
    minimize_constrained(half_square, [0], [[1]], [1], jac=True, options={"disp": True})
    assert "1 iteration, " in (said := capsys.readouterr().out) and "1 prox evaluation\n" in said


def test_a_plateau_of_the_dual_is_not_crossed():
    """The row x = 0 meets the box only at its end, where any large multiplier would do as well."""
    projector = Projector(Polyhedron(np.eye(1), np.zeros(1), np.zeros(1)))
    found = projector.project(lambda z: np.clip(z, 0, 1), np.array([5.0]), np.zeros(1))
    assert found.is_exact and found.y == 0 and 5 <= found.multiplier[0] <= 20


@pytest.mark.parametrize("offset", [1e10, 1e12])
def test_coarse_differences_are_no_success_under_the_lagrangian(offset):
    result = minimize_constrained(
        lambda x: offset + rosen(x), [-1.2, 1], [[1, -1]], [0], framework="lagrangian"
    )
    assert result.status == "precision_limit"
