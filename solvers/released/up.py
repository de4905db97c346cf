"""UPFAG as run for Tables 1 to 14 of AC-ACG."""

from __future__ import annotations

from dataclasses import dataclass

from solvers.core.problem import Point
from solvers.up import UP, State


@dataclass(frozen=True)
class UPReleased(UP):
    """A rejected trial of the accelerated search overwrites x, so the next one starts from it."""

    gamma1: float = 0.4
    gamma2: float = 0.4
    delta: float = 0.01

    def reject(self, state: State, x: Point) -> None:
        state.x = x
