"""A caller's linear constraints, as one checked polyhedron."""

import math
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint

from solvers.core.arrays import Array
from solvers.core.conversion import real_array
from solvers.core.errors import InputError
from solvers.frameworks.linear.polyhedron import Matrix, Polyhedron, stacked


def read_constraints(constraints: Any, size: int) -> Polyhedron | None:
    """The rows of one or several `LinearConstraint`s, in their order; None if there are none."""
    if constraints is None:
        return None
    is_several = np.iterable(constraints) and not isinstance(constraints, dict | str)
    blocks = [_block(each, size) for each in (constraints if is_several else [constraints])]
    if not blocks:
        return None
    matrices, lowers, uppers = zip(*blocks, strict=True)
    return Polyhedron(stacked(matrices), np.concatenate(lowers), np.concatenate(uppers))


def read_equalities(A: Any, b: ArrayLike, size: int) -> Polyhedron:
    sides, matrix = real_array("b", b).flatten(), _matrix(A)
    if not np.isfinite(sides).all():
        raise InputError(f"b holds {sides[~np.isfinite(sides)][0]}")
    if matrix.shape != (len(sides), size):
        raise InputError(f"A has shape {matrix.shape}, but b and x0 need {(len(sides), size)}")
    return Polyhedron(stacked([matrix]), sides, sides)


def _block(constraint: Any, size: int) -> tuple[Matrix, Array, Array]:
    if not isinstance(constraint, LinearConstraint):
        raise InputError(
            "constraints must be scipy.optimize.LinearConstraint, "
            f"got {type(constraint).__name__}; "
            "give bounds as bounds=, and for nonlinear constraints use SciPy's SLSQP"
        )
    matrix = _matrix(constraint.A)
    if matrix.shape[1] != size:
        raise InputError(
            f"a constraint's A has shape {matrix.shape}, but x0 needs {(matrix.shape[0], size)}"
        )
    lower, upper = (
        np.broadcast_to(real_array("a constraint's side", side), matrix.shape[:1])
        for side in (constraint.lb, constraint.ub)
    )
    if (wrong := ~((lower <= upper) & (lower < math.inf) & (upper > -math.inf))).any():
        row = int(wrong.argmax())
        raise InputError(
            f"constraints need lb ≤ ub and a finite value between them, "
            f"but row {row} has ({lower[row]}, {upper[row]})"
        )
    if np.any(constraint.keep_feasible & (lower < upper)):  # SciPy ignores it for equalities too
        raise InputError(
            "keep_feasible is not supported for a LinearConstraint: f may be evaluated outside it"
        )
    return matrix, lower, upper


def _matrix(A: Any) -> Matrix:
    if scipy.sparse.issparse(A):
        matrix = scipy.sparse.csr_array(A.reshape(1, -1) if A.ndim == 1 else A, copy=True)
        entries = matrix.data = real_array("A", matrix.data)
        matrix.sum_duplicates()
    else:
        entries = np.atleast_2d(real_array("A", A))
        matrix = entries.reshape(len(entries), math.prod(entries.shape[1:]))
    if not np.isfinite(entries).all():
        raise InputError(f"A holds {entries[~np.isfinite(entries)][0]}")
    return matrix
