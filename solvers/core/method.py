"""What every method is: frozen parameters, a state of plain data, and a step."""

import inspect
import math
import re
from abc import ABC, abstractmethod
from typing import Any, ClassVar

from solvers.core.errors import InputError
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem


class Method(ABC):
    """Subclass as a frozen dataclass whose fields are the parameters."""

    name: ClassVar[str]  # as users type it; unless declared, ADReleased is ad_released
    needs_M: ClassVar[bool] = False
    needs_convex_h: ClassVar[bool] = False
    fixed_step: ClassVar[bool] = False  # steps are about 1/M, so too small an M is fatal
    counts_subproblems: ClassVar[bool] = False  # a step is many iterations of another method

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in (*vars(cls), *inspect.get_annotations(cls)):
            cls.name = re.sub(r"(?<=[^_])(?=[A-Z][a-z])", "_", cls.__name__).lower()

    @abstractmethod
    def start(self, oracle: Oracle, z0: Point) -> Any:
        """The first state. It must be picklable, for checkpoints."""

    @abstractmethod
    def step(self, oracle: Oracle, state: Any) -> Step:
        """Advance the state by one iteration, and return the proximal step to be certified."""

    def check_problem(self, problem: Problem) -> None:  # noqa: B027
        """Raise InputError for a problem that this method can't take."""


def check_pairing(problem: Problem, method: Method) -> None:
    if method.needs_M and problem.M is None:
        raise InputError(
            f"{method.name} needs M, a Lipschitz constant of the gradient; "
            "give M, or use auto, fista, panoc, ad, apd or pgd, which need none"
        )
    if method.needs_convex_h and not problem.convex_h:
        raise InputError(f"{method.name} needs a convex h; use auto, panoc, pgd or nm for this one")
    method.check_problem(problem)


def next_weight(A: float, M: float = 1.0) -> float:
    """The a > 0 with M·a² = A + a, equation (9)."""
    return (1 + math.sqrt(1 + 4 * M * A)) / (2 * M)
