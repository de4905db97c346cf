"""The structured and the nonconvex operators, against brute force and optimality conditions."""

import itertools

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse

from problems import prox
from problems.prox import (
    L0,
    L1,
    MCP,
    SCAD,
    Affine,
    Box,
    ElasticNet,
    GroupL2,
    L1Ball,
    Simplex,
    TopK,
    TotalVariation,
)
from solvers import InputError, check_oracles, minimize
from solvers.api.registry import METHODS

VECTORS = [
    scale * np.random.default_rng(seed).standard_normal(6)
    for scale in (0, 0.1, 1, 30)
    for seed in range(6)
] + [np.array([2.0, 2, -2, 0, 2, 2])]
STEPS = (0.01, 0.5, 2.7, 3.0, 10.0)
GROUPS = [[0, 3], [1, 2, 4]]
A = np.random.default_rng(0).standard_normal((2, 6))


def integral(slope):
    """A penalty from its derivative on t ≥ 0, which is how MCP and SCAD are defined."""
    knots = np.linspace(0, 100, 400_001)
    values = np.r_[0, np.cumsum(slope((knots[1:] + knots[:-1]) / 2) * np.diff(knots))]
    return lambda t: np.interp(abs(t), knots, values)


SEPARABLE = {
    "elastic net": (ElasticNet(0.7, 2), lambda t: 0.7 * abs(t) + t**2),
    "nonnegative l1": (L1(0.7, nonnegative=True), lambda t: np.where(t < 0, np.inf, 0.7 * t)),
    "l0": (L0(0.7), lambda t: 0.7 * (t != 0)),
    "mcp": (MCP(0.7, 3), integral(lambda t: np.maximum(0.7 - t / 3, 0))),
    "scad": (SCAD(0.7, 3.7), integral(lambda t: np.clip((3.7 * 0.7 - t) / 2.7, 0, 0.7))),
}
OTHERS = [
    GroupL2(GROUPS, [0.7, 2]),
    L1Ball(2),
    Simplex(2, axis=0),
    Affine(A, [1, 2]),
    TotalVariation(0.7),
    TopK(2),
]
ALL = [operator for operator, _ in SEPARABLE.values()] + OTHERS


@pytest.mark.parametrize("name", SEPARABLE)
@pytest.mark.parametrize("step", STEPS)
def test_no_point_of_a_grid_beats_a_separable_prox(name, step):
    operator, penalty = SEPARABLE[name]
    x, grid = np.linspace(-7, 7, 141), np.arange(-1600, 1601)[:, None] / 200
    y = operator(x, step)
    least = (step * penalty(grid) + (grid - x) ** 2 / 2).min(axis=0)
    assert (step * penalty(y) + (y - x) ** 2 / 2 <= least + 1e-7).all()
    assert operator.value(y) == pytest.approx(penalty(y).sum(), abs=1e-5)


def test_top_k_is_the_nearest_of_all_supports():
    for x in VECTORS:
        most = max(np.sum(x[[*kept]] ** 2) for kept in itertools.combinations(range(6), 2))
        y = TopK(2)(x.reshape(2, 3)).ravel()
        assert np.count_nonzero(y) <= 2 and np.sum((x - y) ** 2) == pytest.approx(x @ x - most)


@pytest.mark.parametrize("groups", [[[0, 3], [1, 2, 4], [5]], list("abbabc")])
def test_the_move_of_group_l2_is_a_subgradient(groups):
    operator = GroupL2(groups, [0.7, 2, 0])
    for x, step in itertools.product(VECTORS, STEPS):
        y = operator(x, step)
        g = (x - y) / step
        lengths = [np.linalg.norm(g[group]) for group in (*GROUPS, [5])]
        assert (np.array(lengths) <= np.array([0.7, 2, 0]) + 1e-9).all()
        assert g @ y == pytest.approx(operator.value(y), abs=1e-9)


def test_an_entry_in_no_group_is_free():
    assert GroupL2(GROUPS, 9)(np.ones(6)).tolist() == [0, 0, 0, 0, 0, 1]


@pytest.mark.parametrize("size", [1, 2, 3, 9, 60])
def test_total_variation_solves_its_dual(size):
    generator, difference = np.random.default_rng(size), np.diff(np.eye(size), axis=0)
    for step in (1e-9, *STEPS, 1e20):
        for x in (generator.standard_normal(size), generator.integers(0, 3, size) + 1e3):
            expected = x
            if size > 1:
                dual = scipy.optimize.lsq_linear(
                    difference.T, x - x[0], (-step, step), "bvls", 1e-14
                )
                expected = x - dual.x @ difference
            assert TotalVariation(1)(x, step) == pytest.approx(expected, abs=1e-8)


