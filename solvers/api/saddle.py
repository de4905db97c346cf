"""A min-max problem made from a caller's functions."""

from numpy.typing import ArrayLike

from solvers.api.composite import Composite
from solvers.api.nonsmooth import Function
from solvers.core.arrays import Array


class SaddleFunctions:
    """φ(x, y) + h(x), with the arguments of `minimax`."""

    def __init__(
        self,
        fun: Function,
        x0: ArrayLike,
        y0: ArrayLike,
        *,
        jac_x: Function,
        jac_y: Function,
        project_y: Function,
        prox: Function | None = None,
        h: Function | None = None,
        M: float | None = None,
        m: float | None = None,
    ) -> None:
        self.fun, self.jac_x, self.jac_y = fun, jac_x, jac_y
        # These two problems have f = 0. They serve only to check and hold the starts and the
        # proxes.
        self.y_side = Composite(_zero, y0, jac=_zero, prox=project_y)
        self.x_side = Composite(_zero, x0, jac=_zero, prox=prox, h=h, M=M, m=m)
        self.y0 = self.y_side.start

    def in_x(self, y: Array) -> Composite:
        return self.x_side.with_smooth_part(
            lambda x: self.fun(x, y.copy()), lambda x: self.jac_x(x, y.copy())
        )

    def in_y(self, x: Array) -> Composite:
        return self.y_side.with_smooth_part(
            lambda y: self.fun(x.copy(), y), lambda y: self.jac_y(x.copy(), y)
        )


def _zero(x: Array) -> float:
    return 0.0
