"""`minimax` in any units and from any start, against linear programming and published values."""

import math

import numpy as np
import pytest

from problems.prox import Ball, Simplex
from scripts.bench.minimax import by_complex_step, least_largest, play, value_of
from scripts.bench.minimax_problems import PROBLEMS
from solvers import minimax

PAYOFFS = pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1e9, 0), (1, -1e7)])


@PAYOFFS
@pytest.mark.parametrize("seed", range(3))
def test_a_game_in_any_units(seed, scale, shift):
    game = np.random.default_rng(seed).standard_normal((4, 6))
    result = play(scale * game + shift)
    assert result.success
    guarantees = (result.x @ game).max(), (game @ result.y).min()
    np.testing.assert_allclose(guarantees, value_of(game), atol=1e-4)


@PAYOFFS
def test_a_pure_saddle_point_from_a_start_where_y_is_already_best(scale, shift):
    game = scale * np.array([[3.0, -5], [1, -4], [2, -6]]) + shift
    result = minimax(
        lambda x, y: x @ game @ y,
        [0.5, 0.2, 0.3],
        [1, 0],
        jac_x=lambda x, y: game @ y,
        jac_y=lambda x, y: x @ game,
        prox=Simplex(),
        project_y=Simplex(),
    )
    assert result.success
    np.testing.assert_allclose([*result.x, *result.y], [0, 1, 0, 1, 0], atol=1e-6)


@PAYOFFS
@pytest.mark.parametrize(
    ("name", "start"), [("CB2", [60, -90]), ("CB2", [-20, 30]), ("Rosen-Suzuki", [1e5, 0, -1e5, 7])]
)
def test_published_values_from_far_starts(name, start, scale, shift):
    values, _, published = PROBLEMS[name]

    def payoffs(x):
        return scale * values(x) + shift

    result = least_largest(payoffs, start, by_complex_step(payoffs))
    assert result.success
    assert values(result.x).max() == pytest.approx(published, rel=1e-4)


def test_a_piece_that_is_far_below_the_others_loosens_nothing():
    def values(x):
        return np.array([(x[0] - 1) ** 2, 3 * (x[0] + 1) ** 2, 1e4 * x[0] - 1e9])

    result = least_largest(values, [5], by_complex_step(values))
    assert result.success and result.x[0] == pytest.approx(3**0.5 - 2, abs=1e-4)


def test_a_given_y_tol_is_absolute():
    centres = np.array([1.0, -2.0])
    result = minimax(
        lambda x, y: 1e5 * y @ (x - centres) ** 2,
        [3],
        [1, 0],
        jac_x=lambda x, y: 2e5 * y @ (x - centres),
        jac_y=lambda x, y: 1e5 * (x - centres) ** 2,
        project_y=Simplex(),
        y_tol=1e-6,
    )
    assert result.success and result.y_residual <= 1.01e-6


def test_an_unbounded_maximum():
    def values(x):
        return np.array([-(x[0] ** 2), 1 - 2 * x[0] ** 2])

    assert least_largest(values, [2], by_complex_step(values)).status == "unbounded"


def test_a_solution_beside_the_edge_of_the_domain():
    def values(x):
        return np.array([-math.log(x[0]), 100 * x[0] + math.log(100) - 1])

    result = least_largest(values, [0.05], lambda x: np.array([[-1 / x[0], 100]]))
    assert result.success and result.x[0] == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize("start", [0, 1])
def test_an_answer_of_zero_for_both_players_converges_promptly(start):
    game = np.array([[2.0, 1, 0], [-1, 1, 1], [0, 1, -3]])
    result = minimax(
        lambda x, y: x @ game @ y,
        np.full(3, start),
        np.ones(3),
        jac_x=lambda x, y: game @ y,
        jac_y=lambda x, y: x @ game,
        project_y=Ball(1),
        options={"maxiter": 100},
    )
    assert result.success and [*result.x, *result.y] == pytest.approx([0] * 6, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_two_pieces_that_cross_at_zero_converge_promptly(seed):
    def values(x):
        return (x[0] + np.array([1, -1])) ** 2 + x[1] ** 2 + [3 * x[2] ** 2, x[2] ** 4 + x[2] ** 2]

    start = [2, 1, -1] * np.random.default_rng(seed).uniform(0.8, 1.2, 3)
    result = least_largest(values, start, by_complex_step(values))
    assert result.success and result.nit < 40
    assert result.x == pytest.approx([0, 0, 0], abs=1e-5)
