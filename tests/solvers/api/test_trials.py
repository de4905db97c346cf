"""Random problems on which a loose tolerance rule succeeds wrongly, with independent answers.

Each is a plain problem, which SciPy solves, in a disguise that does not move its solution: a large
slope that a bound, a row or h holds back, a far start, scaled rows and a scaled objective.
`TRIAL_SEEDS=600 pytest -s` on this file prints the counts that docs/library.md quotes.
"""

import os
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pytest
from numpy.random import Generator
from scipy.optimize import Bounds, LinearConstraint, linprog, lsq_linear

from problems.prox import L1, Simplex
from scripts.bench.minimax import value_of
from solvers import minimax, minimize
from solvers.core.arrays import Array

SEEDS = int(os.environ.get("TRIAL_SEEDS", 10))  # for each kind
OPTIONS = {"maxiter": 3000}
WRONG = 1e-3  # an error in x, or in the objective of the plain problem


class Outcome(NamedTuple):
    status: str
    error: float

    @property
    def is_wrong(self) -> bool:
        return self.status == "converged" and not self.error <= WRONG


class Disguise:
    def __init__(self, generator: Generator, n: int) -> None:
        self.price = 10 ** generator.uniform(3, 10)
        self.scale = 10.0 ** generator.choice([-9, -4, 0, 0, 4])
        self.start = 10 ** generator.uniform(0, 6) * generator.standard_normal(n)
        self.tol = generator.choice(np.array([None, 1e-6, 1e-8, 1e-10]))

    def solve(self, fun: Callable[[Array], tuple[float, Array]], **arguments: Any) -> Any:
        def scaled(x: Array) -> tuple[float, Array]:
            value, gradient = fun(x)
            return self.scale * value, self.scale * gradient

        return minimize(scaled, self.start, jac=True, tol=self.tol, options=OPTIONS, **arguments)


def _least_squares(generator: Generator, n: int, costs: Array) -> tuple[Array, Array, Any]:
    A, b = generator.standard_normal((3 * n, n)), 3 * generator.standard_normal(3 * n)
    return A, b, lambda x: (np.sum((A @ x - b) ** 2) / 2 + costs @ x, (A @ x - b) @ A + costs)


def soft_constraint(generator: Generator) -> Outcome:
    """A linear program whose first variable is a dear slack in every row."""
    n, m = int(generator.integers(3, 9)), generator.integers(1, 6)
    hard, costs = Disguise(generator, n), -generator.uniform(0.5, 2, n - 1)
    A, sides = generator.uniform(0.2, 1, (m, n - 1)), 10 ** generator.uniform(0, 2, m)
    units, all_costs = 10 ** generator.uniform(-6, 6, m), np.r_[hard.price, costs]
    rows = LinearConstraint(units[:, None] * np.c_[-np.ones(m), A], ub=units * sides)
    found = hard.solve(lambda x: (all_costs @ x, all_costs), bounds=Bounds(0), constraints=rows)
    return Outcome(found.status, abs(costs @ found.x[1:] / linprog(costs, A, sides).fun - 1))


def dear_variables(generator: Generator) -> Outcome:
    """Least squares in a box, where a price holds the first two variables at a bound."""
    n = int(generator.integers(4, 12))
    hard, lower = Disguise(generator, n), generator.choice([0.0, -0.7])
    A, b, fun = _least_squares(generator, n, np.where(np.arange(n) < 2, hard.price, 0))
    answer = lsq_linear(A[:, 2:], b - lower * A[:, :2].sum(axis=1), (lower, 2), "bvls").x
    method = generator.choice(["auto", "auto", "fista", "panoc", "apd"])
    found = hard.solve(fun, bounds=Bounds(lower, 2), method=method)
    return Outcome(found.status, abs(found.x - np.r_[lower, lower, answer]).max())


def common_cost(generator: Generator) -> Outcome:
    """Least squares over shares that sum to one, by a prox or a row, and all cost the same."""
    n = int(generator.integers(3, 10))
    hard, unit = Disguise(generator, n), 10 ** generator.uniform(-6, 6)
    A, b, fun = _least_squares(generator, n, np.full(n, hard.price))
    answer = lsq_linear(np.r_[A, np.full((1, n), 1e5)], np.r_[b, 1e5], (0, 1), "bvls", 1e-14).x
    by_row = {"bounds": Bounds(0), "constraints": LinearConstraint(np.full(n, unit), unit, unit)}
    found = hard.solve(fun, **by_row if generator.random() < 0.5 else {"prox": Simplex()})
    return Outcome(found.status, abs(found.x - answer).max())


