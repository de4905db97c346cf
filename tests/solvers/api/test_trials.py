"""Random problems on which a loose tolerance rule succeeds wrongly, with independent answers.

Each is a plain problem, which SciPy solves, in a disguise that does not move its solution: other
units of x and f, a far start, scaled rows, or a large slope that a bound, a row or h holds back.
Others have one entry of their data out of all proportion. Each of these spans 1e-12 to 1e12.
`TRIAL_SEEDS=200 pytest -s` on this file prints the counts that docs/benchmarks.md quotes.
"""

import os
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pytest
from numpy.random import Generator
from scipy.linalg import null_space
from scipy.optimize import Bounds, LinearConstraint, linprog, lsq_linear, nnls

from problems.prox import L1, Simplex
from scripts.bench.minimax import value_of
from solvers import minimax, minimize
from solvers.core.arrays import Array

SEEDS = int(os.environ.get("TRIAL_SEEDS", 8))  # for each kind
OPTIONS = {"maxiter": 1000}
WRONG = 1e-3  # an error in x, or in the objective of the plain problem


class Outcome(NamedTuple):
    status: str
    error: float

    @property
    def is_wrong(self) -> bool:
        return self.status == "converged" and not self.error <= WRONG


def any_size(generator: Generator) -> float:
    return 10 ** generator.uniform(-12, 12)


class Disguise:
    def __init__(self, generator: Generator, n: int) -> None:
        self.price = 10 ** generator.uniform(3, 12)
        self.unit = generator.choice([1, any_size(generator)], p=[0.2, 0.8])  # of x
        self.scale = generator.choice([1, self.unit**2, any_size(generator)], p=[0.2, 0.2, 0.6])
        far = self.unit * 10 ** generator.uniform(0, 6)
        self.start = generator.choice([0, 1, far, far]) * generator.standard_normal(n)
        self.tol = generator.choice(np.array([None, None, 1e-6, 1e-8, 1e-10]))

    def solve(self, fun: Callable[[Array], tuple[float, Array]], **arguments: Any) -> Any:
        """The arguments are in the disguise's units, and the x returned is in the plain ones."""

        def scaled(x: Array) -> tuple[float, Array]:
            value, gradient = fun(x / self.unit)
            return self.scale * value, self.scale / self.unit * gradient

        found = minimize(scaled, self.start, jac=True, tol=self.tol, options=OPTIONS, **arguments)
        found.x = found.x / self.unit
        return found


def _least_squares(generator: Generator, n: int, costs: Array) -> tuple[Array, Array, Any]:
    A, b = generator.standard_normal((3 * n, n)), 3 * generator.standard_normal(3 * n)
    return A, b, lambda x: (np.sum((A @ x - b) ** 2) / 2 + costs @ x, (A @ x - b) @ A + costs)


def _orthant(x: Array, step: float) -> Array:
    """A plain function hides that h is separable, so constraints go to the Lagrangian."""
    return np.maximum(x, 0)


def other_units(generator: Generator) -> Outcome:
    """Nonnegative least squares, whose answer is now and then zero."""
    n = int(generator.integers(2, 9))
    hard, method = Disguise(generator, n), generator.choice(["auto", "auto", "fista", "panoc"])
    A, b, fun = _least_squares(generator, n, np.zeros(n))
    found = hard.solve(fun, bounds=Bounds(0), method=method)
    return Outcome(found.status, abs(found.x - nnls(A, b)[0]).max())


def one_odd_entry(generator: Generator) -> Outcome:
    """Least squares with one entry, or one column, of any size. The error is that of the fit."""
    n = int(generator.integers(2, 7))
    hard, lower = Disguise(generator, n), generator.choice([0, -np.inf])
    A, b, fun = _least_squares(generator, n, np.zeros(n))
    A[: generator.choice([1, len(A)]), 0] *= any_size(generator)
    even = A / np.linalg.norm(A, axis=0)
    fit = even @ lsq_linear(even, b, (lower, np.inf), "bvls").x
    found = hard.solve(fun, bounds=Bounds(lower))
    return Outcome(found.status, abs(A @ found.x - fit).max() / abs(b).max())


def one_heavy_sample(generator: Generator) -> Outcome:
    """Least squares in which one sample weighs so much that it acts as an equality."""
    n = int(generator.integers(2, 7))
    hard = Disguise(generator, n)
    A, b, fun = _least_squares(generator, n, np.zeros(n))
    b[0], free = 0, null_space(A[:1])
    answer = free @ np.linalg.lstsq(A @ free, b)[0]
    A[0] *= hard.price
    found = hard.solve(fun)
    return Outcome(found.status, abs(found.x - answer).max())


def several_heavy_samples(generator: Generator) -> Outcome:
    """Least squares with a few stiff directions, of like weights, that lie along no variable."""
    n = int(generator.integers(4, 7))
    hard, heavy = Disguise(generator, n), generator.integers(2, n - 1, endpoint=True)
    A, b, fun = _least_squares(generator, n, np.zeros(n))
    b[:heavy], free = 0, null_space(A[:heavy])
    answer = free @ np.linalg.lstsq(A @ free, b)[0]
    A[:heavy] *= hard.price
    found = hard.solve(fun)
    return Outcome(found.status, abs(found.x - answer).max())


