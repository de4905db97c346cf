"""Linear constraints lower ≤ Ax ≤ upper, and what it means for a point to meet them.

A *row* is one constraint, and its *sides* are its lower and upper bounds.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from solvers.core.arrays import Array, norm

Matrix = Any  # a NumPy array or a SciPy csr_array

ROW_SUM_ERROR = 1e-13  # the error of a row's sum after a few hundred roundings, relative to Σ|aⱼxⱼ|
# Below this many entries, a dense product is quicker than the set-up of a sparse one.
FEW_ENTRIES = 50_000
SPARSE_SHARE = 0.1  # a larger matrix is stored as sparse if under this share of it is nonzero


@dataclass(frozen=True)
class Polyhedron:
    """A acts on the flattened x. A multiplier is positive on an upper side, negative on a lower."""

    A: Matrix
    lower: Array
    upper: Array

    @cached_property
    def magnitudes(self) -> Matrix:
        return abs(self.A)

    @cached_property
    def transposed(self) -> Matrix:
        return self.A.T

    @cached_property
    def norms(self) -> Array:
        """The norms of the rows. Each is first divided by its ℓ1 norm, so no square overflows."""
        sums = self.magnitudes.sum(axis=1)
        shares = scale_rows(self.A, 1 / np.where(sums > 0, sums, 1))
        return sums * np.sqrt((shares * shares).sum(axis=1))

    @cached_property
    def unit_scales(self) -> Array:
        """The factors that give every row but an empty one a norm of 1."""
        return 1 / np.where(self.norms > 0, self.norms, 1)

    def scaled(self, scales: Array) -> Polyhedron:
        """The same set with each row scaled. Its multipliers times `scales` are this one's."""
        return Polyhedron(scale_rows(self.A, scales), scales * self.lower, scales * self.upper)

    def image(self, x: Array) -> Array:
        return self.A @ x.reshape(-1)

    def pull_back(self, multiplier: Array) -> Array:
        return self.transposed @ multiplier

    def sides(self, image: Array, multiplier: Array | float = 0.0) -> Array:
        """The value that each entry of Ax should have, given the multiplier.

        That is the upper bound for a positive multiplier, the lower bound for a negative one, and
        otherwise the nearest value within the bounds.
        """
        between = np.clip(image, self.lower, self.upper)
        return np.where(multiplier > 0, self.upper, np.where(multiplier < 0, self.lower, between))

    def gaps(self, x: Array, multiplier: Array | float) -> Array:
        """Ax minus `sides`. It is zero where a row is feasible and complementarity holds."""
        image = self.image(x)
        return image - self.sides(image, multiplier)

    def violation(self, x: Array) -> Array:
        return self.gaps(x, 0.0)

    @cached_property
    def extent(self) -> float:
        """The distance of the farthest side from zero, or 1 if all pass through it."""
        distances = abs(np.array([self.lower, self.upper])) * self.unit_scales
        return (
            float(distances.max(initial=0, where=np.isfinite(distances) & (self.norms > 0))) or 1.0
        )

    def length(self, x: Array) -> float:
        """The length scale of x: 1, unless both ‖x‖ and `extent` are smaller."""
        return min(1.0, max(self.extent, norm(x)))

    def allowance(self, x: Array, sides: Array, tol: float) -> Array:
        """How far each row may be from its side, whatever units the row is in."""
        rounding = ROW_SUM_ERROR * (self.magnitudes @ abs(x).reshape(-1))
        return tol * (abs(sides) + self.norms * self.length(x)) + rounding

    def is_met(self, x: Array, multiplier: Array, tol: float) -> bool:
        """Whether feasibility and complementarity hold to `tol`, in each row and in norm."""
        image = self.image(x)
        sides = self.sides(image, multiplier)
        each = abs(image - sides) <= self.allowance(x, sides, tol)
        return bool(each.all()) and self.is_met_in_norm(x, multiplier, tol)

    @cached_property
    def least_entries(self) -> Array:
        """The smallest magnitude in each row, zeros apart."""
        inverses = scipy.sparse.csr_array(self.magnitudes, copy=True)
        inverses.eliminate_zeros()
        inverses.data = 1 / inverses.data
        largest = inverses.max(axis=1).toarray().ravel()
        return 1 / np.where(largest > 0, largest, math.inf)

    def is_met_by_terms(self, x: Array, multiplier: Array, tol: float, unit: float) -> bool:
        """Whether each row holds to `tol` times its own terms, Σ|aⱼxⱼ|.

        Unlike in `is_met`, a large entry of x that is not in the row does not loosen the test.
        """
        terms = self.magnitudes @ abs(x).reshape(-1)
        # The second term gives a scale to a row whose terms all vanish, such as x₁ = 0.
        sizes = terms + self.least_entries * unit
        return bool((abs(self.gaps(x, multiplier)) <= max(tol, ROW_SUM_ERROR) * sizes).all())

    def is_met_in_norm(self, x: Array, multiplier: Array, tol: float) -> bool:
        """‖Ax - b‖ ≤ tol·(1 + ‖b‖) up to rounding, with the rows' sides as b."""
        image = self.image(x)
        sides = self.sides(image, multiplier)
        return norm(image - sides) <= tol * (1 + norm(sides)) + norm(self.allowance(x, sides, 0))


def stacked(matrices: Any) -> Matrix:
    """The matrices stacked in a new one, which is dense or sparse, whichever is quicker."""
    entries = sum(math.prod(matrix.shape) for matrix in matrices)
    nonzeros = sum((matrix != 0).sum() for matrix in matrices)
    if entries > FEW_ENTRIES and nonzeros < SPARSE_SHARE * entries:
        return scipy.sparse.vstack([scipy.sparse.csr_array(each) for each in matrices], "csr")
    return np.vstack([each.toarray() if scipy.sparse.issparse(each) else each for each in matrices])


def scale_rows(A: Matrix, scales: Array) -> Matrix:
    if scipy.sparse.issparse(A):
        A = A.tocsr()
        data = A.data * np.repeat(scales, np.diff(A.indptr))
        return scipy.sparse.csr_array((data, A.indices, A.indptr), shape=A.shape)
    return scales[:, None] * A
