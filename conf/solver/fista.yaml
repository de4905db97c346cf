# FISTA with backtracking and adaptive restart (Beck, Teboulle; O'Donoghue, Candès)
_target_: solvers.fista.FISTA
increase: 2.0
decrease: 1.1
restart: true
