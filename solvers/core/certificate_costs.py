"""The work that a run does only for certificates. A study's cost of an accuracy leaves it out."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

from solvers.core.problem import Point


@dataclass(slots=True, eq=False)
class CertificateCosts:
    """The gradients and seconds that only certificates have needed.

    A gradient is taken off again if the method asks for it too, as plain descent does in its next
    step.
    """

    gradients: int = 0
    seconds: float = 0.0


class Certifying:
    """`with certifying:` charges the work in its block to `costs`. `now` reads the run's clock."""

    __slots__ = ("_began", "costs", "is_on", "now")

    def __init__(
        self, costs: CertificateCosts | None = None, now: Callable[[], float] = perf_counter
    ) -> None:
        self.costs = costs or CertificateCosts()
        self.now = now
        self.is_on = False
        self._began = 0.0

    def __enter__(self) -> None:
        self.is_on = True
        self._began = self.now()

    def __exit__(self, *exception: object) -> None:
        self.is_on = False
        self.costs.seconds += self.now() - self._began

    def record_gradient(self, point: Point, began: float) -> None:
        """Note a gradient that has just been computed for a certificate."""
        self.costs.gradients += 1
        point.unclaimed = self.costs, self.now() - began

    def claim_gradient(self, point: Point) -> None:
        """Move a gradient's cost from the certificates to the method, which now asks for it."""
        if point.unclaimed and point.unclaimed[0] is self.costs and not self.is_on:
            self.costs.gradients -= 1
            self.costs.seconds -= point.unclaimed[1]
            point.unclaimed = None
