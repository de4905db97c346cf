# Accelerated gradient (Ghadimi, Lan); needs M
_target_: solvers.ag.AG
step_fraction: 0.99
