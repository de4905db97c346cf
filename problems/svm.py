"""A support vector machine with the sigmoid loss: equation (42) of Liang and Monteiro."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from problems.data.columns import Columns
from problems.data.labelled import read_labelled
from problems.matlab import Stream
from problems.memory import WORKING_COPIES, check_data_memory, check_memory
from problems.options import PAPERS_DRAW, check_holdout, data_settings, own_seed, uses_fast
from problems.preparing import hold_out, names_or_places, shift_and_scale
from solvers.core.arrays import Array, affine, inner, norm
from solvers.core.errors import check_flag, check_integer, check_number, counted
from solvers.core.problem import Fit, Point, Problem

TRIVIAL_GAIN = 0.1  # a fit that mends no more than this share of the baseline's errors gets advice
DENSE_COPIES = 8  # of the samples: dense, shifted, and as three sparse matrices with indices


@dataclass(slots=True)
class Memo:
    margins: Array  # y_i·⟨x_i, z⟩
    scores: Array | None = None  # their tanh, which f and ∇f share


class SupportVectorMachine(Problem):
    """p samples of n features, drawn or read from `data`. lam=None takes 1/p.

    With no seed, drawn samples and the start are the paper's own.
    `holdout` is the share of the samples that is kept out of f, and out of the means and deviations
    by which `standardise` shifts and scales the features. There is no intercept but a constant
    feature, so `standardise` keeps that one.
    """

    gradient_is_tested = True

    def __init__(
        self,
        n: int = 1000,
        p: int = 500,
        density: float = 0.05,
        radius: float = 50.0,
        lam: float | None = None,
        data: str | None = None,
        seed: int | None = None,
        kernels: str = "fast",
        label: str | int | None = None,
        header: bool | None = None,
        drop: Columns = None,
        variable: str | None = None,
        standardise: bool = False,
        holdout: float = 0.0,
    ) -> None:
        check_integer("n", n)
        check_integer("p", p)
        check_number("density", density, above=0, at_most=1)
        check_number("radius", radius, above=0)
        if lam is not None:
            check_number("lam", lam, above=0)
        check_flag("standardise", standardise)
        check_holdout(holdout)
        seed = self.seed_in_force(seed=seed, data=data, holdout=holdout)
        self.fast = uses_fast(kernels)
        reading = data_settings(data, label=label, header=header, drop=drop, variable=variable)

        generator = Stream() if seed is None else np.random.default_rng(seed)
        if data is None:
            check_memory(f"n={n}, p={p}", WORKING_COPIES * (n + p) + 8 * n * p * density)
            features = _draw_samples(generator, p, n, density)
            labels = np.where(features @ _draw_in_ball(generator, n, radius) < 0, -1.0, 1.0)
            self.classes, names = ["-1", "1"], None
            self.instance = f"n={n} p={p}" + (PAPERS_DRAW if seed is None else "")
        else:
            features, labels, self.classes, names = read_labelled(data, **reading)
            p, n = features.shape
            check_data_memory(f"{data}, with {n} features,", WORKING_COPIES * (n + p))
            self.instance = f"{Path(data).name} n={n} p={p}"

        self.is_synthetic = data is None and not (standardise or holdout)
        self.names, self.standardise = names, standardise
        self.held = hold_out(p, holdout, seed or 0, "samples")
        self.judged = features, labels
        if holdout:
            self.judged = features[self.held], labels[self.held]
            features, labels, p = features[~self.held], labels[~self.held], int(np.sum(~self.held))
            self.instance += f" holdout={holdout:g}"
        self.larger_class = 1.0 if labels.sum() > 0 else -1.0
        self.shift, self.scale, self.has_intercept = np.zeros(n), np.ones(n), False
        if standardise:
            remedy = "leave out problem.standardise, which makes sparse samples dense,"
            check_memory(f"standardising {p:,} samples", DENSE_COPIES * p * n, remedy)
            self.shift, self.scale = shift_and_scale(dense := features.toarray())
            constant = (np.ptp(dense, axis=0) == 0) & (dense[0] != 0)
            self.shift[constant] -= 1  # so that it is left as ones
            self.has_intercept = bool(constant.any())
            features = scipy.sparse.csr_array((dense - self.shift) / self.scale)
            self.instance += " standardised"

        self.signed = scipy.sparse.csr_array(scipy.sparse.diags_array(labels) @ features)
        self.signed.sort_indices()
        self.adjoint = self.signed.T.tocsr() / -p
        self.radius = float(radius)
        self.lam = 1 / p if lam is None else float(lam)
        self.M = self.m = 4 * math.sqrt(3) / 9 * norm(self.signed.data) ** 2 / p + self.lam  # (43)
        self.start = _draw_in_ball(generator, n, radius)

    @staticmethod
    def seed_in_force(seed: int | None, data: str | None, holdout: float, **_: Any) -> int | None:
        return own_seed(seed, in_paper=data is None and not holdout)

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

    def fit(self, x: Array) -> Fit | None:
        if self.is_synthetic:
            return None
        features, labels = self.judged
        weights = x / self.scale
        guesses = np.where(features @ weights > inner(self.shift, weights), 1.0, -1.0)
        accuracy, baseline = (float(np.mean(g == labels)) for g in (guesses, self.larger_class))
        part = "held-out" if self.held.any() else "fitted"
        line = (
            f"accuracy {accuracy:.1%} on {counted(len(labels), f'{part} sample')}; "
            f"always naming the larger class gives {baseline:.1%}"
        )
        if accuracy < baseline + TRIVIAL_GAIN * (1 - baseline):
            line += f". That is little or no better; try {self._advice()}"
        return Fit("accuracy", accuracy, baseline, higher_is_better=True, line=line)

    def _advice(self) -> str:
        if not self.standardise:
            return "problem.standardise=true"
        if not self.has_intercept:  # a boundary through the mean suits only equal classes
            return "adding a column of ones to the file, for an intercept"
        return "a sweep of problem.lam with cost=fit"

    def companions(self, x: Array) -> dict[str, np.ndarray]:
        if self.is_synthetic:
            return {}
        return {
            "features": names_or_places(self.names, len(x)),
            "labels": np.array(self.classes),
            "shift": self.shift,
            "scale": self.scale,
            "held_out": np.flatnonzero(self.held),
        }


def _draw_samples(
    generator: Stream | np.random.Generator, p: int, n: int, density: float
) -> scipy.sparse.csr_array:
    if isinstance(generator, Stream):
        samples = [generator.sprand(n, 1, density).T.tocsr() for _ in range(p)]
        return scipy.sparse.vstack(samples, format="csr")
    return scipy.sparse.random_array((p, n), density=density, format="csr", rng=generator)


def _draw_in_ball(generator: Stream | np.random.Generator, n: int, radius: float) -> Array:
    if isinstance(generator, Stream):
        direction, share = generator.randn(n), generator.rand(1)[0]
    else:
        direction, share = generator.standard_normal(n), generator.random()
    return direction * (radius * share ** (1 / n) / norm(direction))
