# Dense nonconvex quadratic semidefinite program (Table 5.1)
_target_: problems.qp.QuadraticProgram
l: 10
n: 35
density: 1.0
M: 125
m: 5
seed: 7
kernels: fast

paper:
  tol: 1e-5
  up: {gamma1: 0.4, gamma2: 0.4, delta: 0.01, trials: fixed} # fitted; see conf/forms.yaml
  ac: {alpha: 1.0, curvature: abs} # not run in the paper; as for qp
