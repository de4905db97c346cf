"""One rule for counting and one for timing, whether a solver is a Method or owns its loop."""

import itertools
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from problems.prox import L1, Ball, Orthant
from solvers import Composite, Method, Stop, minimize, outside, solve
from solvers.core.checks import certificate_holds

GENERATOR = np.random.default_rng(0)
A, B = GENERATOR.standard_normal((30, 8)), GENERATOR.standard_normal(30)
M = np.linalg.norm(A, 2) ** 2


def least_squares(prox=None, **options):
    def f(x):
        return (A @ x - B) @ (A @ x - B) / 2

    return Composite(f, np.zeros(8), jac=lambda x: A.T @ (A @ x - B), prox=prox, M=M, **options)


class Momentum(Method):
    def __init__(self, share):
        self.share = share

    def start(self, oracle, z0):
        return [z0, z0]

    def step(self, oracle, state):
        step = oracle.prox_step(oracle.blend(state[0], state[1], -self.share), 1 / M)
        state[:] = step.y, state[0]
        return step


def momentum(task, share):
    x = before = task.x0
    while True:
        u = x + share * (x - before)
        before, x = x, task.prox(u - task.gradient(u) / M, 1 / M)
        task.report(x)


def is_accepted(f_y, f_x, gradient, move, size):
    return f_y <= f_x + gradient @ move + move @ move / (2 * size)


class LineSearch(Method):
    def start(self, oracle, z0):
        return [z0]

    def step(self, oracle, state):
        (x,) = state
        for size in 2.0 ** -np.arange(60):
            step = oracle.prox_step(x, size)
            if is_accepted(oracle.f(step.y), oracle.f(x), oracle.gradient(x), step.y.x - x.x, size):
                state[0] = step.y
                return step


def line_search(task):
    """It asks again for all that it knows, as the Method does."""
    x = task.x0
    while True:
        for size in 2.0 ** -np.arange(60):
            y = task.prox(x - size * task.gradient(x), size)
            if is_accepted(task.f(y), task.f(x), task.gradient(x), y - x, size):
                break
        task.report(x := y)


PAIRS = {
    "a fixed step": (Momentum(0), outside(momentum, share=0)),
    "momentum": (Momentum(0.6), outside(momentum, share=0.6)),
    "a line search": (LineSearch(), outside(line_search)),
}


@pytest.mark.parametrize("prox", [None, L1(2.0), Orthant(), Ball(0.1)])
@pytest.mark.parametrize("stop", [Stop(1e-6), Stop(max_iterations=5), Stop(max_grad_evals=6)])
@pytest.mark.parametrize("steps", PAIRS)
def test_the_same_steps_cost_the_same(steps, stop, prox):
    method, own_loop = (solve(least_squares(prox), each, stop) for each in PAIRS[steps])
    for name in ("status", "iterations", "counts", "unknown_counts"):
        assert getattr(own_loop, name) == getattr(method, name)
    assert own_loop.x == pytest.approx(method.x, abs=1e-4)


@pytest.mark.parametrize("size", [8, 1000])
def test_a_point_is_counted_once_and_never_taken_for_its_neighbour(size):
    def asking(task):
        x = task.x0 + 1
        for _ in range(2):
            assert task.f(x) == task.fun(list(x))[0] == size / 2
        x[1] = 3  # in place, and in an entry that a sample of a long x leaves out
        assert task.f(x) == size / 2 + 4 and task.gradient(x)[1] == 3

    result = solve(Composite(lambda x: x @ x / 2, np.zeros(size), jac=np.copy), outside(asking))
    assert (result.counts.f, result.counts.gradient) == (3, 3)  # with those of the start


def test_the_start_is_no_iteration_but_a_solver_that_stays_there_meets_its_limit():
    def announcing(task):
        task.report(task.x0)
        momentum(task, 0)

    def stuck(task):
        while True:
            task.report(task.x0)

    plain, announced = (
        solve(least_squares(), each, dense_trace=9)
        for each in (PAIRS["a fixed step"][1], outside(announcing))
    )
    assert (announced.iterations, announced.counts) == (plain.iterations, plain.counts)
    assert announced.trace[0].iteration == 1
    assert (
        solve(least_squares(), outside(stuck), Stop(max_iterations=3)).status == "iteration_limit"
    )


@pytest.mark.parametrize("method", ["auto", "fista", "ac", "apd", "panoc", "lbfgsb"])
def test_no_solver_goes_beyond_its_budget_of_gradients(method):
    result = solve(least_squares(), method, Stop(1e-12, max_grad_evals=5))
    assert (result.status, result.counts.gradient) == ("grad_limit", 5)
    assert certificate_holds(least_squares(), result.x, result.v, result.residual)


def test_minimize_takes_a_budget_of_gradients():
    options = {"max_grad_evals": 2}
    result = minimize(lambda x: np.sum(x**4), [1.0, 3], jac=lambda x: 4 * x**3, options=options)
    assert result.status == "grad_limit" and "max_grad_evals" in result.message