def odd_entry_under_a_row(generator: Generator) -> Outcome:
    """Least squares under a row through zero, with one entry of any size in either of them."""
    n = int(generator.integers(3, 7))
    hard, row = Disguise(generator, n), generator.standard_normal(n)
    A, b, fun = _least_squares(generator, n, np.zeros(n))
    (row if generator.random() < 0.5 else A[0])[0] *= any_size(generator)
    lengths = np.linalg.norm(A, axis=0)
    reduced = A / lengths @ null_space([row / lengths])
    fit = reduced @ np.linalg.lstsq(reduced, b)[0]
    prox = generator.choice(np.array([None, lambda x, step: x]))
    found = hard.solve(fun, prox=prox, constraints=LinearConstraint(row, 0, 0))
    return Outcome(found.status, abs(A @ found.x - fit).max() / abs(b).max())


def soft_constraint(generator: Generator) -> Outcome:
    """A linear program whose first variable is a dear slack in every row."""
    n, m = int(generator.integers(3, 9)), generator.integers(1, 6)
    hard, costs = Disguise(generator, n), -generator.uniform(0.5, 2, n - 1)
    A, sides = generator.uniform(0.2, 1, (m, n - 1)), 10 ** generator.uniform(0, 2, m)
    units, all_costs = 10 ** generator.uniform(-12, 12, m), np.r_[hard.price, costs]
    rows = LinearConstraint(units[:, None] * np.c_[-np.ones(m), A], ub=hard.unit * units * sides)
    found = hard.solve(lambda x: (all_costs @ x, all_costs), bounds=Bounds(0), constraints=rows)
    return Outcome(found.status, abs(costs @ found.x[1:] / linprog(costs, A, sides).fun - 1))


def dear_variables(generator: Generator) -> Outcome:
    """Least squares in a box, where a price holds the first two variables at a bound."""
    n = int(generator.integers(4, 12))
    hard, lower = Disguise(generator, n), generator.choice([0.0, -0.7])
    A, b, fun = _least_squares(generator, n, np.where(np.arange(n) < 2, hard.price, 0))
    answer = lsq_linear(A[:, 2:], b - lower * A[:, :2].sum(axis=1), (lower, 2), "bvls").x
    method = generator.choice(["auto", "auto", "fista", "panoc", "apd"])
    found = hard.solve(fun, bounds=Bounds(hard.unit * lower, hard.unit * 2), method=method)
    return Outcome(found.status, abs(found.x - np.r_[lower, lower, answer]).max())


def common_cost(generator: Generator) -> Outcome:
    """Least squares over shares with a fixed sum, by a prox or a row, and all cost the same."""
    n = int(generator.integers(3, 10))
    hard, size = Disguise(generator, n), any_size(generator)
    A, b, fun = _least_squares(generator, n, np.full(n, hard.price))
    answer = lsq_linear(np.r_[A, np.full((1, n), 1e5)], np.r_[b, 1e5], (0, 1), "bvls", 1e-14).x
    row = LinearConstraint(np.full(n, size), hard.unit * size, hard.unit * size)
    by_row = {"bounds": Bounds(0), "constraints": row}
    found = hard.solve(fun, **by_row if generator.random() < 0.5 else {"prox": Simplex(hard.unit)})
    return Outcome(found.status, abs(found.x - answer).max())


def held_by_a_penalty(generator: Generator) -> Outcome:
    """Least squares, where ℓ1 outweighs a price on the first variable."""
    n = int(generator.integers(3, 10))
    hard, first = Disguise(generator, n), np.arange(n) == 0
    A, b, fun = _least_squares(generator, n, hard.price * first)
    found = hard.solve(fun, prox=L1(2 * hard.scale / hard.unit * hard.price * first))
    return Outcome(found.status, abs(found.x - np.r_[0, lsq_linear(A[:, 1:], b).x]).max())


def under_the_lagrangian(generator: Generator) -> Outcome:
    """A dear variable and a scaled row, beside a row that is far from active."""
    n = int(generator.integers(4, 10))
    hard, size = Disguise(generator, n), any_size(generator)
    A, b, fun = _least_squares(generator, n, hard.price * (np.arange(n) == 0))
    row = generator.uniform(0.5, 1, n)
    answer = lsq_linear(np.r_[A, [1e5 * row]][:, 1:], np.r_[b, 1e5], (0, 9), "bvls", 1e-14).x
    side = hard.unit * size
    rows = LinearConstraint([size * row, np.ones(n)], [side, -1], [side, np.inf])
    found = hard.solve(fun, prox=_orthant, constraints=rows)
    return Outcome(found.status, abs(found.x - np.r_[0, answer]).max())


