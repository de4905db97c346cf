"""Every way that a solve can end."""

from __future__ import annotations

from enum import StrEnum


class Status(StrEnum):
    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"
    NON_FINITE = "non_finite"
    UNBOUNDED = "unbounded"
    WRONG_M = "wrong_M"
    WRONG_GRADIENT = "wrong_gradient"
    LINE_SEARCH_FAILED = "line_search_failed"
    PRECISION_LIMIT = "precision_limit"
    INFEASIBLE = "infeasible"

    @property
    def message(self) -> str:
        return _MESSAGES[self]


_MESSAGES = {
    Status.CONVERGED: "The certificate meets the tolerance.",
    Status.ITERATION_LIMIT: "The iteration limit was reached; raise max_iterations.",
    Status.TIME_LIMIT: "The time limit was reached; raise max_seconds.",
    Status.STOPPED: "The callback asked to stop.",
    Status.NON_FINITE: (
        "A value became NaN or overflowed. Check that f and its gradient are defined outside "
        "dom h too (or use pgd), and that h is finite on what the prox returns."
    ),
    Status.UNBOUNDED: "The objective appears to be unbounded below; check its signs and h.",
    Status.WRONG_M: (
        "The gradient changes faster than M allows. Raise M, or use a method that needs none."
    ),
    Status.WRONG_GRADIENT: "The gradient disagrees with differences of f; check jac against fun.",
    Status.LINE_SEARCH_FAILED: "No step size was acceptable. Check that f is smooth.",
    Status.PRECISION_LIMIT: (
        "Rounding in the step exceeds the tolerance, so no certificate can be trusted. "
        "Raise tol, rescale the problem, or lower M if it is far too large."
    ),
    Status.INFEASIBLE: "The constraints Ax = b cannot be met within dom h.",
}


class Halt(Exception):
    """Ends a solve from inside an iteration, however deep in a line search."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status
