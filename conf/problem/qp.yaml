# Sparse nonconvex quadratic program over the spectraplex (Tables 1-6)
_target_: problems.qp.QuadraticProgram
l: 50
n: 200
density: 0.025
M: 1e6
m: 1e6
seed: 777
kernels: fast

paper:
  ad: {m0: 1000}
  ac: {alpha: 1.0, curvature: abs} # abs is fitted; see conf/forms.yaml
