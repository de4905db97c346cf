"""What the referee and its rule know of a run so far."""

import math
from dataclasses import dataclass

from solvers.core.oracle import Step
from solvers.core.problem import Point

HEALTH_INTERVAL = 256  # iterations between looks for divergence


@dataclass(slots=True)
class Progress:
    """How near a run has come to its end."""

    unit: float = 1.0  # the size of f that counts as one
    first_objective: float = math.nan
    first_tolerance: float = math.nan  # from ∇f(z0)
    tolerance: float = math.nan  # that, or the last local bound
    aim: float = math.nan  # the residual at which the run is next judged
    iteration: int = 0
    first_iteration: int = 0  # those of earlier stages
    step: Step | None = None  # the last one with a finite certificate, and in the end the result
    residual: float = math.nan
    best_residual: float = math.inf
    best_iteration: int = 0
    best_step: Step | None = None  # kept only where the gradient may be noisy
    milestone: Point | None = None  # its point, or where the run was when it last seemed to stall
    patience: int = 25  # iterations without a new best, after which the noise is measured
