"""Linear systems with the Gram matrix of some rows of A, in memory that grows with A's nonzeros."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, cg, splu

from solvers.core.arrays import Array
from solvers.core.clock import check_time
from solvers.frameworks.linear.polyhedron import Matrix, scale_rows

Mask = NDArray[np.bool_]

FEW_ROWS = 300  # a dense factor of this order takes about a millisecond
RIDGE = 1e-14  # relative to the diagonal; added so that dependent rows can be factored too
QUICK_CG, LONGEST_CG = 100, 5000  # CG's iteration limits, before and after it has proved slow
FILL = 50  # entries that a factor may have for each nonzero of A
SMALL_FACTOR = 5e6  # entries that a factor may have in any case


class Grams:
    """Builds the Gram systems of one matrix A, and caches the last one.

    A system with few rows is factored. A larger one is solved by conjugate gradients (CG). Once CG
    has proved slow, large ones are factored too, if the factor fits in memory.
    """

    def __init__(self, A: Matrix) -> None:
        self.A, self.squares, self.cg_is_slow = A, A * A, False
        self.failures = 0  # the solves that CG did not finish, where no factor fits
        self._last: Gram | None = None

    def of(self, rows: Mask, weights: Array, damping: float = 0.0) -> Gram:
        last = self._last
        if not (
            last
            and last.damping == damping
            and np.array_equal(last.rows, rows)
            and np.array_equal(last.weights, weights)
        ):
            last = self._last = Gram(self, rows.copy(), weights, damping)
        return last

    @cached_property
    def factor_fits(self) -> bool:
        """Whether a Cholesky factor of AAᵀ is small enough to store.

        Its fill is bounded by the envelope of AAᵀ in the reverse Cuthill-McKee order.
        """
        if not scipy.sparse.issparse(self.A):
            return len(self.A) ** 2 <= max(FILL * self.A.size, SMALL_FACTOR)
        room = max(FILL * self.A.nnz, SMALL_FACTOR)
        if np.sum(np.bincount(self.A.indices).astype(float) ** 2) > room:  # AAᵀ itself is large
            return False
        pattern = abs(self.A) @ abs(self.A).T + scipy.sparse.eye_array(self.A.shape[0])
        order = reverse_cuthill_mckee(pattern, symmetric_mode=True)
        first = np.minimum.reduceat(np.argsort(order)[pattern.indices], pattern.indptr[:-1])
        return bool(np.sum(np.argsort(order) - first) <= room)


class Gram:
    """B·diag(weights)·Bᵀ + damping·I, where B holds the given rows of A."""

    def __init__(self, owner: Grams, rows: Mask, weights: Array, damping: float) -> None:
        self.owner, self.rows, self.weights, self.damping = owner, rows, weights, damping
        self.B = owner.A if rows.all() else owner.A[rows]
        squares = (owner.squares @ weights)[rows]
        # A has unit rows, so 1 is the size of a row that has no free entry left.
        self.ridge = damping + RIDGE * np.where(squares > 0, squares, 1)
        self.diagonal = squares + self.ridge

    def solve(self, right: Array, accuracy: float) -> Array:
        """`accuracy` is the relative residual at which conjugate gradients stop."""
        check_time()
        owner = self.owner
        if len(right) > FEW_ROWS and not (owner.cg_is_slow and owner.factor_fits):
            limit = LONGEST_CG if owner.cg_is_slow else QUICK_CG
            solution, unfinished = self._iterate(right, accuracy, limit)
            if not unfinished:
                return solution
            if owner.cg_is_slow:
                owner.failures += 1
                return solution
            owner.cg_is_slow = True
            return self.solve(right, accuracy)
        return self._factor(right) if len(right) else right

    def _iterate(self, right: Array, accuracy: float, limit: int) -> tuple[Array, int]:
        operator = partial(LinearOperator, (len(right), len(right)), dtype=float)
        B, transposed = self.B, self.B.T
        product = operator(lambda d: B @ (self.weights * (transposed @ d)) + self.ridge * d)
        jacobi = operator(lambda d: d / self.diagonal)
        return cg(
            product, right, rtol=accuracy, maxiter=limit, M=jacobi, callback=lambda _: check_time()
        )

    @cached_property
    def _factor(self) -> Callable[[Array], Array]:
        gram, ridge = self.B @ scale_rows(self.B.T, self.weights), self.ridge
        if scipy.sparse.issparse(gram):
            if len(ridge) > FEW_ROWS:
                matrix = (gram + scipy.sparse.diags_array(ridge)).tocsc()
                return splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve
            gram = gram.toarray()
        while True:
            try:
                factor = cho_factor(gram + np.diag(ridge), check_finite=False)
                return partial(cho_solve, factor, check_finite=False)
            except np.linalg.LinAlgError:  # rounding outweighed the ridge
                ridge = 10 * ridge
