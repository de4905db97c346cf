"""The arrays that each problem offers are enough to write its objective down again."""

import dataclasses

import numpy as np
import pytest

import acgbench
from solvers import Point
from solvers.core.oracle import Oracle


def svm(data, z):
    margins = data.labels * (data.features @ z)
    return np.mean(1 - np.tanh(margins)) + data.lam * z @ z / 2


def qp(data, Z):
    return data.weights @ (data.operator @ Z.ravel() - data.target) ** 2 / 2


def nmf(data, z):
    return np.sum((data.A - z[: len(data.A)] @ z[len(data.A) :].T) ** 2) / 2


def sparse_pca(data, z):
    X, Y = z
    size = np.minimum(abs(Y), data.b * data.lam)
    mcp = np.sum(data.lam * size - size**2 / (2 * data.b))
    return np.sum(data.mu * X * X / 2 - data.covariance * X + data.beta * (X - Y) ** 2 / 2) + mcp


def matrix_completion(data, Z):
    penalty = np.log1p(np.linalg.svd(Z, compute_uv=False) / data.theta).sum()
    return np.sum((Z[data.rows, data.columns] - data.ratings) ** 2) / 2 + data.mu_beta * penalty


@pytest.fixture
def settings(tmp_path):
    np.save(tmp_path / "matrix.npy", np.random.default_rng(0).uniform(1, 5, (6, 5)))
    ratings = (f"{k % 4},{k % 7},{1 + k % 5}\n" for k in range(20))
    (tmp_path / "ratings.csv").write_text("user,item,rating\n" + "".join(ratings))
    return {
        svm: {"n": 9, "p": 30, "density": 0.5, "intercept": True},
        qp: {"n": 6, "l": 3, "density": 0.5},
        nmf: {"data": tmp_path / "matrix.npy", "rank": 2},
        sparse_pca: {"p": 12},
        matrix_completion: {"data": tmp_path / "ratings.csv", "holdout": 0.2},
    }


@pytest.mark.parametrize("objective", [svm, qp, nmf, sparse_pca, matrix_completion])
def test_the_objective_follows_from_the_data(objective, settings):
    problem = acgbench.problem(objective.__name__, **settings[objective])
    shaken = problem.start + np.random.default_rng(1).standard_normal(problem.start.shape)
    x = problem.prox(shaken, 1e-3, Point(problem.start)).x
    assert objective(problem.data, x) == pytest.approx(Oracle(problem).objective(Point(x)))


@pytest.mark.parametrize("name", ["qsdp", "qsdp_equality", "max_quadratics"])
def test_a_task_gets_data_that_it_cannot_change(name):
    problem, seen = acgbench.problem(name), []
    acgbench.solve(problem, acgbench.outside(lambda task: seen.append(task.data)))
    assert seen[0] is problem.data
    field = dataclasses.fields(problem.data)[-1].name
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(problem.data, field, None)
    with pytest.raises(ValueError, match="read-only"):
        getattr(problem.data, field)[0] = 0