def forbidden_move(generator: Generator) -> Outcome:
    """A matrix game, with one more move that its price forbids, for one player or the other."""
    plain = generator.standard_normal(generator.integers(2, 6, 2))
    hard, (m, n) = Disguise(generator, len(plain) + 1), plain.shape
    dear_row = np.r_[plain, hard.price * generator.uniform(0.5, 1, (1, n))]
    dear_column = np.c_[plain, -hard.price * generator.uniform(0.5, 1, m)]
    game = dear_row if generator.random() < 0.5 else dear_column
    found = _play(hard.scale * game, hard.start[: len(game)], hard.unit)
    return Outcome(found.status, (found.x @ game).max() - value_of(plain))


def one_odd_payoff(generator: Generator) -> Outcome:
    """A matrix game with one payoff of any size. The error is the gap between the best replies."""
    game = generator.standard_normal(generator.integers(2, 5, 2))
    hard = Disguise(generator, len(game))
    game[0, 0] *= generator.choice([hard.price, any_size(generator)])
    found = _play(hard.scale * game, hard.start, hard.unit)
    return Outcome(found.status, (found.x @ game).max() - (game @ found.y).min())


def constant_in_the_payoff(generator: Generator) -> Outcome:
    """A matrix game whose payoffs may be tiny beside a constant, with rows that go unplayed."""
    m, n = generator.integers(2, 6, 2)
    unused = 10 ** generator.uniform(1, 4) * generator.uniform(0.5, 1, (generator.integers(3), n))
    plain = generator.permutation(np.r_[generator.standard_normal((m, n)), unused])
    scale = any_size(generator)
    constant = generator.choice([-1, 1]) * scale * 10 ** generator.uniform(3, 12)
    start = generator.choice([np.eye(len(plain))[0], np.ones(len(plain))])
    found = _play(scale * plain + constant, start)
    return Outcome(found.status, (found.x @ plain).max() - value_of(plain))


def farthest_point(generator: Generator) -> Outcome:
    """The x whose farthest point is nearest. Two of the points are opposite ends of a diameter."""
    n = int(generator.integers(1, 4))
    hard = Disguise(generator, n)
    centre = generator.choice([0, 1, 1]) * generator.standard_normal(n)
    points = centre + np.r_[np.eye(n)[:1], -np.eye(n)[:1], generator.uniform(-0.5, 0.5, (2, n))]

    def values(x: Array) -> Array:
        return hard.scale * np.sum((x / hard.unit - points) ** 2, axis=1)

    found = minimax(
        lambda x, y: y @ values(x),
        hard.start,
        np.ones(len(points)),
        jac_x=lambda x, y: 2 * hard.scale / hard.unit * y @ (x / hard.unit - points),
        jac_y=lambda x, y: values(x),
        project_y=Simplex(),
        options=OPTIONS,
    )
    return Outcome(found.status, values(found.x).max() / hard.scale - 1)


def _play(game: Array, start: Array, unit: float = 1.0) -> Any:
    """x sums to `unit` during the run, and to 1 in the result."""
    found = minimax(
        lambda x, y: x @ game @ y / unit,
        start,
        np.ones(game.shape[1]),
        jac_x=lambda x, y: game @ y / unit,
        jac_y=lambda x, y: x @ game / unit,
        prox=Simplex(unit),
        project_y=Simplex(),
        options=OPTIONS,
    )
    found.x = found.x / unit
    return found


KINDS = (
    *(other_units, one_odd_entry, one_heavy_sample, several_heavy_samples),
    *(dear_variables, held_by_a_penalty),
    *(odd_entry_under_a_row, soft_constraint, common_cost, under_the_lagrangian),
    *(forbidden_move, one_odd_payoff, constant_in_the_payoff, farthest_point),
)
# In these, a huge entry makes the problem so ill-conditioned that an honest run often gives up.
HARD = (
    *(one_heavy_sample, several_heavy_samples),
    *(odd_entry_under_a_row, under_the_lagrangian, one_odd_payoff),
)


@pytest.mark.parametrize("kind", KINDS)
def test_a_success_agrees_with_an_independent_solver(kind):
    outcomes = [kind(np.random.default_rng(seed)) for seed in range(SEEDS)]
    endings = Counter(outcome.status for outcome in outcomes)
    print(kind.__name__, dict(endings))
    assert not [seed for seed, outcome in enumerate(outcomes) if outcome.is_wrong]
    assert endings["converged"] >= (0.3 if kind in HARD else 0.8) * SEEDS


@pytest.mark.parametrize(
    "game", [[[1e9, -3, -2], [-2, -2, 2], [3, 1, -3]], [[-1e11, 2], [1, -1]], [[1e7, 0], [0, 1]]]
)
def test_one_huge_payoff_excuses_no_gap(game):
    game = np.array(game)
    found = _play(game, np.ones(len(game)))
    assert not found.success or (found.x @ game).max() - (game @ found.y).min() < 1e-4


def test_a_constant_does_not_move_a_strategy_that_leaves_a_row_unused():
    found = _play(1e-6 * np.array([[2.0, -1], [-1, 1], [5, 5]]) + 1, np.array([1.0, 0, 0]))
    assert found.success and found.x == pytest.approx([0.4, 0.6, 0], abs=1e-3)
