"""Each problem's oracles against finite differences, its plain path and the paper's formula."""

from fractions import Fraction

import numpy as np
import pytest

from problems.nmf import NMF
from problems.qp import QuadraticProgram
from solvers import Oracle, Point
from solvers.core.driver import solve
from solvers.core.stopping import Stop


def two_points(problem):
    generator = np.random.default_rng(3)
    oracle, start = Oracle(problem), Point(problem.start)
    return [
        oracle.prox_step(start, 0.3, 3 * generator.standard_normal(start.x.shape)).y
        for _ in range(2)
    ]


@pytest.mark.parametrize("kernels", ["fast", "plain"])
def test_gradient_matches_finite_differences(small, problem_name, kernels):
    problem = small(problem_name, "ac", f"problem.kernels={kernels}").problem()
    generator = np.random.default_rng(0)
    x = problem.start + 0.3 * generator.standard_normal(problem.start.shape)
    for _ in range(5):
        direction = 1e-6 * generator.standard_normal(x.shape)
        difference = (problem.f(Point(x + direction)) - problem.f(Point(x - direction))) / 2
        assert np.vdot(problem.gradient(Point(x)), direction) == pytest.approx(difference, rel=1e-5)


def test_fast_oracles_match_plain_ones(small, problem_name):
    fast = Oracle(small(problem_name).problem())
    plain = Oracle(small(problem_name, "ac", "problem.kernels=plain").problem())
    p, q = two_points(fast.problem)
    for expected, point in zip(two_points(plain.problem), (p, q), strict=True):
        np.testing.assert_allclose(point.x, expected.x, atol=1e-9)
        fast.gradient(point)
    for point in (
        p,
        fast.blend(p, q, 0.3),
        fast.blend(p, q, -0.8),
        fast.combine([p, q, p], [0.5, 0.7, -0.2]),
    ):
        bare = Point(point.x)
        assert fast.f(point) == pytest.approx(plain.f(bare), rel=1e-9)
        assert fast.h(point) == pytest.approx(plain.h(bare), rel=1e-9)
        assert np.linalg.norm(fast.gradient(point) - plain.gradient(bare)) <= 1e-9 * np.linalg.norm(
            plain.gradient(bare)
        )


def test_gap_matches_its_definition(small, problem_name):
    oracle = Oracle(small(problem_name).problem())
    y, u = two_points(oracle.problem)
    literal = oracle.f(y) - oracle.f(u) - np.vdot(oracle.gradient(u), y.x - u.x)
    assert oracle.gap(y, u)[0] == pytest.approx(literal, rel=1e-8)
    assert oracle.curvature(u, Point(u.x.copy())) == 0


def test_fast_and_plain_runs_agree(small, problem_name):
    jobs = [
        small(problem_name, "ac", f"problem.kernels={kernels}") for kernels in ("fast", "plain")
    ]
    fast, plain = (
        solve(job.problem(), job.method(), Stop(1e-30, max_iterations=12)) for job in jobs
    )
    assert np.linalg.norm(fast.x - plain.x) <= 1e-9 * np.linalg.norm(plain.x)


@pytest.mark.parametrize("kernels", ["fast", "plain"])
def test_curvature_of_a_tiny_move_matches_exact_arithmetic(tmp_path, kernels):
    generator = np.random.default_rng(0)
    np.save(tmp_path / "a.npy", 1e4 * generator.random((6, 4)))
    problem = NMF(rank=2, init="random", data=str(tmp_path / "a.npy"), kernels=kernels)
    u = problem.start
    y = u + 1e-7 * generator.standard_normal(u.shape)  # the gap is 1e-18 of f

    A, old, new = (np.vectorize(Fraction)(array) for array in (problem.A, u, y))
    move, residual = new - old, old[:6] @ old[6:].T - A
    slope = np.sum(residual @ old[6:] * move[:6]) + np.sum(residual.T @ old[:6] * move[6:])
    gap = np.sum((new[:6] @ new[6:].T - A) ** 2 - residual**2) / 2 - slope
    exact = float(2 * gap / np.sum(move**2))
    assert Oracle(problem).curvature(Point(y), Point(u)) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(("M", "m"), [(1e6, 1e6), (125, 5), (1e6, 10)])
