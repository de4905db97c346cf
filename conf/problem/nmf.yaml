# Nonnegative factorisation of the AT&T faces (Table 14)
_target_: problems.nmf.NMF
rank: 20
init: uniform # uniform | random
rows: null
columns: null
data: null
seed: 0
kernels: fast

paper:
  ad: {m0: 1000}
  act: {alpha: 0.7}
  ac: {alpha: 0.7, curvature: abs}
