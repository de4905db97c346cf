"""Tracks which oracles an outside solver calls through its task, to tell which counts are valid."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Usage:
    iterations: int = 0
    asked: set[str] = field(default_factory=set)  # the oracles called since the last iterate
    served: Counter[str] = field(default_factory=Counter)  # how many iterations called each
    has_restarted: bool = False

    def end_iteration(self) -> None:
        self.iterations += 1
        self.served.update(self.asked)
        self.asked.clear()

    def restart(self) -> None:
        self.has_restarted = True
        self.asked.clear()

    def unknown_counts(self) -> tuple[str, ...]:
        """The names of the counts that miss some of the solver's work.

        A solver that did not call an oracle in most iterations must have used its own version of
        it. A solver that restarts reports whole solves, so its iterations are unknown.
        """

        def is_own(oracle: str) -> bool:
            return 2 * self.served[oracle] < self.iterations

        unknown = {
            "iterations": self.has_restarted,
            "prox_evals": is_own("prox"),
            "grad_evals": is_own("gradient"),
            "fun_evals": is_own("gradient") and is_own("f"),
        }
        return tuple(name for name, is_unknown in unknown.items() if is_unknown)
