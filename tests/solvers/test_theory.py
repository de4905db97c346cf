"""What the papers prove, checked along runs."""

import math
from collections import Counter
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from problems.prox import Box
from solvers import Composite, Point, minimize
from solvers.acf import ACF
from solvers.act import ACT
from solvers.apd import APD
from solvers.core.driver import Observer, solve
from solvers.core.stopping import Stop
from solvers.up import UP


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
    alpha = 0.9 / 8 / (1 + 1 / (0.9 * gamma))
    expected = np.maximum(curvatures.cumsum() / k / alpha, gamma * problem.M)  # (14)
    np.testing.assert_allclose(estimates, [gamma * problem.M, *expected[:-1]])
    thetas = estimates / np.minimum.accumulate(estimates)  # (18)
    np.testing.assert_allclose([row.theta for row in trace], thetas)


def bad_so_far(method, wall):
    """On a straight slope that ends in a parabola, whose curvature the average does not expect."""
    problem = Composite(
        lambda x: max(x[0] - wall, 0) ** 2 / 2 - x[0],
        np.zeros(1),
        jac=lambda x: np.maximum(x - wall, 0) - 1,
        prox=Box(0, 10 * wall),
        M=1,
    )
    trace = solve(problem, method, Stop(1e-9, max_iterations=400), dense_trace=400).trace
    return np.cumsum([row.curvature > 0.9 * row.estimate for row in trace])


PRINTED_ACF = {"bad_x": "extrapolate", "curvature": "signed"}


@pytest.mark.parametrize(
    ("method", "gamma", "wall"),
    [(ACT, 0.1, 1000), (ACT, 0.5, 1000), (ACT, 0.9, 100), (partial(ACF, **PRINTED_ACF), 0.5, 1000)],
)
def test_a_third_of_the_iterations_are_bad_at_most_with_the_analysed_alpha(method, gamma, wall):
    """That is Lemma 4.5 of AC-ACG, and AC-FISTA's analysis states the same."""

    def keeps_to_the_lemma(bad):
        k = np.arange(1, len(bad) + 1)
        return (bad <= k / 3)[11:].all()

    analysed = bad_so_far(method(alpha="analysed", gamma=gamma), wall)
    assert analysed[-1] >= 2 and keeps_to_the_lemma(analysed)
    assert not keeps_to_the_lemma(bad_so_far(method(alpha=1.0, gamma=gamma), wall))


class OnTheCube(Composite):
    """A problem whose dom h and whose set Δ are both the cube [-1, 1]ⁿ."""

    def confine(self, point):
        return Point(np.clip(point.x, -1, 1))


def share_of_ac_fistas_bound(method_class, m, gamma):
    """The most that min ‖v_i‖ takes of the bound in Theorem 2(b), with 1 for its unstated constant.

    f is a quadratic with curvatures from 1e-6 to 1, and one of -m.
    """
    spectrum = np.append(np.geomspace(1e-6, 1, 30), -m)
    start = np.append(np.ones(30), 1e-3)
    problem = OnTheCube(
        lambda x: spectrum @ x**2 / 2, start, jac=lambda x: spectrum * x, prox=Box(-1, 1), M=1
    )
    slopes = []  # the paper's C̄_k

    class Watched(method_class):
        def step(self, oracle, state):
            step = super().step(oracle, state)
            move = step.y.x - step.u.x
            slopes.append(np.linalg.norm(spectrum * move) / np.linalg.norm(move))
            return step

    method = Watched(alpha="analysed", gamma=gamma, **PRINTED_ACF)
    trace = solve(problem, method, Stop(1e-14, max_iterations=500), dense_trace=500).trace
    k = np.arange(1, len(trace) + 1)
    estimates = np.array([row.estimate for row in trace])
    concavity = np.sqrt(m * np.array([row.theta for row in trace]) / estimates)
    diameter = 2 * math.sqrt(len(start))
    minimiser = np.append(np.zeros(30), 1 if m else start[-1])
    rate = np.linalg.norm(start - minimiser) / k**1.5
    rate += (math.sqrt((1 - gamma) / gamma) + concavity) * diameter / k
    rate += concavity * diameter / np.sqrt(k)
    bound = (estimates + np.cumsum(slopes) / k) * rate
    return (np.array([row.best_residual for row in trace]) / bound)[11:].max()


