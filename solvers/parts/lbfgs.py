"""The memory of L-BFGS. Nocedal, Math. Computation 35 (1980)."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Array, inner, norm

# A pair whose move and change are this near a right angle says nothing of the curvature.
LEAST_COSINE = 1e-10


@dataclass
class LBFGS:
    memory: int
    pairs: list[tuple[Array, Array]] = field(default_factory=list)  # flat; oldest first

    def add(self, move: Array, change: Array) -> None:
        """Remember a move, and the change that it caused in the gradient or residual."""
        self.pairs.append((move.reshape(-1), change.reshape(-1)))
        del self.pairs[: -self.memory]

    def forget(self) -> None:
        self.pairs.clear()

    def solve(
        self, gradient: Array, free: NDArray[np.intp] | None = None, diagonal: Array | float = 1.0
    ) -> tuple[Array, float] | None:
        """The inverse Hessian's estimate times a flat gradient, and the newest pair's step size.

        The gradient covers the `free` coordinates, and so does `diagonal`, the shape of the
        Hessian before any pair. None if no pair shows a positive curvature there.
        """
        result, used = gradient.copy(), []
        for move, change in reversed(self.pairs):
            if free is not None:
                move, change = move.take(free), change.take(free)
            if bend := curvature_of(move, change):
                weight = inner(move, result) / bend
                result -= weight * change
                used.append((move, change, bend, weight))
        if not used:
            return None
        _, change, bend, _ = used[0]
        size = bend / inner(change, change)
        result *= bend / inner(change, change / diagonal) / diagonal
        for move, change, bend, weight in reversed(used):
            result += (weight - inner(change, result) / bend) * move
        return result, size


def curvature_of(move: Array, change: Array) -> float:
    """⟨move, change⟩ if that is safely positive, and otherwise zero."""
    bend = inner(move, change)
    return bend if bend > LEAST_COSINE * norm(move) * norm(change) > 0 else 0.0
