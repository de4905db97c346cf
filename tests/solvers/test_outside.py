"""Solvers that own their loop are counted, limited and certified as ours are."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.optimize

from problems.prox import L1, Ball, Box, L1Ball, Orthant, Simplex, TopK
from solvers import Composite, InputError, Method, Stop, minimize, outside, solve
from solvers.ac import AC
from solvers.core import clock, driver
from solvers.core.checks import certificate_holds
from solvers.frameworks.solvable import Direct

GENERATOR = np.random.default_rng(0)
A, B = GENERATOR.standard_normal((30, 8)), GENERATOR.standard_normal(30)
M = np.linalg.norm(A, 2) ** 2


def misfit(x):
    return (A @ x - B) @ (A @ x - B) / 2, A.T @ (A @ x - B)


def least_squares(**options):
    return Composite(misfit, np.zeros(8), jac=True, **{"M": M} | options)


def descent(task, calls=None, share=1.0):
    x = task.x0
    while True:
        x = task.prox(x - share / M * task.fun(x)[1], share / M)
        if calls is not None:
            calls.append(x)
        task.report(x)


@pytest.mark.parametrize("known", [M, None])
@pytest.mark.parametrize("prox", [None, L1(2.0), Ball(0.1), Simplex()])
def test_only_its_own_calls_count_and_the_point_returned_is_certified(prox, known):
    calls, problem = [], least_squares(prox=prox, M=known)
    result = solve(problem, outside(descent, calls=calls), Stop(1e-9))
    assert result.status == "converged"
    assert result.iterations == result.counts.prox == result.counts.gradient - 1 == len(calls)
    assert certificate_holds(problem, result.x, result.v, result.tolerance)
    assert np.linalg.norm(result.v) <= result.tolerance


def test_it_stops_where_a_plain_test_of_its_iterates_would():
    calls = []
    result = solve(least_squares(), outside(descent, calls=calls), Stop(1e-6, relative=False))
    slopes = [np.linalg.norm(misfit(x)[1]) for x in calls]
    assert slopes[-1] < 1.02e-6 and min(slopes[:-1]) > 1e-6
    assert result.x == pytest.approx(calls[-1], abs=1e-9)


@pytest.mark.parametrize("known", [2.0, None])
def test_certifying_does_not_take_the_step_for_it(known):
    def idle(task):
        task.report(task.x0)
        return {"success": True}

    bowl = Composite(lambda x: ((x - 3) @ (x - 3), 2 * (x - 3)), [0.0], jac=True, M=known)
    result = solve(bowl, outside(idle))
    assert (result.status, result.iterations) == ("uncertified", 0) and result.residual > 5
    assert solve(bowl, outside(lambda task: None)).status == "uncertified"


@pytest.mark.parametrize("swallowed", [Exception, BaseException])
@pytest.mark.parametrize(
    ("limit", "status"), [("max_iterations", "iteration_limit"), ("max_prox_evals", "prox_limit")]
)
def test_limits_hold_for_a_solver_that_swallows_errors(limit, status, swallowed):
    def stubborn(task):
        for _ in range(3):
            try:
                descent(task)
            except swallowed:
                continue

    result = solve(least_squares(), outside(stubborn), Stop(**{limit: 4}))
    assert (result.status, result.iterations, result.counts.prox) == (status, 4, 4)


@pytest.fixture
def ticking(monkeypatch):
    """A clock that only calls of the returned f advance, by a second each."""
    now = [0.0]
    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])

    def fun(x):
        now[0] += 1
        return misfit(x)

    return fun


def test_the_time_limit_holds_for_a_solver_that_never_reports(ticking):
    def silent(task):
        for k in itertools.count():
            task.fun(task.x0 + k)

    problem = Composite(ticking, np.zeros(8), jac=True)
    result = solve(problem, outside(silent), Stop(max_seconds=5.5))
    assert (result.status, result.seconds) == ("time_limit", 6)


def test_certifying_and_watching_are_off_the_clock(ticking):
    problem = Composite(ticking, np.zeros(8), jac=True, watch={"f": lambda x: ticking(x)[0]})
    result = solve(problem, outside(descent), Stop(max_iterations=6), dense_trace=9)
    assert result.seconds == 6  # a gradient for each iterate; the start's is known beforehand
    assert [row.notes["f"] for row in result.trace] == [row.objective for row in result.trace]
    assert [row.grad_evals for row in result.trace] == [2, 3, 4, 5, 6, 7]


def test_the_trace_is_off_a_methods_clock_too(ticking, monkeypatch):
    monkeypatch.setattr(clock, "process_time", clock.perf_counter)

    def times(dense_trace):
        problem = Composite(ticking, np.zeros(8), jac=True, watch={"f": lambda x: ticking(x)[0]})
        result = solve(problem, "fista", Stop(max_iterations=6), dense_trace=dense_trace)
        return result.seconds, result.cpu_seconds

    assert times(9) == pytest.approx(times(0))


def test_a_solver_cannot_change_what_the_harness_holds():
    def vandal(task):
        task.x0 += 1
        task.fun(np.zeros(8))[1][:] = 0
        task.report(np.zeros(8))

    problem = least_squares()
    assert solve(problem, outside(vandal)).status == "uncertified"
    assert not problem.start.any()


def test_its_own_errors_reach_the_caller_and_nan_ends_the_run():
    with pytest.raises(ZeroDivisionError):
        solve(least_squares(), outside(lambda task: 1 / 0))
    with pytest.raises(InputError, match=r"shape \(3,\)"):
        solve(least_squares(), outside(lambda task: task.report(np.ones(3))))
    with pytest.raises(InputError, match="stepsize"):
        outside(descent, stepsize=1)
    lost = outside(lambda task: task.report(task.x0 * np.nan))
    assert solve(least_squares(), lost).status == "non_finite"


@pytest.mark.parametrize(
    ("options", "bounds"),
    [
        ({}, (-np.inf, np.inf)),
        ({"prox": Orthant()}, (0, np.inf)),
        ({"prox": Box(-0.1, 0.05)}, (-0.1, 0.05)),
        ({"bounds": [(None, 0)] * 8}, (-np.inf, 0)),
    ],
)
def test_lbfgsb_agrees_with_bounded_least_squares(options, bounds):
    result = solve(least_squares(**options), "lbfgsb memory=5")
    assert result.status == "converged" and result.counts.prox == result.counts.gradient
    expected = scipy.optimize.lsq_linear(A, B, bounds, method="bvls").x
    assert result.x == pytest.approx(expected, abs=1e-6)


def test_lbfgsb_passes_no_bounds_where_there_are_none(monkeypatch):
    seen, scipys = [], scipy.optimize.minimize

    def spy(*arguments, bounds, **options):
        seen.append(bounds)
        return scipys(*arguments, bounds=bounds, **options)

    monkeypatch.setattr(scipy.optimize, "minimize", spy)
    for options in ({}, {"bounds": [(None, None)] * 8}, {"prox": Orthant()}):
        assert solve(least_squares(**options), "lbfgsb").status == "converged"
    assert [bounds is None for bounds in seen] == [True, True, False]


@pytest.mark.parametrize(
    ("fun", "start", "cause"),
    [
        (lambda x: (10 * x[0] - np.log(x[0]), 10 - 1 / x), [0.5], "f is not finite"),
        (lambda x: (misfit(x)[0] + 1e9, misfit(x)[1]), np.zeros(8), "lost in rounding"),
    ],
)
def test_lbfgsb_says_why_scipy_stopped(fun, start, cause):
    result = minimize(fun, start, jac=True, method="lbfgsb")
    assert result.status == "uncertified" and cause in result.message
    assert "L-BFGS-B stopped" in result.message and "switch it off" not in result.message


def test_lbfgsb_refuses_an_absurd_memory():
    with pytest.raises(InputError, match="memory must be at most 5000"):
        solve(least_squares(), "lbfgsb memory=1000000")


def test_lbfgsb_accepts_a_start_that_is_the_answer():
    assert minimize(lambda x: (x @ x, 2 * x), [0.0], jac=True, method="lbfgsb").success


@pytest.mark.parametrize("prox", [L1(1e-9), Ball(1e9), Simplex(), L1Ball(), TopK(7)])
def test_lbfgsb_refuses_any_other_h(prox):
    with pytest.raises(InputError, match="a box, an orthant or nothing"):
        solve(least_squares(prox=prox), "lbfgsb")


def test_of_the_built_in_problems_lbfgsb_takes_nmf_alone(small, problem_name):
    job = small(problem_name, "lbfgsb")
    if problem_name == "nmf":
        assert solve(job.problem(), job.method(), job.stop()).status == "converged"
    else:
        with pytest.raises(InputError, match="a box"):
            job.check_pairing(Direct(job.problem()))


def test_a_name_may_carry_parameters():
    named = solve(least_squares(), "ac alpha=1 curvature=abs literal=false")
    assert named.counts == solve(least_squares(), AC(alpha=1, curvature="abs")).counts
    assert named.counts != solve(least_squares(), "ac").counts
    for text, cause in [("ac alhpa=1", "did you mean 'alpha'"), ("ac 1", "can't read '1'")]:
        with pytest.raises(InputError, match=cause):
            solve(least_squares(), text)


class Noting(Method):
    def __init__(self, name):
        self.note = name

    def start(self, oracle, z0):
        return [z0]

    def step(self, oracle, state):
        step = oracle.prox_step(state[0], 1 / M)
        state[0], step.notes[self.note] = step.y, lambda: step.y.x[0]
        return step


def test_notes_reach_the_trace_and_may_not_hide_a_column():
    result = solve(least_squares(), Noting("first"), dense_trace=3)
    assert result.trace[-1].notes == {"first": result.x[0]}
    with pytest.raises(InputError, match="'objective'"):
        solve(least_squares(), Noting("objective"), dense_trace=3)


def test_a_note_that_is_a_function_does_not_hinder_a_checkpoint():
    saved = []
    saver = driver.Observer(lambda state: saved.append(pickle.dumps(state)))
    whole = driver.solve(least_squares(), Noting("first"), observers=[saver])
    resumed = driver.solve(least_squares(), Noting("first"), resume=pickle.loads(saved[3]))
    assert (resumed.counts, resumed.objective) == (whole.counts, whole.objective)
