"""Ready prox operators. Each is called as `prox(x, step)`, and `prox.value(x)` is its h.

>>> L1(2.0)([3.0, -0.5], 0.5).tolist()
[2.0, 0.0]
>>> Simplex()([1.0, 0.5, -1.0]).tolist()
[0.75, 0.25, 0.0]
"""

from problems.prox.penalties import L1, NuclearNorm
from problems.prox.sets import Ball, Box, Fantope, Orthant, Simplex, Spectraplex

__all__ = ["L1", "Ball", "Box", "Fantope", "NuclearNorm", "Orthant", "Simplex", "Spectraplex"]
