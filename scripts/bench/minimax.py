"""`minimax` on matrix games against `linprog`, and on a published collection."""

from statistics import median
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, linprog

from experiments.report.text import markdown_table
from problems.prox import Simplex
from scripts.bench.minimax_problems import PROBLEMS, Values
from solvers import minimax
from solvers.core.arrays import Array

ITERATIONS = 20_000
COMPLEX_STEP = 1e-100  # a derivative by a complex step has no cancellation
SHAPES, SEEDS = ((3, 3), (10, 15), (50, 40)), 5
PAYOFFS = {"G": (1.0, 0.0), "1e-6·G": (1e-6, 0.0), "1e6·G": (1e6, 0.0), "G + 1e5": (1.0, 1e5)}


def least_largest(values: Values, start: Any, slopes: Values, prox: Any = None) -> OptimizeResult:
    count = len(values(np.array(start, dtype=float)))
    return minimax(
        lambda x, y: y @ values(x),
        start,
        np.full(count, 1 / count),
        jac_x=lambda x, y: slopes(x) @ y,
        jac_y=lambda x, y: values(x),
        project_y=Simplex(),
        prox=prox,
        options={"maxiter": ITERATIONS},
    )


def play(game: Array) -> OptimizeResult:
    return least_largest(lambda x: x @ game, np.ones(len(game)), lambda x: game, Simplex())


def value_of(game: Array) -> float:
    """By linear programming: the least t with xᵀ·game ≤ t for a mixed strategy x."""
    m, n = game.shape
    ceiling, total = np.c_[game.T, -np.ones(n)], [[*[1] * m, 0]]
    bounds = [*[(0, None)] * m, (None, None)]
    return linprog([*[0] * m, 1], ceiling, np.zeros(n), total, [1], bounds).fun


def games_table() -> str:
    """The loss is what the strategy found concedes in G, beyond the value of the game."""
    rows = []
    for shape in SHAPES:
        games = [np.random.default_rng(seed).standard_normal(shape) for seed in range(SEEDS)]
        for label, (scale, shift) in PAYOFFS.items():
            results = [play(scale * game + shift) for game in games]
            losses = [(r.x @ G).max() - value_of(G) for r, G in zip(results, games, strict=True)]
            solved = f"{sum(result.success for result in results)} of {SEEDS}"
            iterations = median(result.nit for result in results)
            rows.append(["{} × {}".format(*shape), label, solved, f"{max(losses):.0e}", iterations])
    return markdown_table(["size", "payoff", "converged", "worst loss", "median iterations"], rows)


def by_complex_step(values: Values) -> Values:
    def slopes(x: Array) -> Array:
        moved = x + 1j * COMPLEX_STEP * np.eye(len(x))
        return np.array([values(point).imag for point in moved]) / COMPLEX_STEP

    return slopes


def collection_table() -> str:
    rows = []
    for name, (values, start, published) in PROBLEMS.items():
        result = least_largest(values, start, by_complex_step(values))
        found = values(result.x).max()
        rows.append([name, f"{published:.8g}", f"{found:.8g}", result.status, result.nit])
    return markdown_table(["problem", "published", "found", "status", "iterations"], rows)
