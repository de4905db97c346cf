"""A caller's prox, h and bounds are taken for what they are, or refused."""

import numpy as np
import pytest
from scipy.optimize import Bounds, rosen, rosen_der

from problems.prox import L0, L1, MCP, Ball, Box, GroupL2, Orthant, Simplex, TopK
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


SLIPS = {
    "forgets its step": lambda weight: lambda x, step: L1(weight)(x, 1),
    "divides by it": lambda weight: lambda x, step: L1(weight)(x, 1 / step),
    "has half the weight": lambda weight: lambda x, step: L1(weight / 2)(x, step),
    "does nothing": lambda weight: lambda x, step: x,
    "is of another norm": lambda weight: GroupL2([0, 0, 0], weight),
}


def shrunk(prox, h, unit=1.0, scale=1.0, start=0.0):
    """The least point of scale·‖x/unit - (3, -2, 0.1)‖² + h."""

    def fun(x):
        misfit = x / unit - [3, -2, 0.1]
        return scale * misfit @ misfit, 2 * scale / unit * misfit

    return minimize(fun, np.full(3, start * unit), jac=True, prox=prox, h=h)


UNITS = pytest.mark.parametrize(
    ("unit", "scale"), [(1, 1), (1e-9, 1e-18), (1e-9, 1), (1e9, 1), (1, 1e-9), (1, 1e9)]
)


@UNITS
@pytest.mark.parametrize("start", [0, 50])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_prox_that_contradicts_h_is_refused(slip, start, unit, scale):
    weight = scale / unit
    with pytest.raises(InputError, match=r"prox\(x, .*\) does not minimise"):
        shrunk(SLIPS[slip](weight), L1(weight).value, unit, scale, start)


@UNITS
def test_a_right_prox_is_taken_in_any_units(unit, scale):
    penalty = L1(scale / unit)
    result = shrunk(lambda x, step: penalty(x, step), penalty.value, unit, scale)
    assert result.success and result.x / unit == pytest.approx([2.5, -1.5, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("prox", "h"),
    [
        (lambda x, step: L1(1)(x.astype("f4"), step), lambda x: abs(x.astype("f4")).sum()),
        (lambda x, step: L1(1.001)(x, step), L1(1).value),  # as one that iterates may be off
        (L1(1, nonnegative=True), lambda x: x.sum()),  # h leaves its domain to the prox
        (lambda x, step: Simplex()(x), lambda x: 0),
        (TopK(1), lambda x: 0),
        (MCP(1, 3), MCP(1, 3).value),
        (L0(0.5), L0(0.5).value),
        (lambda x, step: (x + np.sqrt(x**2 + 4 * step)) / 2, lambda x: -np.log(x).sum()),
    ],
)
def test_an_inexact_or_nonconvex_prox_is_not_refused(prox, h):
    assert np.isfinite(shrunk(prox, h, start=1).fun)
