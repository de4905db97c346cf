"""The tolerance rule, and the diagnosis of a run that fails."""

from solvers.core.stopping.rule import LocalStop, Stop

__all__ = ["LocalStop", "Stop"]