def test_the_move_onto_an_l1_ball_is_normal_to_it():
    for x in VECTORS:
        y = L1Ball(2)(x)
        assert abs(y).sum() <= 2 + 1e-12
        assert (x - y) @ y == pytest.approx(2 * abs(x - y).max(), abs=1e-10)


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_a_simplex_along_an_axis_is_one_for_each_slice(axis):
    x = 3 * np.random.default_rng(0).standard_normal((3, 4, 5))
    assert Simplex(2, axis=axis)(x) == pytest.approx(np.apply_along_axis(Simplex(2), axis, x))


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_affine_with_dependent_and_badly_scaled_rows(form):
    operator = Affine(form([A[0], 1e-18 * A[1], A[0] + A[1]]), [1, 2e-18, 3])
    for x in VECTORS:
        assert operator(x) == pytest.approx(x - A.T @ np.linalg.solve(A @ A.T, A @ x - [1, 2]))


@pytest.mark.slow
@pytest.mark.parametrize("operator", ALL)
def test_the_checker_accepts_it(operator):
    for x in VECTORS[::4]:
        assert check_oracles(lambda x: x @ x, x, jac=lambda x: 2 * x, prox=operator) == []


def test_the_checker_still_finds_a_wrong_nonconvex_prox():
    def forgets_the_root(x, step):
        return x * (abs(x) > 2 * step)

    assert check_oracles(np.sum, VECTORS[12], prox=forgets_the_root, h=L0(1).value)


@pytest.mark.parametrize("operator", ALL)
def test_a_method_reaches_a_fixed_point_or_refuses(operator, method_name):
    target, weights = VECTORS[13] * 4, np.arange(1.0, 7)
    arguments = {"jac": lambda x: weights * (x - target), "prox": operator, "method": method_name}

    def solve():
        options = {"M": 6, "max_prox_evals": 30_000}
        return minimize(
            lambda x: weights @ (x - target) ** 2 / 2,
            np.ones(6),
            tol=1e-5,
            options=options,
            **arguments,
        )

    if not operator.is_convex and method_name not in ("auto", "panoc", "pgd", "nm"):
        assert METHODS[method_name].needs_convex_h
        with pytest.raises(InputError, match="needs a convex h"):
            solve()
        return
    result = solve()
    subgradient = result.v - weights * (result.x - target)
    assert result.success
    assert operator(result.x + 1e-3 * subgradient, 1e-3) == pytest.approx(result.x, abs=1e-10)


@pytest.mark.parametrize("name", prox.__all__)
def test_complex_input_is_refused(name):
    arguments = {"GroupL2": ([[0]],), "Affine": ([[1]], [1]), "TopK": (1,)}.get(name, ())
    operator = getattr(prox, name)(*arguments)
    for call in (operator, operator.value):
        with pytest.raises(InputError, match="complex"):
            call(np.array([[3 + 4j]]))


def test_none_is_no_bound():
    assert Box([0, None], None)([-1, -5]).tolist() == [0, -5]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: GroupL2([[0, 1], [1]]), "index 1 comes twice"),
        (lambda: GroupL2([[0], [1]], [1, 2, 3]), "2 groups, but 3 weights"),
        (lambda: GroupL2([[0, 7]])(np.ones(3)), "8 entries, but x has 3"),
        (lambda: Affine([[1, 1], [2, 2]], [1, 1]), "no solution"),
        (lambda: Affine([[1, 1]], [1])(np.ones(3)), "2 columns"),
        (lambda: Simplex(axis=1)(np.ones(3)), "axis=1"),
        (lambda: TotalVariation()(np.eye(2)), "needs a vector"),
        (lambda: L1([1, 2])(np.ones(3)), r"shape \(2,\)"),
        (lambda: L1([[1], [2]])(np.ones(2)), r"shape \(2, 1\)"),
        (lambda: L1(1j), "complex"),
        (lambda: Box(1j), "complex"),
        (lambda: SCAD(1, 1), "gamma"),
        (lambda: TopK(1.5), "whole number"),
    ],
)
def test_bad_operators_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
