"""Anderson mixing on certificates: the combination of recent points whose v would be least.

Certificates lie in ∇f + ∂h whatever the step size was, so the history outlives changes of step.
"""

from dataclasses import dataclass, field

import numpy as np

from solvers.core.arrays import Array, inner
from solvers.core.problem import Point

REGULARISATION = 1e-10  # added to a unit diagonal, so that the weights keep about six digits


@dataclass
class Anderson:
    memory: int
    points: list[Point] = field(default_factory=list)  # oldest first
    certificates: list[Array] = field(default_factory=list)
    # The inner products of the certificates.
    gram: Array = field(default_factory=lambda: np.empty((0, 0)))

    def add(self, point: Point, certificate: Array) -> None:
        self._keep(self.memory)
        self.points.append(point)
        self.certificates.append(certificate)
        gram = np.empty((len(self.points),) * 2)
        gram[:-1, :-1] = self.gram
        gram[-1] = gram[:, -1] = [inner(certificate, other) for other in self.certificates]
        self.gram = gram

    def forget(self) -> None:
        """Drop all but the newest point."""
        self._keep(1)

    def weights(self) -> list[float] | None:
        """The weights, summing to one, that minimise ‖Σ c_i·v_i‖; None if rounding hides them."""
        gram = self.gram
        slope = gram[-1, :-1] - gram[-1, -1]
        normal = gram[:-1, :-1] - gram[:-1, -1:] - slope
        if not normal.diagonal().min() > 0:
            return None
        scale = normal.diagonal() ** -0.5
        scaled = normal * scale * scale[:, None] + REGULARISATION * np.eye(len(scale))
        try:
            older = -scale * np.linalg.solve(scaled, scale * slope)
        except np.linalg.LinAlgError:
            return None
        return [*older.tolist(), 1 - float(older.sum())]

    def _keep(self, count: int) -> None:
        self.points, self.certificates = self.points[-count:], self.certificates[-count:]
        self.gram = self.gram[-count:, -count:]
