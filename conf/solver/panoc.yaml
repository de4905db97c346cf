# PANOC: L-BFGS on the fixed-point residual (Stella, Themelis, Sopasakis, Patrinos)
_target_: solvers.panoc.PANOC
memory: 10
step_fraction: 0.95
strictness: 0.95
