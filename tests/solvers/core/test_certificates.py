"""Every solver on every problem returns a certificate that the plain oracles confirm."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from solvers import Point, Status
from solvers.core.driver import Observer, solve


def test_certificate_is_valid(small, problem_name, method_name):
    job = small(problem_name, method_name, "stop.max_iterations=50000", "stop.rule=paper")
    result = solve(job.problem(), job.method(), job.stop())
    assert result.status is Status.CONVERGED

    plain = small(problem_name, method_name, "problem.kernels=plain").problem()
    tolerance = job.stop().tol * (1 + np.linalg.norm(plain.gradient(Point(plain.start))))
    assert result.tolerance == pytest.approx(tolerance)
    assert np.linalg.norm(result.v) == pytest.approx(result.residual)
    assert result.residual <= result.tolerance
    y, s = Point(result.x), 1 / plain.M
    again = plain.prox(y.x + s * (result.v - plain.gradient(y)), s, y).x
    assert np.linalg.norm(again - y.x) / s <= 1e-3 * tolerance
    assert result.objective == pytest.approx(plain.f(y) + plain.h(y), rel=1e-9)


def test_a_resumed_run_ends_exactly_like_an_unbroken_one(small, problem_name, method_name):
    job = small(problem_name, method_name, "stop.tol=1e-30")
    stop, saved = replace(job.stop(), max_iterations=12), []
    observer = Observer(lambda state: saved.append(pickle.dumps(state)))
    whole = solve(job.problem(), job.method(), stop, observers=[observer], dense_trace=20)
    resumed = solve(job.problem(), job.method(), stop, resume=pickle.loads(saved[len(saved) // 2]))
    assert (resumed.iterations, resumed.counts) == (whole.iterations, whole.counts)
    assert np.array_equal(resumed.x, whole.x)
    assert resumed.statistics == whole.statistics


def test_oracle_calls_are_counted(small, method_name, monkeypatch):
    job = small("qsdp", method_name, "stop.max_iterations=30")
    problem, calls = job.problem(), []
    for name in ("prox", "gradient"):

        def counted(*arguments, name=name, original=getattr(problem, name)):  # noqa: B008
            calls.append(name)
            return original(*arguments)

        monkeypatch.setattr(problem, name, counted)
    counts = solve(problem, job.method(), job.stop()).counts
    assert (counts.prox, counts.gradient) == (calls.count("prox"), calls.count("gradient"))
