"""The tolerance rules, and the diagnosis of a run that fails."""

from solvers.core.stopping.stop import Stop

__all__ = ["Stop"]
