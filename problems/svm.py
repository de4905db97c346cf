"""A support vector machine with the sigmoid loss: equation (42) of Liang and Monteiro."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from problems.data.columns import ColumnList
from problems.data.labelled import read_labelled
from problems.matlab import Stream
from problems.memory import WORKING_COPIES, check_data_memory, check_memory
from problems.options import (
    PAPERS_DRAW,
    check_holdout,
    data_settings,
    given_or,
    own_seed,
    uses_fast,
)
from problems.preparing import divided, hold_out, names_or_places, shift_and_scale, size_of_nonzeros
from problems.shared_arrays import read_only
from solvers.core.arrays import Array, affine, inner, norm
from solvers.core.errors import check_choice, check_flag, check_integer, check_number, counted
from solvers.core.problem import Fit, Point, Problem

MEANS_APART = 6  # in score, at init=means; the loss is nearly flat beyond margins of ±3
DENSE_COPIES = 8  # of a centred feature: dense, shifted, and in three sparse matrices with indices


@dataclass(slots=True)
class Memo:
    margins: Array  # y_i·⟨x_i, z⟩
    scores: Array | None = None  # their tanh, which f and ∇f share


@dataclass(frozen=True, eq=False)
class SVMData:
    """f(z) = mean(1 - tanh(labels·(features @ z))) + lam·‖z‖²/2, on ‖z‖ ≤ radius."""

    features: scipy.sparse.csr_array  # a row for each sample, as standardised and with any 1s
    labels: Array  # ±1
    lam: float
    radius: float


class SupportVectorMachine(Problem):
    """p samples of n features, drawn or read from `data`. lam=None takes 1/p.

    With no seed, drawn samples and the start are the paper's own.
    `holdout` is the share of the samples that is kept out of f, and out of the means and deviations
    by which `standardise` shifts and scales the features. An `intercept` is the last entry of the
    variable. Both are on for `data`. There the start is init="means", a boundary between the
    means of the classes, since from a random one the loss tends to give up a small class.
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
        drop: ColumnList = None,
        variable: str | None = None,
        standardise: bool | None = None,
        holdout: float = 0.0,
        intercept: bool | None = None,
        init: str | None = None,
    ) -> None:
        check_integer("n", n)
        check_integer("p", p)
        check_number("density", density, above=0, at_most=1)
        check_number("radius", radius, above=0)
        if lam is not None:
            check_number("lam", lam, above=0)
        check_holdout(holdout)
        chosen = self.settings_in_force(data, seed, holdout, standardise, intercept, init)
        seed = chosen["seed"]
        self.is_from_paper = data is None
        self.intercept = chosen["intercept"]
        check_flag("standardise", chosen["standardise"])
        check_flag("intercept", self.intercept)
        check_choice("init", chosen["init"], ["random", "means"])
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

        self.is_synthetic = data is None and not (chosen["standardise"] or holdout)
        self.names = names
        self.held = hold_out(p, holdout, seed or 0, "samples")
        self.judged = features, labels
        if holdout:
            self.judged = features[self.held], labels[self.held]
            features, labels, p = features[~self.held], labels[~self.held], int(np.sum(~self.held))
            self.instance += f" holdout={holdout:g}"
        self.larger_class = 1.0 if labels.sum() > 0 else -1.0
        self.shift, self.scale = np.zeros(n), np.ones(n)
        if chosen["standardise"]:
            self.shift, self.scale = _standardisation(features, self.intercept)
            features = _standardised(features, self.shift, self.scale)
            self.instance += " standardised"
        if self.intercept:
            features = scipy.sparse.hstack([features, np.ones((p, 1))], format="csr")
            self.instance += " intercept"

        self.signed = scipy.sparse.csr_array(scipy.sparse.diags_array(labels) @ features)
        self.signed.sort_indices()
        self.adjoint = self.signed.T.tocsr() / -p
        self.radius = float(radius)
        self.lam = 1 / p if lam is None else float(lam)
        self.data = SVMData(features, read_only(labels), self.lam, self.radius)
        self.M = self.m = 4 * math.sqrt(3) / 9 * norm(self.signed.data) ** 2 / p + self.lam  # (43)
        if chosen["init"] == "random":
            self.start = _draw_in_ball(generator, features.shape[1], radius)
        else:
            start = _between_means(features, labels, self.intercept)
            self.start = self.prox(start, 1.0, Point(start)).x
            self.instance += " init=means"

    @staticmethod
    def settings_in_force(
        data: str | None = None,
        seed: int | None = None,
        holdout: float = 0.0,
        standardise: bool | None = None,
        intercept: bool | None = None,
        init: str | None = None,
        **_: Any,
    ) -> dict[str, Any]:
        """The settings whose defaults differ between the paper's instances and a user's data."""
        is_own = data is not None
        return {
            "seed": own_seed(seed, in_paper=not is_own and not holdout),
            "standardise": given_or(standardise, is_own),
            "intercept": given_or(intercept, is_own),
            "init": given_or(init, "means" if is_own else "random"),
        }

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

    def _classifier(self, x: Array) -> tuple[Array, float]:
        """The weights of the standardised features, and the intercept."""
        return (x[:-1], float(x[-1])) if self.intercept else (x, 0.0)

    def fit(self, x: Array) -> Fit | None:
        if self.is_synthetic:
            return None
        features, labels = self.judged
        weights, intercept = self._classifier(x)
        scores = _standardised(features, self.shift, self.scale) @ weights + intercept
        guesses = np.where(scores > 0, 1.0, -1.0)
        accuracy, baseline = (float(np.mean(g == labels)) for g in (guesses, self.larger_class))
        part = "held-out" if self.held.any() else "fitted"
        line = (
            f"accuracy {accuracy:.1%} on {counted(len(labels), f'{part} sample')}; "
            f"always naming the larger class gives {baseline:.1%}"
        )
        return Fit("accuracy", accuracy, baseline, higher_is_better=True, line=line)

    def companions(self, x: Array) -> dict[str, np.ndarray]:
        if self.is_synthetic:
            return {}
        weights, intercept = self._classifier(x)
        return {
            "features": names_or_places(self.names, len(weights)),
            "labels": np.array(self.classes),
            "shift": self.shift,
            "scale": self.scale,
            "weights": weights,
            "intercept": np.array(intercept),
            "held_out": np.flatnonzero(self.held),
        }