@pytest.mark.parametrize(
    ("gradient", "prox", "unknown"),
    [
        ("task", "own", ("prox_evals",)),
        ("own", "task", ("grad_evals", "fun_evals")),
        ("own", "own", ("prox_evals", "grad_evals", "fun_evals")),
    ],
)
def test_work_outside_the_task_is_unknown_even_after_a_few_calls(gradient, prox, unknown):
    def solver(task):
        gradients = {"task": task.gradient, "own": lambda x: A.T @ (A @ x - B)}
        proxes = {"task": task.prox, "own": L1(2.0)}
        for k in range(200):
            task.fun(task.prox(task.x0 + k, 1))
        x = task.x0
        while True:
            task.report(x := proxes[prox](x - gradients[gradient](x) / M, 1 / M))

    result = solve(least_squares(L1(2.0)), outside(solver))
    assert (result.status, result.unknown_counts) == ("converged", unknown)


def refitting(task, pause=0.0):
    for budget in (2**k for k in itertools.count()):
        task.restart()
        time.sleep(pause)
        x = task.x0
        for _ in range(budget):
            x = task.prox(x - task.gradient(x) / M, 1 / M)
        task.report(x, budget=budget)


def test_each_refit_is_counted_and_timed_on_its_own():
    result = solve(least_squares(), outside(refitting, pause=0.01), dense_trace=99)
    budgets = [row.notes["budget"] for row in result.trace]
    assert result.status == "converged" and result.unknown_counts == ("iterations",)
    assert [row.prox_evals for row in result.trace] == budgets
    assert [row.grad_evals - 1 for row in result.trace] == budgets
    assert result.counts.prox == budgets[-1]


def test_a_restart_sets_the_clock_back_but_not_the_limits(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("solvers.core.clock.perf_counter", lambda: now[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: now.append(now.pop() + seconds))
    timed = solve(
        least_squares(), outside(refitting, pause=1), Stop(max_seconds=3.5), dense_trace=9
    )
    assert timed.status == "time_limit" and [row.seconds for row in timed.trace] == [1, 1, 1]
    for limit, status in (("max_prox_evals", "prox_limit"), ("max_grad_evals", "grad_limit")):
        result = solve(least_squares(), outside(refitting), Stop(**{limit: 12}))
        assert (result.status, result.iterations) == (status, 3)  # as 1 + 2 + 4 + 8 > 12


def test_the_task_has_the_problems_data():
    seen, data = [], {"A": A}
    for problem in (least_squares(data=data), least_squares()):
        solve(problem, outside(lambda task: seen.append(task.data)))
    assert seen[0] is data and seen[1] is None


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not tell a child's time")
def test_a_child_process_is_timed():
    def external(task):
        subprocess.run([sys.executable, "-c", "import time\nwhile time.process_time() < 0.2: pass"])
        momentum(task, 0)

    assert solve(least_squares(), outside(external)).cpu_seconds >= 0.2


def in_a_pool(loop):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(loop).result()


def in_a_thread(loop):
    thread = threading.Thread(target=loop)
    thread.start()
    thread.join()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("run", [in_a_pool, in_a_thread])
def test_the_time_limit_reaches_a_thread(run):
    def creep(task):
        for k in range(1, 500):
            task.report(task.x0 + 1e-6 * k)
            time.sleep(0.01)

    threaded = outside(lambda task: run(lambda: creep(task)))
    assert solve(least_squares(), threaded, Stop(max_seconds=0.05)).status == "time_limit"


@pytest.mark.parametrize(
    "wrap", [RuntimeError, SystemExit, lambda error: BaseExceptionGroup("tasks", [error])]
)
def test_the_ending_stands_if_a_library_wraps_it(wrap):
    def wrapping(task):
        try:
            momentum(task, 0)
        except BaseException as error:
            raise wrap(error) from None

    assert solve(least_squares(), outside(wrapping)).status == "converged"
    assert solve(least_squares(), outside(wrapping), Stop(max_iterations=2)).iterations == 2


def test_the_certifying_step_shortens_until_it_does_no_favour():
    """With no M, its first try is 0.01, which on this curvature lands on the solution."""
    steep = Composite(lambda x: (50 * x @ x, 100 * x), [2.0], jac=True)
    result = solve(steep, outside(lambda task: task.report([1.0])))
    assert result.status == "uncertified" and result.x == pytest.approx([1], rel=0.02)


def test_the_certifying_step_is_not_lost_in_rounding():
    """Far from zero, a hundredth of this step would not move x, and v would come out as zero."""
    far = 1e8
    bowl = Composite(lambda x: ((x - far) @ (x - far) / 2, x - far), [far + 1], jac=True, M=1)
    stop = Stop(1e-7, relative=False)
    result = solve(bowl, outside(lambda task: task.report([far + 3e-7])), stop)
    assert result.x[0] == far and result.residual == 0
    held = Composite(lambda x: (x[0], np.ones(1)), [far + 1], jac=True, prox=L1(1.0), M=1)
    result = solve(held, outside(lambda task: task.report([-far])), stop)
    assert result.status == "converged"
