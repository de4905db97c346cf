"""The memory of L-BFGS. Nocedal, Math. Computation 35 (1980).

Let the rows of S and Y be the moves and the changes of gradient, oldest first. With R the upper
triangle of SYᵀ and D its diagonal, the two loops of the recursion are two triangular systems:

    R α = S g,    r = H₀ (g - Yᵀα),    Rᵀδ = Dα - Y r,    H g = r + Sᵀδ.

So a step costs a few products of a matrix and a vector, and no loop over the pairs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dtrsv

from solvers.core.arrays import Array, inner

# A pair whose move and change are this near a right angle says nothing of the curvature.
LEAST_COSINE = 1e-10

Indices = NDArray[np.intp]


class Pair(NamedTuple):
    move: Array
    change: Array
    bend: float  # ⟨move, change⟩ if that is safely positive, and otherwise zero


class Face:
    """The pairs restricted to the free coordinates, with their inner products.

    It is reused for as long as the same coordinates are free.
    """

    def __init__(self, moves: Array, changes: Array, count: int, free: Indices | None) -> None:
        """Take the first `count` rows. If all coordinates are free, the arrays are not copied."""
        self.free = free
        self.moves = _columns(moves, count, free)
        self.changes = _columns(changes, count, free)
        S, Y = self.moves[:count], self.changes[:count]
        # products[i, j] = ⟨move i, change j⟩. Only the entries with pair i no newer than pair j are
        # kept up to date.
        self.products = np.zeros((len(moves), len(moves)))
        self.products[:count, :count] = S @ Y.T
        lengths = np.sqrt(np.vecdot(S, S)) * np.sqrt(np.vecdot(Y, Y))
        self.bends = [*map(_safe_bend, self.products.diagonal().tolist(), lengths.tolist())]
        self.bends += [0.0] * (len(moves) - count)

    def has(self, free: Indices | None) -> bool:
        if free is None or self.free is None:
            return free is self.free
        return np.array_equal(free, self.free)

    def renew(self, row: int, moves: Array, changes: Array, count: int) -> None:
        """Take in the newest pair, from a row of the arrays that the face was made of."""
        if self.free is not None:
            self.moves[row] = moves[row].take(self.free)
            self.changes[row] = changes[row].take(self.free)
        move, change = self.moves[row], self.changes[row]
        self.products[:count, row] = self.moves[:count].dot(change)
        lengths = math.sqrt(move.dot(move)) * math.sqrt(change.dot(change))
        self.bends[row] = _safe_bend(self.products.item(row, row), lengths)


class LBFGS:
    """The last `memory` pairs, in the rows of two arrays. A new pair replaces the oldest."""

    def __init__(self, memory: int) -> None:
        self.memory = memory
        self._moves = np.empty((memory, 0))  # they get their width from the first pair
        self._changes = np.empty((memory, 0))
        self._by_age: list[int] = []  # the rows in use, oldest first
        self._face: Face | None = None

    def add(self, move: Array, change: Array, free: Indices | None = None) -> Pair:
        """Remember a move, and the change that it caused in the gradient or residual.

        From now on, all pairs count only on the `free` coordinates. It returns this one on those,
        in arrays that a later pair will overwrite.
        """
        if not self._moves.size:
            self._moves = np.zeros((self.memory, move.size))
            self._changes = np.zeros((self.memory, move.size))
        is_full = len(self._by_age) == self.memory
        row = self._by_age.pop(0) if is_full else len(self._by_age)
        self._by_age.append(row)
        # A pair that is not finite is stored as zeros. Giving it the weight zero would not cancel a
        # NaN.
        is_finite = math.isfinite(inner(move, change))
        self._moves[row] = move.ravel() if is_finite else 0.0
        self._changes[row] = change.ravel() if is_finite else 0.0

        count = len(self._by_age)
        if self._face and self._face.has(free):
            self._face.renew(row, self._moves, self._changes, count)
        else:
            self._face = None  # first, so that two are never held at once
            self._face = Face(self._moves, self._changes, count, free)
        return Pair(self._face.moves[row], self._face.changes[row], self._face.bends[row])

    def forget(self) -> None:
        self._by_age.clear()
        self._face = None

    def forget_coordinates(self, coordinates: Indices) -> None:
        """Set some coordinates to zero in all pairs. A pair must be added before the next solve."""
        if len(coordinates) and self._by_age:
            self._moves[:, coordinates] = 0.0
            self._changes[:, coordinates] = 0.0
            self._face = None

    def solve(self, gradient: Array, diagonal: Array | float = 1.0) -> tuple[Array, float] | None:
        """The inverse Hessian's estimate times a flat gradient, and the newest pair's step size.

        The gradient covers the free coordinates, and so does `diagonal`, the shape of the Hessian
        before any pair. None if no pair shows a positive curvature there.
        """
        face = self._face
        if face is None:
            return None
        used = np.array([row for row in self._by_age if face.bends[row]])
        if not len(used):
            return None
        count = len(self._by_age)
        S, Y = face.moves[:count], face.changes[:count]
        R = face.products.take(used, axis=0).take(used, axis=1)
        bend, change = face.bends[used[-1]], Y[used[-1]]  # of the newest pair
        weights = np.zeros(count)  # in the order in which the rows are stored

        alpha = dtrsv(R, S.dot(gradient)[used])
        weights[used] = alpha
        result = weights.dot(Y)
        np.subtract(gradient, result, out=result)

        result /= diagonal
        result *= bend / change.dot(change / diagonal)

        weights[used] = dtrsv(R, R.diagonal() * alpha - Y.dot(result)[used], trans=1)
        result += weights.dot(S)
        return result, bend / float(change.dot(change))


def _columns(rows: Array, count: int, free: Indices | None) -> Array:
    """The free columns of the first `count` rows, with room for the others."""
    if free is None:
        return rows
    columns = np.empty((len(rows), len(free)))
    rows[:count].take(free, axis=1, out=columns[:count], mode="clip")  # "raise" would copy twice
    return columns


def _safe_bend(bend: float, lengths: float) -> float:
    """⟨move, change⟩ if it is safely positive, and otherwise 0. `lengths` is ‖move‖·‖change‖."""
    return bend if bend > LEAST_COSINE * lengths > 0 else 0.0