def test_qp_hessian_has_the_requested_extremes(M, m):
    problem = QuadraticProgram(l=3, n=6, density=0.2, M=M, m=m)
    at_zero = problem.gradient(Point(np.zeros((6, 6))))
    hessian = [
        (problem.gradient(Point(unit.reshape(6, 6))) - at_zero).ravel() for unit in np.eye(36)
    ]
    assert np.linalg.eigvalsh(hessian)[[0, -1]] == pytest.approx([-m, M], rel=1e-8)


def test_matrix_completion_objective_is_equation_46(small):
    problem = small("matrix_completion", "ac", "problem.standardise=false").problem()
    Z = problem.start
    penalty = np.log1p(np.linalg.svd(Z, compute_uv=False) / 1.5).sum()
    misfit = sum(
        (Z.flat[k] - rating) ** 2
        for k, rating in zip(problem.observed, problem.ratings, strict=True)
    )
    assert Oracle(problem).objective(Point(Z)) == pytest.approx(misfit / 2 + penalty)
    far = problem.prox(1e6 * Z, 1.0, Point(Z)).x
    assert np.linalg.norm(far) == pytest.approx(problem.radius)


def test_sparse_pca_objective_is_equation_44(small):
    problem = small("sparse_pca").problem()
    X, Y = x = two_points(problem)[0].x
    b, lam = 3, 0.25
    concave = np.where(abs(Y) <= b * lam, -(Y**2) / (2 * b), b * lam**2 / 2 - lam * abs(Y))
    expected = np.sum(
        -problem.covariance * X + 1.67 / 2 * X**2 + concave + lam * abs(Y) + 0.33 / 2 * (X - Y) ** 2
    )
    assert (abs(Y) > b * lam).any()
    assert Oracle(problem).objective(Point(x)) == pytest.approx(expected)


def test_nmf_from_the_published_start_ends_at_the_best_rank_one_fit(small):
    job = small("nmf", "ac", "problem.init=uniform", "problem.rank=20", "stop.tol=1e-9")
    problem = job.problem()
    result = solve(problem, job.method(), job.stop())
    assert (result.x == result.x[:, :1]).all()
    assert result.objective == pytest.approx(np.sum(np.linalg.svd(problem.A)[1][1:] ** 2) / 2)


@pytest.mark.parametrize("kernels", ["fast", "plain"])
@pytest.mark.parametrize("rank", [1, 5])
@pytest.mark.parametrize(
    "unequal",
    [np.s_[:0], np.s_[:9], np.s_[9:], np.s_[3, -1], np.s_[10, -1], np.s_[:]],
    ids=["none", "X", "Y", "an entry of X", "an entry of Y", "all"],
)
def test_nmf_with_equal_columns_is_equation_49(tmp_path, kernels, rank, unequal):
    generator = np.random.default_rng(0)
    np.save(tmp_path / "a.npy", A := generator.random((9, 4)))
    problem = NMF(rank=rank, data=str(tmp_path / "a.npy"), kernels=kernels, rescale=False)
    x = np.repeat(generator.random((13, 1)), rank, axis=1)
    x[unequal] += generator.random(x.shape)[unequal]

    X, Y = x[:9], x[9:].T
    residual = X @ Y - A
    assert problem.f(Point(x)) == pytest.approx(np.sum(residual**2) / 2, rel=1e-12)
    expected = np.vstack([residual @ Y.T, residual.T @ X])
    np.testing.assert_allclose(problem.gradient(Point(x)), expected, rtol=0, atol=1e-12)
