# Nonmonotone accelerated proximal gradient (Li, Lin); needs M
_target_: solvers.nm.NM
step_fraction: 0.99
eta: 0.8
delta: 1.0
