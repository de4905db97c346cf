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
    """A solver. Subclass it as a frozen dataclass, whose fields are its parameters.

    It defines `start` and `step`. The harness owns the stopping rule, the counts and the trace.

    Attributes
    ----------
    name
        As users type it. Unless it is declared, it is made from the name of the class.
    needs_M, needs_convex_h
        Set them to refuse a problem that has no M, or whose h is not convex.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from solvers import Composite, solve
    >>> @dataclass(frozen=True)
    ... class Descent(Method):
    ...     size: float = 0.25
    ...     def start(self, oracle, z0):
    ...         return {"x": z0}
    ...     def step(self, oracle, state):
    ...         step = oracle.prox_step(state["x"], self.size)
    ...         state["x"] = step.y
    ...         return step
    >>> print(solve(Composite(lambda x: (x @ x, 2 * x), [1.0], jac=True), Descent()).status)
    converged
    """

    name: ClassVar[str]  # as users type it; unless declared, ADReleased is ad_released
    needs_M: ClassVar[bool] = False
    needs_convex_h: ClassVar[bool] = False
    fixed_step: ClassVar[bool] = False  # steps are about 1/M, so too small an M is fatal
    counts_subproblems: ClassVar[bool] = False  # each step solves a subproblem by another method

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in (*vars(cls), *inspect.get_annotations(cls)):
            cls.name = re.sub(r"(?<=[^_])(?=[A-Z][a-z])", "_", cls.__name__).lower()

    @abstractmethod
    def start(self, oracle: Oracle, z0: Point) -> Any:
        """Begin a run.

        Parameters
        ----------
        oracle
            The method's view of the problem.
        z0
            The start, as a `Point`.

        Returns
        -------
        object
            The first state. It must be picklable, for checkpoints.
        """

    @abstractmethod
    def step(self, oracle: Oracle, state: Any) -> Step:
        """Advance the state by one iteration.

        Parameters
        ----------
        oracle
            The method's view of the problem.
        state
            What `start` returned, to be changed in place.

        Returns
        -------
        Step
            The proximal step whose end is the iterate, and which the harness certifies.
        """

    def check_problem(self, problem: Problem) -> None:  # noqa: B027
        """Raise InputError for a problem that this method can't take. The default takes any.

        Parameters
        ----------
        problem
            The `Problem` that it is about to solve.
        """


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
