"""What the ready operators share: checked arguments, and the traits that `minimize` reads."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.arrays import Array, norm
from solvers.core.conversion import real_array
from solvers.core.errors import InputError

# How far outside a set rounding may leave a point, relative to its size.
FEASIBILITY = 1e-9


class Operator(ABC):
    is_convex = True
    is_separable = False  # convex and entry by entry, so that clipping its result adds bounds

    @abstractmethod
    def prox(self, x: Array, step: float) -> Array: ...

    @abstractmethod
    def h(self, x: Array) -> float: ...

    def __call__(self, x: ArrayLike, step: float = 1.0) -> Array:
        """Apply the prox.

        Parameters
        ----------
        x
            An array, which is not changed.
        step
            The factor of h. A projection ignores it.

        Returns
        -------
        numpy.ndarray
            The y that minimises step·h(y) + ‖y - x‖²/2.
        """
        return self.prox(real_array(f"the argument of {self.name}", x), step)

    def value(self, x: ArrayLike) -> float:
        """The function h whose prox this is.

        Parameters
        ----------
        x
            An array.

        Returns
        -------
        float
            h(x), which for a set is zero inside it and infinite outside.
        """
        return float(self.h(real_array(f"the argument of {self.name}", x)))

    @property
    def name(self) -> str:
        return type(self).__name__

    def checked_weight(self, weight: ArrayLike) -> Array:
        weights = real_array(f"the weight of {self.name}", weight).copy()
        if not np.all((weights >= 0) & np.isfinite(weights)):
            raise InputError(f"the weight of {self.name} must be finite and at least 0")
        return weights

    def check_fit(self, x: Array, *parameters: Array) -> None:
        """Require parameters that broadcast to the shape of x."""
        for parameter in parameters:
            if parameter.shape in ((), x.shape):
                continue
            sizes = zip(
                parameter.shape[::-1], (*x.shape[::-1], *[1] * parameter.ndim), strict=False
            )
            if any(size not in (1, wanted) for size, wanted in sizes):
                raise InputError(
                    f"{self.name} was made for shape {parameter.shape}, but x has shape {x.shape}"
                )


class Projection(Operator):
    """The prox of a set's indicator function, which ignores the step."""

    is_indicator = True

    @abstractmethod
    def project(self, x: Array) -> Array: ...

    def prox(self, x: Array, step: float) -> Array:
        return self.project(x)

    def h(self, x: Array) -> float:
        return 0.0 if norm(self.project(x) - x) <= FEASIBILITY * (1 + norm(x)) else math.inf
