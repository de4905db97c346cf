"""`max_seconds` holds wherever the time goes. The clock here advances only when told to."""

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import LinearConstraint, rosen, rosen_der

from problems.prox import L1, Ball, Simplex
from problems.qsdp_equality import qsdp_equality
from solvers import Composite, Stop, minimax, minimize, minimize_constrained, solve
from solvers.auto import Auto
from solvers.frameworks.linear import gram

ROW = LinearConstraint([1, 2, -1], 1, 1)


class Clock:
    now = 0

    def slow(self, function):
        """The function, taking a second for each call."""

        def slowly(*arguments):
            self.now += 1
            return function(*arguments)

        return slowly


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr("solvers.core.clock.perf_counter", lambda: clock.now)
    return clock


def curved_in_y(slow, options):
    weights = np.array([1.0, 30, 900])
    return minimax(
        slow(lambda x, y: rosen(x) + x @ y - weights @ y**2 / 2),
        np.zeros(3),
        np.zeros(3),
        jac_x=slow(lambda x, y: rosen_der(x) + y),
        jac_y=slow(lambda x, y: x - weights * y),
        project_y=slow(Ball(1)),
        options=options,
    )


def plain(slow, options, **arguments):
    return minimize(slow(rosen), np.zeros(3), jac=slow(rosen_der), options=options, **arguments)


RUNS = {
    "differences": lambda slow, options: minimize(slow(rosen), np.zeros(9), options=options),
    "callback": lambda slow, options: plain(slow, options, callback=slow(np.sum)),
    "guessed h": lambda slow, options: plain(slow, options, prox=slow(Ball(1))),
    "h": lambda slow, options: plain(slow, options, prox=slow(L1(1)), h=slow(L1(1).value)),
    "outside": lambda slow, options: plain(slow, options, method="lbfgsb"),
    "projection": lambda slow, options: plain(slow, options, constraints=ROW),
    "simplex": lambda slow, options: plain(slow, options, constraints=ROW, prox=Simplex(2)),
    "lagrangian": lambda slow, options: plain(slow, options, constraints=ROW, prox=slow(Ball(1))),
    "penalty": lambda slow, options: minimize_constrained(
        slow(rosen), np.zeros(3), ROW.A, [1], method="auto", framework="penalty", options=options
    ),
    "minimax": curved_in_y,
}


@pytest.mark.parametrize("name", RUNS)
def test_it_holds_to_the_call_in_hand_and_the_last_objective(clock, name):
    whole = RUNS[name](clock.slow, {})
    assert whole.success
    needed = clock.now
    for limit in {*np.geomspace(1, needed - 3, 12).astype(int)}:
        clock.now = 0
        result = RUNS[name](clock.slow, {"max_seconds": limit - 0.5})
        assert result.status == "time_limit" and result.keys() == whole.keys()
        assert limit <= clock.now <= limit + 2


def test_it_holds_inside_a_line_search(clock):
    options = {"max_seconds": 50.5, "increase": 1.001}  # thousands of trials in the first search
    prox = clock.slow(lambda x, step: x)
    result = minimize(rosen, [0, 0], (), "pgd", rosen_der, prox=prox, options=options)
    assert (result.status, result.nit, clock.now) == ("time_limit", 0, 51)


def test_it_holds_in_the_differences_of_solve(clock):
    problem = Composite(clock.slow(rosen), np.zeros(9))
    before = solve(problem, stop=Stop(max_seconds=0.5)), clock.now
    clock.now = 0
    assert solve(problem, stop=Stop(max_seconds=100.5)).status == before[0].status == "time_limit"
    assert clock.now - before[1] <= 101


@pytest.mark.parametrize("start", [0, 1], ids=["in a step", "in the first projection"])
def test_it_holds_between_the_products_of_a_projection(clock, monkeypatch, start):
    operator = gram.LinearOperator
    monkeypatch.setattr(
        gram, "LinearOperator", lambda shape, f, dtype: operator(shape, clock.slow(f), dtype=dtype)
    )
    data = np.sqrt(np.arange(900.0))
    bends = scipy.sparse.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(898, 900))
    result = minimize(
        lambda x: ((x - data) @ (x - data) / 2, x - data),
        start * data,
        jac=True,
        constraints=LinearConstraint(bends, 0),
        options={"max_seconds": 20.5},
    )
    assert result.status == "time_limit" and clock.now <= 23


def test_the_stages_of_a_built_in_problem_share_it(clock):
    penalty = qsdp_equality(n=4, framework="lagrangian")
    penalty.base.prox = clock.slow(penalty.base.prox)
    limit = 0.8 * penalty.solve(Auto(), Stop(1e-5)).counts.prox  # more than any one stage takes
    result = penalty.solve(Auto(), Stop(1e-5, max_seconds=limit))
    assert result.status == "time_limit" and result.counts.prox <= limit + 1


def test_a_solve_inside_f_is_not_cut_short_by_the_limit_of_the_outer_one(clock):
    inner = []

    def fun(x):
        inner.append(plain(clock.slow, {}).status)
        return x @ x, 2 * x

    assert minimize(fun, [1], jac=True, options={"max_seconds": 5}).status == "time_limit"
    assert inner == ["converged"]
