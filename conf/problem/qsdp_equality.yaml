# A QSDP with linear equalities, solved by the quadratic penalty framework
_target_: problems.qsdp_equality.qsdp_equality
constraints: 3
constraint_tol: 1e-5
l: 5
n: 12
density: 1.0
M: 125
m: 5
seed: 7
kernels: fast
framework: penalty  # or lagrangian, the augmented Lagrangian

paper:
  tol: 1e-5
  ac: {alpha: 1.0, curvature: abs}
