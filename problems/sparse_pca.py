"""Sparse principal components over the Fantope: equation (44) of Liang and Monteiro."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from problems.data import readings
from problems.data.columns import ColumnList
from problems.data.matrices import read_matrix
from problems.kernels.fantope import project_fast, project_plain
from problems.kernels.proof import Guess
from problems.memory import WORKING_COPIES, check_data_memory, check_memory
from problems.memos import heaviest
from problems.options import check_seed, data_settings, given_or, rounded, uses_fast
from problems.preparing import names_or_places, shift_and_scale
from problems.shared_arrays import read_only
from solvers.core.arrays import Array, blocks, inner
from solvers.core.errors import InputError, check_flag, check_integer, check_number
from solvers.core.problem import Fit, Point, Problem

READING = ("variable", "header", "drop", "images")
SPIKE, LAST_SPIKE = 100.0, 10.0
NEGLIGIBLE = 1e-10  # below this, an eigenvalue of Y or an entry of its eigenvector is zero
PAPERS_R, PAPERS_LAM = 5, 0.25
KEPT_SHARE = 0.9  # of the squares off the diagonal of X, which the lam for data lets Y keep


@dataclass(frozen=True, eq=False)
class SparsePCAData:
    """φ(X, Y) = mu·‖X‖²/2 - ⟨covariance, X⟩ + beta·‖X - Y‖²/2 + MCP(Y), with X in the r-Fantope.

    The MCP has the weight lam, and levels off at b·lam.
    """

    covariance: Array
    r: int
    b: float
    beta: float
    mu: float
    lam: float


class SparsePCA(Problem):
    """The variable stacks X and Y. The covariance is of `samples` draws, or of `data`.

    With `standardise` it is their correlation, which is the default for `data`.
    A point's memo is a guess of the eigenvectors that the next projection will keep.
    """

    gradient_is_tested = True

    def __init__(
        self,
        p: int = 1200,
        s: int = 10,
        r: int | None = None,
        b: float = 3.0,
        beta: float = 0.33,
        mu: float = 1.67,
        lam: float | None = None,
        samples: int = 80,
        data: str | None = None,
        seed: int = 0,
        kernels: str = "fast",
        variable: str | None = None,
        header: bool | None = None,
        drop: ColumnList = None,
        images: bool = False,
        standardise: bool | None = None,
    ) -> None:
        reading = data_settings(data, variable=variable, header=header, drop=drop, images=images)
        for name, value in {"b": b, "beta": beta, "mu": mu}.items():
            check_number(name, value, above=0)
        chosen = self.settings_in_force(data, r, beta, mu, lam, standardise, **reading)
        self.r, self.lam = chosen["r"], chosen["lam"]
        self.is_from_paper = data is None
        check_number("lam", self.lam, above=0)
        check_seed(seed)
        self.fast = uses_fast(kernels)
        if data is None:
            check_integer("p", p)
            check_integer("s", s, at_most=p)
            check_integer("r", self.r, at_most=s)
            check_integer("samples", samples, at_least=2)
            check_memory(f"p={p}", WORKING_COPIES * 2 * p**2 + 3 * samples * p)
            observations = _draw_observations(np.random.default_rng(seed), samples, p, s, self.r)
            source, self.names = f"s={s}", None
        else:
            observations, self.names = _read_observations(data, self.r, reading)
            source = Path(data).name
            p = observations.shape[1]

        self.has_data = data is not None
        self.shift, self.scale, self.covariance = _moments(observations, chosen["standardise"])
        self.b, self.beta, self.mu = b, beta, mu
        self.data = SparsePCAData(read_only(self.covariance), self.r, b, beta, mu, self.lam)
        self.M, self.m = max(mu + 2 * beta, 1 / b), 1 / b  # (45)
        self.start = np.zeros((2, p, p))
        self.start[:, range(self.r), range(self.r)] = 1.0
        weights = f"b={b:g} beta={beta:g} mu={mu:g} lam={self.lam:g}"
        self.instance = f"{source} p={p} r={self.r} {weights}"
        if chosen["standardise"]:
            self.instance += " standardised"

    @staticmethod
    def settings_in_force(
        data: str | None = None,
        r: int | None = None,
        beta: float = 0.33,
        mu: float = 1.67,
        lam: float | None = None,
        standardise: bool | None = None,
        **others: Any,
    ) -> dict[str, Any]:
        """The settings whose defaults differ between the paper's instances and a user's data."""
        standardise = given_or(standardise, data is not None)
        check_flag("standardise", standardise)
        if data is not None and (r is None or lam is None):
            check_number("beta", beta, above=0)
            check_number("mu", mu, above=0)
            reading = {name: others[name] for name in READING if name in others}
            with readings():
                observations, _names = _read_observations(data, given_or(r, 1), reading)
            half = max(observations.shape[1] // 2, 1)
            r = given_or(r, min(PAPERS_R, half))
            covariance = _moments(observations, standardise)[2]
            unpenalised = project_plain(covariance / mu, r)
            # Y keeps the entries of X above lam/beta.
            lam = given_or(lam, rounded(beta * _cutoff(unpenalised)))
        return {
            "r": given_or(r, PAPERS_R),
            "lam": given_or(lam, PAPERS_LAM),
            "standardise": standardise,
        }

    def _pieces(self, *arrays: Array) -> list[tuple[Array, ...]]:
        """The arrays whole, or in blocks whose temporaries stay in the cache."""
        return list(blocks(*arrays)) if self.fast else [arrays]

    def _clipped(self, Y: Array) -> Array:
        """-b·∇Q(Y). In these terms Q(Y) = -⟨clipped, Y - clipped/2⟩/b."""
        return Y.clip(-self.b * self.lam, self.b * self.lam)

    def f(self, point: Point) -> float:
        total = 0.0
        for X, Y, covariance in self._pieces(*point.x, self.covariance):
            apart, clipped = X - Y, self._clipped(Y)
            total += self.mu / 2 * inner(X, X) - inner(covariance, X)
            total += self.beta / 2 * inner(apart, apart)
            total -= (inner(clipped, Y) - inner(clipped, clipped) / 2) / self.b
        return total

    def gradient(self, point: Point) -> Array:
        gradient = np.empty(point.x.shape)
        for X, Y, covariance, in_X, in_Y in self._pieces(*point.x, self.covariance, *gradient):
            pull = X - Y
            pull *= self.beta
            np.multiply(X, self.mu, out=in_X)
            in_X += pull
            in_X -= covariance
            np.multiply(self._clipped(Y), -1 / self.b, out=in_Y)
            in_Y -= pull
        return gradient

    def gap(self, y: Point, u: Point, move: Array) -> float:
        total = 0.0
        for move_X, move_Y, new, old in self._pieces(*move, y.x[1], u.x[1]):
            apart, clipped = move_X - move_Y, self._clipped(new)
            bend = clipped - self._clipped(old)
            total += self.mu / 2 * inner(move_X, move_X) + self.beta / 2 * inner(apart, apart)
            total -= (inner(bend, bend) / 2 + inner(bend, new - clipped)) / self.b
        return total

    def h(self, point: Point) -> float:
        return self.lam * sum(float(np.abs(Y).sum()) for (Y,) in self._pieces(point.x[1]))

    def prox(self, w: Array, step: float, near: Point) -> Point:
        result = Point(np.empty(w.shape))
        if self.fast:
            result.memo = project_fast(w[0], self.r, near.memo, out=result.x[0])[1]
        else:
            result.x[0] = project_plain(w[0], self.r)
        for Y, out in self._pieces(w[1], result.x[1]):
            np.subtract(Y, Y.clip(-step * self.lam, step * self.lam), out=out)
        return result

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Guess | None:
        return heaviest(points, weights).memo

    def loadings(self, x: Array) -> Array:
        """The r leading eigenvectors of the sparse Y, as columns; zero where Y has fewer."""
        Y = (x[1] + x[1].T) / 2
        used = np.flatnonzero(Y.any(axis=0))
        values, vectors = np.linalg.eigh(Y[np.ix_(used, used)])
        leading = vectors[:, values > NEGLIGIBLE][:, ::-1][:, : self.r]
        loadings = np.zeros((len(Y), self.r))
        loadings[used, : leading.shape[1]] = np.where(np.abs(leading) > NEGLIGIBLE, leading, 0.0)
        largest = loadings[np.abs(loadings).argmax(axis=0), range(self.r)]
        return np.where(largest < 0, -loadings, loadings) + 0.0

    def fit(self, x: Array) -> Fit | None:
        if not self.has_data:
            return None
        loadings = self.loadings(x)
        total = float(self.covariance.trace()) or 1.0
        share = inner(loadings, self.covariance @ loadings) / total
        best = float(np.linalg.eigvalsh(self.covariance)[-self.r :].sum()) / total
        line = (
            f"variance explained {share:.1%}, with {np.count_nonzero(loadings)} of "
            f"{loadings.size} loadings nonzero; PCA explains {best:.1%}"
        )
        return Fit("variance_explained", share, best, higher_is_better=True, line=line)

    def companions(self, x: Array) -> dict[str, np.ndarray]:
        if not self.has_data:
            return {}
        return {
            "features": names_or_places(self.names, len(self.shift)),
            "shift": self.shift,
            "scale": self.scale,
            "loadings": self.loadings(x),
        }


def _read_observations(
    data: str, r: int, reading: dict[str, Any]
) -> tuple[Array, list[str] | None]:
    """The samples and the names of their features, provided that they can give r components."""
    check_integer("r", r)
    observations, _, names = read_matrix(data, image_as="row", **reading)
    samples, p = observations.shape
    if samples < 2:
        raise InputError(f"{data}: a covariance needs at least two samples")
    if r > p:
        raise InputError(f"r must be at most {p}, the number of features in {data}, got {r}")
    check_data_memory(f"{data}, with {p} features,", WORKING_COPIES * 2 * p**2)
    return observations, names


def _moments(observations: Array, standardise: bool) -> tuple[Array, Array, Array]:
    """Each feature's shift and scale, and the covariance of the features after them."""
    samples, p = observations.shape
    shift, scale = observations.mean(axis=0), np.ones(p)
    if standardise:
        shift, scale = shift_and_scale(observations, ddof=1)
    centred = (observations - shift) / scale
    return shift, scale, centred.T @ centred / (samples - 1)


def _cutoff(X: Array) -> float:
    """The size below which the entries of X matter little to its eigenvectors."""
    sizes = np.abs(X[np.triu_indices_from(X, 1)])
    sizes = sizes[sizes > NEGLIGIBLE]
    if not len(sizes):  # no two features are correlated, so only the diagonal is to be kept
        return float(X.max()) / 2
    cutoff = np.quantile(sizes, 1 - KEPT_SHARE, weights=sizes**2, method="inverted_cdf")
    return float(min(cutoff, sizes.max() / 2))  # entries of nearly one size are all kept


def _draw_observations(generator: np.random.Generator, count: int, p: int, s: int, r: int) -> Array:
    """Draws from N(0, Σ), where Σ is the identity but for r spikes on the first s coordinates."""
    if r == 1:
        spikes, directions = np.array([SPIKE]), np.full((s, 1), s**-0.5)
    else:
        spikes = np.array([SPIKE] * (r - 1) + [LAST_SPIKE])
        directions = np.linalg.qr(generator.standard_normal((s, r)))[0]
    draws = generator.standard_normal((count, p))
    draws[:, :s] += (draws[:, :s] @ directions * (np.sqrt(spikes) - 1)) @ directions.T
    return draws
