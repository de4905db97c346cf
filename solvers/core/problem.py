"""The interface between methods and problems: `Problem`, and `Point`, which caches its values."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from solvers.core.arrays import Array


@dataclass(slots=True, eq=False)
class Point:
    """An array that nobody changes, with whatever has been computed for it.

    Parameters
    ----------
    x
        The array.
    memo
        The problem's own by-products, such as the factors that a prox left.
    f, h, gradient
        The values at x. Leave them out; an `Oracle` fills them in when they are first asked for.
    """

    x: Array
    memo: Any = None
    f: float | None = None
    h: float | None = None
    gradient: Array | None = None
    # Set while only a certificate has needed the gradient: the `CertificateCosts` that it was
    # charged to, and the seconds that it took.
    unclaimed: tuple[Any, float] | None = field(default=None, init=False, repr=False)


@dataclass(frozen=True)
class Fit:
    """How well a solution fits the data, or its held-out part if there is one.

    Parameters
    ----------
    metric
        The name of the measure, such as "accuracy" or "rmse".
    value
        That measure at the solution.
    baseline
        The same measure for a trivial answer.
    higher_is_better
        Whether a tuner is to raise the value, and not lower it.
    line
        The fit in words, with any advice. If it is left empty, a plain sentence is made.

    Examples
    --------
    >>> Fit("accuracy", 0.97, baseline=0.63, higher_is_better=True).loss
    -0.97
    """

    metric: str
    value: float
    baseline: float | None = None
    higher_is_better: bool = False
    line: str = ""

    @property
    def loss(self) -> float:
        """What a tuner minimises."""
        return -self.value if self.higher_is_better else self.value

    def __str__(self) -> str:
        beside = "" if self.baseline is None else f", against a baseline of {self.baseline:.4g}"
        return self.line or f"{self.metric} {self.value:.4g}{beside}"


class Problem(ABC):
    """The problem min f + h, with f smooth. Subclass it where `Composite` is too plain.

    A subclass sets `start`, and defines `f`, `gradient` and `prox`, and `h` unless that is a set's
    indicator. It keeps no state between calls. What it wants to reuse goes in `Point.memo`, so that
    a run resumed from a checkpoint repeats exactly.

    Attributes
    ----------
    start
        An array of floats in dom h.
    M, m
        A Lipschitz constant of ∇f, and a number for which f + m‖·‖²/2 is convex, if they are known.
    optimum, data, instance
        As for `Composite`.
    convex_h
        Whether h is convex.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers import solve
    >>> class Nearest(Problem):
    ...     start = np.ones(2)
    ...     def f(self, point):
    ...         return float(np.sum((point.x - [3, -1]) ** 2))
    ...     def gradient(self, point):
    ...         return 2 * (point.x - [3, -1])
    ...     def prox(self, w, step, near):
    ...         return Point(np.maximum(w, 0))
    >>> solve(Nearest()).x.round(5).tolist()
    [3.0, 0.0]
    """

    start: Array  # in dom h
    M: float | None = None  # Lipschitz constant of ∇f, if known
    m: float | None = None  # f + m‖·‖²/2 is convex
    optimum: float | None = None  # the least value of f + h, if known
    data: Any = None  # for outside solvers that want more than its oracles
    instance: str = ""  # a short description for records
    convex_h = True
    favours_momentum = True  # if not, auto takes PANOC's steps under a penalty such as GroupL2
    gives_pairs = False  # if so, a call of f computes the gradient too, and counts as one
    is_from_paper = False  # if so, `solve` takes the papers' stopping rule unless it is given one
    may_be_noisy = False  # if so, a run ends once it stalls at the rounding level of ∇f
    gradient_is_tested = False  # if not, the driver compares ∇f with differences of f

    @abstractmethod
    def f(self, point: Point) -> float:
        """The smooth part.

        Parameters
        ----------
        point
            A `Point`, whose array is `point.x`.

        Returns
        -------
        float
            f at the point.
        """

    @abstractmethod
    def gradient(self, point: Point) -> Array:
        """The gradient of the smooth part.

        Parameters
        ----------
        point
            A `Point`, whose array is `point.x`.

        Returns
        -------
        numpy.ndarray
            ∇f at the point, in its shape.
        """

    @abstractmethod
    def prox(self, w: Array, step: float, near: Point) -> Point:
        """The prox of step·h.

        Parameters
        ----------
        w
            The array at which it is taken, which must not be changed.
        step
            The factor of h.
        near
            The `Point` that w was formed from, whose memo may help.

        Returns
        -------
        Point
            The y that minimises step·h(y) + ‖y - w‖²/2.
        """

    def h(self, point: Point) -> float:
        """The part that has a prox. The default suits the indicator function of a set.

        Parameters
        ----------
        point
            A `Point` in dom h.

        Returns
        -------
        float
            h at the point.
        """
        return 0.0

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Any:
        """Carry by-products over to an affine combination of points.

        Parameters
        ----------
        points, weights
            The points, and their weights, which sum to one.

        Returns
        -------
        object
            The memo of Σ weight·point if theirs give it cheaply, and otherwise None.
        """
        return None

    def gap(self, y: Point, u: Point, move: Array) -> float | None:
        """How far f lies above its tangent, for a problem that can say so without cancellation.

        Parameters
        ----------
        y, u
            Two points.
        move
            y.x - u.x.

        Returns
        -------
        float or None
            f(y) - f(u) - ⟨∇f(u), move⟩. None leaves it to the oracle.
        """
        return None

    def gradient_uncertainty(self, point: Point) -> Array | None:
        """The error of a gradient that is only an estimate.

        Parameters
        ----------
        point
            A `Point`, whose array is `point.x`.

        Returns
        -------
        numpy.ndarray or None
            How far each entry of ∇f may be off, or None for an exact gradient.
        """
        return None

    def confine(self, point: Point) -> Point:
        """Project onto AC-FISTA's set Δ, which contains dom h. The default is all of space.

        Parameters
        ----------
        point
            A `Point`, whose array is `point.x`.

        Returns
        -------
        Point
            The nearest point of Δ.
        """
        return point

    def fit(self, x: Array) -> Fit | None:
        """How well x fits the data, for the record and the line that follows a run.

        Parameters
        ----------
        x
            A solution or an iterate.

        Returns
        -------
        Fit or None
            None if there is no data.
        """
        return None

    def watched(self, x: Array) -> dict[str, float]:
        """The problem's own numbers for the trace. They are taken off the clock.

        Parameters
        ----------
        x
            A solution or an iterate.

        Returns
        -------
        dict
            The numbers, by the names of their columns.
        """
        return {}

    def companions(self, x: Array) -> dict[str, Any]:
        """What is saved beside a solution, since that is of no use without it.

        Parameters
        ----------
        x
            A solution or an iterate.

        Returns
        -------
        dict
            Arrays of numbers or text, by name.
        """
        return {}
