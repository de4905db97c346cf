"""The tolerance rule, and the diagnosis of a run that fails."""

from solvers.core.stopping.referee import Stop

__all__ = ["Stop"]
