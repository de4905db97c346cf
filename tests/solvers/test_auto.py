"""auto: one gradient per step, short runs, and first steps that don't fall into zero."""

import numpy as np
import pytest
import scipy.optimize
from scipy.special import expit, logsumexp, softmax
from sklearn import datasets

import acgbench
from problems.prox import L1, Ball, L1Ball, NuclearNorm, Orthant, Simplex
from solvers import Composite, Stop, minimize, solve

DIGITS, LABELS = (part[:40] for part in datasets.load_digits(return_X_y=True))
DIGITS = DIGITS[:, ::2] / 16


def soft_maximum(generator):
    A, b = generator.standard_normal((90, 20)), generator.standard_normal(90)
    return lambda x: (0.05 * logsumexp((A @ x - b) / 0.05), A.T @ softmax((A @ x - b) / 0.05))


def fourth_powers(generator):
    A, b = generator.standard_normal((30, 20)), 5 * generator.standard_normal(30)
    return lambda x: (((A @ x - b) ** 4).mean() / 4, A.T @ (A @ x - b) ** 3 / 30)


def barrier(generator):
    """Its domain is a polytope that leaves out a part of the ball."""
    A, c = generator.standard_normal((50, 20)), 20 * generator.standard_normal(20)
    return lambda x: (c @ x - np.log(1 - A @ x).sum(), c + A.T @ (1 / (1 - A @ x)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("draw", [soft_maximum, fourth_powers, barrier])
def test_far_from_a_quadratic_it_finds_what_slsqp_does(draw, seed):
    fun = draw(np.random.default_rng(seed))
    result = solve(Composite(fun, np.zeros(20), jac=True, prox=Ball(0.3)))
    assert result.status == "converged" and result.counts.gradient <= result.counts.prox + 2

    inside = {"type": "ineq", "fun": lambda x: 0.09 - x @ x, "jac": lambda x: -2 * x}
    with np.errstate(invalid="ignore"):
        theirs = scipy.optimize.minimize(
            fun, 0.9 * result.x, jac=True, method="SLSQP", constraints=inside, tol=1e-12
        )
    assert result.x == pytest.approx(theirs.x, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_an_entropy_on_the_simplex_gives_the_softmax(seed):
    c = 2 * np.random.default_rng(seed).standard_normal(12)

    def fun(x):
        return x @ (np.log(x) - c), np.log(x) + 1 - c

    result = minimize(fun, np.full(12, 1 / 12), jac=True, prox=Simplex())
    assert result.success and result.x == pytest.approx(softmax(c), rel=1e-4)


def test_f_is_never_evaluated_where_momentum_or_mixing_starts():
    fun, lengths = soft_maximum(np.random.default_rng(0)), []

    def watched(x):
        lengths.append(abs(x).sum())
        return fun(x)

    result = solve(Composite(watched, np.zeros(20), jac=True, prox=L1Ball(1)))
    assert result.status == "converged" and result.iterations > 30
    assert max(lengths) <= 1 + 1e-9


@pytest.mark.parametrize("m", [1e6, 1e5, 1e3])
def test_a_short_run_takes_about_as_many_gradients_as_plain_steps(m):
    problem = acgbench.problem("qp", l=10, n=100, density=0.002, m=m, seed=1)
    auto, pgd = (solve(problem, name) for name in ("auto", "pgd"))
    assert auto.status == "converged" and auto.counts.gradient <= 1.3 * pgd.counts.gradient + 1


def two_factors(z):
    left, right = z[: len(DIGITS)], z[len(DIGITS) :]
    misfit = left @ right.T - DIGITS
    return (misfit**2).sum() / 2, np.vstack([misfit @ right, misfit.T @ left])


def nonnegative_factors(generator):
    return two_factors, generator.random((72, 6)), {"prox": Orthant()}


def shrunk_factors(generator):
    return two_factors, generator.standard_normal((72, 4)), {"prox": NuclearNorm(1)}


def symmetric_factor(generator):
    def fun(U):
        misfit = U @ U.T - DIGITS @ DIGITS.T / 32
        return (misfit**2).sum() / 4, misfit @ U

    return fun, generator.random((40, 3)), {"prox": Orthant()}


def phase_retrieval(generator):
    A = generator.standard_normal((100, 10))
    seen = (A @ generator.random(10)) ** 2 + generator.standard_normal(100)

    def fun(x):
        misfit = (A @ x) ** 2 - seen
        return (misfit**2).mean() / 4, A.T @ (misfit * (A @ x)) / 100

    return fun, generator.random(10), {"prox": Orthant()}


def dictionary(generator):
    """Sparse codes on top of atoms of at most unit length."""
    sparse = L1(0.2)

    def prox(z, step):
        atoms = z[40:] / np.maximum(1, np.linalg.norm(z[40:], axis=0))
        return np.vstack([sparse(z[:40], step), atoms])

    start = generator.standard_normal((72, 8))
    return two_factors, start, {"prox": prox, "h": lambda z: sparse.value(z[:40])}


def network(generator):
    def fun(z):
        inner, outer = z[:, :32], z[:, 32:]
        inputs = DIGITS @ inner.T
        hidden = np.logaddexp(0, inputs)
        scores = hidden @ outer
        errors = (softmax(scores, axis=1) - np.eye(10)[LABELS]) / 40
        loss = np.mean(logsumexp(scores, axis=1) - scores[np.arange(40), LABELS])
        return loss, np.hstack([(errors @ outer.T * expit(inputs)).T @ DIGITS, hidden.T @ errors])

    return fun, generator.standard_normal((6, 42)) / 3, {"prox": L1(0.01)}


@pytest.mark.parametrize("scale", [1, 10])
@pytest.mark.parametrize(
    "draw",
    [nonnegative_factors, shrunk_factors, symmetric_factor, phase_retrieval, dictionary, network],
)
def test_from_a_random_start_it_ends_about_as_low_as_fista(draw, scale):
    fun, start, h = draw(np.random.default_rng(scale))
    problem = Composite(fun, scale * start, jac=True, **h)
    auto, fista = (solve(problem, name, Stop(max_iterations=200)) for name in ("auto", "fista"))
    assert auto.objective < 1.2 * fista.objective
