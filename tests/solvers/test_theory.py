"""What the papers prove, checked along runs."""

import math
from itertools import pairwise

import numpy as np
import pytest

from problems.prox import Box
from solvers import Point, minimize
from solvers.core.driver import Observer, solve


def traced(job):
    problem = job.problem()
    return problem, solve(problem, job.method(), job.stop(), dense_trace=10_000).trace


@pytest.mark.parametrize("gamma", [0.001, 0.05, 0.5])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["qp", "qsdp", "svm"])
def test_analysed_ac_acg(small, name, seed, gamma):
    settings = ["solver.alpha=analysed", f"solver.gamma={gamma}", "stop.max_iterations=200"]
    problem, trace = traced(small(name, "act", f"problem.seed={seed}", "stop.tol=1e-9", *settings))
    assert len(trace) >= 12
    curvatures = np.array([row.curvature for row in trace])
    estimates = np.array([row.estimate for row in trace])
    k = np.arange(1, len(trace) + 1)

    assert curvatures.max() <= problem.M * (1 + 1e-6)  # Lemma 4.1(c)
    bad = np.cumsum(curvatures > 0.9 * estimates)
    assert (bad <= k / 3)[11:].all()  # Lemma 4.5
    alpha = 0.9 / 8 / (1 + 1 / (0.9 * gamma))
    expected = np.maximum(curvatures.cumsum() / k / alpha, gamma * problem.M)  # (14)
    np.testing.assert_allclose(estimates, [gamma * problem.M, *expected[:-1]])
    thetas = estimates / np.minimum.accumulate(estimates)  # (18)
    np.testing.assert_allclose([row.theta for row in trace], thetas)


def test_monotone_apd_descends_and_never_lowers_its_estimates(small):
    job = small("qsdp", "apd", "solver.monotone=true", "solver.m0=0.01", "problem.m=100")
    problem, calls = job.problem(), []
    watch = Observer(lambda state: calls.append(state.method_state.current))
    solve(problem, job.method(), job.stop(), observers=[watch])
    assert 0.01 < calls[-1].m <= 4 * problem.m  # Lemma 3.6(a)
    for before, after in pairwise(calls):
        assert after.m >= before.m
        assert problem.f(after.z) <= problem.f(before.z) + 1e-12


def test_auto_stays_below_its_reference_value(small, problem_name):
    problem, trace = traced(small(problem_name, "auto"))
    start = Point(problem.start)
    reference = problem.f(start) + problem.h(start)
    for row in trace:
        assert row.objective <= reference or math.isclose(row.objective, reference, rel_tol=1e-10)
        reference = 0.8 * reference + 0.2 * row.objective


@pytest.mark.parametrize("project", [True, False])
def test_acf_keeps_x_within_the_ball_unless_told_not_to(small, project):
    job = small("matrix_completion", "acf", f"solver.project={project}", "stop.max_iterations=5")
    problem, lengths = job.problem(), []
    watch = Observer(lambda state: lengths.append(np.linalg.norm(state.method_state.x.x)))
    solve(problem, job.method(), job.stop(), observers=[watch])
    assert (max(lengths) <= problem.radius * (1 + 1e-12)) == project


@pytest.mark.parametrize(("trials", "size"), [("bb", 1 / 100), ("bb_abs", 1 / 4)])
def test_the_trial_of_up_after_negative_curvature(trials, size):
    """f = -2x², with M = 100. A descent step of size s multiplies x by 1 + 4s."""

    def after(iterations):
        return minimize(
            lambda x: -2 * x @ x,
            [1e-3],
            jac=lambda x: -4 * x,
            prox=Box(-1, 1),
            method="up",
            options={"M": 100, "trials": trials, "max_iterations": iterations},
        ).x[0]

    assert after(2) == pytest.approx(after(1) * (1 + 4 * size))