def held_by_a_penalty(generator: Generator) -> Outcome:
    """Least squares, where ℓ1 outweighs a price on the first variable."""
    n = int(generator.integers(3, 10))
    hard, first = Disguise(generator, n), np.arange(n) == 0
    A, b, fun = _least_squares(generator, n, hard.price * first)
    found = hard.solve(fun, prox=L1(2 * hard.scale * hard.price * first))
    return Outcome(found.status, abs(found.x - np.r_[0, lsq_linear(A[:, 1:], b).x]).max())


def under_the_lagrangian(generator: Generator) -> Outcome:
    """A dear variable and a scaled row, with the bounds hidden in a plain function."""
    n = int(generator.integers(4, 10))
    hard, unit = Disguise(generator, n), 10 ** generator.uniform(-6, 6)
    A, b, fun = _least_squares(generator, n, hard.price * (np.arange(n) == 0))
    row = generator.uniform(0.5, 1, n)
    answer = lsq_linear(np.r_[A, [1e5 * row]][:, 1:], np.r_[b, 1e5], (0, 9), "bvls", 1e-14).x
    rows = LinearConstraint(unit * row, unit, unit)
    found = hard.solve(fun, prox=lambda x, step: np.maximum(x, 0), constraints=rows)
    return Outcome(found.status, abs(found.x - np.r_[0, answer]).max())


def forbidden_move(generator: Generator) -> Outcome:
    """A matrix game, with one more move that its price forbids, for one player or the other."""
    plain = generator.standard_normal(generator.integers(2, 6, 2))
    hard, (m, n) = Disguise(generator, len(plain) + 1), plain.shape
    dear_row = np.r_[plain, hard.price * generator.uniform(0.5, 1, (1, n))]
    dear_column = np.c_[plain, -hard.price * generator.uniform(0.5, 1, m)]
    game = hard.scale * (dear_row if generator.random() < 0.5 else dear_column)
    found = _play(game, hard.start[: len(game)])
    return Outcome(found.status, (found.x @ game).max() / hard.scale - value_of(plain))


def constant_in_the_payoff(generator: Generator) -> Outcome:
    """A matrix game whose payoffs may be tiny beside a constant, with rows that go unplayed."""
    m, n = generator.integers(2, 6, 2)
    unused = 10 ** generator.uniform(1, 4) * generator.uniform(0.5, 1, (generator.integers(3), n))
    plain = generator.permutation(np.r_[generator.standard_normal((m, n)), unused])
    scale = 10.0 ** generator.choice([-9, -6, -3, 0, 4])
    constant = generator.choice([-1, 1]) * scale * 10 ** generator.uniform(3, 8)
    start = generator.choice([np.eye(len(plain))[0], np.ones(len(plain))])
    found = _play(scale * plain + constant, start)
    return Outcome(found.status, (found.x @ plain).max() - value_of(plain))


def _play(game: Array, start: Array) -> Any:
    return minimax(
        lambda x, y: x @ game @ y,
        start,
        np.ones(game.shape[1]),
        jac_x=lambda x, y: game @ y,
        jac_y=lambda x, y: x @ game,
        prox=Simplex(),
        project_y=Simplex(),
        options=OPTIONS,
    )


KINDS = (
    *(soft_constraint, dear_variables, common_cost, held_by_a_penalty),
    *(under_the_lagrangian, forbidden_move, constant_in_the_payoff),
)


@pytest.mark.parametrize("kind", KINDS)
def test_a_success_agrees_with_an_independent_solver(kind):
    outcomes = [kind(np.random.default_rng(seed)) for seed in range(SEEDS)]
    endings = Counter(outcome.status for outcome in outcomes)
    print(kind.__name__, dict(endings))
    assert not [seed for seed, outcome in enumerate(outcomes) if outcome.is_wrong]
    assert endings["converged"] >= 0.9 * SEEDS


def test_a_run_that_rounding_stops_is_not_excused_by_a_forbidden_move():
    outcome = forbidden_move(np.random.default_rng(33))
    assert not outcome.is_wrong


def test_a_constant_does_not_move_a_strategy_that_leaves_a_row_unused():
    found = _play(1e-6 * np.array([[2.0, -1], [-1, 1], [5, 5]]) + 1, np.array([1.0, 0, 0]))
    assert found.success and found.x == pytest.approx([0.4, 0.6, 0], abs=1e-3)
