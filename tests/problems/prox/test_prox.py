"""Prox operators against their optimality conditions, through support functions."""

import numpy as np
import pytest

from problems.prox import L1, Ball, Box, Fantope, NuclearNorm, Orthant, Simplex, Spectraplex
from solvers import InputError, check_oracles


def eigenvalues(matrix):
    return np.linalg.eigvalsh(matrix + matrix.T) / 2


def in_fantope(y, rank):
    values = eigenvalues(y)
    return (
        np.allclose(y, y.T)
        and -1e-9 < values[0] <= values[-1] < 1 + 1e-9
        and np.isclose(values.sum(), rank)
    )


# Each set with a membership test and its support function.
SETS = {
    "box": (
        Box(-1, 2),
        lambda y: ((y >= -1) & (y <= 2)).all(),
        lambda g: np.maximum(2 * g, -g).sum(),
    ),
    "orthant": (Orthant(), lambda y: (y >= 0).all(), lambda g: 0 if (g <= 0).all() else np.inf),
    "ball": (Ball(2), lambda y: np.linalg.norm(y) < 2 + 1e-12, lambda g: 2 * np.linalg.norm(g)),
    "simplex": (
        Simplex(3),
        lambda y: y.min() >= 0 and np.isclose(y.sum(), 3),
        lambda g: 3 * g.max(),
    ),
    "spectraplex": (Spectraplex(), lambda y: in_fantope(y, 1), lambda g: eigenvalues(g)[-1]),
    "fantope": (Fantope(3), lambda y: in_fantope(y, 3), lambda g: eigenvalues(g)[-3:].sum()),
}
# Each norm with its weight and the dual norm.
NORMS = {
    "l1": (L1(0.7), 0.7, lambda g: np.abs(g).max()),
    "nuclear": (NuclearNorm(0.7), 0.7, lambda g: np.linalg.norm(g, 2)),
}
DRAWS = [
    scale * np.random.default_rng(seed).standard_normal((7, 7))
    for scale in (0, 0.01, 1, 100)
    for seed in range(5)
]


@pytest.mark.parametrize("name", SETS)
def test_the_move_of_a_projection_is_normal_to_the_set(name):
    project, contains, support = SETS[name]
    for x in DRAWS:
        y = project(x, 0.3)
        assert contains(y)
        assert project.value(y) == 0
        assert np.vdot(x - y, y) == pytest.approx(support(x - y), abs=1e-10)
    assert project.value(DRAWS[-1]) == np.inf


@pytest.mark.parametrize("name", NORMS)
def test_the_move_of_a_norms_prox_is_a_subgradient(name):
    prox, weight, dual_norm = NORMS[name]
    for x in DRAWS:
        y = prox(x[:5], 0.3)
        subgradient = (x[:5] - y) / 0.3
        assert dual_norm(subgradient) <= weight + 1e-9
        assert np.vdot(subgradient, y) == pytest.approx(prox.value(y), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("prox", [entry[0] for entry in (SETS | NORMS).values()])
def test_the_checker_accepts_every_ready_operator(prox):
    assert check_oracles(lambda x: np.sum(x**2), DRAWS[12], jac=lambda x: 2 * x, prox=prox) == []


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Box(1, 0), "lower ≤ upper"),
        (lambda: Ball(0), "radius"),
        (lambda: L1(-1), "weight"),
        (lambda: Spectraplex()(np.ones(3)), "square matrix"),
        (lambda: Fantope(4)(np.eye(3)), "order at least 4"),
        (lambda: NuclearNorm()(np.ones(3)), "needs a matrix"),
    ],
)
def test_bad_operators_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
