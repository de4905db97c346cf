# The largest of several quadratics over the simplex, solved by the smoothing framework
_target_: problems.max_quadratics.max_quadratics
n: 20
count: 5
y_tol: 1e-5
seed: 0

paper:
  tol: 1e-5
  ac: {curvature: abs}