@pytest.mark.parametrize("gamma", [0.05, 0.5, 1 - 1e-6])
@pytest.mark.parametrize("m", [0, 1e-3, 1])
def test_ac_fista_keeps_to_its_theorem(m, gamma):
    assert share_of_ac_fistas_bound(ACF, m, gamma) <= 1


def test_the_same_steps_without_momentum_break_ac_fistas_bound():
    """With a convex f and γ near 1, only the bound's accelerated term is left."""

    class WithoutMomentum(ACF):
        def advance(self, oracle, state, step, a):
            state.x = state.y = step.y

    assert share_of_ac_fistas_bound(WithoutMomentum, m=0, gamma=1 - 1e-6) > 1


def inner_iterations_constant(problem, method):
    """The m̄ and C_0 of CF.APD's (3.12), with the 𝒜 of (3.8) at μ = 1/2 and σ = 1/4."""
    m_bar = max(method.m0, (method.alpha + method.beta) * problem.m)
    M_bar = max(method.M0, (method.alpha + method.beta) * problem.M)
    P = 5 * method.beta * (M_bar + m_bar) / method.m0
    weight = 8 * P * (2 + 36 * P * min(16, 4 * method.theta / (method.theta - 2)))
    return m_bar, math.sqrt(method.m0 * P) * max(math.log(P * weight), 1)


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@pytest.mark.parametrize("m0", [0.01, 1])
@pytest.mark.parametrize("seed", range(3))
def test_monotone_apd_keeps_to_its_bound_and_to_the_steps_of_its_proof(small, seed, m0, tol):
    """(3.15) is loose by orders of magnitude, so the inequalities behind it are checked too."""
    problem = small("qsdp", "apd", f"problem.seed={seed}", "problem.m=100").problem()
    steps = []

    class Watched(APD):
        def step(self, oracle, state):
            subproblem = state.current
            step = super().step(oracle, state)
            steps.append((subproblem, state.current, np.linalg.norm(oracle.certificate(step))))
            return step

    method = Watched(m0=m0, monotone=True)
    result = solve(problem, method, Stop(tol))
    assert result.status == "converged"
    m_bar, C0 = inner_iterations_constant(problem, method)

    # The decrease that the run found is at most Δ_0, so this bound is at most the paper's.
    decrease = problem.f(Point(problem.start)) - result.objective
    ratio = 2 * method.theta * decrease / result.tolerance**2
    assert result.iterations <= 8 * C0 * math.sqrt((1 + m_bar * ratio) * (1 / m0 + ratio))

    lengths = Counter(id(subproblem) for subproblem, _, _ in steps)
    solved = [step for step in steps if step[1].z is not step[0].z]
    assert solved
    for subproblem, following, residual in solved:
        m = subproblem.m
        assert lengths[id(subproblem)] <= math.ceil(4 * C0 / math.sqrt(m))  # Lemma 3.6(c)
        decrease = problem.f(subproblem.z) - problem.f(following.z)
        assert residual**2 <= 2 * method.theta * m * (decrease + 1e-9)  # from (3.7)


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


def test_up_with_the_last_trial_starts_from_one_and_never_lengthens_its_step():
    """f = 2x², so that the descent search accepts a step of at most 1/4: here 0.4², from 1."""
    problem = Composite(lambda x: 2 * x @ x, [1e6], jac=lambda x: 4 * x, M=1000)
    method, trials = UP(gamma1=0.4, gamma2=0.4, trials="last"), []
    watch = Observer(lambda state: trials.append(state.method_state.beta))
    result = solve(problem, method, Stop(max_iterations=4), observers=[watch])
    assert trials == pytest.approx([0.16] * len(trials)) and trials
    assert result.counts.prox == 2 * 4 + 2 * 2  # only the first iteration rejects trials


@pytest.mark.parametrize(("curvature", "expected"), [("positive", 0), ("signed", -4)])
def test_acf_observes_a_negative_curvature_only_as_printed(curvature, expected):
    problem = Composite(lambda x: -2 * x @ x, [1e-3], jac=lambda x: -4 * x, prox=Box(-1, 1), M=100)
    result = solve(problem, ACF(curvature=curvature), Stop(max_iterations=1), dense_trace=1)
    assert result.trace[0].curvature == pytest.approx(expected)
