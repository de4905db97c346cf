"""MATLAB's draws, and the papers' instances that are made of them."""

import math

import numpy as np
import pytest
import scipy.stats

from problems.matlab import TAIL, Stream
from problems.matrix_completion import MatrixCompletion
from problems.svm import SupportVectorMachine
from solvers import solve


def test_the_norm_of_the_start_of_matrix_completion():
    draws = Stream().randn(943 * 1682)
    assert draws[:2] == pytest.approx([-1.255256, -0.396574], abs=1e-6)
    assert np.linalg.norm(draws) == pytest.approx(1258.038891, abs=1e-6)
    beyond = 2 * scipy.stats.norm.sf(TAIL) * len(draws)
    assert abs(np.sum(abs(draws) > TAIL) - beyond) < 4 * math.sqrt(beyond)


@pytest.mark.parametrize("piece", [1, 7, 1000])
def test_draws_in_pieces_are_the_draws_at_once_and_leave_the_stream_alike(piece):
    whole, parted = Stream(3), Stream(3)
    pieces = [parted.randn(piece) for _ in range(7000 // piece)]
    assert np.array_equal(np.concatenate(pieces), whole.randn(7000))
    assert whole.rand(1) == parted.rand(1)


@pytest.mark.network
def test_that_start_is_filled_column_by_column(real_data):
    problem = MatrixCompletion()
    assert np.array_equal(problem.start[:, :2].T.ravel(), Stream().randn(2 * 943))
    assert problem.instance.endswith("draw=paper")


def test_ad_takes_the_published_count_on_the_first_svm():
    problem = SupportVectorMachine()
    assert pytest.approx(12.59, abs=0.005) == problem.M
    assert solve(problem, "ad m0=1000").iterations == 12274
