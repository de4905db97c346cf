"""Matrix completion with the log-sum penalty: equations (46) to (48) of Liang and Monteiro."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from problems import options
from problems.data import load_ratings
from problems.data.columns import Columns
from problems.kernels.singular import (
    Factors,
    Spectrum,
    is_low_rank,
    shrink_fast,
    shrink_plain,
    spectrum_of,
)
from problems.matlab import Stream
from problems.memory import WORKING_COPIES, check_memory
from problems.preparing import hold_out, names_or_places
from solvers.core.arrays import Array, inner, norm
from solvers.core.errors import InputError, check_choice, check_flag, check_number, counted
from solvers.core.problem import Fit, Point, Problem

TRIVIAL_GAIN = 1e-3  # an RMSE within this share of the mean's gets advice
# For that advice: θ in standard deviations of the ratings, and μβ/θ as a share of the noise level.
# On MovieLens 100K they give the recipe of docs/data.md.
FLAT_THETA, NOISE_SHARE = 100, 0.8


@dataclass(slots=True)
class Memo:
    terms: dict[Factors, float] | None = None  # Z as a weighted sum of results of the prox
    spectrum: Spectrum | None = None
    misfit: Array | None = None  # Z - O on the observed entries


class MatrixCompletion(Problem):
    """Ratings from `data` (MovieLens 100K if None), cut to the first `rows` and `columns`.

    Only the product of the paper's μ and β matters, and that is `mu_beta`. `holdout` is the share
    of the ratings that is kept out of f, and out of the mean that `centre` subtracts.
    With no seed, the random start on MovieLens is the paper's own.
    """

    gradient_is_tested = True

    def __init__(
        self,
        mu_beta: float = 5.0,
        theta: float = 1.5,
        rows: int | None = None,
        columns: int | None = None,
        data: str | None = None,
        seed: int | None = None,
        kernels: str = "fast",
        duplicates: str = "error",
        header: bool | None = None,
        fields: Columns = None,
        missing: float | str | None = None,
        drop: Columns = None,
        variable: str | None = None,
        centre: bool = False,
        init: str = "random",
        holdout: float = 0.0,
    ) -> None:
        check_number("mu_beta", mu_beta, above=0)
        check_number("theta", theta, above=0)
        options.check_cut(rows, columns)
        check_flag("centre", centre)
        check_choice("init", init, ["random", "zero"])
        options.check_holdout(holdout)
        seed = self.seed_in_force(seed=seed, data=data, holdout=holdout, init=init)
        self.fast = options.uses_fast(kernels)
        reading = options.data_settings(
            data,
            duplicates=duplicates,
            header=header,
            fields=fields,
            missing=missing,
            drop=drop,
            variable=variable,
        )

        ratings = load_ratings(data, **reading)
        l = min(rows or ratings.shape[0], ratings.shape[0])
        n = min(columns or ratings.shape[1], ratings.shape[1])
        check_memory(f"a dense {l} × {n} matrix", WORKING_COPIES * l * n)
        inside = np.flatnonzero((ratings.rows < l) & (ratings.columns < n))
        if not len(inside):
            cause = f"the first {l} rows and {n} columns hold no rating"
            raise InputError(f"{cause}; raise problem.rows or problem.columns")
        held = hold_out(len(inside), holdout, seed or 0, "ratings")
        places, fitted = ratings.rows.astype(np.intp) * n + ratings.columns, inside[~held]
        self.mean = float(ratings.values[fitted].mean())
        self.offset = self.mean if centre else 0.0
        self.observed, self.ratings = places[fitted], ratings.values[fitted] - self.offset
        judged = inside[held] if holdout else fitted
        self.judged = places[judged], ratings.values[judged]
        self.held_out = places[inside[held]]
        self.ids, self.centre, self.init = (ratings.users, ratings.items), centre, init

        self.mu_beta, self.theta = float(mu_beta), float(theta)
        self.slope = mu_beta / theta  # μ·p0, the weight of the nuclear norm
        self.m = 2 * mu_beta / theta**2
        self.M = max(1.0, self.m)  # (48)
        # The paper fills the unobserved entries with 5, the top of its rating scale.
        top = float(np.abs(np.delete(ratings.values, inside[held]) - self.offset).max()) or 1.0
        self.radius = math.sqrt(norm(self.ratings) ** 2 + top**2 * (l * n - len(self.ratings)))
        self.start = np.zeros((l, n))
        if init == "random":
            draw = _draw_start(seed, l, n)
            self.start = draw * min(1.0, self.radius / norm(draw))
        source = "MovieLens 100K" if data is None else Path(data).name
        self.instance = f"{source} {l}x{n} mu_beta={mu_beta:g} theta={theta:g}"
        if seed is None:
            self.instance += options.PAPERS_DRAW
        if centre:
            self.instance += " centred"
        if init == "zero":
            self.instance += " init=zero"
        if holdout:
            self.instance += f" holdout={holdout:g}"

    @staticmethod
    def seed_in_force(
        seed: int | None, data: str | None, holdout: float, init: str, **_: Any
    ) -> int | None:
        return options.own_seed(seed, in_paper=data is None and not holdout and init == "random")

    def _memo(self, point: Point) -> Memo:
        if point.memo is None:
            point.memo = Memo()
        return point.memo

    def _misfit(self, point: Point) -> Array:
        memo = self._memo(point)
        if memo.misfit is None:
            memo.misfit = point.x.take(self.observed) - self.ratings
        return memo.misfit

    def _spectrum(self, point: Point) -> Spectrum:
        memo = self._memo(point)
        if memo.spectrum is None:
            fast = self.fast
            memo.spectrum = (
                spectrum_of(point.x, memo.terms, self.theta) if fast else Factors.of(point.x)
            )
        return memo.spectrum

    def f(self, point: Point) -> float:
        misfit, scaled = self._misfit(point), self._spectrum(point).values / self.theta
        return inner(misfit, misfit) / 2 + self.mu_beta * float(np.sum(np.log1p(scaled) - scaled))

    def gradient(self, point: Point) -> Array:
        gradient = self._spectrum(point).damped(-self.slope, self.theta)
        gradient.reshape(-1)[self.observed] += self._misfit(point)
        return gradient

    def h(self, point: Point) -> float:
        return self.slope * self._spectrum(point).total()

    def prox(self, w: Array, step: float, near: Point) -> Point:
        if self.fast:
            terms = self._memo(near).terms
            guess = max(terms, key=terms.__getitem__).block if terms else None
            factors = shrink_fast(w, step * self.slope, guess)
        else:
            factors = shrink_plain(w, step * self.slope)
        factors.values *= self.radius / max(norm(factors.values), self.radius)
        memo = Memo({factors: 1.0}, factors) if self.fast else None
        return Point(factors.compose(factors.values), memo)

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Memo | None:
        terms: dict[Factors, float] = {}
        for point, weight in zip(points, weights, strict=True):
            if (own := self._memo(point).terms) is None:
                return None
            for factors, share in own.items():
                terms[factors] = terms.get(factors, 0.0) + weight * share
        return Memo(terms) if is_low_rank(terms, self.start.shape) else None

    def confine(self, point: Point) -> Point:
        shrink = self.radius / max(norm(point.x), self.radius)
        if shrink == 1:
            return point
        terms = self._memo(point).terms
        return Point(shrink * point.x, Memo(terms and {key: shrink * terms[key] for key in terms}))

    def fit(self, x: Array) -> Fit:
        places, ratings = self.judged
        rmse, baseline = (
            norm(guesses - ratings) / math.sqrt(len(ratings))
            for guesses in (x.take(places) + self.offset, self.mean)
        )
        part = "held-out" if len(self.held_out) else "fitted"
        line = (
            f"RMSE {rmse:#.3g} on {counted(len(ratings), f'{part} rating')}; "
            f"the mean rating gives {baseline:#.3g}"
        )
        if rmse >= (1 - TRIVIAL_GAIN) * baseline > 0:
            line += f". That is no better; try {self._advice()}"
        elif not len(self.held_out):
            line += ". To judge its predictions, set problem.holdout=0.1"
        return Fit("rmse", rmse, baseline, line=line)

    def _advice(self) -> str:
        """A penalty that is nearly the nuclear norm, with a weight just under the noise's."""
        deviation, count = float(self.ratings.std()) or 1.0, len(self.ratings)
        # The largest singular value that ratings of pure noise would have.
        noise = deviation * sum(math.sqrt(count / size) for size in self.start.shape)
        theta = float(f"{FLAT_THETA * deviation:.1g}")
        mu_beta = float(f"{NOISE_SHARE * noise * theta:.2g}")
        if self.centre and self.init == "zero" and (mu_beta, theta) == (self.mu_beta, self.theta):
            return "a sweep of problem.mu_beta with cost=fit"
        penalty = f"problem.mu_beta={mu_beta:g} problem.theta={theta:g}"
        return f"problem.centre=true problem.init=zero {penalty}"

    def companions(self, x: Array) -> dict[str, np.ndarray]:
        users, items = map(names_or_places, self.ids, x.shape)
        held_out = np.column_stack(np.divmod(self.held_out, len(items)))
        return {
            "users": users,
            "items": items,
            "offset": np.array(self.offset),
            "held_out": held_out,
        }


def _draw_start(seed: int | None, rows: int, columns: int) -> Array:
    if seed is None:  # MATLAB fills a matrix column by column
        return np.ascontiguousarray(Stream().randn(rows * columns).reshape(columns, rows).T)
    return np.random.default_rng(seed).standard_normal((rows, columns))
