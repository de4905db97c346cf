# Proximal gradient with Nesterov's search
_target_: solvers.pgd.PGD
L0: 1.0
increase: 2.0
decrease: 2.0