def _standardisation(features: scipy.sparse.csr_array, intercept: bool) -> tuple[Array, Array]:
    """Each feature's shift and scale.

    An intercept makes up for any shift, so with one, a feature that is mostly zero is only scaled
    and stays sparse. Without one, every feature is centred but a constant one, which becomes 1.
    """
    p, n = features.shape
    is_centred = features.count_nonzero(axis=0) > p / 2 if intercept else np.full(n, True)
    check_data_memory(f"standardising {p:,} samples", DENSE_COPIES * p * int(is_centred.sum()))
    shift, scale = np.zeros(n), size_of_nonzeros(features)
    dense = features[:, is_centred].toarray()
    shift[is_centred], scale[is_centred] = shift_and_scale(dense)
    if not intercept:
        shift[(np.ptp(dense, axis=0) == 0) & (dense[0] != 0)] -= 1
    return shift, scale


def _standardised(
    features: scipy.sparse.csr_array, shift: Array, scale: Array
) -> scipy.sparse.csr_array:
    """(features - shift) / scale, which fills only the columns that have a shift."""
    ones = scipy.sparse.csr_array(np.ones((features.shape[0], 1)))
    shifts = ones @ scipy.sparse.csr_array(shift[np.newaxis])
    return divided(features - shifts, scale)


def _between_means(features: scipy.sparse.csr_array, labels: Array, intercept: bool) -> Array:
    """Weights that point from one class's mean to the other's.

    The intercept gives each class as many samples as it has. A boundary midway would give a rare
    class far too many, and the first step would then overshoot to where it gets none.
    """
    classes = labels < 0, labels > 0
    lesser, greater = (features[rows].sum(axis=0) / max(rows.sum(), 1) for rows in classes)
    apart = greater - lesser
    x = apart * (MEANS_APART / (inner(apart, apart) or 1.0))
    if intercept:
        x[-1] -= np.quantile(features @ x, np.mean(labels < 0))
    return x


def _draw_samples(
    generator: Stream | np.random.Generator, p: int, n: int, density: float
) -> scipy.sparse.csr_array:
    if isinstance(generator, Stream):
        samples = (generator.sparse_entries(n, 1, density) for _ in range(p))
        values, columns = zip(*samples, strict=True)
        indices = np.concatenate(columns, dtype=np.int32)
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        return scipy.sparse.csr_array((np.concatenate(values), indices, starts), shape=(p, n))
    return scipy.sparse.random_array((p, n), density=density, format="csr", rng=generator)


def _draw_in_ball(generator: Stream | np.random.Generator, n: int, radius: float) -> Array:
    if isinstance(generator, Stream):
        direction, share = generator.randn(n), generator.rand(1)[0]
    else:
        direction, share = generator.standard_normal(n), generator.random()
    return direction * (radius * share ** (1 / n) / norm(direction))
