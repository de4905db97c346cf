"""A caller's prox, h and bounds are taken for what they are, or refused."""

import numpy as np
import pytest
from scipy.optimize import Bounds, rosen, rosen_der

from problems.prox import L1, Ball, Box, Orthant, Simplex
from solvers import InputError, minimize

TARGET = np.array([3e4, -2e4, 0.5])


def bowl(x):
    return (x - TARGET) @ (x - TARGET) / 2, x - TARGET


@pytest.mark.parametrize(
    ("prox", "second"),
    [
        (Orthant(), (-2, -1)),
        (Orthant(), (None, -1e-30)),
        (Box(0, 1), (1 + 1e-10, None)),
        (Box([0, 5, 0], 9), (0, 4)),
        (L1(1e20, nonnegative=True), (-2, -1)),
    ],
)
def test_bounds_that_miss_the_domain_of_h_are_refused(prox, second):
    with pytest.raises(InputError, match=r"both the bounds and the prox: at index \(1,\)"):
        minimize(bowl, np.ones(3), jac=True, prox=prox, bounds=[(0, 1), second, (0, 1)])


@pytest.mark.parametrize(
    ("prox", "bounds", "answer"),
    [(Orthant(), Bounds(-2, 0), 0), (Box(0, 1), Bounds(1, 2), 1), (L1(1e20), Bounds(2, 3), 2)],
)
def test_bounds_that_just_meet_it_are_not(prox, bounds, answer):
    result = minimize(bowl, [-5, 5, 0], jac=True, prox=prox, bounds=bounds)
    assert result.x.tolist() == [answer] * 3


def dead_zone(x, step):
    """The prox of Σ max(|x| - 1000, 0), which is flat around the start."""
    return x - np.clip(x - np.clip(x, -1e3, 1e3), -step, step)


@pytest.mark.parametrize("start", [0, 1e12])
@pytest.mark.parametrize(
    "prox",
    [
        lambda x, step: L1(1e4)(x, step),
        lambda x, step: L1(1e-14)(x, step),
        lambda x, step: L1([0, 0, 1e9])(x, step),
        lambda x, step: x / (1 + 1e15 * step),
        lambda x, step: np.where(x**2 > 2e8 * step, x, 0),
        lambda x, step: L1(0.01)(x, 1),  # forgets its step
        dead_zone,
    ],
)
def test_no_penalty_passes_for_a_projection(prox, start):
    with pytest.raises(InputError, match="give the value of h"):
        minimize(bowl, [start, 0, 0], jac=True, prox=prox)


@pytest.mark.parametrize(
    "project",
    [
        lambda x, step: Simplex(2)(x),
        lambda x, step: Ball(1e-9)(x),
        lambda x, step: Ball(7)(x).astype("f4"),
        lambda x, step: x - step * L1(2)(x / step, 1 / step),  # a box, by Moreau's identity
    ],
)
def test_a_projection_needs_no_h(project):
    result = minimize(bowl, [1, 2, 3], jac=True, prox=project)
    assert result.x == pytest.approx(project(TARGET, 1), abs=1e-6 * abs(result.x).max())
    assert result.fun == bowl(result.x)[0]


@pytest.mark.parametrize(
    "h",
    [
        lambda x: bool(x.min() >= 0),
        lambda x: np.all(x >= 0, keepdims=True),
        lambda x: np.any(x < 0),
        lambda x: x.min() >= 0 or np.inf,
    ],
)
def test_an_h_that_answers_yes_or_no_adds_nothing(h):
    result = minimize(bowl, [-1, 0, 0], jac=True, prox=lambda x, step: np.maximum(x, 0), h=h)
    assert result.success and result.fun == pytest.approx(2e8, abs=1e-3)
    with pytest.raises(InputError, match="must return the value of h"):
        minimize(bowl, [1, 0, 0], jac=True, prox=L1(1), h=h)


@pytest.mark.parametrize("jac", [True, None, "own"])
def test_keep_feasible_is_kept(method_name, jac):
    weights, target, seen = np.array([1, 8, 30]), np.array([0.79, 2, -1]), []

    def pair(x):
        seen.append(x)
        return weights @ (x - target) ** 2 / 2, weights * (x - target)

    result = minimize(
        pair if jac is True else lambda x: pair(x)[0],
        [0.1, 0.1, 5],
        jac=(lambda x: pair(x)[1]) if jac == "own" else jac,
        bounds=Bounds(0, 0.8, keep_feasible=True),
        method=method_name,
        options={"M": 30},
    )
    assert result.success and result.x == pytest.approx([0.79, 0.8, 0], abs=1e-4)
    assert np.min(seen) >= 0 and np.max(seen) <= 0.8


def test_keep_feasible_holds_entry_by_entry():
    seen = []

    def fun(x):
        seen.append(x)
        return rosen(x), rosen_der(x)

    bounds = Bounds([0, 0], [0.8, 0.5], keep_feasible=[True, False])
    assert minimize(fun, [0.1, 0.4], jac=True, bounds=bounds, method="panoc").success
    first, second = np.max(seen, axis=0)
    assert first <= 0.8 and second > 0.5
