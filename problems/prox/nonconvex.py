"""Nonconvex penalties and sets. Each prox returns a global minimiser, for any step."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from problems.prox.base import Operator, Projection
from solvers.core.arrays import Array
from solvers.core.errors import check_integer, check_number


class Folded(Operator):
    """A sum of one piecewise quadratic function of each |x|."""

    is_convex = False

    def __init__(self, weight: ArrayLike) -> None:
        self.weight = self.checked_weight(weight)

    @abstractmethod
    def penalty(self, size: Array) -> Array: ...

    @abstractmethod
    def candidates(self, size: Array, step: float) -> list[Array]:
        """The minimiser on each piece. A concave piece has it at an end, which others cover."""

    def prox(self, x: Array, step: float) -> Array:
        self.check_fit(x, self.weight)
        size = abs(x)
        best, *others = self.candidates(size, step)
        for other in others:
            # A difference of costs, so that a large |x| does not swallow it.
            gain = (best - other) * ((best + other) / 2 - size)
            gain += step * (self.penalty(best) - self.penalty(other))
            best = np.where(gain > 0, other, best)
        return np.sign(x) * best

    def h(self, x: Array) -> float:
        self.check_fit(x, self.weight)
        return self.penalty(abs(x)).sum()


class L0(Folded):
    """The prox of h(x) = Σ weight over the nonzero entries, which sets small entries to zero.

    Parameters
    ----------
    weight
        A number, or an array with an entry for each entry of x. It must not be negative.

    Examples
    --------
    >>> L0(2.0)([3.0, 1.0], step=1).tolist()
    [3.0, 0.0]
    """

    def __init__(self, weight: ArrayLike = 1.0) -> None:
        super().__init__(weight)

    def penalty(self, size: Array) -> Array:
        return np.where(size != 0, self.weight, 0.0)

    def candidates(self, size: Array, step: float) -> list[Array]:
        return [np.zeros_like(size), size]


class MCP(Folded):
    """The prox of the minimax concave penalty (Zhang, Ann. Statist. 38).

    Each entry costs weight·|x| - x²/(2γ) up to |x| = γ·weight, and no more beyond.

    Parameters
    ----------
    weight
        A number, or an array with an entry for each entry of x. It must not be negative.
    gamma
        γ, above 0. The larger it is, the nearer the penalty is to `L1`.

    Examples
    --------
    >>> MCP(1.0, gamma=2)([0.5, 1.5, 4.0], step=1).tolist()
    [0.0, 1.0, 4.0]
    """

    def __init__(self, weight: ArrayLike = 1.0, gamma: float = 3.0) -> None:  # γ as is customary
        check_number("gamma", gamma, above=0)
        super().__init__(weight)
        self.gamma = gamma

    def penalty(self, size: Array) -> Array:
        capped = np.minimum(size, self.gamma * self.weight)
        return capped * (self.weight - capped / (2 * self.gamma))

    def candidates(self, size: Array, step: float) -> list[Array]:
        end = self.gamma * self.weight
        if step >= self.gamma:
            return [np.zeros_like(size), np.maximum(size, end)]
        return [np.clip((size - step * self.weight) / (1 - step / self.gamma), 0.0, size)]


class SCAD(Folded):
    """The prox of the smoothly clipped absolute deviation (Fan and Li, JASA 96).

    Each entry costs weight·|x| up to |x| = weight. The cost then bends, and is level from γ·weight
    on.

    Parameters
    ----------
    weight
        A number, or an array with an entry for each entry of x. It must not be negative.
    gamma
        γ, above 1.

    Examples
    --------
    >>> SCAD(1.0)([0.5, 1.5, 4.0], step=1).tolist()
    [0.0, 0.5, 4.0]
    """

    def __init__(self, weight: ArrayLike = 1.0, gamma: float = 3.7) -> None:  # γ as they advise
        check_number("gamma", gamma, above=1)
        super().__init__(weight)
        self.gamma = gamma

    def penalty(self, size: Array) -> Array:
        capped = np.minimum(size, self.gamma * self.weight)
        bent = np.maximum(capped - self.weight, 0.0)
        return self.weight * capped - bent**2 / (2 * (self.gamma - 1))

    def candidates(self, size: Array, step: float) -> list[Array]:
        end, bend = self.gamma * self.weight, step / (self.gamma - 1)
        soft = np.maximum(size - step * self.weight, 0.0)
        if bend >= 1:
            return [np.minimum(soft, self.weight), np.maximum(size, end)]
        return [np.clip((size - bend * end) / (1 - bend), soft, size)]


@dataclass(frozen=True)
class TopK(Projection):
    """The projection onto the arrays with at most k nonzero entries.

    Parameters
    ----------
    k
        How many entries are kept. Of equal ones, the first are.

    Examples
    --------
    >>> TopK(2)([1.0, -3.0, 2.0]).tolist()
    [0.0, -3.0, 2.0]
    """

    k: int

    is_convex = False

    def __post_init__(self) -> None:
        check_integer("k", self.k, at_least=0)

    def project(self, x: Array) -> Array:
        flat = x.flatten()
        flat[np.argsort(-abs(flat), kind="stable")[self.k :]] = 0.0
        return flat.reshape(x.shape)

    def h(self, x: Array) -> float:
        return 0.0 if np.count_nonzero(x) <= self.k else np.inf
