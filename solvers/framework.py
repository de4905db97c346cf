"""A problem that is solved as a sequence of composite problems, each from the last one's point."""

from __future__ import annotations

from abc import ABC, abstractmethod


class Framework(ABC):
    @abstractmethod
    def solve(self) -> None: ...
