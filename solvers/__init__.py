"""First-order methods for min f + h that return a certificate of stationarity.

The names in `__all__` are the public interface; docs/library.md and docs/method.md describe it.
"""

import pkgutil
from importlib import import_module
from typing import TYPE_CHECKING, Any

from solvers.core.errors import InputError
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.outside import outside
from solvers.core.parameters import parameter
from solvers.core.problem import Fit, Point, Problem
from solvers.core.run_state import Result
from solvers.core.status import Status
from solvers.core.stopping import Stop

if TYPE_CHECKING:
    from solvers.api.composite import Composite
    from solvers.api.interface import check_oracles, minimax, minimize, minimize_constrained
    from solvers.api.solving import solve

# The names that need scipy.optimize, each with its module in solvers.api. A run of a built-in
# problem uses none of them, and would take longer to import them than to solve.
_LAZY = {
    "Composite": "composite",
    "check_oracles": "interface",
    "minimax": "interface",
    "minimize": "interface",
    "minimize_constrained": "interface",
    "solve": "solving",
}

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

if not TYPE_CHECKING:  # so that a type checker still catches a name that is misspelt

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module 'solvers' has no attribute {name!r}")
        return getattr(import_module(f"solvers.api.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
