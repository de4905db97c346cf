"""The largest of several nonconvex quadratics over the simplex: the example for smoothing."""

from dataclasses import dataclass

import numpy as np

from problems.memory import check_memory
from problems.options import check_seed
from problems.prox import Simplex
from problems.shared_arrays import read_only
from solvers.api.saddle import SaddleFunctions
from solvers.core.arrays import Array, norm
from solvers.core.errors import check_integer
from solvers.frameworks.minimax.smoothing import Smoothing


@dataclass(frozen=True, eq=False)
class QuadraticsData:
    """q_i(x) = x @ hessians[i] @ x / 2 + linear[i] @ x, on the simplex."""

    hessians: Array
    linear: Array


def draw_quadratics(n: int, count: int, seed: int) -> tuple[Array, Array]:
    """The indefinite Hessians and the linear terms."""
    generator = np.random.default_rng(seed)
    draws = generator.standard_normal((count, n, n))
    return (draws + draws.transpose(0, 2, 1)) / np.sqrt(2 * n), generator.standard_normal(
        (count, n)
    )


def max_quadratics(n: int = 20, count: int = 5, y_tol: float = 1e-5, seed: int = 0) -> Smoothing:
    """max_i q_i(x) is the maximum over the simplex of Σ y_i·q_i(x)."""
    check_integer("n", n)
    check_integer("count", count)
    check_seed(seed)
    check_memory(f"n={n}, count={count}", 4 * count * n**2)
    hessians, linear = draw_quadratics(n, count, seed)

    def values(x: Array) -> Array:
        return (hessians @ x / 2 + linear) @ x

    curvatures = np.linalg.norm(hessians, 2, axis=(1, 2))
    saddle = SaddleFunctions(
        lambda x, y: y @ values(x),
        np.full(n, 1 / n),
        np.full(count, 1 / count),
        jac_x=lambda x, y: y @ (hessians @ x + linear),
        jac_y=lambda x, y: values(x),
        project_y=Simplex(),
        prox=Simplex(),
        M=float(curvatures.max()) + norm(curvatures) + float(np.linalg.norm(linear, 2)),
        m=float(curvatures.max()),
    )
    problem = Smoothing(saddle, y_tol, f"n={n} count={count}")
    problem.base.is_from_paper = True
    problem.base.data = QuadraticsData(read_only(hessians), read_only(linear))
    return problem
