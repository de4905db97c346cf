"""Nonconvex quadratic programs over the spectraplex: equation (41) of Liang and Monteiro.

f(Z) = -α1·‖Dℬ(Z)‖²/2 + α2·‖𝒜(Z) - b‖²/2. Kong's QSDP (5.1) is the dense case.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.optimize
import scipy.sparse

from problems.kernels.fantope import project_fast, project_plain
from problems.kernels.proof import Guess
from problems.matlab import Stream
from problems.memory import WORKING_COPIES, check_memory
from problems.memos import heaviest
from problems.options import check_seed, uses_fast
from problems.shared_arrays import read_only
from solvers.core.arrays import Array, affine
from solvers.core.errors import InputError, check_integer, check_number
from solvers.core.problem import Point, Problem

DENSE_FROM = 0.25  # the density from which BLAS beats a sparse product
# From this order Z outgrows the cache, and entries sorted by column walk through it only once.
STREAMED_FROM = 400
WIDEST_RATIO = 1e10  # of M to m, beyond which rounding hides the smaller eigenvalue


@dataclass(slots=True)
class Memo:
    image: Array | None = None  # (𝒜(Z), ℬ(Z))
    guess: Guess | None = None  # from the projection that gave Z, or a neighbour


@dataclass(frozen=True, eq=False)
class QPData:
    """f(Z) = Σ weights·(operator @ Z.ravel() - target)²/2, on Z ⪰ 0 with tr Z = 1."""

    operator: Array | scipy.sparse.sparray  # the rows of 𝒜, and then those of ℬ
    target: Array
    weights: Array  # which are negative for ℬ


class QuadraticProgram(Problem):
    """An instance whose Hessian has the extreme eigenvalues M and -m."""

    gradient_is_tested = True
    is_from_paper = True

    def __init__(
        self,
        l: int = 50,
        n: int = 200,
        density: float = 0.025,
        M: float = 1e6,
        m: float = 1e6,
        seed: int = 777,
        kernels: str = "fast",
    ) -> None:
        check_integer("l", l)
        check_integer("n", n, at_least=2)
        check_number("density", density, above=0, at_most=1)
        check_number("M", M, above=0)
        check_number("m", m, above=0)
        if not M / WIDEST_RATIO <= m <= M:
            raise InputError(
                f"m={m:g} can't be built with M={M:g}: M also bounds the gradient's Lipschitz "
                f"constant, so m must lie between {M / WIDEST_RATIO:g} and {M:g}"
            )
        check_seed(seed)
        self.fast = uses_fast(kernels)
        entries = (l + n) * n**2 * density
        check_memory(f"n={n}, l={l}", WORKING_COPIES * n**2 + 8 * entries + 6 * (l + n) ** 2)

        stream = Stream(seed)  # the order of the draws is the authors'
        diagonal = np.floor(1000 * stream.rand(n)) + 1
        rows = scipy.sparse.vstack([stream.sprand(r, n**2, density) for r in (l, n)])
        self.target = np.concatenate([stream.rand(l), np.zeros(n)])
        self.weights = _calibrate((rows @ rows.T).toarray(), diagonal, M, m)
        self.operator = rows
        if density >= DENSE_FROM:
            self.operator = rows.toarray()
        elif self.fast and n >= STREAMED_FROM:
            self.operator = rows.tocsc().tocoo()
        self.adjoint = self.operator.T
        self.data = QPData(*map(read_only, (self.operator, self.target, self.weights)))

        self.M, self.m = float(M), float(m)
        self.start = np.eye(n) / n
        self.instance = f"l={l} n={n} density={density:g} M={M:g} m={m:g}"

    def image(self, point: Point) -> Array:
        if point.memo is None:
            point.memo = Memo()
        if point.memo.image is None:
            point.memo.image = self.operator @ point.x.reshape(-1)
        return point.memo.image

    def f(self, point: Point) -> float:
        return 0.5 * float(self.weights @ (self.image(point) - self.target) ** 2)

    def gradient(self, point: Point) -> Array:
        # Not symmetrised: the published counts depend on the unsymmetric part of its norm.
        weighted = self.weights * (self.image(point) - self.target)
        return (self.adjoint @ weighted).reshape(point.x.shape)

    def gap(self, y: Point, u: Point, move: Array) -> float:
        return 0.5 * float(self.weights @ (self.image(y) - self.image(u)) ** 2)

    def prox(self, w: Array, step: float, near: Point) -> Point:
        if not self.fast:
            return Point(project_plain(w, 1))
        projection, guess = project_fast(w, 1, near.memo and near.memo.guess)
        return Point(projection, Memo(guess=guess))

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Memo | None:
        if not self.fast:
            return None
        image = affine([self.image(point) for point in points], weights)
        return Memo(image, heaviest(points, weights).memo.guess)


def _calibrate(gram: Array, diagonal: Array, M: float, m: float) -> Array:
    """The weights (α2, …, -α1·D², …) of the rows of 𝒜 and ℬ that give the curvatures M and -m."""
    l = len(gram) - len(diagonal)
    # The Hessian's nonzero eigenvalues are those of rootᵀ·diag(weights)·root.
    squares, vectors = np.linalg.eigh(gram)
    root = vectors * np.sqrt(np.maximum(squares, 0.0))
    convex = root[:l].T @ root[:l]
    concave = (root[l:].T * diagonal**2) @ root[l:]

    def extremes(log_ratio: float) -> tuple[float, float]:
        values = np.linalg.eigvalsh(convex - math.exp(log_ratio) * concave)
        return values[0], values[-1]

    def imbalance(log_ratio: float) -> float:
        lowest, highest = extremes(log_ratio)
        return (lowest + m / M * highest) / (abs(lowest) + m / M * abs(highest))

    unbuildable = InputError(
        f"M={M:g} and m={m:g} can't be built from operators this small or sparse; "
        "raise n or density"
    )
    if not (np.trace(convex) > 0 and np.trace(concave) > 0):
        raise unbuildable
    centre = math.log(m / M * np.trace(convex) / np.trace(concave))
    bracket = centre - 12, centre + 12
    if not imbalance(bracket[0]) > 0 > imbalance(bracket[1]):
        raise unbuildable
    log_ratio = scipy.optimize.brentq(imbalance, *bracket, xtol=1e-13)
    lowest, highest = extremes(log_ratio)
    if not (
        highest > 1e-9 * np.trace(convex) and math.isclose(-lowest / highest, m / M, rel_tol=1e-3)
    ):
        raise unbuildable
    return M / highest * np.concatenate([np.ones(l), -math.exp(log_ratio) * diagonal**2])
