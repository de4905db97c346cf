"""When a run is to end: its tolerance, the rule that applies it, and its limits."""

from dataclasses import dataclass, replace

from solvers.core.errors import check_choice, check_flag, check_number
from solvers.core.stopping.local import LocalRule
from solvers.core.stopping.rule import Rule

DEFAULT_TOL = 1e-7  # the tolerance of AC-ACG's tables
PAPER, LOCAL = RULES = "paper", "local"


@dataclass(frozen=True)
class Stop:
    """When a run ends.

    Parameters
    ----------
    tol
        The tolerance on the norm of the certificate v.
    max_iterations, max_seconds, max_prox_evals, max_grad_evals
        Limits on the work. The time is wall time.
    relative
        If false, a run has converged when ‖v‖ ≤ tol, whatever the rule.
    rule
        "paper" asks for ‖v‖ ≤ tol·(1 + ‖∇f(z0)‖), which a far start makes loose. "local" is the
        rule of `minimize`, which goes by the curvature at the point returned. With None, `solve`
        takes the papers' rule on a built-in instance, and the local one on your problem or data.

    Examples
    --------
    >>> from solvers import Composite, solve
    >>> problem = Composite(lambda x: (x @ x**3, 4 * x**3), [1.0], jac=True)
    >>> print(solve(problem, "pgd", Stop(tol=1e-9, max_iterations=3)).status)
    iteration_limit
    """

    tol: float = DEFAULT_TOL
    max_iterations: int = 500_000  # at which AC-ACG's Table 7 gives up
    max_seconds: float | None = None
    relative: bool = True
    max_prox_evals: int | None = None
    rule: str | Rule | None = None
    max_grad_evals: int | None = None

    def __post_init__(self) -> None:
        check_number("tol", self.tol, above=0)
        check_number("max_iterations", self.max_iterations, at_least=1)  # may be a float, as 1e5
        if self.max_seconds is not None:
            check_number("max_seconds", self.max_seconds, above=0)
        if self.relative not in (0, 1):  # NumPy's booleans equal 0 or 1 too
            check_flag("relative", self.relative)
        if self.max_prox_evals is not None:
            check_number("max_prox_evals", self.max_prox_evals, at_least=1)
        if self.max_grad_evals is not None:
            check_number("max_grad_evals", self.max_grad_evals, at_least=1)
        if not isinstance(self.rule, Rule | None):
            check_choice("rule", self.rule, RULES)

    def rule_in_force(self) -> Rule:
        """The object that says whether a run has converged."""
        if not self.relative or self.rule in (PAPER, None):
            return Rule(self.tol, self.relative)
        if isinstance(self.rule, Rule):
            return replace(self.rule, tol=self.tol)
        return LocalRule(self.tol, is_chosen=self.tol != DEFAULT_TOL)
