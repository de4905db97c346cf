"""Every way that a solve can end."""

from enum import StrEnum


class Status(StrEnum):
    """How a run ended. Each member equals its text, such as "converged".

    docs/reference.md lists them, and each has a `message`.
    """

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    PROX_LIMIT = "prox_limit"
    GRAD_LIMIT = "grad_limit"
    STOPPED = "stopped"
    UNCERTIFIED = "uncertified"
    NON_FINITE = "non_finite"
    UNBOUNDED = "unbounded"
    WRONG_M = "wrong_M"
    WRONG_GRADIENT = "wrong_gradient"
    LINE_SEARCH_FAILED = "line_search_failed"
    PRECISION_LIMIT = "precision_limit"
    INFEASIBLE = "infeasible"
    # Only a study gives these two. `solve` raises instead.
    ERROR = "error"
    SKIPPED = "skipped"

    @property
    def message(self) -> str:
        """What it means, and what to try."""
        return _MESSAGES[self]


_MESSAGES = {
    Status.CONVERGED: "The certificate meets the tolerance.",
    Status.ITERATION_LIMIT: "The iteration limit was reached; raise max_iterations.",
    Status.TIME_LIMIT: "The time limit was reached; raise max_seconds.",
    Status.PROX_LIMIT: "The budget of prox evaluations was spent; raise max_prox_evals.",
    Status.GRAD_LIMIT: "The budget of gradients was spent; raise max_grad_evals.",
    Status.STOPPED: "The callback asked to stop.",
    Status.UNCERTIFIED: (
        "The method stopped by a test of its own, but its certificate does not meet the tolerance. "
        "Tighten that test, or switch it off."
    ),
    Status.NON_FINITE: (
        "A value became NaN or overflowed, and no shorter step avoided it. Keep the iterates in "
        "f's domain with a prox or bounds, or use a method with a line search, such as auto."
    ),
    Status.UNBOUNDED: "The objective appears to be unbounded below; check its signs and h.",
    Status.WRONG_M: (
        "The gradient changes faster than M allows. Raise M, or use a method that needs none."
    ),
    Status.WRONG_GRADIENT: "The gradient disagrees with differences of f; check jac against fun.",
    Status.LINE_SEARCH_FAILED: "No step size was acceptable. Check that f is smooth.",
    Status.PRECISION_LIMIT: (
        "Rounding in the gradient or the step exceeds the tolerance. Raise tol, compute in "
        "double precision, rescale the problem, or lower M if it is far too large."
    ),
    Status.INFEASIBLE: "The linear constraints cannot be met within dom h.",
    Status.ERROR: "The run raised an exception.",
    Status.SKIPPED: "The solver can't take this problem.",
}


class Halt(Exception):
    """Ends a solve from inside an iteration, however deep in a line search."""

    def __init__(self, status: Status, reason: str = "") -> None:
        super().__init__(status)
        self.status = status
        self.reason = reason  # in place of the status's own message
