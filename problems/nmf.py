"""Nonnegative matrix factorisation: equation (49) of Liang and Monteiro."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg

from problems.data.archives import is_faces
from problems.data.columns import ColumnList
from problems.data.matrices import read_matrix
from problems.memory import WORKING_COPIES, check_memory
from problems.memos import linear_memo
from problems.options import check_cut, check_seed, data_settings, given_or, uses_fast
from problems.preparing import names_or_places
from problems.shared_arrays import read_only
from solvers.core.arrays import Array, inner, norm
from solvers.core.errors import InputError, check_choice, check_flag, check_integer
from solvers.core.problem import Fit, Point, Problem

CLOSE_FIT = 1e-3  # below this share of ‖A‖²/2, the expanded form of f cancels


@dataclass(frozen=True, eq=False)
class NMFData:
    """f(z) = ‖A - XY‖²/2 on z ≥ 0, where X = z[:len(A)] and Yᵀ = z[len(A):] have `rank` columns."""

    A: Array
    rank: int


class NMF(Problem):
    """min ‖A - XY‖²/2 for A from `data` (the AT&T faces if None), cut to `rows` and `columns`.

    The variable stacks X on top of Yᵀ. From init="uniform", the paper's start, the columns of X
    stay equal and the fit has rank one; init="random" gives a fit of the full rank. `rescale`
    divides A by its norm, so that a run is the same in any unit. A user's data gets both.
    """

    gradient_is_tested = True
    is_papers_data = staticmethod(is_faces)

    def __init__(
        self,
        rank: int = 20,
        init: str | None = None,
        rows: int | None = None,
        columns: int | None = None,
        data: str | None = None,
        seed: int = 0,
        kernels: str = "fast",
        variable: str | None = None,
        header: bool | None = None,
        drop: ColumnList = None,
        images: bool = False,
        rescale: bool | None = None,
    ) -> None:
        check_integer("rank", rank)
        chosen = self.settings_in_force(data, init, rescale)
        check_choice("init", chosen["init"], ["uniform", "random"])
        check_flag("rescale", chosen["rescale"])
        self.is_from_paper = is_faces(data)
        check_cut(rows, columns)
        check_seed(seed)
        self.fast = uses_fast(kernels)
        reading = data_settings(data, variable=variable, header=header, drop=drop, images=images)

        # BLAS forms YAᵀ from contiguous columns sooner than AYᵀ from contiguous rows.
        contiguous = np.asfortranarray if self.fast else np.ascontiguousarray
        matrix = read_matrix(data, nonnegative=True, **reading)
        self.A = contiguous(matrix.values[:rows, :columns])
        self.names = matrix.rows, matrix.columns
        n, l = self.A.shape
        check_memory(f"rank={rank}", 3 * n * l + WORKING_COPIES * (n + l + rank) * rank)
        source = "AT&T faces" if data is None else Path(data).name
        if not self.A.any():
            raise InputError(f"{source}: every entry is zero, so there is nothing to factorise")
        self.scale = 1.0
        if chosen["rescale"]:
            self.scale = scipy.linalg.norm(self.A.ravel("K"))  # which, unlike ours, can't overflow
            self.A /= self.scale
        self.data = NMFData(read_only(self.A), rank)
        entries = self.A.ravel("K")
        self.half_norm = inner(entries, entries) / 2

        uniform = np.vstack(
            [np.full((n, rank), 1 / (n * rank)), np.full((l, rank), 1 / (l * rank))]
        )
        # The paper's estimate 100·C(z0; 0) is negative; its size is meant.
        gap = self._expanded_gap(Point(uniform), Point(np.zeros_like(uniform)), uniform)
        self.M = self.m = abs(100 * 2 * gap / inner(uniform, uniform))
        self.start = uniform
        if chosen["init"] == "random":
            scale = 2 * math.sqrt(self.A.mean() / rank)  # XY then has the mean of A
            self.start = scale * np.random.default_rng(seed).random(uniform.shape)
        self.instance = f"{source} {n}x{l} rank={rank} init={chosen['init']}"
        if chosen["rescale"]:
            self.instance += " rescaled"

    @staticmethod
    def settings_in_force(
        data: str | None = None, init: str | None = None, rescale: bool | None = None, **_: Any
    ) -> dict[str, Any]:
        """The settings whose defaults differ between the paper's faces and a user's data."""
        is_own = not is_faces(data)
        return {
            "init": given_or(init, "random" if is_own else "uniform"),
            "rescale": given_or(rescale, is_own),
        }

    def _split(self, stacked: Array) -> tuple[Array, Array]:
        return stacked[: len(self.A)], stacked[len(self.A) :]

    def _residual(self, point: Point) -> Array:
        """XY - A, for the plain path, where it is the memo."""
        if point.memo is None:
            X, Yt = self._split(point.x)
            point.memo = X @ Yt.T - self.A
        return point.memo

    def _product(self, point: Point) -> Array:
        """AᵀX, for the fast path, where it is the memo."""
        if point.memo is None:
            X = self._split(point.x)[0]
            point.memo = _widened((_distinct_columns(X).T @ self.A).T, X.shape[1])
        return point.memo

    def f(self, point: Point) -> float:
        X, Yt = self._split(point.x)
        if not self.fast:
            return norm(self._residual(point)) ** 2 / 2
        value = self.half_norm - inner(self._product(point), Yt) + inner(X.T @ X, Yt.T @ Yt) / 2
        return value if value > CLOSE_FIT * self.half_norm else norm(X @ Yt.T - self.A) ** 2 / 2

    def gradient(self, point: Point) -> Array:
        # Equal columns have equal gradients, but BLAS rounds them differently. Left alone, that
        # grows until the run leaves the rank-1 saddle, at a time that depends on the machine.
        distinct = _distinct_columns(point.x)
        width, rank = distinct.shape[1], point.x.shape[1]
        if not self.fast:
            (X, Yt), residual = self._split(point.x), self._residual(point)
            return _widened(np.vstack([residual @ Yt, residual.T @ X])[:, :width], rank)
        gradient = np.empty(distinct.shape)
        (X, Yt), (in_X, in_Yt) = self._split(distinct), self._split(gradient)
        copies = rank / width
        np.matmul(X, copies * (Yt.T @ Yt), out=in_X)
        in_X -= (Yt.T @ self.A.T).T
        np.subtract(Yt @ (copies * (X.T @ X)), self._product(point)[:, :width], out=in_Yt)
        return _widened(gradient, rank)

    def gap(self, y: Point, u: Point, move: Array) -> float | None:
        return self._expanded_gap(y, u, move) if self.fast else None

    def _expanded_gap(self, y: Point, u: Point, move: Array) -> float:
        # With (P, Q) the move, XY grows by E = PY + (X + P)Q, and the gap is
        # ⟨XY - A, PQ⟩ + ‖E‖²/2. No term of that is as large as f.
        (X, Yt), (P, Qt), new_X = self._split(u.x), self._split(move), self._split(y.x)[0]
        PP, PX, YQ = P.T @ P, P.T @ X, Yt.T @ Qt
        fitted = inner(PX, YQ.T) - inner(self._product(y) - self._product(u), Qt)
        squared = inner(PP, Yt.T @ Yt) + 2 * inner(PX + PP, YQ) + inner(new_X.T @ new_X, Qt.T @ Qt)
        return fitted + squared / 2

    def prox(self, w: Array, step: float, near: Point) -> Point:
        return Point(np.maximum(w, 0.0))

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Array | None:
        return linear_memo(points, weights) if self.fast else None

    def fit(self, x: Array) -> Fit:
        (X, Yt), size = self._split(x), math.sqrt(2 * self.half_norm)
        error, baseline = norm(X @ Yt.T - self.A) / size, _rank_one_error(self.A) / size
        line = f"relative error {error:#.3g}; the best rank-1 fit gives {baseline:#.3g}"
        return Fit("relative_error", error, baseline, line=line)

    def companions(self, x: Array) -> dict[str, np.ndarray]:
        rows, columns = map(names_or_places, self.names, self.A.shape)
        return {"rows": rows, "columns": columns, "scale": np.array(self.scale)}


def _rank_one_error(A: Array) -> float:
    """The leading singular vectors of a nonnegative matrix are nonnegative, so NMF can reach it."""
    from scipy.sparse.linalg import svds

    if min(A.shape) == 1:
        return 0.0
    left, value, right = svds(A, k=1, v0=np.ones(min(A.shape)))
    return norm(value * left @ right - A)


def _distinct_columns(matrix: Array) -> Array:
    """The first column alone if all are equal, and otherwise the matrix."""
    # One row settles most cases.
    equal = (matrix[-1] == matrix[-1, 0]).all() and (matrix == matrix[:, :1]).all()
    return matrix[:, :1].copy() if equal else matrix


def _widened(columns: Array, width: int) -> Array:
    """A row-major matrix from its distinct columns."""
    if columns.shape[1] == width:
        return np.ascontiguousarray(columns)
    return np.repeat(columns, width, axis=1)
