"""L-BFGS's matrix form against the textbook's update of a dense inverse Hessian."""

import pickle

import numpy as np
import pytest

from solvers import Point, Problem, solve
from solvers.parts.lbfgs import LBFGS

SIZE = 9


def dense_solve(pairs, gradient, free, diagonal):
    """Nocedal and Wright, equation (6.17), over the pairs that are curved on the free entries."""
    reduced = [(move[free], change[free]) for move, change in pairs]
    curved = [(s, y) for s, y in reduced if s @ y > 0]
    if not curved:
        return None
    s, y = curved[-1]
    size = s @ y / (y @ y)
    inverse = np.diag(s @ y / (y @ (y / diagonal)) / diagonal)
    for s, y in curved:
        V = np.eye(len(s)) - np.outer(y, s) / (s @ y)
        inverse = V.T @ inverse @ V + np.outer(s, s) / (s @ y)
    return inverse @ gradient, size


@pytest.mark.parametrize("seed", range(20))
def test_any_history_gives_the_dense_estimate(seed):
    generator = np.random.default_rng(seed)
    memory = int(generator.integers(1, 6))
    history, pairs, free = LBFGS(memory), [], None
    for _ in range(40):
        if generator.random() < 0.3:
            some = np.flatnonzero(generator.random(SIZE) < 0.7)
            free = some if generator.random() < 0.6 else None
        event = generator.random()
        if event < 0.05:
            history.forget()
            pairs = []
        elif event < 0.15:
            history.forget_coordinates(np.array([2]))
            for move, change in pairs:
                move[2] = change[2] = 0
        elif event < 0.25:
            history = pickle.loads(pickle.dumps(history))

        move = generator.standard_normal(SIZE)
        sign = generator.choice([1, 1, 1, -1])
        change = sign * generator.uniform(1, 10, SIZE) * move
        history.add(move, change, free)
        pairs = [*pairs, (move, change)][-memory:]

        columns = np.arange(SIZE) if free is None else free
        gradient = generator.standard_normal(len(columns))
        diagonal = generator.uniform(0.5, 2, len(columns))
        expected = dense_solve(pairs, gradient, columns, diagonal)
        found = history.solve(gradient, diagonal)
        assert (found is None) == (expected is None)
        if found is not None:
            assert found[0] == pytest.approx(expected[0], rel=1e-9, abs=1e-12)
            assert found[1] == pytest.approx(expected[1])


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_pair_that_is_not_finite_is_left_out(bad):
    history = LBFGS(3)
    history.add(np.array([1.0, 0.0]), np.array([2.0, 0.0]))
    history.add(np.array([1.0, 0.0]), np.array([1.0, bad]))
    newton, size = history.solve(np.array([4.0, 2.0]))
    assert newton.tolist() == [2.0, 1.0] and size == 0.5


class Linear(Problem):
    """A linear f on a box, whose gradient is an array of integers."""

    start = np.array([0.5, 0.5, 0.5])
    costs = np.array([1000, -1, 0])

    def f(self, point):
        return self.costs @ point.x

    def gradient(self, point):
        return self.costs

    def prox(self, w, step, near):
        return Point(w.clip(0, 1000))


def test_auto_takes_a_gradient_of_integers():
    result = solve(Linear(), "auto")
    assert result.status == "converged" and result.x.tolist() == [0, 1000, 0.5]
