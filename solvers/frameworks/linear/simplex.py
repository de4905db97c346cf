"""A simplex as the orthant and a row for each sum, so that it is separable like any bounds."""

from __future__ import annotations

import numpy as np
import scipy.sparse

from solvers.core.arrays import Array
from solvers.core.problem import Point
from solvers.frameworks.linear.polyhedron import Polyhedron, stacked
from solvers.frameworks.linear.wrapped import Wrapped

SUM_TOL = 1e-12  # the sums are part of h, so a certificate needs them met to their last digits


class OnOrthant(Wrapped):
    def prox(self, w: Array, step: float, near: Point) -> Point:
        return Point(np.maximum(w, 0.0))

    def h(self, point: Point) -> float:
        return self.oracle.h(self.memo(Point(self.start)).base)


def with_sums(rows: Polyhedron, prox: object, shape: tuple[int, ...]) -> Polyhedron | None:
    """The rows, and after them the sums that a ready `Simplex` fixes. None for any other prox."""
    total, axis = getattr(prox, "total", None), getattr(prox, "axis", None)
    if total is None or not getattr(prox, "is_indicator", False):
        return None
    sums = np.zeros(shape).sum(axis, keepdims=True)
    owners = np.broadcast_to(np.arange(sums.size).reshape(sums.shape), shape).ravel()
    A = scipy.sparse.csr_array((np.ones(owners.size), (owners, np.arange(owners.size))))
    sides = np.full(sums.size, float(total))
    return Polyhedron(stacked([rows.A, A]), np.r_[rows.lower, sides], np.r_[rows.upper, sides])
