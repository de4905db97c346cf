"""Ready prox operators. Each is called as `prox(x, step)`, and `prox.value(x)` is its h.

>>> L1(2.0)([3.0, -0.5], 0.5).tolist()
[2.0, 0.0]
>>> Simplex()([1.0, 0.5, -1.0]).tolist()
[0.75, 0.25, 0.0]
"""

from problems.prox.nonconvex import L0, MCP, SCAD, TopK
from problems.prox.penalties import L1, ElasticNet, GroupL2, NuclearNorm, TotalVariation
from problems.prox.sets import Affine, Ball, Box, Fantope, L1Ball, Orthant, Simplex, Spectraplex

__all__ = [
    "L0",
    "L1",
    "MCP",
    "SCAD",
    "Affine",
    "Ball",
    "Box",
    "ElasticNet",
    "Fantope",
    "GroupL2",
    "L1Ball",
    "NuclearNorm",
    "Orthant",
    "Simplex",
    "Spectraplex",
    "TopK",
    "TotalVariation",
]
