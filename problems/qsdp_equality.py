"""A QSDP with linear equalities: the example for the quadratic penalty framework."""

from dataclasses import dataclass

import numpy as np

from problems.memory import check_memory
from problems.qp import QPData, QuadraticProgram
from problems.shared_arrays import read_only
from solvers.core.arrays import Array
from solvers.core.errors import check_choice, check_integer
from solvers.frameworks.linear.penalty import AugmentedLagrangian, QuadraticPenalty
from solvers.frameworks.linear.polyhedron import Polyhedron

# The spectraplex is not separable, so `minimize` would choose the Lagrangian.
FRAMEWORKS = {
    "penalty": QuadraticPenalty,
    "lagrangian": AugmentedLagrangian,
    "auto": AugmentedLagrangian,
}


@dataclass(frozen=True, eq=False)
class EqualityData(QPData):
    """A quadratic program's arrays, with those of the constraint A @ Z.ravel() = b."""

    A: Array
    b: Array


def qsdp_equality(
    constraints: int = 3,
    constraint_tol: float = 1e-5,
    l: int = 5,
    n: int = 12,
    density: float = 1.0,
    M: float = 125.0,
    m: float = 5.0,
    seed: int = 7,
    kernels: str = "fast",
    framework: str = "penalty",
) -> QuadraticPenalty:
    """The equalities are Gaussian, and hold at a random point inside the spectraplex."""
    check_integer("constraints", constraints)
    check_choice("framework", framework, FRAMEWORKS)
    problem = QuadraticProgram(l, n, density, M, m, seed, kernels)
    check_memory(f"constraints={constraints}", 4 * constraints * n**2)
    problem.instance += f" constraints={constraints}"
    generator = np.random.default_rng(seed)
    rows = generator.standard_normal((constraints, n, n))
    A = (rows + rows.transpose(0, 2, 1)).reshape(constraints, -1) / n
    root = generator.standard_normal((n, n))
    feasible = root @ root.T / np.sum(root**2)
    b = A @ feasible.reshape(-1)
    problem.data = EqualityData(**vars(problem.data), A=read_only(A), b=read_only(b))
    return FRAMEWORKS[framework](problem, Polyhedron(A, b, b), constraint_tol)
