"""First-order methods for min f + h that return a certificate of stationarity.

The names in `__all__` are the public interface; docs/library.md and docs/extending.md describe it.
"""

from solvers.composite import Composite
from solvers.errors import InputError
from solvers.interface import check_oracles, minimax, minimize, minimize_constrained
from solvers.method import Method
from solvers.oracle import Oracle, Step
from solvers.problem import Point, Problem
from solvers.status import Status

__all__ = [
    "Composite",
    "InputError",
    "Method",
    "Oracle",
    "Point",
    "Problem",
    "Status",
    "Step",
    "check_oracles",
    "minimax",
    "minimize",
    "minimize_constrained",
]
