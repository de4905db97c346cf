"""What every method is: frozen parameters, a state of plain data, and a step."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from typing import Any, ClassVar

from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point


class Method(ABC):
    """Subclass as a frozen dataclass whose fields are the parameters."""

    needs_M: ClassVar[bool] = False
    needs_convex_h: ClassVar[bool] = False
    fixed_step: ClassVar[bool] = False  # steps are about 1/M, so too small an M is fatal

    @abstractmethod
    def start(self, oracle: Oracle, z0: Point) -> Any:
        """The first state. It must be picklable, for checkpoints."""

    @abstractmethod
    def step(self, oracle: Oracle, state: Any) -> Step:
        """Advance the state by one iteration, and return the proximal step to be certified."""


def name_of(method: type[Method]) -> str:
    """The class's name in snake case, as users type it: ADReleased is ad_released."""
    return re.sub(r"(?<=[^_])(?=[A-Z][a-z])", "_", method.__name__).lower()


def next_weight(A: float, M: float = 1.0) -> float:
    """The a > 0 with M·a² = A + a, equation (9)."""
    return (1 + math.sqrt(1 + 4 * M * A)) / (2 * M)
