"""First-order methods for min f + h that return a certificate of stationarity.

The names in `__all__` are the public interface; docs/library.md and docs/extending.md describe it.
"""

import pkgutil

from solvers.api.composite import Composite
from solvers.api.interface import check_oracles, minimax, minimize, minimize_constrained
from solvers.api.solving import solve
from solvers.core.errors import InputError
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.outside import outside
from solvers.core.parameters import parameter
from solvers.core.problem import Fit, Point, Problem
from solvers.core.run_state import Result
from solvers.core.status import Status
from solvers.core.stopping import Stop

# A user's folder of this name, if it has no __init__.py, stays importable.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "Composite",
    "Fit",
    "InputError",
    "Method",
    "Oracle",
    "Point",
    "Problem",
    "Result",
    "Status",
    "Step",
    "Stop",
    "check_oracles",
    "minimax",
    "minimize",
    "minimize_constrained",
    "outside",
    "parameter",
    "solve",
]
