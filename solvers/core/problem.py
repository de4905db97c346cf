"""The protocol between methods and problems: points that remember, and the problem's oracles."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from solvers.core.arrays import Array


@dataclass(slots=True, eq=False)
class Point:
    """An array that nobody changes, with whatever has been computed for it."""

    x: Array
    memo: Any = None  # the problem's own by-products, such as the factors that a prox left
    f: float | None = None
    h: float | None = None
    gradient: Array | None = None


@dataclass(frozen=True)
class Fit:
    """Of the held-out part of the data, if there is one.

    >>> Fit("accuracy", 0.97, baseline=0.63, higher_is_better=True).loss
    -0.97
    """

    metric: str  # such as "accuracy" or "rmse"
    value: float
    baseline: float | None = None  # the same metric for a trivial answer
    higher_is_better: bool = False
    line: str = ""  # the figures in words, with any advice; left empty, a plain one is made

    @property
    def loss(self) -> float:
        """What a tuner minimises."""
        return -self.value if self.higher_is_better else self.value

    def __str__(self) -> str:
        beside = "" if self.baseline is None else f", against a baseline of {self.baseline:.4g}"
        return self.line or f"{self.metric} {self.value:.4g}{beside}"


class Problem(ABC):
    """min f + h, with f smooth.

    A problem keeps no state between calls. What it wants to reuse goes in `Point.memo`,
    so that a run resumed from a checkpoint repeats exactly.
    """

    start: Array  # in dom h
    M: float | None = None  # Lipschitz constant of ∇f, if known
    m: float | None = None  # f + m‖·‖²/2 is convex
    optimum: float | None = None  # the least value of f + h, if known
    data: Any = None  # for outside solvers that want more than its oracles
    instance: str = ""  # a short description for records
    convex_h = True
    favours_momentum = True  # if not, auto takes PANOC's steps under a penalty such as GroupL2
    may_be_noisy = False  # if so, a run ends once it stalls at the rounding level of ∇f
    gradient_is_tested = False  # if not, the driver compares ∇f with differences of f

    @abstractmethod
    def f(self, point: Point) -> float: ...

    @abstractmethod
    def gradient(self, point: Point) -> Array: ...

    @abstractmethod
    def prox(self, w: Array, step: float, near: Point) -> Point:
        """The prox of step·h at w, which was formed from `near`. Must not change w."""

    def h(self, point: Point) -> float:
        """h at a point of its domain. The default suits an indicator function."""
        return 0.0

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Any:
        """The memo of an affine combination of points, if theirs give it cheaply."""
        return None

    def gap(self, y: Point, u: Point, move: Array) -> float | None:
        """f(y) - f(u) - ⟨∇f(u), move⟩ for move = y - u, if it can be had without cancellation."""
        return None

    def gradient_uncertainty(self, point: Point) -> Array | None:
        """How far each entry of ∇f may be off, if it is only an estimate."""
        return None

    def confine(self, point: Point) -> Point:
        """Project onto AC-FISTA's set Δ, which contains dom h. The default is all of space."""
        return point

    def fit(self, x: Array) -> Fit | None:
        """How well x fits the data, for the line that follows a run. None if there is no data."""
        return None

    def watched(self, x: Array) -> dict[str, float]:
        """The problem's own numbers for the trace, by name. They are taken off the clock."""
        return {}

    def companions(self, x: Array) -> dict[str, Any]:
        """Arrays of numbers or text that are saved beside x, since it is of no use without them."""
        return {}
