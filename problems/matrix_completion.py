"""Matrix completion with the log-sum penalty: equations (46) to (48) of Liang and Monteiro."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from problems import options
from problems.data import Ratings, load_ratings, readings
from problems.data.archives import is_movielens
from problems.data.columns import ColumnList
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
from problems.options import given_or, rounded
from problems.preparing import hold_out, names_or_places, shift_and_scale
from problems.shared_arrays import read_only
from solvers.core.arrays import Array, inner, norm
from solvers.core.errors import InputError, check_choice, check_flag, check_number, counted
from solvers.core.problem import Fit, Point, Problem

READING = ("duplicates", "header", "fields", "missing", "drop", "variable")
PAPERS_MU_BETA, PAPERS_THETA = 5, 1.5
# The penalty for standardised ratings. Its slope at zero is this share of the largest singular
# value of pure noise, so that it removes noise.
NOISE_SHARE = 0.9
BEND = 2  # its curvature at zero over the misfit's, so that it shrinks large singular values less


@dataclass(slots=True)
class Memo:
    terms: dict[Factors, float] | None = None  # Z as a weighted sum of results of the prox
    spectrum: Spectrum | None = None
    misfit: Array | None = None  # Z - O on the observed entries


@dataclass(frozen=True, eq=False)
class CompletionData:
    """φ(Z) = ‖Z[rows, columns] - ratings‖²/2 + mu_beta·Σ log(1 + σ(Z)/theta), on ‖Z‖ ≤ radius."""

    rows: Array
    columns: Array
    ratings: Array  # those that are fitted, as centred and scaled
    mu_beta: float
    theta: float
    radius: float


class MatrixCompletion(Problem):
    """Ratings from `data` (MovieLens 100K if None), cut to the first `rows` and `columns`.

    Only the product of the paper's μ and β matters, and that is `mu_beta`. `holdout` is the share
    of the ratings that is kept out of f, and out of the mean that `centre` subtracts.
    With no seed, the random start on MovieLens is the paper's own.

    `standardise`, the default for a user's data, divides the ratings by their standard deviation.
    Unless they are given, it also sets `centre`, a start at zero, and a penalty to suit.
    """

    gradient_is_tested = True
    is_papers_data = staticmethod(is_movielens)

    def __init__(
        self,
        mu_beta: float | None = None,
        theta: float | None = None,
        rows: int | None = None,
        columns: int | None = None,
        data: str | None = None,
        seed: int | None = None,
        kernels: str = "fast",
        duplicates: str = "error",
        header: bool | None = None,
        fields: ColumnList = None,
        missing: float | str | None = None,
        drop: ColumnList = None,
        variable: str | None = None,
        centre: bool | None = None,
        init: str | None = None,
        holdout: float = 0.0,
        standardise: bool | None = None,
    ) -> None:
        options.check_cut(rows, columns)
        options.check_holdout(holdout)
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
        chosen = self.settings_in_force(
            data, seed, holdout, standardise, centre, init, mu_beta, theta, rows, columns, **reading
        )
        seed = chosen["seed"]
        self.is_from_paper = is_movielens(data)
        check_number("mu_beta", chosen["mu_beta"], above=0)
        check_number("theta", chosen["theta"], above=0)
        check_flag("centre", chosen["centre"])
        check_choice("init", chosen["init"], ["random", "zero"])

        ratings = load_ratings(data, **reading)
        l, n, inside = _cut(ratings, rows, columns)
        check_memory(f"a dense {l} × {n} matrix", WORKING_COPIES * l * n)
        held = hold_out(len(inside), holdout, seed or 0, "ratings")
        places, fitted = ratings.rows.astype(np.intp) * n + ratings.columns, inside[~held]
        self.mean, deviation = map(float, shift_and_scale(ratings.values[fitted]))
        self.offset = self.mean if chosen["centre"] else 0.0
        self.scale = deviation if chosen["standardise"] else 1.0
        values = (ratings.values - self.offset) / self.scale
        self.observed, self.ratings = places[fitted], values[fitted]
        judged = inside[held] if holdout else fitted
        self.judged = places[judged], ratings.values[judged]
        self.held_out = places[inside[held]]
        self.ids = ratings.users, ratings.items

        self.mu_beta, self.theta = float(chosen["mu_beta"]), float(chosen["theta"])
        self.slope = self.mu_beta / self.theta  # μ·p0, the weight of the nuclear norm
        self.m = 2 * self.mu_beta / self.theta**2
        self.M = max(1.0, self.m)  # (48)
        # The paper fills the unobserved entries with 5, the top of its rating scale.
        top = float(np.abs(np.delete(values, inside[held])).max()) or 1.0
        self.radius = math.sqrt(norm(self.ratings) ** 2 + top**2 * (l * n - len(self.ratings)))
        users, items = np.divmod(self.observed, n)
        self.data = CompletionData(
            users, items, read_only(self.ratings), self.mu_beta, self.theta, self.radius
        )
        self.start = np.zeros((l, n))
        if chosen["init"] == "random":
            draw = _draw_start(seed, l, n)
            self.start = draw * min(1.0, self.radius / norm(draw))
        source = "MovieLens 100K" if data is None else Path(data).name
        self.instance = f"{source} {l}x{n} mu_beta={self.mu_beta:g} theta={self.theta:g}"
        if seed is None:
            self.instance += options.PAPERS_DRAW
        if chosen["standardise"]:
            self.instance += " standardised"
        if chosen["centre"]:
            self.instance += " centred"
        if chosen["init"] == "zero":
            self.instance += " init=zero"
        if holdout:
            self.instance += f" holdout={holdout:g}"

    @staticmethod
    def settings_in_force(
        data: str | None = None,
        seed: int | None = None,
        holdout: float = 0.0,
        standardise: bool | None = None,
        centre: bool | None = None,
        init: str | None = None,
        mu_beta: float | None = None,
        theta: float | None = None,
        rows: int | None = None,
        columns: int | None = None,
        **others: Any,
    ) -> dict[str, Any]:
        """The settings whose defaults differ between the paper's MovieLens and a user's data."""
        is_own = not is_movielens(data)
        standardise = given_or(standardise, is_own)
        check_flag("standardise", standardise)
        init = given_or(init, "zero" if standardise else "random")
        if standardise and (mu_beta is None or theta is None):
            options.check_cut(rows, columns)
            options.check_holdout(holdout)
            reading = {name: others[name] for name in READING if name in others}
            with readings():
                l, n, inside = _cut(load_ratings(data, **reading), rows, columns)
            mu_beta, theta = _penalty(l, n, (1 - holdout) * len(inside), mu_beta, theta)
        is_papers_draw = not is_own and not holdout and init == "random"
        return {
            "seed": options.own_seed(seed, in_paper=is_papers_draw),
            "standardise": standardise,
            "centre": given_or(centre, standardise),
            "init": init,
            "mu_beta": given_or(mu_beta, PAPERS_MU_BETA),
            "theta": given_or(theta, PAPERS_THETA),
        }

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
        guesses = self.offset + self.scale * x.take(places)
        rmse = self._rmse(guesses - ratings)
        baseline = self._rmse(self.mean - ratings)
        part = "held-out" if len(self.held_out) else "fitted"
        line = (
            f"RMSE {rmse:#.3g} on {counted(len(ratings), f'{part} rating')}; "
            f"the mean rating gives {baseline:#.3g}"
        )
        return Fit("rmse", rmse, baseline, line=line)

    def _rmse(self, errors: Array) -> float:
        """The errors are squared in the unit of the variable, where they can't overflow."""
        return self.scale * norm(errors / self.scale) / math.sqrt(len(errors))

    def companions(self, x: Array) -> dict[str, np.ndarray]:
        users, items = map(names_or_places, self.ids, x.shape)
        held_out = np.column_stack(np.divmod(self.held_out, len(items)))
        return {
            "users": users,
            "items": items,
            "offset": np.array(self.offset),
            "scale": np.array(self.scale),
            "held_out": held_out,
        }


