# NC-FISTA (Liang, Monteiro, Sim); needs M
_target_: solvers.nc.NC
step_fraction: 0.99
A0: 5000
