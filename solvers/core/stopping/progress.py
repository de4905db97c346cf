"""What the referee and its rule know of a run so far."""

import math
from dataclasses import dataclass

from solvers.core.oracle import Step
from solvers.core.problem import Point

HEALTH_INTERVAL = 256  # iterations between checks for divergence


@dataclass(slots=True)
class Progress:
    """The tolerances and residuals of a run so far. A residual is the norm of a certificate v."""

    unit: float = 1.0  # the scale of f: 1, or less if its gradient and curvature at z0 are small
    first_objective: float = math.nan
    first_tolerance: float = math.nan  # the papers' bound on ‖v‖, from ‖∇f(z0)‖
    tolerance: float = math.nan  # the bound in force, which the local rule updates
    aim: float = math.nan  # the local bound is next evaluated once ‖v‖ has fallen to this
    iteration: int = 0
    first_iteration: int = 0  # the iterations that earlier stages took
    step: Step | None = None  # the last step with a finite certificate; it becomes the result
    residual: float = math.nan
    best_residual: float = math.inf
    best_iteration: int = 0
    best_step: Step | None = None  # kept only where the gradient may be noisy
    # A check for a stall measures the decrease of φ from this point. It is the iterate with the
    # best residual, or that of the last such check if that came later.
    milestone: Point | None = None
    patience: int = 25  # iterations without a better residual before a stall is suspected