def _cut(ratings: Ratings, rows: int | None, columns: int | None) -> tuple[int, int, np.ndarray]:
    """The numbers of users and items that are kept, and the indices of their ratings."""
    l = min(rows or ratings.shape[0], ratings.shape[0])
    n = min(columns or ratings.shape[1], ratings.shape[1])
    inside = np.flatnonzero((ratings.rows < l) & (ratings.columns < n))
    if not len(inside):
        cause = f"the first {l} rows and {n} columns hold no rating"
        raise InputError(f"{cause}; raise problem.rows or problem.columns")
    return l, n, inside


def _penalty(
    l: int, n: int, count: float, mu_beta: float | None, theta: float | None
) -> tuple[float, float]:
    """mu_beta and theta for `count` ratings of variance 1 in an l × n matrix, unless given."""
    slope = NOISE_SHARE * (math.sqrt(count / l) + math.sqrt(count / n))
    curvature = BEND * count / (l * n)  # the misfit's is the share of the entries that are rated
    theta = given_or(theta, rounded(slope / curvature))
    check_number("theta", theta, above=0)
    return given_or(mu_beta, rounded(slope * theta)), theta


def _draw_start(seed: int | None, rows: int, columns: int) -> Array:
    if seed is None:  # MATLAB fills a matrix column by column
        return np.ascontiguousarray(Stream().randn(rows * columns).reshape(columns, rows).T)
    return np.random.default_rng(seed).standard_normal((rows, columns))
