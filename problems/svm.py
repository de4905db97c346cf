"""A support vector machine with the sigmoid loss: equation (42) of Liang and Monteiro."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.sparse

from problems.data import load_labelled
from problems.data.columns import Columns
from problems.memory import WORKING_COPIES, check_memory
from problems.options import check_seed, data_settings, uses_fast
from solvers.core.arrays import Array, affine, inner, norm
from solvers.core.errors import check_integer, check_number
from solvers.core.problem import Point, Problem


@dataclass(slots=True)
class Memo:
    margins: Array  # y_i·⟨x_i, z⟩
    scores: Array | None = None  # their tanh, which f and ∇f share


class SupportVectorMachine(Problem):
    """p samples of n features, drawn or read from `data`. lam=None takes 1/p."""

    gradient_is_tested = True

    def __init__(
        self,
        n: int = 1000,
        p: int = 500,
        density: float = 0.05,
        radius: float = 50.0,
        lam: float | None = None,
        data: str | None = None,
        seed: int = 0,
        kernels: str = "fast",
        label: str | int | None = None,
        header: bool | None = None,
        drop: Columns = None,
        variable: str | None = None,
    ) -> None:
        check_integer("n", n)
        check_integer("p", p)
        check_number("density", density, above=0, at_most=1)
        check_number("radius", radius, above=0)
        if lam is not None:
            check_number("lam", lam, above=0)
        check_seed(seed)
        self.fast = uses_fast(kernels)
        reading = data_settings(data, label=label, header=header, drop=drop, variable=variable)

        generator = np.random.default_rng(seed)
        if data is None:
            check_memory(f"n={n}, p={p}", WORKING_COPIES * (n + p) + 8 * n * p * density)
            features = scipy.sparse.random_array(
                (p, n), density=density, format="csr", rng=generator
            )
            labels = np.where(features @ _draw_in_ball(generator, n, radius) < 0, -1.0, 1.0)
            self.instance = f"n={n} p={p}"
        else:
            features, labels = load_labelled(data, **reading)
            p, n = features.shape
            check_memory(f"{data}, with {n} features,", WORKING_COPIES * (n + p))
            self.instance = f"{Path(data).name} n={n} p={p}"

        self.signed = scipy.sparse.csr_array(scipy.sparse.diags_array(labels) @ features)
        self.signed.sort_indices()
        self.adjoint = self.signed.T.tocsr() / -p
        self.radius = float(radius)
        self.lam = 1 / p if lam is None else float(lam)
        self.M = self.m = 4 * math.sqrt(3) / 9 * norm(self.signed.data) ** 2 / p + self.lam  # (43)
        self.start = _draw_in_ball(generator, n, radius)

    def margins(self, point: Point) -> Array:
        if point.memo is None:
            point.memo = Memo(self.signed @ point.x)
        return point.memo.margins

    def _scores(self, point: Point) -> Array:
        margins = self.margins(point)
        if point.memo.scores is None:
            point.memo.scores = np.tanh(margins)
        return point.memo.scores

    def f(self, point: Point) -> float:
        scores = self._scores(point)
        return 1 - float(scores.sum()) / len(scores) + self.lam / 2 * inner(point.x, point.x)

    def gradient(self, point: Point) -> Array:
        scores = self._scores(point)
        gradient = self.adjoint @ (1 - scores * scores)
        gradient += self.lam * point.x
        return gradient

    def prox(self, w: Array, step: float, near: Point) -> Point:
        length = norm(w)
        return Point(w if length <= self.radius else w * (self.radius / length))

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Memo | None:
        margins = [point.memo.margins for point in points if point.memo]
        return Memo(affine(margins, weights)) if self.fast and len(margins) == len(points) else None


def _draw_in_ball(generator: np.random.Generator, n: int, radius: float) -> Array:
    direction = generator.standard_normal(n)
    return direction * (radius * generator.random() ** (1 / n) / norm(direction))
